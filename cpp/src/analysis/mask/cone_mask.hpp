// A mask that is made of cones, as a weighting: the inverse of its limit.
#pragma once

#include <functional>
#include <vector>

#include "analysis/pattern/vectors.hpp"
#include "farfield/weighted_search.hpp"

namespace farfield::detail {

class ConeMask {
 public:
  explicit ConeMask(std::span<const MaskCone> cones);

  void operator()(std::span<const Position> points, std::span<double> weights) const;
  /// Multiplies each of the values by the weight at its point, in single precision.
  void scale_roughly(std::span<const Position> points, std::span<float> values) const;
  /// Calls visit(point, inward) along the cones' edges, `step` radians apart. The point lies just
  /// on the side of the greater weight, and `inward` leads farther into that side.
  void for_each_edge_point(
      double step, const std::function<void(const Position&, const Position&)>& visit) const;

 private:
  struct Cone {
    Position centre;
    double angle;          // radians
    double squared_chord;  // of that angle
    double weight;         // at 1°
    double exponent;

    template <class Real>
    [[nodiscard]] Real weight_at(Real chord) const;
  };

  template <class Real>
  [[nodiscard]] Real weight_at(const Position& point) const;

  std::vector<Cone> cones_;  // those that replace others come first
};

}  // namespace farfield::detail
