// Floods a pattern from a point, the highest ground first.
#include "analysis/lobes/connected_lobe.hpp"

#include <limits>

namespace farfield::detail {
namespace {

// The flood tries one point in each box. Both sizes are in cells, and a step is as long as a box's
// diagonal so that it leaves the box.
constexpr double box_size = 0.6;
constexpr double flood_step = 0.85;
// This bounds the memory of a flood over a level pattern.
constexpr std::size_t most_boxes = 4'000'000;
// Under a rising floor, one in so many of the waiting points is taken at a time. Larger batches are
// quicker to evaluate, but try more points that the floor would have ruled out.
constexpr std::size_t batch_divisor = 32;

std::uint64_t key_of(const std::array<std::int64_t, 3>& box) {
  constexpr std::uint64_t spacing = 2'642'239;  // its cube is nearly 2⁶⁴
  std::uint64_t key = 0;
  for (const std::int64_t index : box) key = (key * spacing) + static_cast<std::uint64_t>(index);
  return key;
}

}  // namespace

ConnectedLobe::ConnectedLobe(const PreparedPattern& model, const Spot& start, double floor,
                             double share)
    : model_(&model), highest_(start), floor_(floor), share_(share) {
  if (model.flat) axes_ = 2;
  if (model.isotropic() && model.aperture.line()) axes_ = 1;
}

ConnectedLobe ConnectedLobe::above(PatternEvaluator& evaluator, const Position& start, double floor,
                                   double reach) {
  ConnectedLobe top(evaluator.model(), {start, floor}, floor, 0);
  top.flood(evaluator, reach, std::numeric_limits<double>::infinity());
  return top;
}

ConnectedLobe ConnectedLobe::through_noise(PatternEvaluator& evaluator, const Position& start,
                                           double level, double most) {
  ConnectedLobe top(evaluator.model(), {start, level}, 0, 1 - evaluator.model().element.noise);
  top.flood(evaluator, 1, most);
  return top;
}

ConnectedLobe::Box ConnectedLobe::box_of(const Position& point) const {
  Box box{};
  for (std::size_t k = 0; k < axes_; ++k) {
    // On the sphere, its curvature limits a step.
    const double cell =
        model_->flat ? model_->cells[k] : std::min(model_->cells[k], std::sqrt(model_->cells[0]));
    box[k] = std::llround(dot(point, model_->aperture.axes[k]) / (box_size * cell));
  }
  return box;
}

void ConnectedLobe::add_neighbours(const Position& point, double reach,
                                   std::vector<Position>& points) {
  constexpr double side = flood_step / std::numbers::sqrt2;
  constexpr std::array<Pair, 8> steps{{{flood_step, 0},
                                       {-flood_step, 0},
                                       {0, flood_step},
                                       {0, -flood_step},
                                       {side, side},
                                       {side, -side},
                                       {-side, side},
                                       {-side, -side}}};
  const Frame frame = model_->frame_at(point);
  for (const Pair& step : std::span(steps).first(axes_ == 1 ? 2 : steps.size())) {
    const Position next = model_->move(frame, step);
    if (length(next) > reach + 1e-9) continue;
    if (levels_.try_emplace(key_of(box_of(next)), 0).second) points.push_back(next);
  }
}

void ConnectedLobe::flood(PatternEvaluator& evaluator, double reach, double most) {
  std::vector<Spot> waiting{highest_};  // a heap
  std::vector<Position> points;
  lowest_box_ = highest_box_ = box_of(highest_.point);
  levels_[key_of(lowest_box_)] = highest_.level;
  while (!waiting.empty() && waiting.front().level >= floor() && highest_.level <= most &&
         levels_.size() < most_boxes) {
    points.clear();
    // With a fixed floor the order does not matter, and a large batch is faster.
    for (std::size_t count = share_ > 0 ? 1 + (waiting.size() / batch_divisor) : waiting.size();
         count > 0 && waiting.front().level >= floor(); --count) {
      std::ranges::pop_heap(waiting, {}, &Spot::level);
      add_neighbours(waiting.back().point, reach, points);
      waiting.pop_back();
    }
    const std::vector<double> levels = evaluator.levels(points);
    for (std::size_t n = 0; n < points.size(); ++n) {
      const Box box = box_of(points[n]);
      levels_[key_of(box)] = levels[n];
      if (levels[n] < floor()) continue;
      for (std::size_t k = 0; k < axes_; ++k) {
        lowest_box_[k] = std::min(lowest_box_[k], box[k]);
        highest_box_[k] = std::max(highest_box_[k], box[k]);
      }
      if (levels[n] > highest_.level) highest_ = {points[n], levels[n]};
      waiting.push_back({points[n], levels[n]});
      std::ranges::push_heap(waiting, {}, &Spot::level);
    }
  }
}

bool ConnectedLobe::holds(const Position& point) const {
  const Box middle = box_of(point);
  for (std::size_t k = 0; k < axes_; ++k) {
    if (middle[k] + 1 < lowest_box_[k] || middle[k] - 1 > highest_box_[k]) return false;
  }
  const std::int64_t around = std::array{3, 9, 27}[axes_ - 1];
  for (std::int64_t n = 0; n < around; ++n) {
    Box box = middle;
    std::int64_t digits = n;
    for (std::size_t k = 0; k < axes_; ++k, digits /= 3) box[k] += (digits % 3) - 1;
    const auto found = levels_.find(key_of(box));
    if (found != levels_.end() && found->second >= floor()) return true;
  }
  return false;
}

}  // namespace farfield::detail
