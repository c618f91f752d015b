// The only file that knows of OpenMP, from which it takes the host's settings.
#include "runtime/pool.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <new>
#include <thread>
#include <vector>

#ifdef _OPENMP
#include <omp.h>
#endif
#ifndef _WIN32
#include <pthread.h>
#endif

namespace farfield {
namespace {

// A forked child inherits the record of the threads, ours and FINUFFT's, but not the threads.
std::atomic<bool> forked{false};
#ifndef _WIN32
[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] { forked = true; });
#endif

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

// Going to sleep and waking cost about this long, so a thread first looks out for that long.
constexpr std::chrono::microseconds patience{100};

template <class Condition>
bool soon(Condition holds) {
  const auto end = std::chrono::steady_clock::now() + patience;
  while (!holds()) {
    if (std::chrono::steady_clock::now() > end) return false;
#if defined(__x86_64__)
    __builtin_ia32_pause();
#endif
  }
  return true;
}

// It lives on its caller's stack.
struct Offer {
  const std::function<void(bool)>* work = nullptr;
  int seats = 0;
  std::atomic<int> working{0};
  Offer* next = nullptr;
};

class Pool {
 public:
  void post(Offer& offer) {
    const int seats = offer.seats;
    {
      const std::scoped_lock lock(mutex_);
      grow(seats);
      offer.next = offers_;
      offers_ = &offer;
      free_seats_ += seats;
      last_post_ = std::chrono::steady_clock::now();
    }
    for (int k = 0; k < seats; ++k) posted_.notify_one();
  }

  void close(Offer& offer, const std::function<void()>& waiting) {
    std::unique_lock lock(mutex_);
    Offer** link = &offers_;
    while (*link != &offer) link = &(*link)->next;
    *link = offer.next;
    free_seats_ -= offer.seats;
    lock.unlock();
    const auto done = [&] { return offer.working == 0; };
    while (!soon(done)) {
      lock.lock();
      const bool finished = left_.wait_for(lock, std::chrono::milliseconds(50), done);
      lock.unlock();
      if (!finished) waiting();
    }
  }

 private:
  void grow(int size) {
    try {
      for (; size_ < size; ++size_) std::thread([this] { serve(); }).detach();
    } catch (const std::exception&) {
      // Under a cap on memory or on threads, the callers do the work themselves.
      return;
    }
  }

  [[noreturn]] void serve() {
    try {
      roam_all_places();
    } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): it stays where it is
    }
    const auto wanted = [this] { return free_seats_ > 0; };
    // Where calls do not follow each other closely, the host wants the core between them.
    bool in_a_burst = false;
    while (true) {
      const auto idle_since = std::chrono::steady_clock::now();
      if (in_a_burst) soon(wanted);
      std::unique_lock lock(mutex_);
      posted_.wait(lock, wanted);
      in_a_burst = last_post_ - idle_since < patience;
      Offer* offer = offers_;
      while (offer->seats == 0) offer = offer->next;
      --offer->seats;
      --free_seats_;
      ++offer->working;
      lock.unlock();
      (*offer->work)(false);
      // The offer may be gone from here on.
      --offer->working;
      lock.lock();
      left_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable posted_;
  std::condition_variable left_;
  Offer* offers_ = nullptr;
  std::atomic<int> free_seats_{0};
  std::chrono::steady_clock::time_point last_post_;
  int size_ = 0;
};

}  // namespace

int usable_threads([[maybe_unused]] int requested) {
#ifdef _OPENMP
  // Inside the host's parallel region the cores are taken already.
  if (forked || omp_in_parallel() != 0) return 1;
  const int setting = omp_get_max_threads();
  if (requested <= 0) return setting;
  return requested <= setting ? requested
                              : std::min(requested, std::max(setting, omp_get_num_procs()));
#else
  return 1;
#endif
}

void detail::share_work(int helpers, const std::function<void(bool)>& work,
                        const std::function<void()>& waiting) {
  // Never destroyed, since its threads outlive main.
  alignas(Pool) static std::byte storage[sizeof(Pool)];
  static Pool* const pool = new (storage) Pool;
  Offer offer{.work = &work, .seats = helpers};
  pool->post(offer);
  work(true);
  pool->close(offer, waiting);
}

}  // namespace farfield
