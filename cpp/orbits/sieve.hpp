// Keeps those of the necklaces that represent an orbit of the whole group.
#pragma once

#include <optional>
#include <vector>

#include "orbits/chords.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {

// Compares each candidate with its rival: its least image under the elements other than the identity. A lesser
// candidate represents a regular orbit, and an equal one a special orbit.
template <class Word>
class Sieve {
 public:
  Sieve(const Symmetry& symmetry, const WordSymmetry<Word>& word_symmetry)
      : symmetry_(word_symmetry),
        candidates_(kBatch + kLanePadding),
        rivals_(candidates_.size()),
        other_words_(candidates_.size()),
        scratch_(candidates_.size()) {
    if (symmetry.encoding() == Encoding::kDiagrams && may_have_diameters(symmetry)) circle_.emplace(symmetry);
  }

  void operator()(Word necklace) {
    candidates_[count_] = necklace;
    if (++count_ == kBatch) flush();
  }

  // Judges the candidates that wait, and appends the representatives to `regular` and `special`.
  void flush() {
    check_interrupt();
    symmetry_.canonicalize(candidates_.data(), count_, scratch_.data(), rivals_.data(), nullptr, true);
    std::size_t kept = 0;
    for (std::size_t i = 0; i < count_; ++i) {
      const Word candidate = candidates_[i];
      const Word rival = rivals_[i];
      candidates_[kept] = candidate;
      rivals_[kept] = rival;
      kept += candidate <= rival;
    }
    if (circle_) add_rivals_from_other_words(kept);
    for (std::size_t i = 0; i < kept; ++i) {
      if (candidates_[i] < rivals_[i]) regular.push_back(candidates_[i]);
      if (candidates_[i] == rivals_[i]) special.push_back(candidates_[i]);
    }
    count_ = 0;
  }

  std::vector<Word> regular;
  std::vector<Word> special;

 private:
  // Candidates that are judged together; their arrays stay in the first-level cache.
  static constexpr std::size_t kBatch = 1024;

  // A diagram with diameters has a second word, whose images are rivals too.
  void add_rivals_from_other_words(std::size_t count) {
    with_diameters_.clear();
    for (std::size_t i = 0; i < count; ++i) {
      const Word word = candidates_[i];
      const DiagramWords<Word> words = circle_->both_words(word);
      if (words.first == words.second) continue;
      const bool closes_at_both_ends = word != words.first && word != words.second;
      if (closes_at_both_ends) rivals_[i] = 0;  // no word of any diagram
      other_words_[with_diameters_.size()] = word == words.first ? words.second : words.first;
      with_diameters_.push_back(i);
    }
    symmetry_.canonicalize(other_words_.data(), with_diameters_.size(), scratch_.data(), other_words_.data(), nullptr);
    for (std::size_t k = 0; k < with_diameters_.size(); ++k) {
      Word& rival = rivals_[with_diameters_[k]];
      rival = std::min(rival, other_words_[k]);
    }
  }

  const WordSymmetry<Word>& symmetry_;
  std::optional<ChordCircle<Word>> circle_;
  std::vector<Word> candidates_, rivals_, other_words_, scratch_;
  std::vector<std::size_t> with_diameters_;
  std::size_t count_ = 0;
};

}  // namespace dnspin
