// Chooses between an OpenMP team and the pool. It is the only file that knows of OpenMP.
#include "runtime/threads.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <cstdlib>
#include <mutex>
#include <vector>

#include "farfield/threading.hpp"
#include "runtime/pool.hpp"
#include "runtime/process.hpp"
#include "runtime/tuning.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef __linux__
#include <pthread.h>
#endif

namespace farfield {
namespace {

// A team's region ends only once every thread has been through it, and its threads then spin.
// Beside the spinning threads of a BLAS each costs a time slice, which a shorter call would feel.
std::atomic<double> least_seconds{detail::tuning::least_team_seconds};

thread_local bool works_alone = false;

// Under OMP_PROC_BIND a new thread would be confined to its creator's core.
void roam_all_places() {
#if defined(_OPENMP) && defined(__linux__)
  if (omp_get_proc_bind() == omp_proc_bind_false) return;
  cpu_set_t cores;
  CPU_ZERO(&cores);
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> ids(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, ids.data());
    for (const int id : ids) CPU_SET(id, &cores);
  }
  pthread_setaffinity_np(pthread_self(), sizeof cores, &cores);
#endif
}

#ifdef _OPENMP

int thread_setting() { return omp_get_max_threads(); }
int processor_count() { return omp_get_num_procs(); }

// OpenMP ends the process if it cannot start a thread, so that is tried first. It keeps the threads
// of each caller's last team.
bool has_room_for_team(int size) {
  thread_local int last_size = 1;
  // Threads that have just been joined may still count against a limit.
  if (size > last_size && !detail::can_start_threads(2 * (size - last_size))) return false;
  last_size = size;
  return true;
}

// The caller waits for the others before the region's own barrier, in which it could not poll.
void share_with_team(int size, const std::function<void(bool)>& work,
                     const std::function<void()>& waiting) {
  std::mutex mutex;
  std::condition_variable left;
  std::atomic<int> working{0};
#pragma omp parallel num_threads(size) default(shared)
  if (omp_get_thread_num() == 0) {
    work(true);
    detail::wait_for_helpers(working, mutex, left, waiting);
  } else {
    ++working;
    work(false);
    --working;
    const std::scoped_lock lock(mutex);
    left.notify_one();
  }
}

#else

int processor_count() { return detail::core_count(); }

int thread_setting() {
  // As OpenMP does, it reads the variable once, and takes the first number of a list.
  static const int setting = [] {
    const char* text = std::getenv("OMP_NUM_THREADS");  // NOLINT(concurrency-mt-unsafe)
    const long given = text == nullptr ? 0 : std::strtol(text, nullptr, 10);
    return given > 0 ? static_cast<int>(std::min(given, 4096L)) : processor_count();
  }();
  return setting;
}

#endif

}  // namespace

void keep_calls_on_this_thread() { works_alone = true; }

int usable_threads(int requested) {
  // A forked child inherits the record of the threads, ours and FINUFFT's, but not the threads.
  if (works_alone || detail::forked_since_loading()) return 1;
  const int setting = thread_setting();
  int count = requested <= 0 ? setting : requested;
  if (count > setting) count = std::min(count, std::max(setting, processor_count()));
#ifdef _OPENMP
  // Inside the host's parallel region the cores are taken already.
  count = omp_in_parallel() != 0 ? 1 : std::min(count, omp_get_thread_limit());
#endif
  return count;
}

std::string_view team_obstacle() {
#ifdef _OPENMP
  // A forked child would wait for ever for the threads of any team that its parent had.
  if (detail::was_ever_forked()) return "this process was forked";
  return detail::has_memory_cap() ? "memory is capped" : "";
#else
  return "this build has no OpenMP";
#endif
}

double least_team_seconds() { return least_seconds; }
void set_least_team_seconds(double seconds) { least_seconds = seconds; }

void detail::share_work(int helpers, [[maybe_unused]] double seconds,
                        const std::function<void(bool)>& work,
                        const std::function<void()>& waiting) {
#ifdef _OPENMP
  const int size = helpers + 1;
  if (seconds >= size * least_seconds && team_obstacle().empty() && has_room_for_team(size)) {
    // The team's threads outlive the call, and hold memory that this library's code frees.
    [[maybe_unused]] static const bool kept = (stay_loaded(), true);
    share_with_team(size, work, waiting);
    return;
  }
#endif
  share_with_pool(helpers, work, waiting, roam_all_places);
}

}  // namespace farfield
