// The array factor F(d) = Σ wₙ exp(+j 2π rₙ·d / λ), and products of such factors.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "farfield/directions.hpp"
#include "farfield/runtime.hpp"

namespace farfield {

namespace detail {
class RowSink;
}

/// The x and y of an element of a planar array.
using Place = std::array<double, 2>;

/// An array's elements, in the caller's buffers.
struct Elements {
  std::span<const double> positions;              ///< x, y, z of each of N elements
  std::span<const std::complex<double>> weights;  ///< K rows of N
};

enum class Path : std::uint8_t {
  automatic,  ///< whichever the cost model expects to be fastest
  direct,     ///< one sum over all elements for each direction
  separable,  ///< a product of two tables: planar arrays on a u/v grid
  product,    ///< a product of the factors of smaller arrays
  gridding,   ///< a non-uniform FFT: large planar arrays
};

struct FactorOptions {
  double wavelength = 1;
  double tolerance = 1e-9;  ///< on the error, relative to Σ|w|
  Path path = Path::automatic;
  int threads = 0;  ///< 0 follows OpenMP's setting
};

/// One evaluation of the product of the arrays' factors: one array for a phased array, Tx and Rx
/// for a MIMO array. The constructor checks the input, throwing std::invalid_argument, and chooses
/// the path. It copies the elements; `directions` must outlive it.
class Evaluation {
 public:
  Evaluation(std::span<const Elements> arrays, const Directions& directions,
             const FactorOptions& options);
  Evaluation(const Evaluation&) = delete;
  Evaluation(Evaluation&&) noexcept;
  Evaluation& operator=(const Evaluation&) = delete;
  Evaluation& operator=(Evaluation&&) noexcept;
  ~Evaluation();

  [[nodiscard]] const Directions& directions() const;
  [[nodiscard]] Path path() const;
  /// The cost model's estimate of the time on one thread.
  [[nodiscard]] double seconds() const;
  /// The bytes it needs besides the input, the output and small tiles.
  [[nodiscard]] double workspace() const;
  /// The size of the output: one row of directions for each row of weights.
  [[nodiscard]] std::size_t size() const;
  /// The largest Σ(|Re w| + |Im w|) of any row, which no output exceeds.
  [[nodiscard]] double bound() const;
  /// Whether the directions are a u/v grid on which |F| is known to read the same backward.
  [[nodiscard]] bool is_even() const;

  void run(std::span<std::complex<double>> out, const Monitor& monitor = {}) const;
  void run(std::span<std::complex<float>> out, const Monitor& monitor = {}) const;
  /// Delivers the rows to a sink in place of an array. This is for the library's own use.
  void run(const detail::RowSink& sink, const Monitor& monitor) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace farfield
