// Finds an array's principal axes and its extents along them.
#include "analysis/aperture.hpp"

#include <functional>

namespace farfield::detail {
namespace {

using Matrix = std::array<Position, 3>;

// An array thinner than this, in wavelengths, has ridges too level to tell from cones.
constexpr double line_thickness = 1e-2;
constexpr Matrix identity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

double form(const Matrix& matrix, const Position& a, const Position& b) {
  return (a[0] * dot(matrix[0], b)) + (a[1] * dot(matrix[1], b)) + (a[2] * dot(matrix[2], b));
}

// Jacobi's rotations.
Matrix principal_axes(const Matrix& matrix, bool planar) {
  Matrix axes = identity;
  for (int rotation = 0; rotation < (planar ? 1 : 18); ++rotation) {
    Position& a = axes[rotation % 3];
    Position& b = axes[(rotation + 1) % 3];
    const auto [cos, sin] = Eigen(form(matrix, a, a), form(matrix, a, b), form(matrix, b, b)).first;
    const Position turned = (cos * a) + (sin * b);
    b = (cos * b) - (sin * a);
    a = turned;
  }
  return axes;
}

double volume(const std::array<double, 3>& extents) {
  return (extents[0] + 1e-6) * (extents[1] + 1e-6) * (extents[2] + 1e-6);
}

}  // namespace

std::array<double, 3> extents_along(std::span<const Sum> factors, const Matrix& axes) {
  std::array<double, 3> extents{};
  for (const Sum& sum : factors) {
    for (std::size_t k = 0; k < 3; ++k) {
      double low = 0;
      double high = 0;
      for (const Position& position : sum.positions) {
        low = std::min(low, dot(position, axes[k]));
        high = std::max(high, dot(position, axes[k]));
      }
      extents[k] += high - low;
    }
  }
  return extents;
}

Aperture::Aperture(std::span<const Sum> factors)
    : planar(std::ranges::all_of(factors, [](const Sum& sum) { return sum.flat(2); })) {
  double radii = 0;
  for (const Sum& sum : factors) {
    radii += sum.radius();
    for (std::size_t n = 0; n < sum.size(); ++n) {
      const Position& r = sum.positions[n];
      const double weight = std::sqrt(std::norm(sum.weights[n]));
      for (std::size_t k = 0; k < 3; ++k) covariance[k] = covariance[k] + ((weight * r[k]) * r);
    }
  }
  // A square's principal axes are arbitrary, and may fit it worse than x and y do.
  axes = principal_axes(covariance, planar);
  extents = extents_along(factors, axes);
  if (const auto upright = extents_along(factors, identity); volume(upright) <= volume(extents)) {
    axes = identity;
    extents = upright;
  }
  for (const std::size_t k : {0, 1, 0}) {
    if (extents[k] >= extents[k + 1]) continue;
    std::swap(extents[k], extents[k + 1]);
    std::swap(axes[k], axes[k + 1]);
  }
  diameter = std::min(2 * radii, length(extents));
  line = extents[1] < std::min(line_thickness, extents[0] / 100);
}

double Aperture::variance(const Position& direction) const {
  return std::max(0.0, form(covariance, direction, direction));
}

double Aperture::extent_across(const Position& axis) const {
  double extent = 0;
  for (std::size_t k = 0; k < 3; ++k) extent += extents[k] * length(cross(axes[k], axis));
  return std::min(extent, diameter);
}

}  // namespace farfield::detail
