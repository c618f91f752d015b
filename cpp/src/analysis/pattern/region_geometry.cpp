// Works out the edges of cones, rings and sectors, and a point's distance from them.
#include "analysis/pattern/region_geometry.hpp"

#include <limits>

#include "runtime/require.hpp"

namespace farfield {
namespace detail {
namespace {

// A cap of a larger radius saves too few samples to be worth a chart of its own.
constexpr double largest_cap = 60 * degree;

// This cosine is exactly 0 at ±90°, so that such an edge lies on the horizon.
double cos_degrees(double angle) { return std::sin((90 - std::abs(angle)) * degree); }

Arc circle(double radius, double height) {
  return {{0, 0, height}, {radius, 0, 0}, {0, radius, 0}, 0, turn};
}

// How far a point is on the side of lower u from a line of azimuth, which is half of the ellipse
// u = sine·cos(el). It is at most the distance, and equals that where v is 0.
double left_of_azimuth(double sine, double u, double v) {
  const double side = sine < 0 ? -1 : 1;
  const double size = side * sine;
  return side * (side * u > 0 ? size - length({u, size * v, 0})
                              : std::max(size * (1 - std::abs(v)), -side * u));
}

// The ends of a range of steps along a line are held within this, which is far beyond any lattice.
constexpr double most_steps = 1e8;
constexpr Pair no_steps{most_steps, -most_steps};

Pair overlap(const Pair& a, const Pair& b) {
  const Pair both{std::max(a[0], b[0]), std::min(a[1], b[1])};
  return both[0] <= both[1] ? both : no_steps;
}

// The range of t in which start + t·step is not positive.
Pair steps_below_zero(double start, double step) {
  const double end = std::clamp(-start / (step == 0 ? 1e-100 : step), -most_steps, most_steps);
  return step < 0 ? Pair{end, most_steps} : Pair{-most_steps, end};
}

// The range of t in which u² + (scale·v)² ≤ radius².
Pair steps_in_ellipse(const Position& start, const Position& step, double scale, double radius) {
  const Position from{start[0], scale * start[1], 0};
  const Position along{step[0], scale * step[1], 0};
  const double per_square = 1 / (dot(along, along) + 1e-100);
  const double middle = -dot(from, along) * per_square;
  const double square = (middle * middle) + (((radius * radius) - dot(from, from)) * per_square);
  return square < 0 ? no_steps : Pair{middle - std::sqrt(square), middle + std::sqrt(square)};
}

}  // namespace

RegionGeometry::RegionGeometry(const Region& region) {
  const auto& limits = region.limits;
  if (region.kind == Region::Kind::cone) {
    make_cone(limits[0]);
  } else if (region.kind == Region::Kind::uv_ring) {
    make_ring(limits[0], limits[1]);
  } else {
    make_sector(limits);
  }
}

void RegionGeometry::make_cone(double half_angle) {
  require(half_angle > 0 && half_angle <= 180, "a cone's half angle must be in (0°, 180°]");
  in_front_ = half_angle <= 90;
  if (half_angle == 180) return;
  heights_[0] = cos_degrees(half_angle);
  radii_[1] = std::sin(half_angle * degree);
  edges_.push_back(circle(radii_[1], heights_[0]));
}

void RegionGeometry::make_ring(double inner, double outer) {
  require(inner >= 0 && inner < outer && std::isfinite(outer), "a ring needs 0 ≤ inner < outer");
  radii_[1] = outer;
  heights_[0] = lifted(outer, 0)[2];
  edges_.push_back(circle(outer, heights_[0]));
  if (inner == 0) return;
  radii_[0] = inner;
  heights_[1] = lifted(inner, 0)[2];
  edges_.push_back(circle(inner, heights_[1]));
}

void RegionGeometry::make_sector(const std::array<double, 4>& limits) {
  const auto [left, right, low, high] = limits;
  require(left < right && right - left <= 360 && low >= -90 && low < high && high <= 90,
          "a sector needs rising limits, at most 360° of azimuth, and elevations within ±90°");
  sector_ = true;
  span_ = right - left;
  const double first = std::remainder(left, 360.0);
  in_front_ = first >= -90 && first + span_ <= 90;
  symmetric_ = first == -span_ / 2 && low == -high;
  const double middle = (first + (span_ / 2)) * degree;
  middle_ = Arc{{}, {std::sin(middle), 0, std::cos(middle)}, {0, 1, 0}, 0, 0}.at((low + high) / 2 *
                                                                                 degree);
  for (std::size_t side = 0; side < 2; ++side) {
    const double azimuth = std::remainder(limits[side], 360.0);
    sines_[side] = std::sin(azimuth * degree);
    cosines_[side] = cos_degrees(azimuth);
    if (span_ < 360) {
      edges_.push_back(
          {{}, {sines_[side], 0, cosines_[side]}, {0, 1, 0}, low * degree, high * degree});
    }
    const double elevation = limits[2 + side];
    if (std::abs(elevation) == 90) continue;
    elevations_[side] = std::sin(elevation * degree);
    const double radius = cos_degrees(elevation);
    edges_.push_back({{0, elevations_[side], 0},
                      {0, 0, radius},
                      {radius, 0, 0},
                      first * degree,
                      (first + span_) * degree});
  }
}

double RegionGeometry::clearance_on_sphere(const Position& point) const {
  const auto [u, v, w] = point;
  if (!sector_) return std::min(w - heights_[0], heights_[1] - w);
  const double vertical = std::min(v - elevations_[0], elevations_[1] - v);
  if (span_ == 360) return vertical;
  const double past_left = (u * cosines_[0]) - (w * sines_[0]);
  const double before_right = (w * sines_[1]) - (u * cosines_[1]);
  return std::min(vertical, span_ <= 180 ? std::min(past_left, before_right)
                                         : std::max(past_left, before_right));
}

double RegionGeometry::clearance_in_plane(double u, double v) const {
  const double radius = std::sqrt((u * u) + (v * v));
  if (!sector_) return std::min(radii_[1] - radius, radius - radii_[0]);
  const double sideways =
      std::min(left_of_azimuth(sines_[1], u, v), left_of_azimuth(-sines_[0], -u, v));
  return std::min({sideways, v - elevations_[0], elevations_[1] - v, 1 - radius});
}

Pair RegionGeometry::chord(const Position& start, const Position& step) const {
  if (!sector_) return steps_in_ellipse(start, step, 1, radii_[1]);
  const Pair band = overlap(steps_below_zero(std::max(elevations_[0], -1.0) - start[1], -step[1]),
                            steps_below_zero(start[1] - std::min(elevations_[1], 1.0), step[1]));
  Pair inside = band;
  for (const double sign : {-1, 1}) {
    // A limit of azimuth allows its own ellipse, and all of the other side.
    const double sine = sines_[sign > 0 ? 1 : 0];
    const Pair own = steps_in_ellipse(start, step, sine, sine);
    const Pair other = overlap(band, steps_below_zero(sign * start[0], sign * step[0]));
    inside = overlap(inside, {std::min(own[0], other[0]), std::max(own[1], other[1])});
  }
  return inside;
}

double RegionGeometry::support(const Position& direction) const {
  double greatest = -std::numeric_limits<double>::infinity();
  for (const Arc& arc : edges_) {
    if (arc.closed()) {
      greatest = std::max(greatest,
                          dot(direction, arc.centre) +
                              length({dot(direction, arc.first), dot(direction, arc.second), 0}));
      continue;
    }
    double angle = std::atan2(dot(direction, arc.second), dot(direction, arc.first));
    angle += turn * std::ceil((arc.begin - angle) / turn);
    for (const double candidate : {arc.begin, std::min(angle, arc.end)}) {
      greatest = std::max(greatest, dot(direction, arc.at(candidate)));
    }
  }
  return greatest;
}

std::optional<Cap> RegionGeometry::small_cap() const {
  if (edges_.empty() || contains(-1 * middle_, false)) return std::nullopt;
  const double radius = std::acos(std::clamp(-support(-1 * middle_), -1.0, 1.0));
  return radius < largest_cap ? std::optional(Cap{middle_, radius}) : std::nullopt;
}

double RegionGeometry::thickness() const {
  return !sector_ && radii_[0] > 0 ? radii_[1] - radii_[0]
                                   : std::numeric_limits<double>::infinity();
}

}  // namespace detail

std::vector<bool> Region::contains(std::span<const Direction> directions) const {
  const detail::RegionGeometry region(*this);
  const bool ring = kind == Kind::uv_ring;
  std::vector<bool> inside;
  inside.reserve(directions.size());
  for (const Direction& direction : directions) {
    const bool visible = detail::dot(direction, direction) <= 1 + (8 * detail::epsilon);
    inside.push_back((ring ? direction[2] >= 0 : visible) && region.contains(direction, ring));
  }
  return inside;
}

}  // namespace farfield
