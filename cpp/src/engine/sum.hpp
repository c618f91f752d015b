// One factor of a product: a weighted sum of exponentials.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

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

struct Sum {
  std::vector<Position> positions;  // wavelengths
  std::vector<Complex> weights;     // one row for each member of the batch, or one for all

  [[nodiscard]] std::size_t size() const { return positions.size(); }
  [[nodiscard]] std::size_t rows() const { return weights.size() / size(); }
  [[nodiscard]] std::span<const Complex> row(std::size_t member) const {
    return std::span(weights).subspan(weights.size() == size() ? 0 : member * size(), size());
  }
  /// The greatest distance of an element from the origin.
  [[nodiscard]] double radius() const;
  /// Whether every element has 0 for this coordinate.
  [[nodiscard]] bool flat(std::size_t axis) const;
  [[nodiscard]] bool has_real_weights() const;
};

/// Σ size_of(w).
double total_size(std::span<const Complex> weights);

/// The elements in order of one coordinate of the plane, then the other, then z.
Sum sorted(const Sum& sum, std::size_t leading_axis);

/// An estimate, from a few elements, of the distinct values of one coordinate.
double distinct_estimate(const Sum& sum, std::size_t axis);

/// The one sum that equals the product of two: a MIMO array's virtual array.
Sum multiplied_out(const Sum& a, const Sum& b);

}  // namespace farfield::detail
