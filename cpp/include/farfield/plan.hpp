// The factor for fixed positions and directions, with weights that change from call to call.
#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <span>

#include "farfield/directions.hpp"
#include "farfield/runtime.hpp"

namespace farfield {

struct PlanOptions {
  double wavelength = 1;
  double tolerance = 1e-9;  ///< on the error, relative to the sum of the input's magnitudes
  int threads = 0;          ///< 0 follows OpenMP's setting
  /// The most that its tables of exponentials may take. Past this, each call computes them, which
  /// is as fast as reading them from main memory.
  std::size_t table_bytes = std::size_t{1} << 24U;
};

/// The constructor copies what it needs. `factor` and `adjoint` allocate nothing, and may be called
/// from many threads at once. All throw std::invalid_argument for bad input.
class Plan {
 public:
  /// `positions` holds x, y, z of each element.
  Plan(std::span<const double> positions, const Directions& directions,
       const PlanOptions& options = {});
  Plan(const Plan&) = delete;
  Plan(Plan&&) noexcept;
  Plan& operator=(const Plan&) = delete;
  Plan& operator=(Plan&&) noexcept;
  ~Plan();

  [[nodiscard]] std::size_t elements() const;
  [[nodiscard]] std::size_t directions() const;
  [[nodiscard]] bool has_tables() const;

  /// out[m] = Σₙ weights[n]·exp(+j 2π rₙ·dₘ / λ), for one row of weights or several in turn.
  void factor(std::span<const std::complex<double>> weights, std::span<std::complex<double>> out,
              const Monitor& monitor = {}) const;
  /// out[n] = Σₘ values[m]·exp(−j 2π rₙ·dₘ / λ), likewise.
  void adjoint(std::span<const std::complex<double>> values, std::span<std::complex<double>> out,
               const Monitor& monitor = {}) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace farfield
