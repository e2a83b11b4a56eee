#include "support/thread_pool.hpp"

#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace dnspin {
namespace {

using Clock = std::chrono::steady_clock;
// Ctrl-C feels immediate, and the hook, which takes the GIL, costs nothing that shows.
constexpr auto kHookInterval = std::chrono::milliseconds(50);
// Long enough to bridge the Python between two steps of a solver; waking a sleeper costs as much as a step.
constexpr auto kSpinTime = std::chrono::microseconds(500);
// After that a waiting thread sleeps for so long at a time.
constexpr auto kNapTime = std::chrono::microseconds(100);

// Ends the tasks of a loop in which another task has thrown.
struct Cancelled {};

// One call of parallel_for, with a range of its tasks for each worker.
struct Job {
  struct alignas(64) Range {
    std::atomic<std::size_t> next;
    std::size_t end;
  };

  Job(std::size_t count, int workers, const std::function<void(std::size_t, int)>& task_body)
      : ranges(workers), body(task_body) {
    for (int w = 0; w < workers; ++w) {
      ranges[w].next = count * w / workers;
      ranges[w].end = count * (w + 1) / workers;
    }
  }

  void fail() {
    if (!cancelled.exchange(true)) error = std::current_exception();
  }

  std::vector<Range> ranges;
  const std::function<void(std::size_t, int)>& body;
  std::atomic<int> active{0};
  std::atomic<bool> cancelled{false};
  std::exception_ptr error;
};

void (*interrupt_hook)() = nullptr;
thread_local int threads_wanted = 1;
thread_local int hook_blocks = 0;
thread_local Job* current_job = nullptr;
thread_local Clock::time_point last_hook_call;

// Runs the tasks of the worker's own range, and then helps with those of the others.
void work_on(Job& job, int worker) {
  Job* const outer = current_job;
  current_job = &job;
  try {
    for (std::size_t step = 0; step < job.ranges.size(); ++step) {
      Job::Range& range = job.ranges[(worker + step) % job.ranges.size()];
      for (std::size_t task = range.next++; task < range.end; task = range.next++) {
        check_interrupt();
        job.body(task, worker);
      }
    }
  } catch (...) {
    job.fail();
  }
  current_job = outer;
}

// The threads beyond the calling one. They are started when first needed.
class Pool {
 public:
  // Runs a job to its end, or returns false at once if another thread is using the pool.
  bool try_run(Job& job) {
    if (busy_.exchange(true)) return false;
    grow(static_cast<int>(job.ranges.size()) - 1);
    publish(&job);
    wake_.notify_all();
    work_on(job, 0);
    publish(nullptr);
    wait_for_workers(job);
    busy_ = false;
    return true;
  }

 private:
  void grow(int wanted) {
    try {
      for (; started_ < wanted; ++started_) std::thread(&Pool::serve, this, started_ + 1).detach();
    } catch (const std::system_error&) {
      // The workers that exist take over the ranges of those that the system refused.
    }
  }

  void publish(Job* job) {
    const std::lock_guard<std::mutex> lock(mutex_);
    job_ = job;
    if (job) ++generation_;
  }

  static void wait_for_workers(Job& job) {
    const auto start = Clock::now();
    while (job.active > 0) {
      if (Clock::now() - start < kSpinTime) {
        std::this_thread::yield();
        continue;
      }
      std::this_thread::sleep_for(kNapTime);
      try {
        if (!job.cancelled) check_interrupt();
      } catch (...) {
        job.fail();
      }
    }
  }

  void serve(int worker) {
    hook_blocks = 1;
    for (std::size_t seen = 0;;) {
      const auto start = Clock::now();
      while (generation_ == seen && Clock::now() - start < kSpinTime) std::this_thread::yield();
      std::unique_lock<std::mutex> lock(mutex_);
      wake_.wait(lock, [&] { return generation_ != seen; });
      seen = generation_;
      Job* const job = job_;
      if (!job || worker >= static_cast<int>(job->ranges.size())) continue;
      ++job->active;
      lock.unlock();
      work_on(*job, worker);
      --job->active;
    }
  }

  std::mutex mutex_;
  std::condition_variable wake_;
  std::atomic<std::size_t> generation_{0};
  std::atomic<bool> busy_{false};
  Job* job_ = nullptr;
  int started_ = 0;
};

// Never destroyed: its threads outlive main. A forked child has none of them, so it gets a new pool.
Pool* pool = [] {
  pthread_atfork(nullptr, nullptr, [] { pool = new Pool; });
  return new Pool;
}();

}  // namespace

int thread_count() { return threads_wanted; }

void set_thread_count(int threads) { threads_wanted = std::max(threads, 1); }

void set_interrupt_hook(void (*hook)()) { interrupt_hook = hook; }

void check_interrupt() {
  if (current_job && current_job->cancelled) throw Cancelled{};
  if (hook_blocks > 0 || !interrupt_hook) return;
  const auto now = Clock::now();
  if (now - last_hook_call < kHookInterval) return;
  last_hook_call = now;
  interrupt_hook();
}

void parallel_for(std::size_t count, const std::function<void(std::size_t, int)>& body) {
  if (count == 0) return;
  const int workers = static_cast<int>(std::min<std::size_t>(count, threads_wanted));
  Job job(count, workers, body);
  if (workers == 1 || !pool->try_run(job)) work_on(job, 0);
  if (job.error) std::rethrow_exception(job.error);
}

Uninterrupted::Uninterrupted() { ++hook_blocks; }

Uninterrupted::~Uninterrupted() { --hook_blocks; }

}  // namespace dnspin
