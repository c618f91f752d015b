// The linear map from weights to the field at fixed samples, as the solvers take it.
#pragma once

#include <array>
#include <complex>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "farfield/factor.hpp"

namespace farfield {

/// A direction in u and v, and the factor by which |F|² counts there.
struct Probe {
  Place offset;  ///< in u and v, from the direction at which the array is aimed
  double scale;
};

namespace detail {
class SampledOperator;
}

/// The linear map from weights to the field at each sample. It refers to the buffers it was made
/// from, and serves one call at a time.
using OperatorHandle = std::shared_ptr<const detail::SampledOperator>;

/// A lattice of elements. Site (i, j) lies at (i − (counts[0] − 1)/2)·basis[0] + (j − (counts[1] −
/// 1)/2)·basis[1].
struct Lattice {
  std::array<std::array<double, 3>, 2> basis;
  std::array<std::size_t, 2> counts;
  std::vector<std::size_t> sites;  ///< i·counts[1] + j of each element
};

/// The operator for elements with one pattern. Sample m is gains[m] times the factor at
/// directions[chosen[m]]. Positions are in wavelengths.
OperatorHandle factor_operator(std::span<const double> positions, std::optional<Lattice> lattice,
                               const Directions& directions, std::span<const std::size_t> chosen,
                               std::span<const double> gains, int threads);

/// Writes each element's field, [sample][component][element], for the listed samples.
using RowSource =
    std::function<void(std::span<const std::size_t>, std::span<std::complex<double>>)>;

/// The operator for elements that differ. With `cache_rows` it fetches the rows once, and
/// otherwise at every use.
OperatorHandle row_operator(RowSource source, std::size_t samples, std::size_t components,
                            std::size_t elements, bool cache_rows, int threads,
                            const Monitor& monitor);

/// The operator for elements with one pattern in the plane z = 0. It is quick where many samples
/// share a u, and many a v. Positions and directions have three coordinates each. It owns its data.
/// In single precision it errs by about 1e-7 of Σ|w|.
OperatorHandle separable_operator(std::span<const double> positions,
                                  std::span<const double> directions, std::span<const double> gains,
                                  bool single_precision);

/// |field|² at each sample.
std::vector<double> sample_powers(const OperatorHandle& response,
                                  std::span<const std::complex<double>> weights);

/// The operator for weights that are multiplied by these factors on their way to `inner`.
OperatorHandle scaled_operator(const OperatorHandle& inner,
                               std::span<const std::complex<double>> factors);

/// The weights Σ conj(row)·value, for a value at each component of each sample.
std::vector<std::complex<double>> back_projection(const OperatorHandle& response,
                                                  std::span<const std::complex<double>> values);

}  // namespace farfield
