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
// A sloped limit is tabulated in so many steps, which keeps its samples within 0.01 dB.
constexpr std::size_t slope_steps = 512;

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
Real ConeMask::Cone::weight_at(Real chord) const {
  const Real degrees = std::asin(std::min<Real>(chord / 2, 1)) * static_cast<Real>(2 / degree);
  return static_cast<Real>(weight) * std::pow(degrees, static_cast<Real>(exponent));
}

template <class Real>
Real ConeMask::weight_at(const Position& point) const {
  for (const Cone& cone : cones_) {
    const Position offset = point - cone.centre;
    const double squared = dot(offset, offset);
    if (squared > cone.squared_chord) continue;
    return cone.exponent == 0 ? static_cast<Real>(cone.weight)
                              : cone.weight_at(std::sqrt(static_cast<Real>(squared)));
  }
  return 0;
}

void ConeMask::operator()(std::span<const Position> points, std::span<double> weights) const {
  for (std::size_t n = 0; n < points.size(); ++n) weights[n] = weight_at<double>(points[n]);
}

void ConeMask::scale_roughly(std::span<const Position> points, std::span<float> values) const {
  // A slope is read from a table over the chord, since its power would cost more than the pattern.
  std::vector<std::array<float, slope_steps + 2>> tables(cones_.size());
  std::vector<double> per_chord(cones_.size());
  for (std::size_t k = 0; k < cones_.size(); ++k) {
    per_chord[k] = slope_steps / std::min(std::sqrt(cones_[k].squared_chord), 2.0);
    for (std::size_t step = 0; step < tables[k].size() && cones_[k].exponent != 0; ++step) {
      tables[k][step] =
          cones_[k].weight_at<float>(static_cast<float>(static_cast<double>(step) / per_chord[k]));
    }
  }
  const auto weight_of = [&](const Position& point) -> float {
    for (std::size_t k = 0; k < cones_.size(); ++k) {
      const Position offset = point - cones_[k].centre;
      const double squared = dot(offset, offset);
      if (squared > cones_[k].squared_chord) continue;
      if (cones_[k].exponent == 0) return static_cast<float>(cones_[k].weight);
      const auto place = static_cast<float>(std::sqrt(squared) * per_chord[k]);
      const float* below = &tables[k][std::min(static_cast<std::size_t>(place), slope_steps)];
      return below[0] + ((place - std::floor(place)) * (below[1] - below[0]));
    }
    return 0;
  };
  for (std::size_t n = 0; n < points.size(); ++n) {
    if (values[n] > 0) values[n] *= weight_of(points[n]);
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
