// One factor of a product: a weighted sum of exponentials.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "numerics/arithmetic.hpp"

namespace farfield::detail {

struct PointSources {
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

struct Box {
  Position centre;
  Position half_size;
};

/// The least box with sides along the axes that holds the points, of which there must be one. It is
/// not finite if one of them is not.
Box bounding_box(std::span<const Position> points);

/// Twice the greatest distance of a point from the centre of their box.
double diameter_of(std::span<const Position> points);

/// The x, y and z of each point in turn.
inline std::span<const double> flat(std::span<const Position> points) {
  return {reinterpret_cast<const double*>(points.data()), 3 * points.size()};
}

/// Σ size_of(w).
double total_size(std::span<const Complex> weights);

/// At least Σ|value|, in one quick pass. It is not finite if a value is not, or is above 10¹⁵⁰.
double size_bound(std::span<const Complex> values);

/// The sum over the listed `members` alone, in their order, with all rows of weights.
PointSources members_of(const PointSources& sum, std::span<const std::size_t> members);

/// The elements in order of one coordinate of the plane, then the other, then z.
PointSources sorted(const PointSources& sum, std::size_t leading_axis);

/// An estimate, from a few elements, of the distinct values of one coordinate.
double distinct_estimate(const PointSources& sum, std::size_t axis);

/// The one sum that equals the product of two: a MIMO array's virtual array.
PointSources multiplied_out(const PointSources& a, const PointSources& b);

}  // namespace farfield::detail
