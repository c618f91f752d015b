// Gives a caller helpers: an OpenMP team, or where that cannot serve, the pool.
#pragma once

#include <functional>

#include "farfield/runtime.hpp"

namespace farfield::detail {

/// Calls `work(true)`, while at most `helpers` other threads may call `work(false)`, and then
/// `waiting()` now and then until those have returned. Neither may throw. `seconds` is about the
/// time of the work on one thread.
void share_work(int helpers, double seconds, const std::function<void(bool)>& work,
                const std::function<void()>& waiting);

}  // namespace farfield::detail
