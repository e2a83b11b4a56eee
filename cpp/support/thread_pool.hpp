// A pool of std::threads that survives fork and can be interrupted.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

namespace dnspin {

// The number of threads that parallel_for uses when it is called from this thread.
int thread_count();
void set_thread_count(int threads);

// Calls body(task, worker) for every task below count, with worker < thread_count(). Each worker starts on
// its own range of tasks, so that repeated loops over the same data find it in the same cache.
void parallel_for(std::size_t count, const std::function<void(std::size_t, int)>& body);

// Calls body(first, end) for consecutive ranges of at most `range_size` that cover the numbers below count.
template <class Body>
void parallel_ranges(std::size_t count, std::size_t range_size, Body body) {
  parallel_for((count + range_size - 1) / range_size,
               [&](std::size_t task, int) { body(task * range_size, std::min(count, (task + 1) * range_size)); });
}

// One object for each worker of a loop, made when the worker first asks for it.
template <class T>
class PerWorker {
 public:
  PerWorker() : PerWorker([] { return std::make_unique<T>(); }) {}
  explicit PerWorker(std::function<std::unique_ptr<T>()> make) : make_(std::move(make)), items_(thread_count()) {}

  T& operator[](int worker) {
    if (!items_[worker]) items_[worker] = make_();
    return *items_[worker];
  }

 private:
  std::function<std::unique_ptr<T>()> make_;
  std::vector<std::unique_ptr<T>> items_;
};

// The hook throws if the user wants to stop. It runs on calling threads only, never on the pool's.
void set_interrupt_hook(void (*hook)());

// Long loops call this. It throws if the hook does, or if another task of the same loop has thrown.
void check_interrupt();

// The same for a loop whose steps are so short that reading the clock in each would show.
inline void check_interrupt_at(std::size_t step) {
  constexpr std::size_t kStepsBetweenChecks = 4096;
  if (step % kStepsBetweenChecks == 0) check_interrupt();
}

// Within its scope the hook is not asked: for short updates in place that must not be left half done.
class Uninterrupted {
 public:
  Uninterrupted();
  ~Uninterrupted();
  Uninterrupted(const Uninterrupted&) = delete;
  Uninterrupted& operator=(const Uninterrupted&) = delete;
};

}  // namespace dnspin
