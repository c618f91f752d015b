// Finds the steps of a weighting, and climbs along them.
#pragma once

#include "analysis/lobes/climb.hpp"

namespace farfield::detail {

std::vector<double> weights_at(const Weighting& weighting, std::span<const Position> points);

/// Gives the point at a share, from 0 to 1, of the way along one of many segments.
using SegmentPoint = std::function<Position(std::size_t segment, double share)>;

struct Step {
  std::size_t segment;
  double share;  // on the side of the larger weight
  bool rises;    // along the segment
};

/// Finds the steps on segments, whose weights at both ends are in `ends`. Each round narrows a step
/// down eightfold. A slope, which narrowing flattens, is dropped.
std::vector<Step> find_steps(const Weighting& weighting, const SegmentPoint& point,
                             std::span<const Pair> ends, int rounds);

/// Moves free climbers along steps and into their corners, to the maxima of the unweighted pattern
/// times the weighting. A climber that cannot reach the level `wanted` is left half way. With
/// `until_clear`, so is one that has no step near it any more, and it is no longer `on_crease`.
void follow_steps(PatternEvaluator& evaluator, const Weighting& weighting,
                  std::vector<Climber*> climbers, double wanted, bool until_clear);

}  // namespace farfield::detail
