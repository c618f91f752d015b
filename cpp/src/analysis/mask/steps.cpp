// Narrows segments down on their steps, and searches round rings that cross them.
#include "analysis/mask/steps.hpp"

namespace farfield::detail {
namespace {

// Each round cuts a segment into this many parts, whose ends are weighed together.
constexpr std::size_t segment_parts = 8;
// A smaller change of the weight's logarithm, 0.002 dB, is not a step.
constexpr double least_step = 2e-4;
// This bounds the memory of the points that are weighed together.
constexpr std::size_t segments_at_once = 50'000;

// A climb tries a ring of this many points, and narrows the steps that cross it in so many rounds.
constexpr std::size_t ring_points = 8;
constexpr int ring_rounds = 5;
constexpr int most_moves = 100;
// A climb ends when the level on its ring differs by less. At a smooth top, a quarter is then left.
constexpr double settled_share = 4e-4;
// The ring starts this many cells wide, well within a lobe. It grows slowly after a move that
// gains, and shrinks fast after one that does not.
constexpr double widest_ring = 0.4;
constexpr double ring_growth = 1.1;
constexpr double ring_shrink = 0.4;
constexpr double narrowest_ring = 1e-7;
constexpr double least_ring_gain = settled_share / 40;
// A climb is dropped if this many times the change on its ring would not bring it to the level
// wanted.
constexpr double ring_headroom = 3;

double weight_logarithm(double weight) { return std::log(std::max(weight, 1e-50)); }

/// A part of a segment, and the logarithms of the weights at its ends.
struct Bracket {
  std::size_t segment;
  double start;
  Pair ends;
};

// Narrows a bracket to its part with the greatest change, and tells whether that stands out as a
// step.
bool narrow(Bracket& bracket, std::span<const double> inner_weights, double part_length) {
  std::array<double, segment_parts + 1> profile{bracket.ends[0]};
  std::ranges::transform(inner_weights, profile.begin() + 1, weight_logarithm);
  profile.back() = bracket.ends[1];
  const auto change = [&](std::size_t k) { return std::abs(profile[k + 1] - profile[k]); };
  std::size_t steepest = 0;
  double total = 0;
  for (std::size_t k = 0; k < segment_parts; ++k) {
    total += change(k);
    if (change(k) > change(steepest)) steepest = k;
  }
  bracket.start += part_length * static_cast<double>(steepest);
  bracket.ends = {profile[steepest], profile[steepest + 1]};
  return change(steepest) > std::max(least_step, 2 * total / segment_parts);
}

void add_steps(const Weighting& weighting, const SegmentPoint& point, std::vector<Bracket> brackets,
               int rounds, std::vector<Step>& steps) {
  constexpr std::size_t inner = segment_parts - 1;
  double part = 1;
  std::vector<Position> points;
  for (int round = 0; round < rounds && !brackets.empty(); ++round) {
    part /= segment_parts;
    points.clear();
    for (const Bracket& bracket : brackets) {
      for (std::size_t k = 1; k <= inner; ++k) {
        points.push_back(point(bracket.segment, bracket.start + (part * static_cast<double>(k))));
      }
    }
    const std::vector<double> weights = weights_at(weighting, points);
    std::size_t kept = 0;
    for (std::size_t n = 0; n < brackets.size(); ++n) {
      if (narrow(brackets[n], std::span(weights).subspan(n * inner, inner), part)) {
        brackets[kept++] = brackets[n];
      }
    }
    brackets.resize(kept);
  }
  for (const auto& [segment, start, ends] : brackets) {
    steps.push_back({segment, start + (ends[1] > ends[0] ? part : 0), ends[1] > ends[0]});
  }
}

struct StepFollower {
  Climber* climber;
  double radius = widest_ring;  // cells
  Frame frame{};
  // These describe the last ring: its highest point, and the greatest change of level on it and on
  // its steps.
  Position best{};
  double best_level = 0;
  double ring_change = 0;
  double step_change = -1;

  void see(const Position& point, double level, bool on_step) {
    double& change = on_step ? step_change : ring_change;
    change = std::max(change, std::abs((level / climber->level) - 1));
    if (level <= best_level) return;
    best = point;
    best_level = level;
  }

  // Tells whether the climb goes on. On a step, only the change along it tells what is left to
  // gain.
  bool advance(double wanted) {
    const double gain = (best_level / climber->level) - 1;
    if (gain > 0) *climber = {.point = best, .level = best_level};
    radius =
        gain > least_ring_gain ? std::min(ring_growth * radius, widest_ring) : ring_shrink * radius;
    const double left = std::max(gain, step_change < 0 ? ring_change : step_change);
    const bool may_reach = climber->level * (1 + (ring_headroom * left)) > wanted;
    climber->on_crease = step_change >= 0 || !may_reach;
    return left > settled_share && may_reach && radius > narrowest_ring;
  }
};

}  // namespace

std::vector<double> weights_at(const Weighting& weighting, std::span<const Position> points) {
  std::vector<double> weights(points.size());
  if (!points.empty()) weighting(points, weights);
  return weights;
}

std::vector<Step> find_steps(const Weighting& weighting, const SegmentPoint& point,
                             std::span<const Pair> ends, int rounds) {
  std::vector<Step> steps;
  std::vector<Bracket> brackets;
  for (std::size_t n = 0; n < ends.size(); ++n) {
    const Pair logarithms{weight_logarithm(ends[n][0]), weight_logarithm(ends[n][1])};
    if (std::abs(logarithms[0] - logarithms[1]) > least_step) {
      brackets.push_back({n, 0, logarithms});
    }
    if (brackets.size() == segments_at_once || n + 1 == ends.size()) {
      add_steps(weighting, point, brackets, rounds, steps);
      brackets.clear();
    }
  }
  return steps;
}

void follow_steps(PatternEvaluator& evaluator, const Weighting& weighting,
                  std::vector<Climber*> climbers, double wanted, bool until_clear) {
  const PreparedPattern& model = evaluator.model();
  std::vector<StepFollower> followers(climbers.size());
  for (std::size_t n = 0; n < climbers.size(); ++n) followers[n].climber = climbers[n];
  for (int move = 0; move < most_moves && !followers.empty(); ++move) {
    // Segment k of a ring leads from its point k to the next.
    std::array<Complex, ring_points + 1> ring{};
    for (std::size_t k = 0; k < ring.size(); ++k) {
      const double place = static_cast<double>(k % ring_points) + (move * std::numbers::phi);
      ring[k] = std::polar(1.0, turn * place / ring_points);
    }
    const auto on_ring = [&](std::size_t segment, double share) {
      const StepFollower& follower = followers[segment / ring_points];
      const std::size_t k = segment % ring_points;
      const Complex step = follower.radius * (((1 - share) * ring[k]) + (share * ring[k + 1]));
      return model.move(follower.frame, {step.real(), step.imag()});
    };
    for (StepFollower& each : followers) {
      each = {each.climber, each.radius, model.frame_at(each.climber->point)};
    }
    const std::size_t segments = ring_points * followers.size();
    std::vector<Position> points(segments);
    for (std::size_t n = 0; n < segments; ++n) points[n] = on_ring(n, 0);
    std::vector<double> weights = weights_at(weighting, points);
    std::vector<Pair> ends(segments);
    for (std::size_t n = 0; n < segments; ++n) {
      ends[n] = {weights[n], weights[n - (n % ring_points) + ((n + 1) % ring_points)]};
    }
    const std::vector<Step> steps = find_steps(weighting, on_ring, ends, ring_rounds);
    for (const Step& step : steps) points.push_back(on_ring(step.segment, step.share));
    for (const double weight : weights_at(weighting, std::span(points).subspan(segments))) {
      weights.push_back(weight);
    }
    const std::vector<double> levels = evaluator.levels(points);
    for (std::size_t n = 0; n < points.size(); ++n) {
      const std::size_t segment = n < segments ? n : steps[n - segments].segment;
      followers[segment / ring_points].see(points[n], levels[n] * weights[n], n >= segments);
    }
    std::size_t kept = 0;
    for (StepFollower& each : followers) {
      const bool goes_on = each.advance(wanted);
      if (goes_on && (each.climber->on_crease || !until_clear)) followers[kept++] = each;
    }
    followers.resize(kept);
  }
}

}  // namespace farfield::detail
