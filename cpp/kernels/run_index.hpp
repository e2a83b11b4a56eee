// The tables of orbits/word_index.hpp, as the kernels see them. Its functions are static, so that each instruction set
// keeps its own.
#pragma once

#include "kernels/kernels.hpp"

namespace dnspin {

// Fibonacci hashing: the factor is 2^64 over the golden ratio. The high bits of the result are well mixed.
static inline std::uint64_t hash_word(Word64 word) { return word * 0x9e3779b97f4a7c15; }
static inline std::uint64_t hash_word(Word128 word) {
  return hash_word(Word64(word) ^ hash_word(Word64(word >> 64)) >> 7);
}

// Consecutive words with the same high bits. An empty slot of the hash table has the length 0.
template <class Word>
struct Run {
  Word high;
  std::uint32_t start;
  std::uint32_t length;
};

template <class Word>
struct RunIndex {
  const Run<Word>* slots;     // 2^slot_bits of them
  const std::uint16_t* keys;  // the low bits of each word, padded by kLanePadding
  int low_bits;
  int slot_bits;
  bool is_in_cache;  // then prefetching would only cost time
};

template <class Word>
static inline std::uint16_t key_of(const RunIndex<Word>& index, Word word) {
  return static_cast<std::uint16_t>(word) & ((1u << index.low_bits) - 1);
}

// The slot at which the search for the run of a word begins.
template <class Word>
static inline std::size_t home_slot(const RunIndex<Word>& index, Word word) {
  return hash_word(word >> index.low_bits) >> (64 - index.slot_bits);
}

// The slot that holds the run of a word, or the empty one where it belongs.
template <class Word>
static inline std::size_t slot_of(const RunIndex<Word>& index, Word word, std::size_t home) {
  const Word high = word >> index.low_bits;
  std::size_t slot = home;
  while (__builtin_expect(index.slots[slot].high != high, 0) && index.slots[slot].length != 0) {
    slot = (slot + 1) & ((std::size_t{1} << index.slot_bits) - 1);
  }
  return slot;
}

}  // namespace dnspin
