// Weighs directions by a mask of cones, and walks along its steps.
#include "analysis/mask/cone_mask.hpp"

namespace farfield::detail {
namespace {

// A point this many radians off an edge is surely on its own side, and has the edge's level.
constexpr double beside_edge = 1e-8;
// An edge at which the weight changes by less than this share is no step.
constexpr double least_edge_change = 1e-4;
// Even the narrowest cone gets this many points round its edge.
constexpr double least_edge_points = 16;

}  // namespace

ConeMask::ConeMask(std::span<const MaskCone> cones) {
  for (const auto& [centre, half_angle, limit_db, slope_db] : cones) {
    const double angle = half_angle * degree;
    const double chord = half_angle >= 180 ? 3 : 2 * std::sin(angle / 2);
    const double weight = std::isfinite(limit_db) ? std::pow(10, -limit_db / 20) : 0;
    cones_.insert(cones_.begin(), {centre, angle, chord * chord, weight, slope_db / 20});
  }
}

template <class Real>
Real ConeMask::weight_at(const Position& point) const {
  for (const Cone& cone : cones_) {
    const Position offset = point - cone.centre;
    const double squared = dot(offset, offset);
    if (squared > cone.squared_chord) continue;
    const auto weight = static_cast<Real>(cone.weight);
    if (cone.exponent == 0) return weight;
    const Real half = std::asin(std::min<Real>(std::sqrt(static_cast<Real>(squared)) / 2, 1));
    return weight *
           std::pow(half * static_cast<Real>(2 / degree), static_cast<Real>(cone.exponent));
  }
  return 0;
}

void ConeMask::operator()(std::span<const Position> points, std::span<double> weights) const {
  for (std::size_t n = 0; n < points.size(); ++n) weights[n] = weight_at<double>(points[n]);
}

void ConeMask::scale_roughly(std::span<const Position> points, std::span<float> values) const {
  for (std::size_t n = 0; n < points.size(); ++n) {
    if (values[n] > 0) values[n] *= weight_at<float>(points[n]);
  }
}

void ConeMask::for_each_edge_point(
    double step, const std::function<void(const Position&, const Position&)>& visit) const {
  for (const Cone& cone : cones_) {
    if (cone.angle >= pi - beside_edge) continue;
    const Position first =
        across(cone.centre, std::abs(cone.centre[0]) < 0.5 ? Position{1, 0, 0} : Position{0, 1, 0});
    const Position second = cross(cone.centre, first);
    const double sine = std::sin(cone.angle);
    const double cosine = std::cos(cone.angle);
    const auto count = static_cast<std::size_t>((turn * sine / step) + least_edge_points);
    const Complex advance = std::polar(1.0, turn / static_cast<double>(count));
    Complex around = 1;
    for (std::size_t k = 0; k < count; ++k, around = times(around, advance)) {
      const Position radial = (around.real() * first) + (around.imag() * second);
      const Position edge = (cosine * cone.centre) + (sine * radial);
      const Position outward = (cosine * radial) - (sine * cone.centre);
      const double outer = weight_at<float>(edge + (beside_edge * outward));
      const double inner = weight_at<float>(edge - (beside_edge * outward));
      if (std::abs(outer - inner) <= least_edge_change * inner) continue;
      const Position inward = (outer > inner ? 1.0 : -1.0) * outward;
      visit(unit(edge + (beside_edge * inward)), inward);
    }
  }
}

}  // namespace farfield::detail
