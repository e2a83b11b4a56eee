// The look-up of words in an index: a hash table gives the run, and a vector comparison the word.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/run_index.hpp"

namespace dnspin {
namespace {

constexpr std::uint32_t kKeysAtOnce = 32;
// Words whose cache misses overlap.
constexpr std::size_t kWordsPrefetchedTogether = 256;

// Bit i says whether keys[i] is the needle.
inline std::uint32_t matches(const std::uint16_t* keys, std::uint16_t needle) {
#if defined(__AVX512F__)
  return _mm512_cmpeq_epi16_mask(load<__m512i>(keys), _mm512_set1_epi16(static_cast<short>(needle)));
#elif defined(__SSE2__)
  const auto equal = [&](int from) {
    return _mm_cmpeq_epi16(load<__m128i>(keys + from), _mm_set1_epi16(static_cast<short>(needle)));
  };
  const auto half = [&](int from) {
    return static_cast<std::uint32_t>(_mm_movemask_epi8(_mm_packs_epi16(equal(from), equal(from + 8))));
  };
  return half(0) | half(16) << 16;
#else
  std::uint32_t found = 0;
  for (std::uint32_t i = 0; i < kKeysAtOnce; ++i) found |= std::uint32_t{keys[i] == needle} << i;
  return found;
#endif
}

// The position of a word that belongs into this run, or kAbsent.
template <class Word>
inline std::uint32_t position_in(const RunIndex<Word>& index, const Run<Word>& run, Word word) {
  const std::uint16_t key = key_of(index, word);
  std::uint32_t offset = 0;
  std::uint32_t found = matches(index.keys + run.start, key);
  while (__builtin_expect(found == 0, 0)) {
    offset += kKeysAtOnce;
    if (offset >= run.length) return kAbsent;
    found = matches(index.keys + run.start + offset, key);
  }
  offset += __builtin_ctz(found);
  return offset < run.length ? run.start + offset : kAbsent;
}

// Each step is taken for all words before the next, and prefetches what that will read.
template <class Word>
void find_with_prefetching(const RunIndex<Word> index, const Word* words, std::size_t count, std::uint32_t* positions) {
  std::uint32_t* const slots = positions;
  for (std::size_t i = 0; i < count; ++i) {
    slots[i] = static_cast<std::uint32_t>(home_slot(index, words[i]));
    __builtin_prefetch(index.slots + slots[i]);
  }
  Run<Word> runs[kWordsPrefetchedTogether];
  for (std::size_t i = 0; i < count; ++i) {
    runs[i] = index.slots[slot_of(index, words[i], slots[i])];
    __builtin_prefetch(index.keys + runs[i].start);
    __builtin_prefetch(index.keys + runs[i].start + kKeysAtOnce - 1);
  }
  for (std::size_t i = 0; i < count; ++i) positions[i] = position_in(index, runs[i], words[i]);
}

template <class Word>
void find_in_runs(const RunIndex<Word>& shared, const Word* words, std::size_t count, std::uint32_t* positions) {
  const RunIndex<Word> index = shared;  // a copy stays in registers while positions are stored
  if (index.is_in_cache) {
    for (std::size_t i = 0; i < count; ++i) {
      const Word word = words[i];
      positions[i] = position_in(index, index.slots[slot_of(index, word, home_slot(index, word))], word);
    }
    return;
  }
  for (std::size_t first = 0; first < count; first += kWordsPrefetchedTogether) {
    const std::size_t batch = count - first < kWordsPrefetchedTogether ? count - first : kWordsPrefetchedTogether;
    find_with_prefetching(index, words + first, batch, positions + first);
  }
}

}  // namespace
}  // namespace dnspin
