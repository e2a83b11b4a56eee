// Gives each distinct block of numbers a small code. The code 0 stands for zeros.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "kernels/run_index.hpp"

namespace dnspin {

class ValueCodes {
 public:
  // Forgets all codes. A block has this many numbers from now on.
  void reset(int block_size) {
    values_.assign(block_size, 0);
    clear_slots(kFewestSlots);
  }

  // The blocks, in the order of their codes.
  const std::vector<double>& values() const { return values_; }

  // The code of a block: the next free one, if it has none yet.
  template <int BlockSize>
  std::uint32_t code(const double* value) {
    const std::uint32_t known = slot_of<BlockSize>(hash_of<BlockSize>(value), value).code;
    return __builtin_expect(known != kAbsent, 1) ? known : add<BlockSize>(value);
  }

 private:
  // Of an open hash table.
  struct Slot {
    std::uint64_t hash = 0;
    std::uint32_t code = kAbsent;
  };

  // The table is kept so empty that the first slot is nearly always the right one, and its branch is predicted.
  static constexpr std::size_t kSlotsPerCode = 8;
  static constexpr std::size_t kFewestSlots = 512;
  static constexpr std::size_t kGrowth = 4;

  // Distinct single numbers have distinct hashes.
  template <int BlockSize>
  static std::uint64_t hash_of(const double* value) {
    std::uint64_t hash = 0;
    for (int k = 0; k < BlockSize; ++k) {
      std::uint64_t bits;
      std::memcpy(&bits, value + k, sizeof bits);
      bits ^= hash;
      hash = hash_word(Word64{bits ^ bits >> 32});  // round numbers differ in their high bits alone
    }
    return hash;
  }

  // The slot that holds the block, or the empty one where it belongs.
  template <int BlockSize>
  Slot& slot_of(std::uint64_t hash, const double* value) {
    for (std::size_t place = hash >> 32;; ++place) {
      Slot& slot = slots_[place & slot_mask_];
      if (BlockSize == 1 && __builtin_expect(slot.hash == hash, 1)) return slot;
      if (slot.code == kAbsent) return slot;
      if (slot.hash == hash && std::memcmp(&values_[BlockSize * slot.code], value, BlockSize * sizeof(double)) == 0) {
        return slot;
      }
    }
  }

  template <int BlockSize>
  [[gnu::noinline]] std::uint32_t add(const double* value) {
    if (std::all_of(value, value + BlockSize, [](double number) { return number == 0; })) return 0;
    const auto new_code = static_cast<std::uint32_t>(values_.size() / BlockSize);
    values_.insert(values_.end(), value, value + BlockSize);
    const bool grows = kSlotsPerCode * new_code > slots_.size();
    if (grows) clear_slots(kGrowth * slots_.size());
    for (std::uint32_t entered = grows ? 1 : new_code; entered <= new_code; ++entered) {
      const double* const block = &values_[BlockSize * entered];
      const std::uint64_t hash = hash_of<BlockSize>(block);
      slot_of<BlockSize>(hash, block) = {hash, entered};
    }
    return new_code;
  }

  void clear_slots(std::size_t count) {
    slots_.assign(count, Slot{});
    slot_mask_ = count - 1;
  }

  std::vector<double> values_;
  std::vector<Slot> slots_;
  std::size_t slot_mask_ = 0;
};

}  // namespace dnspin
