// Shares tasks among threads, and carries back exceptions and progress.
#include "runtime/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>

#include "runtime/threads.hpp"

namespace farfield::detail {

struct SharedLoop {
  std::size_t tasks = 0;
  std::atomic<std::size_t> taken{0};
  std::atomic<bool> failed{false};
};

namespace {

struct Cancelled : std::exception {};

// A loop inside another's task keeps to its thread.
thread_local bool in_shared_loop = false;

}  // namespace

TaskQueue::TaskQueue(SharedLoop& loop, const Monitor* monitor) : loop_(&loop), monitor_(monitor) {
  if (monitor_ != nullptr) reported_ = std::chrono::steady_clock::now();
}

std::optional<std::size_t> TaskQueue::next() {
  checkpoint();
  const std::size_t task = loop_->taken.fetch_add(1, std::memory_order_relaxed);
  return task < loop_->tasks ? std::optional(task) : std::nullopt;
}

void TaskQueue::checkpoint() {
  if (loop_->failed.load(std::memory_order_relaxed)) throw Cancelled();
  if (monitor_ == nullptr) return;
  if (std::chrono::steady_clock::now() - reported_ < report_interval) return;
  const std::size_t taken = std::min(loop_->taken.load(), loop_->tasks);
  (*monitor_)(static_cast<double>(taken) / static_cast<double>(loop_->tasks));
  reported_ = std::chrono::steady_clock::now();
}

Pacer::Pacer(const Monitor& monitor) : monitor_(&monitor) {
  if (monitor) reported_ = std::chrono::steady_clock::now();
}

void Pacer::tick() {
  if (!*monitor_ || std::chrono::steady_clock::now() - reported_ < report_interval) return;
  (*monitor_)(done_);
  reported_ = std::chrono::steady_clock::now();
}

Monitor Pacer::inner_monitor() const {
  if (!*monitor_) return {};
  return [this](double /*share*/) { (*monitor_)(done_); };
}

void run_tasks(std::size_t tasks, Threads threads, const Monitor& monitor,
               const std::function<void(TaskQueue&)>& worker) {
  if (tasks == 0) return;
  SharedLoop loop;
  loop.tasks = tasks;
  TaskQueue own(loop, monitor ? &monitor : nullptr);
  const bool alone = threads.count == 1 || tasks == 1 || in_shared_loop;
  const int team =
      alone ? 1 : static_cast<int>(std::min<std::size_t>(usable_threads(threads.count), tasks));
  if (team == 1) {
    worker(own);
    return;
  }

  std::exception_ptr failure;
  const auto guarded = [&](const auto& step) {
    try {
      step();
    } catch (...) {
      if (!loop.failed.exchange(true)) failure = std::current_exception();
    }
  };
  const auto work = [&](bool is_caller) {
    TaskQueue other(loop, nullptr);
    in_shared_loop = true;
    guarded([&] { worker(is_caller ? own : other); });
    in_shared_loop = false;
  };
  const auto waiting = [&] { guarded([&] { own.checkpoint(); }); };
  share_work(team - 1, threads.seconds, std::cref(work), std::cref(waiting));
  if (failure) std::rethrow_exception(failure);
}

void for_each_run(std::size_t count, Threads threads,
                  const std::function<void(std::size_t, std::size_t)>& body) {
  if (threads.count == 1) {
    body(0, count);
    return;
  }
  constexpr std::size_t runs_per_thread = 4;
  const std::size_t runs = std::min(count, runs_per_thread * usable_threads(threads.count));
  run_tasks(runs, threads, {}, [&](TaskQueue& queue) {
    while (const auto run = queue.next()) body(*run * count / runs, (*run + 1) * count / runs);
  });
}

void for_each_stage(std::size_t stages, const Monitor& monitor,
                    const std::function<void(std::size_t, const Monitor&)>& stage) {
  run_tasks(stages, {1}, monitor, [&](TaskQueue& queue) {
    while (const auto index = queue.next()) {
      const auto within = [&](double done) {
        monitor((static_cast<double>(*index) + done) / static_cast<double>(stages));
      };
      stage(*index, monitor ? Monitor(within) : Monitor());
    }
  });
}

}  // namespace farfield::detail
