#include "support/pages.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <new>

namespace dnspin {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;
// From here on, rounding up to a huge page at most doubles a request.
constexpr std::size_t kMappedFrom = kHugePage / 2;
constexpr std::size_t kCacheLine = 64;
// The slabs of an arena grow fast, so that a large one soon lies on huge pages, and stop at a size that wastes little.
constexpr std::size_t kSlabGrowth = 4;
constexpr std::size_t kSmallestSlab = std::size_t{1} << 14;
constexpr std::size_t kLargestSlab = 8 * kHugePage;

constexpr std::size_t round_up(std::size_t bytes, std::size_t unit) { return (bytes + unit - 1) / unit * unit; }

// Maps a huge page more than is needed and trims both ends, which leaves an aligned range.
void* map_aligned(std::size_t bytes) {
  void* const mapped = mmap(nullptr, bytes + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) return nullptr;
  const auto address = reinterpret_cast<std::uintptr_t>(mapped);
  const std::size_t lead = round_up(address, kHugePage) - address;
  char* const start = static_cast<char*>(mapped) + lead;
  if (lead > 0) munmap(mapped, lead);
  munmap(start + bytes, kHugePage - lead);
#ifdef MADV_HUGEPAGE
  madvise(start, bytes, MADV_HUGEPAGE);
#endif
  return start;
}

}  // namespace

void PageDeleter::operator()(void* pages) const {
  if (bytes < kMappedFrom) {
    std::free(pages);
  } else {
    munmap(pages, bytes);
  }
}

Pages allocate_pages(std::size_t bytes) {
  if (bytes >= kMappedFrom) bytes = round_up(bytes, kHugePage);
  void* const pages = bytes < kMappedFrom ? std::calloc(std::max<std::size_t>(bytes, 1), 1) : map_aligned(bytes);
  if (!pages) throw std::bad_alloc();
  return Pages(pages, PageDeleter{bytes});
}

void* Arena::allocate_bytes(std::size_t bytes) {
  bytes = round_up(bytes, kCacheLine);
  const std::lock_guard<std::mutex> lock(mutex_);
  if (bytes > room_) {
    const std::size_t slab = std::max(bytes, std::clamp(kSlabGrowth * used_, kSmallestSlab, kLargestSlab));
    slabs_.push_back(allocate_pages(slab));
    next_ = static_cast<char*>(slabs_.back().get());
    room_ = slabs_.back().get_deleter().bytes;
  }
  void* const piece = next_;
  next_ += bytes;
  room_ -= bytes;
  used_ += bytes;
  return piece;
}

std::size_t Arena::bytes() const {
  const std::lock_guard<std::mutex> lock(mutex_);
  return used_;
}

}  // namespace dnspin
