// Climbs to a maximum by Newton's method, and without derivatives where the pattern has a crease.
//
// Steps are counted in cells. A cell is the step in direction at which the search samples the
// pattern: a fraction of a lobe's width, which analysis/pattern/aperture.hpp sets.
#include "analysis/lobes/climb.hpp"

#include <numeric>

namespace farfield::detail {
namespace {

// This many steps follow a gentle ridge from one horizon to the other.
constexpr int most_steps = 600;
// Gains and curvatures are of the level's logarithm, by cells. Smaller ones are rounding.
constexpr double negligible_gain = 1e-12;
constexpr double negligible_curvature = 1e-7;
// A top that curves less than this along some direction may be a ridge.
constexpr double ridge_curvature = 1e-5;
// A climb is stuck when its steps shrink to this many cells. Where the elements differ, each point
// costs far more, so it gives up sooner.
constexpr double least_radius = 1e-5;
constexpr double least_radius_if_elements_differ = 1e-2;
// A climb that is stuck on a slope steeper than this has met a crease.
constexpr double crease_slope = 1e-4;
// The step's limit grows more slowly than it shrinks, and so soon shows a climb that is stuck.
constexpr double radius_growth = 1.5;
constexpr double radius_shrink = 4;
// A last step shorter than this many cells is safe to take without checking its level.
constexpr double safe_last_step = 1e-4;
// On a smooth top that curves by at least this much, a step shorter than so many cells ends the
// climb. The gain that it promises is then right to 1e-10.
constexpr double round_top_curvature = 0.02;
constexpr double converged_step = 5e-4;
// The ridge of a crooked line can rise for ever, so a climb ends once its distance across the line
// exceeds this multiple of the region's reach.
constexpr double most_reach_multiple = 1.1;
// A ring that finds no higher point shrinks by this factor, and its search ends below this radius
// in cells. Where the elements differ the false maxima are small and each point costs far more, so
// the ring shrinks faster and stops sooner.
constexpr double ring_shrink = 0.85;
constexpr double least_ring_radius = 1e-4;
constexpr double ring_shrink_if_elements_differ = 0.4;
constexpr double least_ring_radius_if_elements_differ = 0.02;
// A point of a ring must be higher by this share of the level, so that rounding moves no climber.
constexpr double least_ring_rise = 1e-9;

struct ClimbState {
  Frame frame{};
  LevelAndSlopes local{.level = -1};  // below any real level, so the first point is always taken
  double radius = 1;                  // the longest step allowed, in cells
  Pair steps{};
};

Frame frame_of(const PreparedPattern& model, const Climber& climber) {
  return climber.arc == nullptr ? model.frame_at(climber.point)
                                : model.frame_on(*climber.arc, climber.angle);
}

Climber moved(const PreparedPattern& model, const Climber& climber, const Frame& frame,
              const Pair& steps) {
  if (climber.arc == nullptr) return {.point = model.move(frame, steps)};
  const Arc& arc = *climber.arc;
  double angle = frame.angle + (steps[0] * frame.angle_step);
  if (!arc.closed()) angle = std::clamp(angle, arc.begin, arc.end);
  return {.point = arc.at(angle), .arc = &arc, .angle = angle};
}

Eigen curvatures(const ClimbState& state) {
  const auto [xx, xy, yy] = state.local.curvature;
  // An arc has one coordinate. The unused one gets a negative curvature below the arc's own, so
  // that it sorts second, takes no step and is never a ridge.
  return state.frame.arc == nullptr ? Eigen(xx, xy, yy) : Eigen(xx, 0, std::min(xx, 0.0) - 1);
}

// Sets the next step and gives the gain that it promises.
double plan_step(ClimbState& state) {
  const Eigen eigen = curvatures(state);
  state.steps = {};
  double gain = 0;
  for (std::size_t k = 0; k < 2; ++k) {
    const Pair axis = eigen.vector(k);
    const double slope = (axis[0] * state.local.slope[0]) + (axis[1] * state.local.slope[1]);
    const double curvature = eigen.values[k];
    const double step =
        curvature > negligible_curvature
            ? std::copysign(state.radius, slope + negligible_gain)
            : slope / std::max({-curvature, std::abs(slope) / state.radius, negligible_curvature});
    gain += step * (slope + (curvature * step / 2));
    state.steps = {state.steps[0] + (step * axis[0]), state.steps[1] + (step * axis[1])};
  }
  return gain;
}

// A limit that has shrunk shows that the pattern is not smooth here.
bool has_converged(const ClimbState& state) {
  return state.radius == 1 && size_of({state.steps[0], state.steps[1]}) < converged_step &&
         curvatures(state).values[0] < -round_top_curvature;
}

void finish(Climber& climber, const ClimbState& state) {
  climber.level = state.local.level;
  const Eigen eigen = curvatures(state);
  for (std::size_t k = 0; k < 2; ++k) {
    if (eigen.values[k] > -ridge_curvature) {
      const auto [first, second] = eigen.vector(k);
      climber.ridge_directions[climber.ridge_count++] =
          (first * state.frame.tangents[0]) + (second * state.frame.tangents[1]);
    }
  }
}

// Takes the trial step if it led uphill, and tells whether the climb goes on.
bool advance(const PatternEvaluator& evaluator, Climber& climber, ClimbState& state,
             const Frame& frame, const LevelAndSlopes& local) {
  const PreparedPattern& model = evaluator.model();
  if (local.level > state.local.level) {
    state.frame = frame;
    state.local = local;
    state.radius = std::min(1.0, radius_growth * state.radius);
  } else {
    state.radius = std::max(std::abs(state.steps[0]), std::abs(state.steps[1])) / radius_shrink;
  }
  climber = {.point = state.frame.point, .arc = climber.arc, .angle = state.frame.angle};
  if (state.local.level == 0) return false;
  const bool stuck = state.radius < (model.element.includes_factor ? least_radius_if_elements_differ
                                                                   : least_radius);
  const bool lost =
      model.flat && model.aperture.line() && climber.arc == nullptr &&
      std::abs(dot(climber.point, model.aperture.axes[1])) > most_reach_multiple * model.reach;
  const double gain = stuck || lost ? 0 : plan_step(state);
  const bool smooth =
      climber.arc == nullptr && !evaluator.weighted() && !model.element.includes_factor;
  if (gain > negligible_gain && smooth && has_converged(state)) {
    climber = moved(model, climber, state.frame, state.steps);
    state.local.level *= 1 + gain;
  } else if (gain > negligible_gain) {
    const Climber next = moved(model, climber, state.frame, state.steps);
    const bool at_arc_end = climber.arc != nullptr && next.angle == climber.angle;
    climber = next;
    if (!at_arc_end) return true;
  } else if (stuck) {
    climber.on_crease = size_of({state.local.slope[0], state.local.slope[1]}) > crease_slope;
  } else if (size_of({state.steps[0], state.steps[1]}) < safe_last_step) {
    // The last Newton step doubles the digits of the place, and leaves the level alone.
    climber = moved(model, climber, state.frame, state.steps);
  }
  finish(climber, state);
  return false;
}

// Climbs without derivatives, to the best point of a ring. The ring turns, and shrinks when no
// point is higher. It starts a cell wide, and so steps over the small false maxima that steps in an
// element pattern leave.
void search_rings(PatternEvaluator& evaluator, std::vector<Climber*> climbers) {
  constexpr int ring = 12;
  const PreparedPattern& model = evaluator.model();
  const bool elements_differ = model.element.includes_factor;
  const double shrink = elements_differ ? ring_shrink_if_elements_differ : ring_shrink;
  const double least = elements_differ ? least_ring_radius_if_elements_differ : least_ring_radius;
  std::vector<double> radii(climbers.size(), 1);
  for (int round = 0; round < most_steps && !climbers.empty(); ++round) {
    std::vector<Position> points;
    for (std::size_t n = 0; n < climbers.size(); ++n) {
      const Frame frame = model.frame_at(climbers[n]->point);
      for (int k = 0; k < ring; ++k) {
        // Each round turns the ring by the golden ratio of its spacing, so no heading repeats.
        const Complex step = std::polar(radii[n], turn * (k + (round * std::numbers::phi)) / ring);
        points.push_back(model.move(frame, {step.real(), step.imag()}));
      }
    }
    const std::vector<double> levels = evaluator.levels(points);
    std::size_t kept = 0;
    for (std::size_t n = 0; n < radii.size(); ++n) {
      Climber& climber = *climbers[n];
      const auto around = std::span(levels).subspan(n * ring, ring);
      const auto best = std::ranges::max_element(around);
      if (*best > climber.level * (1 + least_ring_rise)) {
        climber = {.point = points[(n * ring) + (best - around.begin())],
                   .level = *best,
                   .on_crease = true};
        radii[n] = std::min(1.0, radii[n] / shrink);
      } else {
        radii[n] *= climber.on_crease ? shrink : 0;
      }
      if (radii[n] < least) continue;
      climbers[kept] = &climber;
      radii[kept++] = radii[n];
    }
    climbers.resize(kept);
    radii.resize(kept);
  }
}

}  // namespace

Climber displaced(const PreparedPattern& model, const Climber& climber, const Position& offset) {
  const Frame frame = frame_of(model, climber);
  Pair steps{};
  for (std::size_t k = 0; k < (climber.arc == nullptr ? 2U : 1U); ++k) {
    steps[k] = dot(offset, frame.tangents[k]) / dot(frame.tangents[k], frame.tangents[k]);
  }
  return moved(model, climber, frame, steps);
}

void climb(PatternEvaluator& evaluator, std::span<Climber> climbers) {
  const PreparedPattern& model = evaluator.model();
  std::vector<ClimbState> states(climbers.size());
  std::vector<std::size_t> active(climbers.size());
  std::iota(active.begin(), active.end(), 0);
  std::vector<Frame> frames;
  for (int step = 1; !active.empty(); ++step) {
    frames.clear();
    for (const std::size_t n : active) frames.push_back(frame_of(model, climbers[n]));
    const std::vector<LevelAndSlopes> derivatives = evaluator.derivatives(frames);
    std::size_t kept = 0;
    for (std::size_t i = 0; i < frames.size(); ++i) {
      const std::size_t n = active[i];
      if (!advance(evaluator, climbers[n], states[n], frames[i], derivatives[i])) continue;
      if (step < most_steps) {
        active[kept++] = n;
      } else {
        climbers[n] = moved(model, climbers[n], states[n].frame, {});
        climbers[n].on_crease = !model.isotropic() || evaluator.weighted();
        finish(climbers[n], states[n]);
      }
    }
    active.resize(kept);
  }
  if (model.isotropic() || evaluator.weighted()) return;
  std::vector<Climber*> stuck;
  for (Climber& climber : climbers) {
    const bool doubtful = climber.on_crease || model.element.includes_factor;
    if (doubtful && climber.arc == nullptr && climber.level > 0) stuck.push_back(&climber);
  }
  search_rings(evaluator, std::move(stuck));
}

}  // namespace farfield::detail
