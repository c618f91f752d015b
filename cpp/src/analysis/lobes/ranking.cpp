// Polishes candidates, and decides which maxima are distinct lobes.
#include "analysis/lobes/ranking.hpp"

#include <map>
#include <utility>

namespace farfield::detail {
namespace {

// Lobes whose levels differ by less than this share are ranked by their directions.
constexpr double equal_levels = 1e-7;
// Which of two equal lobes is the main beam must not hang on the rounding of the positions.
constexpr double equal_beams = 1e-4;
// The level along a ridge varies by less than this share.
constexpr double ridge_levels = 1e-5;
// Below this, rounding makes maxima of its own.
constexpr double rounding_level = 1e-12;
// Maxima within this many cells are one lobe. A maximum on a crease is placed less exactly.
constexpr double same_place = 0.2;
constexpr double same_crease = 1.5;
// A ridge is tested by climbs from this many cells along it, which is about a lobe's width.
constexpr double ridge_test_distance = 4;
// Beyond this many terms, candidates are judged by their likely tops and not their strict bounds.
constexpr std::size_t most_terms_polished = 300'000;
// A candidate lies within this many cells of its lobe.
constexpr double most_climb = 2;
// Candidates are polished in growing batches. A small first one soon gives a threshold that spares
// the rest, and large ones fill the threads.
constexpr std::size_t first_batch = 2;
constexpr std::size_t largest_batch = 2048;
// A plain beam is well below half power on a ring this many cells from its peak, which shows sooner
// than a flood that nothing beyond is joined to it. The margin covers the gaps between the points.
constexpr double moat_radius = 3;
constexpr std::size_t moat_points = 24;
constexpr double moat_margin = 0.9;
// This bounds the memory of the candidates.
constexpr std::size_t most_waiting = 200'000;

bool about_equal(double a, double b, double tolerance) {
  return std::abs(a - b) <= tolerance * std::max(a, b);
}

// Whether `a` is the nearer to boresight. Among equals the one toward +u wins, then that toward +v.
bool is_nearer(const Position& a, const Position& b, double tolerance) {
  const auto keys = [](const Position& p) -> Position {
    const double sine = std::sqrt((p[0] * p[0]) + (p[1] * p[1]));
    return {p[2] >= 0 ? -sine : sine - 2, p[0], p[1]};
  };
  const Position gaps = keys(a) - keys(b);
  for (const double gap : gaps) {
    if (std::abs(gap) > tolerance) return gap > 0;
  }
  return false;
}

bool is_below_on_ring(PatternEvaluator& evaluator, const Position& centre, double floor) {
  const Frame frame = evaluator.model().frame_at(centre);
  std::array<Position, moat_points> points{};
  const Complex turning = std::polar(1.0, turn / moat_points);
  Complex step = moat_radius;
  for (Position& point : points) {
    point = evaluator.model().move(frame, {step.real(), step.imag()});
    step = times(step, turning);
  }
  return std::ranges::max(evaluator.levels(points)) < moat_margin * floor;
}

// A top that is merely flat to second order, such as an endfire beam's, draws a displaced climber
// back. A ridge does not.
std::vector<Peak> as_peaks(PatternEvaluator& evaluator, std::span<const Climber> climbers) {
  const PreparedPattern& model = evaluator.model();
  const auto directions = [&](const Climber& climber) {
    return std::span(climber.ridge_directions)
        .first(model.aperture.line() ? 0 : climber.ridge_count);
  };
  std::vector<Climber> scouts;
  for (const Climber& climber : climbers) {
    for (const Position& direction : directions(climber)) {
      for (const double distance : {ridge_test_distance, -ridge_test_distance}) {
        scouts.push_back(displaced(model, climber, distance * direction));
      }
    }
  }
  climb(evaluator, scouts);
  std::vector<Peak> peaks;
  peaks.reserve(climbers.size());
  auto scout = scouts.begin();
  for (const Climber& climber : climbers) {
    Peak& peak = peaks.emplace_back(Peak{climber.point, climber.level, climber.on_crease});
    const auto stays_away = [&](const Climber& other) {
      return model.distance(other.point, climber.point) > 1 &&
             about_equal(other.level, climber.level, ridge_levels);
    };
    for (std::size_t k = 0; k < directions(climber).size(); ++k, scout += 2) {
      peak.ridge_count += std::any_of(scout, scout + 2, stays_away) ? 1 : 0;
      if (!std::all_of(scout, scout + 2, stays_away)) continue;
      const Position middle = model.on_sphere(peak.point);
      const Position normal = cross(unit(model.on_sphere(scout[0].point) - middle),
                                    unit(model.on_sphere(scout[1].point) - middle));
      if (length(normal) > 1e-4) peak.ridge_axis = unit(normal);
    }
  }
  return peaks;
}

}  // namespace

std::vector<Peak> maxima_above(PatternEvaluator& evaluator, std::vector<Climber> climbers) {
  climb(evaluator, climbers);
  return as_peaks(evaluator, climbers);
}

Peak peak_through_noise(PatternEvaluator& evaluator, Peak peak, double most) {
  if (evaluator.model().element.noise == 0 || peak.level == 0) return peak;
  auto top = std::make_shared<ConnectedLobe>(
      ConnectedLobe::through_noise(evaluator, peak.point, peak.level, most));
  const auto [point, level] = top->highest();
  if (level > most) return {point, level};
  if (level > peak.level) peak = maxima_above(evaluator, {{.point = point}})[0];
  peak.top = std::move(top);
  return peak;
}

Ranking::Ranking(PatternEvaluator& evaluator, const RegionGeometry& region, std::size_t count,
                 const MainBeam* main, bool mirrored)
    : evaluator_(&evaluator),
      region_(&region),
      count_(count),
      main_(main),
      mirrored_(mirrored),
      tolerance_(main == nullptr ? equal_beams : equal_levels) {}

double Ranking::threshold() const {
  return peaks_.size() < count_ ? rounding_level : peaks_.back().level * (1 - tolerance_);
}

double Ranking::threshold_near(const Position& point) const {
  if (!region_->lobe_clearance) return threshold();
  const double clearance = region_->lobe_clearance(point);
  if (std::abs(clearance) < most_climb * evaluator_->model().cells[1]) return threshold();
  const auto own = of_kind(clearance >= 0);
  return own == peaks_.end() ? rounding_level : own->level * (1 - tolerance_);
}

std::vector<Peak>::const_iterator Ranking::of_kind(bool inside) const {
  return std::ranges::find_if(peaks_, [&](const Peak& each) {
    return (region_->lobe_clearance(each.point) >= 0) == inside;
  });
}

void Ranking::offer(const Candidate& candidate) {
  if (candidate.bound < threshold()) return;
  if (region_->lobe_clearance && candidate.bound < threshold_near(candidate.point)) return;
  candidates_.push_back(candidate);
  if (candidates_.size() >= most_waiting) settle();
}

// The lobes of a line of isotropic elements are cones, with a candidate at nearly every sample
// along them. A cone has at most one summit, so its highest candidate and that nearest to boresight
// serve for all.
void Ranking::thin_cones() {
  const PreparedPattern& model = evaluator_->model();
  std::map<std::int64_t, std::array<Candidate, 2>> cones;
  std::erase_if(candidates_, [&](const Candidate& each) {
    if (each.arc != nullptr || !region_->contains(each.point, model.flat)) return false;
    const double cells = dot(each.point, model.aperture.axes[0]) / model.cells[0];
    auto& kept = cones.try_emplace(std::llround(4 * cells), std::array{each, each}).first->second;
    if (each.bound > kept[0].bound) kept[0] = each;
    if (is_nearer(each.point, kept[1].point, 0)) kept[1] = each;
    return true;
  });
  for (const auto& [key, kept] : cones) {
    candidates_.push_back(kept[0]);
    if (kept[1].point != kept[0].point) candidates_.push_back(kept[1]);
  }
}

void Ranking::settle() {
  // The bound follows Σ|w|, so it spares few of a large array's low lobes, and where the elements
  // differ it counts those that face away. Then the lobe's own level takes its place.
  const PreparedPattern& model = evaluator_->model();
  if (model.element.includes_factor || candidates_.size() * model.terms > most_terms_polished) {
    for (Candidate& each : candidates_) {
      each.bound = std::min(each.bound, each.headroom * each.level);
    }
  }
  if (model.isotropic() && model.aperture.line()) thin_cones();
  std::ranges::make_heap(candidates_, {}, &Candidate::bound);
  for (std::size_t batch = first_batch; !candidates_.empty();
       batch = std::min(2 * batch, largest_batch)) {
    std::vector<Climber> free;
    std::vector<Climber> on_edges;
    while (free.size() + on_edges.size() < batch && !candidates_.empty()) {
      std::ranges::pop_heap(candidates_, {}, &Candidate::bound);
      const Candidate candidate = candidates_.back();
      candidates_.pop_back();
      if (candidate.bound < threshold()) {
        candidates_.clear();
      } else if (candidate.bound >= threshold_near(candidate.point) && !is_listed(candidate) &&
                 !on_main_top(candidate.point, candidate.level)) {
        (candidate.arc == nullptr ? free : on_edges)
            .push_back({.point = candidate.point, .arc = candidate.arc, .angle = candidate.angle});
      }
    }
    if (!on_edges.empty()) polish_edges(std::move(on_edges), free);
    for (const Peak& peak : maxima_above(*evaluator_, std::move(free))) add_free(peak);
  }
}

bool Ranking::is_listed(const Candidate& candidate) const {
  const PreparedPattern& model = evaluator_->model();
  if (candidate.arc != nullptr || count_ > 1 || peaks_.empty()) return false;
  const Peak& known = peaks_.front();
  return known.ridge_count == 0 && !known.on_crease && !model.element.includes_factor &&
         candidate.level <= known.level &&
         model.distance(candidate.point, known.point) < same_place;
}

void Ranking::add_free(const Peak& peak) {
  const PreparedPattern& model = evaluator_->model();
  // A bump that leads higher than this is on the flank of a lobe that has its own candidates.
  const double most = peak.level * (1 + model.element.noise);
  if (most < threshold() || on_main_top(peak.point, peak.level)) return;
  // The main beam needs only the highest of all.
  const Peak top = main_ == nullptr ? peak : peak_through_noise(*evaluator_, peak, most);
  const bool on_flank = top.level > most && !top.top;
  if (!on_flank && region_->contains(top.point, model.flat)) add(top);
}

// A maximum along an edge is a lobe unless the pattern rises into the region, in which case a
// climber is added to `free`, or rises outward to the main beam.
void Ranking::polish_edges(std::vector<Climber> climbers, std::vector<Climber>& free) {
  // The pattern is probed on a small ring, whose points are turned off the axes that an edge
  // follows.
  constexpr std::size_t around = 16;
  constexpr std::size_t ring = around + 1;
  constexpr double ring_radius = 2e-3;  // cells
  const PreparedPattern& model = evaluator_->model();
  climb(*evaluator_, climbers);
  std::erase_if(climbers, [&](const Climber& climber) {
    // A squeezed lobe can stand just inside an edge that is itself low.
    return climber.level < (model.flat ? threshold() : rounding_level);
  });

  std::vector<Position> probes;
  for (const Climber& climber : climbers) {
    const Frame frame = model.frame_at(climber.point);
    for (std::size_t k = 0; k < around; ++k) {
      const Complex step = std::polar(ring_radius, turn * (static_cast<double>(k) + 0.3) / around);
      probes.push_back(model.move(frame, {step.real(), step.imag()}));
    }
    // Up from the horizon a planar array's level changes only to second order, which the fall to
    // either side can hide.
    const bool on_horizon = !model.flat && climber.point[2] == 0;
    probes.push_back(on_horizon ? unit(climber.point + (1e-3 * boresight)) : climber.point);
  }
  const std::vector<double> levels = evaluator_->levels(probes);
  std::vector<Climber> lobes;
  std::vector<Climber> outward;
  for (std::size_t n = 0; n < climbers.size(); ++n) {
    double highest = (climbers[n].level * (1 + 1e-10)) + 1e-15;
    const Position* higher = nullptr;
    for (std::size_t k = n * ring; k < (n + 1) * ring; ++k) {
      if (levels[k] <= highest || !region_->contains(probes[k], model.flat)) continue;
      highest = levels[k];
      higher = &probes[k];
    }
    if (higher != nullptr) {
      free.push_back({.point = *higher});
    } else if (climbers[n].level >= threshold()) {
      lobes.push_back(climbers[n]);
      outward.push_back({.point = climbers[n].point});
    }
  }

  const std::vector<Peak> peaks = as_peaks(*evaluator_, lobes);
  const std::vector<Peak> summits = maxima_above(*evaluator_, std::move(outward));
  for (std::size_t n = 0; n < peaks.size(); ++n) add_on_edge(peaks[n], summits[n]);
}

void Ranking::add_on_edge(Peak peak, const Peak& summit) {
  if (about_equal(summit.level, peak.level, ridge_levels)) {
    if (summit.ridge_count > 0) peak.ridge_axis = summit.ridge_axis;
    peak.ridge_count = std::max(peak.ridge_count, summit.ridge_count);
  }
  if (peak.level < threshold() || is_main(summit)) return;
  if (const auto front = image_in_front(summit)) {
    if (is_main(*front)) return;
    if (peak.point[2] < 1e-9 && region_->contains(front->point, false)) peak = *front;
  }
  const Peak highest = main_ == nullptr ? summit : peak_through_noise(*evaluator_, summit);
  peak.top = highest.top;
  if (!highest.top || !is_main(highest)) add(peak);
}

// A warp moves the dip between a lobe and its mirror image off the horizon. Then the image's skirt
// rises into that edge, and yet is no lobe of its own.
std::optional<Peak> Ranking::image_in_front(const Peak& summit) const {
  const Aperture& aperture = evaluator_->model().aperture;
  if (aperture.planar || !aperture.horizontal || summit.point[2] >= 0) return std::nullopt;
  const Position image{summit.point[0], summit.point[1], -summit.point[2]};
  if (!region_->in_front() || evaluator_->levels({&image, 1})[0] < summit.level / 2) {
    return std::nullopt;
  }
  const Peak front = maxima_above(*evaluator_, {{.point = image}})[0];
  return front.point[2] > 0 ? std::optional(front) : std::nullopt;
}

bool Ranking::precedes(const Peak& a, const Peak& b) const {
  if (!about_equal(a.level, b.level, tolerance_)) return a.level > b.level;
  // Where on its cone a crooked line's lobe peaks is chance.
  if (const Aperture& aperture = evaluator_->model().aperture;
      aperture.line() && main_ == nullptr) {
    const auto nearest = [&axis = aperture.axes[0]](const Position& point) {
      return (dot(point, axis) * axis) + (lifted(dot(point, axis), 0)[2] * across(axis, boresight));
    };
    if (!same_lobe(a, b)) return is_nearer(nearest(a.point), nearest(b.point), tolerance_);
  }
  return is_nearer(a.point, b.point, tolerance_);
}

bool Ranking::is_main(const Peak& peak) {
  if (main_ == nullptr) return false;
  const auto is_same = [&](const Peak& lobe) { return same_lobe(peak, lobe); };
  return is_same(main_->beam) || is_same(main_->summit) ||
         std::ranges::any_of(main_->twins, is_same) || on_main_top(peak.point, peak.level);
}

bool Ranking::on_main_top(const Position& point, double level) {
  if (main_ == nullptr) return false;
  // A beam that is only a shoulder of a far higher lobe does not hide that one.
  const double ratio = level / main_->beam.level;
  if (ratio < 1 / std::numbers::sqrt2 || ratio > std::numbers::sqrt2) return false;
  // Most patterns have nothing so high but the beam's own samples, and so need no flood.
  const double distance = evaluator_->model().distance(point, main_->beam.point);
  if (distance < 1) return true;
  const double floor = main_->beam.level / std::numbers::sqrt2;
  if (distance > 2 * moat_radius) {
    if (!has_moat_) has_moat_ = is_below_on_ring(*evaluator_, main_->beam.point, floor);
    if (*has_moat_) return false;
  }
  if (!main_top_) {
    main_top_ = ConnectedLobe::above(*evaluator_, main_->beam.point, floor, region_->reach());
  }
  return main_top_->holds(point);
}

bool Ranking::same_lobe(const Peak& a, const Peak& b) const {
  const PreparedPattern& model = evaluator_->model();
  const bool creased = a.on_crease || b.on_crease || model.element.includes_factor;
  if (model.distance(a.point, b.point) < (creased ? same_crease : same_place)) return true;
  if (a.top && b.top &&
      (a.top->holds(b.top->highest().point) || b.top->holds(a.top->highest().point))) {
    return true;
  }
  if (model.aperture.line()) {
    // A cone is one lobe. An element pattern can pull its maxima a little apart, or cut it in two.
    const double apart = std::abs(dot(a.point - b.point, model.aperture.axes[0]));
    if (model.isotropic()) return apart < model.cells[0];
    const double lobe_width = 1 / (model.aperture.extents[0] + model.main_diameter());
    return apart < lobe_width / 4 && joined_along_cone(a, b);
  }
  if (a.ridge_count == 0 || b.ridge_count == 0 || !about_equal(a.level, b.level, ridge_levels)) {
    return false;
  }
  const Position axis = a.ridge_axis == Position{} ? b.ridge_axis : a.ridge_axis;
  return a.ridge_count == 2 || b.ridge_count == 2 ||
         std::abs(dot(model.on_sphere(a.point) - model.on_sphere(b.point), axis)) <
             2 * model.finest_cell();
}

// Whether one of the two ways round the lower one's cone stays above half of its power.
bool Ranking::joined_along_cone(const Peak& a, const Peak& b) const {
  const PreparedPattern& model = evaluator_->model();
  const Peak& lower = a.level < b.level ? a : b;
  const Peak& higher = a.level < b.level ? b : a;
  const Position& axis = model.aperture.axes[0];
  const Position centre = dot(lower.point, axis) * axis;
  const Arc cone{centre, lower.point - centre, cross(axis, lower.point), 0, turn};
  const double angle = std::atan2(dot(higher.point, cone.second), dot(higher.point, cone.first));
  return std::ranges::any_of(
      std::array{angle, angle - std::copysign(turn, angle)}, [&](double way) {
        std::vector<Position> points(
            static_cast<std::size_t>(8 * (1 + (std::abs(way) * model.element.diameter))));
        for (std::size_t k = 0; k < points.size(); ++k) {
          points[k] =
              cone.at(way * (static_cast<double>(k) + 0.5) / static_cast<double>(points.size()));
        }
        return std::ranges::min(evaluator_->levels(points)) >= lower.level / std::numbers::sqrt2;
      });
}

void Ranking::add(const Peak& peak) {
  // A plateau other than the main beam is an element pattern's floor.
  if (peak.level < threshold() || (main_ != nullptr && peak.ridge_count == 2)) return;
  if (is_main(peak)) return;
  insert(peak);
  if (!mirrored_) return;
  Peak twin = peak;
  twin.ridge_axis = {-peak.ridge_axis[0], -peak.ridge_axis[1], peak.ridge_axis[2]};
  twin.point = {-peak.point[0], -peak.point[1], peak.point[2]};
  insert(twin);
}

void Ranking::insert(const Peak& peak) {
  const auto is_same = [&](const Peak& each) { return same_lobe(each, peak); };
  const auto same = region_->lobe_clearance ? of_kind(region_->lobe_clearance(peak.point) >= 0)
                                            : std::ranges::find_if(std::as_const(peaks_), is_same);
  if (same != peaks_.end()) {
    if (!precedes(peak, *same)) return;
    peaks_.erase(same);
  }
  peaks_.insert(std::ranges::find_if(peaks_, [&](const Peak& p) { return precedes(peak, p); }),
                peak);
  if (peaks_.size() > count_) peaks_.pop_back();
}

}  // namespace farfield::detail
