// The steps and the line search of L-BFGS.
#include "numerics/descent.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "runtime/isa.hpp"

namespace farfield::detail {
namespace {

using Vector = std::vector<double>;

// More remembered steps give a better direction, and each costs two dot products an iteration.
constexpr std::size_t memory = 16;
// A line search that fails so often has met rounding or a kink, and the history is dropped.
constexpr int most_backtracks = 8;
// Adjusting the objective more often would spoil the history, and less often would slow the limits.
constexpr int steps_between_adjustments = 20;
// The descent has stalled after this many steps without progress.
constexpr int patience = 4;
// Armijo's usual condition accepts a step that gains this share of what its slope promised.
constexpr double sufficient_fall = 1e-4;
// A step back goes to the least point of a parabola, but keeps between these shares of the last.
constexpr double least_backtrack = 0.1;
constexpr double most_backtrack = 0.5;
// A step with less curvature than this would make the inverse Hessian singular.
constexpr double least_curvature = 1e-12;

double inner(const Vector& a, const Vector& b) {
  return active_kernel_set().linear.dot(a.data(), b.data(), a.size());
}

void add_scaled(Vector& target, double scale, const Vector& addend) {
  active_kernel_set().linear.blend(target.data(), 1, scale, addend.data(), target.size());
}

struct CurvaturePair {
  Vector step;
  Vector change;  // of the gradient
  double curvature;
  double weight = 0;
};

// The inverse Hessian times the gradient, by the two-loop recursion.
Vector uphill_step(Vector gradient, std::deque<CurvaturePair>& history,
                   const DescentOptions& options) {
  for (CurvaturePair& pair : history) {
    pair.weight = inner(pair.step, gradient) / pair.curvature;
    add_scaled(gradient, -pair.weight, pair.change);
  }
  if (options.precondition) options.precondition(gradient);
  if (!history.empty()) {
    Vector guess = history[0].change;
    if (options.precondition) options.precondition(guess);
    const double scale = history[0].curvature / inner(history[0].change, guess);
    for (double& value : gradient) value *= scale;
  }
  for (std::size_t k = history.size(); k-- > 0;) {
    const CurvaturePair& pair = history[k];
    add_scaled(gradient, pair.weight - (inner(pair.change, gradient) / pair.curvature), pair.step);
  }
  return gradient;
}

// Turns a new point and its gradient into their changes, and adds those to the history.
void remember(CurvaturePair pair, const Vector& point, const Vector& gradient,
              std::deque<CurvaturePair>& history) {
  add_scaled(pair.step, -1, point);
  add_scaled(pair.change, -1, gradient);
  pair.curvature = inner(pair.step, pair.change);
  if (pair.curvature > least_curvature) history.push_front(std::move(pair));
  if (history.size() > memory) history.pop_back();
}

struct LineStart {
  const Vector* point;
  double value;
  double slope;
};

// Shortens the step until the value falls enough, and gives the value at the last trial.
double search_line(const Objective& objective, const LineStart& start, const Vector& uphill,
                   double longest_step, Vector& trial, Vector& gradient) {
  const double largest =
      std::abs(std::ranges::max(uphill, {}, [](double x) { return std::abs(x); }));
  double length = std::min(1.0, longest_step / largest);
  double value = start.value;
  for (int backtrack = 0; backtrack < most_backtracks; ++backtrack) {
    trial = *start.point;
    add_scaled(trial, -length, uphill);
    value = objective(trial, gradient);
    if (value <= start.value - (sufficient_fall * length * start.slope)) break;
    const double fall = length * start.slope;
    length *=
        std::clamp(fall / (2 * (value - start.value + fall)), least_backtrack, most_backtrack);
  }
  return value;
}

}  // namespace

void descend(const Objective& objective, Vector& point, const DescentOptions& options) {
  Vector gradient(point.size());
  double value = objective(point, gradient);
  std::deque<CurvaturePair> history;  // the newest first
  Vector trial;
  Vector trial_gradient(point.size());
  // An inexact objective may have hidden a rise at the present point, which fails a line search.
  const auto finds_rise = [&] {
    const double known = std::exchange(value, objective(point, gradient));
    return value > known + options.least_gain;
  };
  for (int iteration = 1, idle = 0; iteration <= options.iterations; ++iteration) {
    const bool stalled = idle >= patience;
    if (options.adjust && (stalled || iteration % steps_between_adjustments == 0)) {
      if (idle > 0) objective(point, gradient);
      const bool changed = options.adjust();
      if (stalled && !changed) return;
      value = objective(point, gradient);
      if (changed) idle = 0;
    } else if (stalled) {
      return;
    }
    const Vector uphill = uphill_step(gradient, history, options);
    const double slope = inner(uphill, gradient);
    if (!(slope > 0)) return;
    const double trial_value = search_line(objective, {&point, value, slope}, uphill,
                                           options.longest_step, trial, trial_gradient);
    idle = value - trial_value > options.least_gain ? 0 : idle + 1;
    if (!(trial_value < value)) {
      if (!options.is_exact && finds_rise()) continue;
      if (history.empty()) idle = patience;
      history.clear();
      continue;
    }
    remember({trial, trial_gradient, 0}, point, gradient, history);
    point.swap(trial);
    gradient.swap(trial_gradient);
    value = trial_value;
  }
}

}  // namespace farfield::detail
