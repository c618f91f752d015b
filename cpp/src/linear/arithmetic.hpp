// Arithmetic on one point or one complex number.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <limits>

namespace farfield::detail {

using Position = std::array<double, 3>;
using Complex = std::complex<double>;

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

inline Position operator+(const Position& a, const Position& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Position operator-(const Position& a, const Position& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Position operator*(double scale, const Position& a) {
  return {scale * a[0], scale * a[1], scale * a[2]};
}
inline double dot(const Position& a, const Position& b) {
  return (a[0] * b[0]) + (a[1] * b[1]) + (a[2] * b[2]);
}
inline double length(const Position& a) { return std::sqrt(dot(a, a)); }

/// At least |z| and at most √2·|z|, without a square root or an early overflow.
inline double size_of(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

/// The product without the standard's slow recovery of infinities.
inline Complex times(Complex a, Complex b) {
  return {(a.real() * b.real()) - (a.imag() * b.imag()),
          (a.real() * b.imag()) + (a.imag() * b.real())};
}

}  // namespace farfield::detail
