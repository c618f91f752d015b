// Follows two cuts from the beam to its half-power points and nulls.
#include "analysis/lobes/widths.hpp"

#include <optional>

#include "analysis/pattern/local_pattern.hpp"

namespace farfield::detail {
namespace {

// Each round cuts a bracket into this many parts, whose ends are evaluated together.
constexpr int divisions = 8;
// A smooth crossing is interpolated after few rounds. An element's step and a null need more.
constexpr int crossing_rounds = 2;
constexpr int step_rounds = 5;
constexpr int minimum_rounds = 8;
// A stretch holds no step if its whole fall follows from that of one part, to this share of a part.
constexpr double straight_share = 0.2;
// A rise of less than this share, 0.01 dB, is not ripple.
constexpr double least_ripple = 1e-3;
// A top is flat if it is this high opposite its peak: −1.5 dB.
constexpr double flat_share = 0.84;
// The middle of a flat top is found by halving this many chords, along the two cuts in turn.
constexpr std::size_t centring_chords = 6;
// A cut is followed in steps of this many cells. Nulls can come in close pairs, and so need finer
// ones. A small cut still gets so many to the turn.
constexpr double half_power_step = 0.5;
constexpr double null_step = 0.25;
constexpr double least_cut_steps = 64;
// The steps are evaluated in growing batches, since most beams end within the first.
constexpr int first_march = 8;
constexpr int longest_march = 2048;
// About so many points find the ends of both cuts.
constexpr double half_power_points = 80;
constexpr double first_null_points = 450;

/// One side of a cut, by the angle from the beam.
class HalfCut {
 public:
  HalfCut(const LocalPattern& pattern, const Arc& cut, double sign, double step)
      : pattern_(&pattern), cut_(cut), sign_(sign), step_(step) {}

  /// Where the level first falls below `target`, from `peak` at the start.
  std::optional<double> crossing(double target, double peak) {
    double lowest = peak;
    Pair last_two{peak, peak};
    const auto end = march(0, [&](double angle, double level) {
      const bool holds =
          level > lowest * (1 + least_ripple) || std::abs(level - lowest) < 1e-13 * peak;
      rippled_ = rippled_ || (holds && !is_mirrored(angle));
      lowest = std::min(lowest, level);
      last_two = {last_two[1], level};
      return level < target;
    });
    if (!end) return std::nullopt;
    // A straight line through the last two steps nearly always finds the right part of that step.
    const double part = step_ / divisions;
    const double guess = *end - (step_ * (target - last_two[1]) / (last_two[0] - last_two[1]));
    const double start = std::clamp(guess - (part / 2), *end - step_, *end - part);
    const std::vector<double> levels = divided(start, part);
    if (levels.front() >= target && levels.back() < target) {
      return narrowed(target, start, part, levels, 2);
    }
    return narrowed(target, *end - step_, step_, divided(*end - step_, step_), 1);
  }

  /// Whether, in the last `crossing`, the level rose or held anywhere on its way down.
  [[nodiscard]] bool rippled() const { return rippled_; }

  /// Where the level first stops falling, noise aside, past an angle at which it is `lowest`.
  std::optional<double> minimum(double from, double lowest) {
    const double rise = 1 + pattern_->model().element.noise;
    double place = from;
    const auto end = march(from, [&](double angle, double level) {
      if (level >= rise * lowest) return true;
      if (level < lowest) place = angle;
      lowest = std::min(lowest, level);
      return false;
    });
    if (!end) return std::nullopt;
    double start = std::max(from, place - step_);
    double span = place + step_ - start;
    for (int round = 0; round < minimum_rounds; ++round) {
      const double step = span / divisions;
      const std::vector<double> levels = divided(start, span);
      const auto least = std::ranges::min_element(levels) - levels.begin();
      start += step * static_cast<double>(std::clamp<std::ptrdiff_t>(least - 1, 0, divisions - 2));
      span = 2 * step;
    }
    return start + (span / 2);
  }

 private:
  /// The crossing in a bracket, given the `levels` of its division in this round.
  double narrowed(double target, double start, double span, std::vector<double> levels, int round) {
    const int rounds = pattern_->model().isotropic() ? crossing_rounds : step_rounds;
    for (;; ++round, levels = divided(start, span)) {
      span /= divisions;
      std::size_t k = 0;
      while (k + 1 < divisions && levels[k + 1] >= target) ++k;
      start += span * static_cast<double>(k);
      const double fall = levels[k] - levels[k + 1];
      const bool is_straight =
          std::abs(levels[0] - levels[divisions] - (divisions * fall)) < straight_share * fall;
      if (round < crossing_rounds || (round < rounds && !is_straight)) continue;
      return start + (fall > 0 ? span * std::clamp((levels[k] - target) / fall, 0.0, 1.0) : 0);
    }
  }

  std::vector<double> divided(double start, double span) {
    return sample(start, span / divisions, divisions + 1);
  }

  // Behind a plane of isotropic elements, the cut climbs the mirror image of the beam.
  [[nodiscard]] bool is_mirrored(double angle) const {
    const PreparedPattern& model = pattern_->model();
    if (!model.isotropic() || model.aperture.dimensions == 3) return false;
    const Position& normal = model.aperture.axes[2];
    return model.aperture.dimensions < 2 ||
           dot(cut_.at(cut_.begin), normal) * dot(cut_.at(cut_.begin + (sign_ * angle)), normal) <
               1e-6;
  }

  std::vector<double> sample(double start, double step, int count) {
    std::vector<Position> points(count);
    const Complex ratio = std::polar(1.0, sign_ * step);
    Complex phasor = std::polar(1.0, cut_.begin + (sign_ * start));
    for (Position& point : points) {
      point = cut_.at(phasor.real(), phasor.imag());
      phasor = times(phasor, ratio);
    }
    return pattern_->levels(points);
  }

  // The first step after `from` for which stop(the angle, the level) holds, within a turn.
  template <class Stop>
  std::optional<double> march(double from, Stop stop) {
    for (int count = first_march; from < turn; count = std::min(2 * count, longest_march)) {
      for (const double level : sample(from + step_, step_, count)) {
        from += step_;
        if (stop(from, level)) return from;
      }
    }
    return std::nullopt;
  }

  const LocalPattern* pattern_;
  Arc cut_;
  double sign_;
  double step_;
  bool rippled_ = false;
};

/// The stretch of a cut from a point of the beam to its edge on either side.
struct Chord {
  Arc cut;
  Pair ends{};
  bool rippled = false;

  [[nodiscard]] double width() const { return std::min((ends[0] + ends[1]) / degree, 360.0); }
  [[nodiscard]] Position middle() const { return cut.at(cut.begin + ((ends[0] - ends[1]) / 2)); }
};

/// The azimuth cut through a point if `which` is 0, and the elevation cut if it is 1.
std::optional<Arc> cut_through(const PreparedPattern& model, const Position& point,
                               std::size_t which) {
  const auto [u, v, w] = point;
  const double cos_el = std::hypot(u, w);
  // At the poles of azimuth and elevation, the azimuth cut is a single point.
  const bool at_pole = cos_el < 1e-6;
  const double azimuth = at_pole ? 0 : std::atan2(u, w);
  if (which == 0) {
    if (at_pole) return std::nullopt;
    return Arc{{0, v, 0}, {0, 0, cos_el}, {cos_el, 0, 0}, azimuth, azimuth};
  }
  // A horizontal line's elevation cut leaves the beam's cone only because the cone curves away.
  const Aperture& aperture = model.aperture;
  const Position& axis = aperture.axes[0];
  if (aperture.line() && model.isotropic() &&
      aperture.is_thin(std::abs(axis[1]) * aperture.extents[0]) &&
      length(cross(axis, point)) > 1e-2) {
    return std::nullopt;
  }
  const double elevation = std::atan2(v, cos_el);
  return Arc{{}, {std::sin(azimuth), 0, std::cos(azimuth)}, {0, 1, 0}, elevation, elevation};
}

std::optional<Chord> chord_through(const LocalPattern& pattern, const Position& point,
                                   std::size_t which, double level, BeamEdge edge) {
  const auto cut = cut_through(pattern.model(), point, which);
  if (!cut) return std::nullopt;
  const double half_power = level / std::numbers::sqrt2;
  const double cells = edge == BeamEdge::half_power ? half_power_step : null_step;
  const double step =
      std::min(cells * pattern.model().finest_cell() / cut->radius(), turn / least_cut_steps);
  Chord chord{*cut};
  const bool mirrored = pattern.model().symmetric && point == boresight;
  for (std::size_t k = 0; k < (mirrored ? 1U : 2U); ++k) {
    HalfCut side(pattern, *cut, k == 0 ? 1 : -1, step);
    std::optional<double> end = side.crossing(half_power, level);
    if (end && edge == BeamEdge::first_null) end = side.minimum(*end, half_power);
    if (!end) return std::nullopt;
    chord.ends = {k == 0 ? *end : chord.ends[0], *end};
    chord.rippled = chord.rippled || side.rippled();
  }
  return chord;
}

Position middle_of_top(const LocalPattern& pattern, const Peak& beam) {
  Position middle = beam.point;
  for (std::size_t pass = 0; pass < centring_chords; ++pass) {
    const auto chord = chord_through(pattern, middle, pass % 2, beam.level, BeamEdge::half_power);
    if (chord) middle = chord->middle();
  }
  return middle;
}

}  // namespace

Widths beam_widths(PatternEvaluator& evaluator, const Peak& beam, BeamEdge edge) {
  const LocalPattern pattern(evaluator, beam.point,
                             edge == BeamEdge::half_power ? half_power_points : first_null_points);
  Widths widths;
  bool rippled = false;
  for (std::size_t k = 0; k < 2; ++k) {
    const auto chord = chord_through(pattern, beam.point, k, beam.level, edge);
    if (!chord) continue;
    widths[k] = chord->width();
    rippled = rippled || chord->rippled;
  }
  if (!rippled) return widths;
  // The peak of a flat top may be anywhere on it, so a cut through that can miss its middle.
  const Position middle = middle_of_top(pattern, beam);
  const Position opposite = ((2 * dot(middle, beam.point)) * middle) - beam.point;
  if (pattern.levels({&opposite, 1})[0] < flat_share * beam.level) return widths;
  for (std::size_t k = 0; k < 2; ++k) {
    const auto chord = chord_through(pattern, middle, k, beam.level, edge);
    std::optional<double>& width = widths[k];
    if (chord && width) width = std::max(*width, chord->width());
  }
  return widths;
}

}  // namespace farfield::detail
