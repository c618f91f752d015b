// The part of a pattern that is joined to a point without a dip below some level.
#pragma once

#include <cstdint>
#include <unordered_map>

#include "analysis/pattern/pattern_evaluator.hpp"

namespace farfield::detail {

/// A lobe's extent, found by a flood in steps of about a cell.
class ConnectedLobe {
 public:
  /// Floods all that is joined to `start` at or above `floor`, out to `reach` in invisible space.
  static ConnectedLobe above(PatternEvaluator& evaluator, const Position& start, double floor,
                             double reach);
  /// Floods from `start` through dips no deeper than the element's noise. The flood is given up
  /// once its level exceeds `most`.
  static ConnectedLobe through_noise(PatternEvaluator& evaluator, const Position& start,
                                     double level, double most);

  /// Whether a point is in the lobe, to within two cells.
  [[nodiscard]] bool holds(const Position& point) const;

  struct Spot {
    Position point;
    double level;
  };
  [[nodiscard]] const Spot& highest() const { return highest_; }

 private:
  using Box = std::array<std::int64_t, 3>;

  ConnectedLobe(const PreparedPattern& model, const Spot& start, double floor, double share);

  void flood(PatternEvaluator& evaluator, double reach, double most);
  void add_neighbours(const Position& point, double reach, std::vector<Position>& points);
  [[nodiscard]] Box box_of(const Position& point) const;
  [[nodiscard]] double floor() const { return std::max(floor_, share_ * highest_.level); }

  const PreparedPattern* model_;
  Spot highest_;
  double floor_;
  // The corners of the boxes that hold the lobe, which rule out most other points at once.
  Box lowest_box_{};
  Box highest_box_{};
  double share_;          // of the highest level: a floor that rises with it
  std::size_t axes_ = 3;  // how many of the aperture's axes tell points apart
  std::unordered_map<std::uint64_t, double> levels_;  // of the one point tried in each box
};

}  // namespace farfield::detail
