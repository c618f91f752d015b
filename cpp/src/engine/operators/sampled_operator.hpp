// The linear map from weights to the field at a set of samples.
#pragma once

#include <functional>
#include <span>

#include "farfield/operators.hpp"
#include "numerics/toeplitz.hpp"
#include "runtime/parallel.hpp"

namespace farfield::detail {

using SampleList = std::span<const std::size_t>;
using ConstVector = std::span<const Complex>;
using VectorView = std::span<Complex>;

/// The map for some of the samples alone.
struct PartialMap {
  std::function<void(ConstVector weights, VectorView field)> forward;
  double seconds;  // an estimate, for one product
};

enum class LagKind : std::uint8_t { differences, sums };

/// A field holds all components of the first sample, then of the next. Many threads may use an
/// operator at once, unless it fetches its rows from a caller.
class SampledOperator {
 public:
  SampledOperator(std::size_t samples, std::size_t components, std::size_t elements)
      : samples_(samples), components_(components), elements_(elements) {}
  SampledOperator(const SampledOperator&) = delete;
  SampledOperator(SampledOperator&&) = delete;
  SampledOperator& operator=(const SampledOperator&) = delete;
  SampledOperator& operator=(SampledOperator&&) = delete;
  virtual ~SampledOperator() = default;

  [[nodiscard]] std::size_t samples() const { return samples_; }
  [[nodiscard]] std::size_t components() const { return components_; }
  [[nodiscard]] std::size_t elements() const { return elements_; }

  /// The most that weights of unit length can give at a sample, or a little more.
  [[nodiscard]] virtual double row_size(std::size_t sample) const = 0;
  virtual void forward(ConstVector weights, VectorView field, Pacer& pacer) const = 0;
  /// |field|² at each sample.
  virtual void powers(ConstVector weights, std::span<double> out, Pacer& pacer) const;
  /// Applies the conjugate transpose to `values`, which is a field on the listed samples.
  virtual void adjoint(SampleList list, ConstVector values, VectorView out, Pacer& pacer) const = 0;
  /// Each element's field on the listed samples.
  virtual void rows(SampleList list, VectorView out) const = 0;
  /// The map for the listed samples alone, which refers to the arguments.
  [[nodiscard]] virtual PartialMap restricted(SampleList list, Pacer& pacer) const = 0;

  /// The elements' lattice, or null unless they have one pattern and lie on a lattice.
  [[nodiscard]] virtual const SiteGrid* grid() const { return nullptr; }
  /// On a lattice, the table of Σ value·conj(fₘ)·fₙ or of Σ value·conj(fₘ·fₙ).
  virtual void lag_sums(LagKind kind, SampleList list, ConstVector values, VectorView out,
                        Pacer& pacer) const;

 private:
  std::size_t samples_;
  std::size_t components_;
  std::size_t elements_;
};

}  // namespace farfield::detail
