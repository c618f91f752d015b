// Limited-memory BFGS. It lives in the core because a step costs less than a call from Python, and
// many descents run at once.
#pragma once

#include <functional>
#include <span>
#include <vector>

namespace farfield::detail {

/// Gives the value at a point and writes the gradient.
using Objective = std::function<double(std::span<const double>, std::span<double>)>;

struct DescentOptions {
  int iterations;
  double longest_step;  ///< of any coordinate
  double least_gain;    ///< of a step that counts as progress
  /// This is called every few steps, after an evaluation at the present point. It may change the
  /// objective a little, and tells whether that is worth going on for.
  std::function<bool()> adjust = nullptr;
  /// Multiplies by an estimate of the inverse Hessian.
  std::function<void(std::span<double>)> precondition = nullptr;
  /// If not, the objective may find terms that it had missed, and so rise at the present point.
  bool is_exact = true;
};

/// Moves `point` downhill.
void descend(const Objective& objective, std::vector<double>& point, const DescentOptions& options);

}  // namespace farfield::detail
