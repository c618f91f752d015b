// Threads that help a caller with its work.
//
// OpenMP's own would do, but its regions end only once every thread has been through them. Beside
// the spinning threads of a BLAS, that costs a time slice a call. Here nobody waits for a thread
// that has not begun.
#pragma once

#include <functional>

#include "farfield/runtime.hpp"

namespace farfield::detail {

/// Calls `work(true)`, while at most `helpers` other threads may call `work(false)`, and then
/// `waiting()` now and then until those have returned. Neither may throw.
void share_work(int helpers, const std::function<void(bool)>& work,
                const std::function<void()>& waiting);

}  // namespace farfield::detail
