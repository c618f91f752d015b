// Checks the caller's arrays and brings them into wavelengths.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "engine/point_sources.hpp"
#include "farfield/factor.hpp"
#include "runtime/require.hpp"

namespace farfield::detail {

/// Invisible directions have no w, so the factor there leaves out the elements' z. It is offered
/// only while that height is at most this many wavelengths.
inline constexpr double most_ignored_height = 0.01;

/// The arrays in wavelengths. One far from the origin is centred, and its offset becomes a factor
/// of magnitude one, so that rounding in the large common phase leaves the magnitude alone.
struct Input {
  std::vector<PointSources> arrays;
  std::vector<PointSources> offsets;
  std::size_t batch = 1;
  double bound = 1;
  double radius = 0;     // bounds the product's elements, offsets aside
  bool in_plane = true;  // every element has z = 0
};

inline void require_tolerance(double tolerance) {
  require(tolerance > 0 && tolerance < 1, "tolerance must be between 0 and 1");
}

/// Throws unless Real can hold an output as large as `bound`.
template <class Real>
void require_range(double bound) {
  require(bound <= std::numeric_limits<Real>::max() / 2,
          "weights are so large that F overflows its dtype");
}

/// `reach` is the length of the longest direction vector: 1 unless some are invisible.
Input read_input(std::span<const Elements> arrays, double reach, double wavelength);

}  // namespace farfield::detail
