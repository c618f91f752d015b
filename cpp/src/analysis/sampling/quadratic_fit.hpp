// The quadratic through a sample and the eight around it.
#pragma once

#include <cstddef>

#include "analysis/pattern/vectors.hpp"

namespace farfield::detail {

/// Its pairs are down the rows and along the columns.
struct QuadraticFit {
  /// Rows lie `stride` apart about the middle sample.
  template <class Real>
  QuadraticFit(const Real* at, std::ptrdiff_t stride)
      : slope{(at[stride] - at[-stride]) / 2.0, (at[1] - at[-1]) / 2.0},
        bend{(2.0 * *at) - at[stride] - at[-stride], (2.0 * *at) - at[1] - at[-1]},
        twist((at[stride - 1] + at[1 - stride] - at[stride + 1] - at[-stride - 1]) / 4.0),
        determinant((bend[0] * bend[1]) - (twist * twist)) {}

  /// The steps to the place where it is level. That is a top if `bend` and `determinant` are
  /// positive.
  [[nodiscard]] Pair shift() const {
    return {((bend[1] * slope[0]) - (twist * slope[1])) / determinant,
            ((bend[0] * slope[1]) - (twist * slope[0])) / determinant};
  }

  Pair slope;
  Pair bend;
  double twist;
  double determinant;
};

}  // namespace farfield::detail
