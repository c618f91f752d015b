// The one loop through which all threading goes.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <limits>
#include <optional>

#include "farfield/runtime.hpp"

namespace farfield::detail {

/// A monitor is called about this often, so that cancelling feels prompt and costs little.
inline constexpr std::chrono::milliseconds report_interval{100};

struct SharedLoop;

/// One thread's handle on the tasks of a parallel loop.
class TaskQueue {
 public:
  TaskQueue(SharedLoop& loop, const Monitor* monitor);

  /// The next task nobody has taken, if any.
  std::optional<std::size_t> next();
  /// Reports progress, and throws if the loop was cancelled. Long tasks call it now and then.
  void checkpoint();

 private:
  SharedLoop* loop_;
  const Monitor* monitor_;  // null except on the caller's thread
  std::chrono::steady_clock::time_point reported_;
};

/// Calls a monitor now and then from a loop of short steps.
class Pacer {
 public:
  explicit Pacer(const Monitor& monitor);

  void set_progress(double done) { done_ = done; }
  /// Reports if it is time to.
  void tick();
  /// A monitor for a step that may itself be long. It reports this pacer's progress.
  [[nodiscard]] Monitor inner_monitor() const;

 private:
  const Monitor* monitor_;
  double done_ = 0;
  std::chrono::steady_clock::time_point reported_;
};

struct Threads {
  int count;  // the most; 0 for the host's setting
  /// About the time of the whole loop on one thread. It decides between a team and the pool.
  double seconds = std::numeric_limits<double>::infinity();
};

/// Runs `worker` once on each of the threads; each takes tasks until none is left.
/// The first exception stops the others and is thrown again on the caller's thread.
void run_tasks(std::size_t tasks, Threads threads, const Monitor& monitor,
               const std::function<void(TaskQueue&)>& worker);

/// Calls body(first, end) for runs that together cover `count` items, a few to each thread. The
/// runs depend on the threads, so the result must not depend on the runs.
void for_each_run(std::size_t count, Threads threads,
                  const std::function<void(std::size_t, std::size_t)>& body);

/// Runs the stages in turn. Each gets a monitor for its own progress, and short ones are still
/// reported now and then.
void for_each_stage(std::size_t stages, const Monitor& monitor,
                    const std::function<void(std::size_t, const Monitor&)>& stage);

}  // namespace farfield::detail
