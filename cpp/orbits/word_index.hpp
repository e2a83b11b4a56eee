// Sorted words, and the way from a word back to its position.
#pragma once

#include <algorithm>
#include <array>

#include "kernels/dispatch.hpp"
#include "kernels/run_index.hpp"
#include "support/pages.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {

// Words that share their high bits form a run. A hash table leads to the run, and one vector comparison of
// the low bits to the word. This takes a few bytes a word however sparse the words are, and neighbouring
// rows of a matrix look up the same runs.
template <class Word>
class WordIndex {
 public:
  explicit WordIndex(LargeArray<Word> sorted = LargeArray<Word>())
      : words_(std::move(sorted)), keys_(size() + kLanePadding) {
    const std::size_t runs = choose_low_bits();
    while ((std::size_t{1} << index_.slot_bits) < kSlotsPerRun * runs) ++index_.slot_bits;
    slots_ = LargeArray<Run<Word>>(std::size_t{1} << index_.slot_bits);
    index_.slots = slots_.data();
    index_.keys = keys_.data();
    index_.is_in_cache = searched_bytes() <= kCacheBytes;

    Run<Word>* run = nullptr;
    for (std::size_t i = 0; i < size(); ++i) {
      check_interrupt_at(i);
      const Word word = words_[i];
      const Word high = word >> index_.low_bits;
      if (!run || run->high != high) {
        run = &slots_[slot_of(index_, word, home_slot(index_, word))];
        *run = {high, static_cast<std::uint32_t>(i), 0};
      }
      ++run->length;
      keys_[i] = key_of(index_, word);
    }
  }

  std::size_t size() const { return words_.size(); }
  Word operator[](std::size_t position) const { return words_[position]; }
  std::size_t bytes() const { return size() * sizeof(Word) + searched_bytes(); }

  // Gives the position of each word, or kAbsent.
  void find(const Word* words, std::size_t count, std::uint32_t* positions) const {
    find_words(index_, words, count, positions);
  }

 private:
  static constexpr int kMostLowBits = 16;
  // Shorter runs would need a larger table, and longer ones several comparisons.
  static constexpr std::size_t kMeanRunLength = 11;
  static constexpr std::size_t kSlotsPerRun = 2;
  // About a second-level cache. A look-up touches only a part of the table.
  static constexpr std::size_t kCacheBytes = std::size_t{1} << 20;

  std::size_t searched_bytes() const { return size() * sizeof(std::uint16_t) + slots_.size() * sizeof(Run<Word>); }

  // Takes the fewest low bits that make runs of kMeanRunLength words, and returns the number of runs.
  std::size_t choose_low_bits() {
    std::array<std::size_t, kMostLowBits + 1> steps{};  // between neighbours, by the highest bit that differs
    for (std::size_t i = 1; i < size(); ++i) {
      check_interrupt_at(i);
      const Word difference = words_[i] ^ words_[i - 1];
      const bool is_high = difference >> kMostLowBits != 0;
      ++steps[is_high ? kMostLowBits : 31 - __builtin_clz(static_cast<std::uint32_t>(difference))];
    }
    std::size_t runs = size();
    while (index_.low_bits < kMostLowBits && size() < kMeanRunLength * runs) {
      runs -= steps[index_.low_bits];
      ++index_.low_bits;
    }
    return runs;
  }

  LargeArray<Word> words_;
  LargeArray<std::uint16_t> keys_;
  LargeArray<Run<Word>> slots_;
  RunIndex<Word> index_{nullptr, nullptr, 0, 1, true};  // points into the arrays, whose items never move
};

}  // namespace dnspin
