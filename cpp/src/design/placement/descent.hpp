// Limited-memory BFGS. It lives in the core because a step costs less than a call from Python, and
// many descents run at once.
#pragma once

#include <functional>
#include <span>
#include <vector>

namespace farfield::detail {

/// Gives the value at a point and writes the gradient.
using Objective = std::function<double(std::span<const double>, std::span<double>)>;

/// Moves `point` downhill. No coordinate changes by more than `longest_step` at once.
void descend(const Objective& objective, std::vector<double>& point, int iterations,
             double longest_step);

}  // namespace farfield::detail
