// Follows two cuts from the beam to its half-power points and nulls.
#include "analysis/widths.hpp"

#include <optional>

namespace farfield::detail {
namespace {

constexpr int divisions = 8;  // of a bracket, in each round
constexpr int crossing_rounds = 2;
constexpr int step_rounds = 5;  // an element pattern may cross half power in a step
constexpr int minimum_rounds = 8;

/// One side of a cut, by the angle from the beam.
class Side {
 public:
  Side(Field& field, const Arc& cut, double sign, double step)
      : field_(&field), cut_(cut), sign_(sign), step_(step) {}

  /// Where the level first falls below `target`, which it is above at the beam.
  std::optional<double> crossing(double target) {
    const auto below = [&](double /*last*/, double level) { return level < target; };
    const auto end = march(0, target, below);
    if (!end) return std::nullopt;
    double start = *end - step_;
    double step = step_;
    const int rounds = field_->model().isotropic() ? crossing_rounds : step_rounds;
    for (int round = 1;; ++round) {
      step /= divisions;
      const std::vector<double> levels = sample(start, step, divisions + 1);
      std::size_t k = 0;
      while (k + 1 < divisions && levels[k + 1] >= target) ++k;
      start += step * static_cast<double>(k);
      if (round < rounds) continue;
      const double fall = levels[k] - levels[k + 1];
      return start + (fall > 0 ? step * std::clamp((levels[k] - target) / fall, 0.0, 1.0) : 0);
    }
  }

  /// Where the level first stops falling, past an angle at which it is `level`.
  std::optional<double> minimum(double from, double level) {
    const auto end = march(from, level, [](double last, double next) { return next >= last; });
    if (!end) return std::nullopt;
    double start = std::max(from, *end - (2 * step_));
    double span = *end - start;
    for (int round = 0; round < minimum_rounds; ++round) {
      const double step = span / divisions;
      const std::vector<double> levels = sample(start, step, divisions + 1);
      const auto lowest = std::ranges::min_element(levels) - levels.begin();
      start += step * static_cast<double>(std::clamp<std::ptrdiff_t>(lowest - 1, 0, divisions - 2));
      span = 2 * step;
    }
    return start + (span / 2);
  }

 private:
  std::vector<double> sample(double start, double step, int count) {
    std::vector<Position> points(count);
    const Complex ratio = std::polar(1.0, sign_ * step);
    Complex phasor = std::polar(1.0, cut_.begin + (sign_ * start));
    for (Position& point : points) {
      point = cut_.at(phasor.real(), phasor.imag());
      phasor = times(phasor, ratio);
    }
    return field_->levels(points);
  }

  // The first step after `from` for which stop(the level before, the level) holds, within a turn.
  template <class Stop>
  std::optional<double> march(double from, double last, Stop stop) {
    for (int count = 8; from < turn; count = std::min(2 * count, 2048)) {
      for (const double level : sample(from + step_, step_, count)) {
        from += step_;
        if (stop(last, level)) return from;
        last = level;
      }
    }
    return std::nullopt;
  }

  Field* field_;
  Arc cut_;
  double sign_;
  double step_;
};

std::optional<double> width_in(Field& field, const Arc& cut, double level, BeamEdge edge) {
  const double half_power = level / std::numbers::sqrt2;
  // Nulls can come in close pairs, so they are looked for in finer steps.
  const double cells = edge == BeamEdge::half_power ? 0.5 : 0.25;
  const double step = std::min(cells * field.model().finest_cell() / cut.radius(), turn / 64);
  double width = 0;
  for (const double sign : {1, -1}) {
    Side side(field, cut, sign, step);
    std::optional<double> end = side.crossing(half_power);
    if (end && edge == BeamEdge::first_null) end = side.minimum(*end, half_power);
    if (!end) return std::nullopt;
    width += *end;
  }
  return std::min(width / degree, 360.0);
}

}  // namespace

Widths beam_widths(Field& field, const Peak& beam, BeamEdge edge) {
  const Model& model = field.model();
  const auto [u, v, w] = beam.point;
  const double cos_el = std::hypot(u, w);
  // At the poles of azimuth and elevation, the azimuth cut is a single point.
  const bool at_pole = cos_el < 1e-6;
  const double azimuth = at_pole ? 0 : std::atan2(u, w);
  const Arc azimuth_cut{{0, v, 0}, {0, 0, cos_el}, {cos_el, 0, 0}, azimuth, azimuth};
  const double elevation = std::atan2(v, cos_el);
  const Arc elevation_cut{
      {}, {std::sin(azimuth), 0, std::cos(azimuth)}, {0, 1, 0}, elevation, elevation};

  // A level line's elevation cut leaves the beam's cone only because the cone curves away.
  const Position& axis = model.aperture.axes[0];
  const bool across_line = model.aperture.line() && model.isotropic() &&
                           model.aperture.is_thin(std::abs(axis[1]) * model.aperture.extents[0]) &&
                           length(cross(axis, beam.point)) > 1e-2;
  Widths widths;
  if (!at_pole) widths[0] = width_in(field, azimuth_cut, beam.level, edge);
  if (!across_line) widths[1] = width_in(field, elevation_cut, beam.level, edge);
  return widths;
}

}  // namespace farfield::detail
