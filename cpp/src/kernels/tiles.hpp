// The plain data in which kernels take directions, positions and complex numbers.
#pragma once

#include <cstddef>

namespace farfield::detail {

/// Rows of complex numbers are padded to a multiple of this, the most lanes any vector has.
inline constexpr std::size_t padding = 16;

/// The largest u² + v² that is visible: rounding may put a point of the horizon just outside it.
inline constexpr double visible_square = 1 + 0x1p-49;

/// Rows of complex numbers with the real and imaginary parts apart.
template <class Real>
struct Planes {
  Real* re;
  Real* im;
  std::size_t stride;
};

/// Direction cosines. `count` is padded; `w` is null where it does not matter.
template <class Real>
struct Tile {
  const Real* u;
  const Real* v;
  const Real* w;
  std::size_t count;
};

/// A position in wavelengths.
template <class Real>
struct Point {
  Real x;
  Real y;
  Real z;
};

/// A weight as (real, imaginary), or in polar form as (amplitude, phase in cycles).
template <class Real>
struct Weight {
  Real first;
  Real second;
};

}  // namespace farfield::detail
