// Large allocations, straight from the system: on huge pages where it offers them, since the products
// gather at random, and given back at once when freed, so that the planned memory is the real one.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <mutex>
#include <vector>

namespace dnspin {

struct PageDeleter {
  std::size_t bytes = 0;
  void operator()(void* pages) const;
};
using Pages = std::unique_ptr<void, PageDeleter>;

// Allocates zero-filled memory.
Pages allocate_pages(std::size_t bytes);

// A zero-filled array of a trivial type.
template <class T>
class LargeArray {
 public:
  explicit LargeArray(std::size_t size = 0) : pages_(allocate_pages(size * sizeof(T))), size_(size) {}
  std::size_t size() const { return size_; }
  T* data() { return static_cast<T*>(pages_.get()); }
  const T* data() const { return static_cast<const T*>(pages_.get()); }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }

 private:
  Pages pages_;
  std::size_t size_;
};

// Many pieces that are freed together. Threads may share one.
class Arena {
 public:
  // Allocates a piece that is zero-filled, and aligned to a cache line if the arena is large.
  template <class T>
  T* allocate(std::size_t count) {
    return static_cast<T*>(allocate_bytes(count * sizeof(T)));
  }

  template <class T>
  const T* copy(const std::vector<T>& items) {
    T* const kept = allocate<T>(items.size());
    std::copy(items.begin(), items.end(), kept);
    return kept;
  }

  // What the pieces take together.
  std::size_t bytes() const;

 private:
  void* allocate_bytes(std::size_t bytes);

  mutable std::mutex mutex_;
  std::vector<Pages> slabs_;
  char* next_ = nullptr;
  std::size_t room_ = 0;
  std::size_t used_ = 0;
};

}  // namespace dnspin
