// Arrays of lines, which must not straddle cache lines.
#pragma once

#include <cstdint>

#include "sublattice/kernels/kernels.hpp"
#include "support/pages.hpp"

namespace dnspin::sublattice {

// Zero-filled.
template <class T>
class AlignedArray {
 public:
  AlignedArray() : AlignedArray(0) {}
  explicit AlignedArray(std::size_t size) : pages_(allocate_pages(size * sizeof(T) + kLineBytes)), size_(size) {
    const std::size_t past_line = reinterpret_cast<std::uintptr_t>(pages_.get()) % kLineBytes;
    data_ = reinterpret_cast<T*>(static_cast<char*>(pages_.get()) + (kLineBytes - past_line) % kLineBytes);
  }

  T* data() { return data_; }
  const T* data() const { return data_; }
  std::size_t size() const { return size_; }
  std::size_t bytes() const { return size_ * sizeof(T); }

 private:
  Pages pages_;
  std::size_t size_;
  T* data_;
};

}  // namespace dnspin::sublattice
