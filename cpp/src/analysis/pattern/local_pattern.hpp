// The pattern's levels at many points about one. Over a few lobes, a large planar array's factor is
// interpolated from a small grid, which costs as much as about a hundred direct sums.
#pragma once

#include <optional>

#include "analysis/pattern/pattern_evaluator.hpp"
#include "engine/paths/gridding/plan.hpp"

namespace farfield::detail {

class LocalPattern {
 public:
  /// The grid is made only if `expected_points` repay it.
  LocalPattern(PatternEvaluator& evaluator, const Position& centre, double expected_points);

  [[nodiscard]] const PreparedPattern& model() const { return evaluator_->model(); }
  /// What the evaluator's `levels` gives, also for points that are far from the centre.
  [[nodiscard]] std::vector<double> levels(std::span<const Position> points) const;

 private:
  PatternEvaluator* evaluator_;
  Position centre_;
  std::optional<KeptBand> band_;  // in coordinates in which it covers the square from −1 to 1
};

}  // namespace farfield::detail
