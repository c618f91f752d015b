// The loop behind all threading, on a team and on the pool. It runs with OMP_NUM_THREADS=3.
#include <atomic>
#include <chrono>
#include <iostream>
#include <thread>

#include "checks.hpp"
#include "farfield/threading.hpp"
#include "runtime/parallel.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace {

using farfield::detail::run_tasks;
using farfield::detail::TaskQueue;
using farfield::detail::Threads;

constexpr Threads brief{0, 0};
constexpr Threads lasting{0};

bool in_a_team() {
#ifdef _OPENMP
  return omp_in_parallel() != 0;
#else
  return false;
#endif
}

/// Polls the queue until the condition holds, for at most a minute.
template <class Condition>
void await(TaskQueue& queue, Condition holds) {
  for (int k = 0; k < 60'000 && !holds(); ++k) {
    queue.checkpoint();
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  expect(holds(), "a wait for other threads");
}

void all_threads_come(Threads threads) {
  std::atomic<int> present{0};
  std::atomic<int> in_team{0};
  run_tasks(9, threads, {}, [&](TaskQueue& queue) {
    ++present;
    in_team += in_a_team() ? 1 : 0;
    await(queue, [&] { return present == 3; });
  });
  const bool by_team = threads.seconds > 0 && farfield::team_obstacle().empty();
  expect(present == 3 && in_team == (by_team ? 3 : 0), "a team for long loops, else the pool");
}

void each_task_runs_once(Threads threads) {
  std::atomic<int> wrong{0};
  const auto calls = [&] {
    for (std::size_t count = 1; count < 60; ++count) {
      std::vector<int> runs(count);
      run_tasks(count, threads, {}, [&](TaskQueue& queue) {
        while (const auto task = queue.next()) ++runs[*task];
      });
      wrong += runs == std::vector<int>(count, 1) ? 0 : 1;
    }
  };
  std::vector<std::thread> hosts(3);
  for (std::thread& host : hosts) host = std::thread(calls);
  for (std::thread& host : hosts) host.join();
  expect(wrong == 0, "each task once, for several callers at a time");
}

void a_helpers_exception_reaches_the_caller(Threads threads) {
  const auto caller = std::this_thread::get_id();
  const auto worker = [&](TaskQueue& queue) {
    if (std::this_thread::get_id() != caller) throw std::range_error("in a helper");
    await(queue, [] { return false; });
  };
  expect_throw<std::range_error>([&] { run_tasks(9, threads, {}, worker); }, "a helper's failure");
}

void a_caller_that_only_waits_can_still_cancel(Threads threads) {
  const auto caller = std::this_thread::get_id();
  std::atomic<bool> helped{false};
  std::atomic<bool> finished{false};
  const auto worker = [&](TaskQueue& queue) {
    if (std::this_thread::get_id() == caller) {
      await(queue, [&] { return helped.load(); });
      finished = true;
      return;
    }
    helped = true;
    await(queue, [] { return false; });
  };
  const farfield::Monitor cancel = [&](double /*done*/) {
    if (finished) throw std::range_error("cancelled");
  };
  expect_throw<std::range_error>([&] { run_tasks(9, threads, cancel, worker); }, "a cancellation");
}

}  // namespace

int main() {
  try {
    expect(farfield::usable_threads() == 3, "OMP_NUM_THREADS");
    expect(farfield::usable_threads(2) == 2, "a call's own count");
#ifdef _OPENMP
    expect(farfield::team_obstacle().find("OpenMP") == std::string_view::npos,
           "a build with teams");
#endif
    for (const Threads threads : {brief, lasting}) {
      all_threads_come(threads);
      each_task_runs_once(threads);
      a_helpers_exception_reaches_the_caller(threads);
      a_caller_that_only_waits_can_still_cancel(threads);
    }
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
