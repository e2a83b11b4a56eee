// The words that the tasks of an enumeration found, kept until their number is known.
#pragma once

#include <stdexcept>

#include "kernels/kernels.hpp"
#include "support/pages.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {

template <class Word>
class FoundWords {
 public:
  explicit FoundWords(std::size_t tasks) : pieces_(tasks), starts_(tasks + 1) {}

  // Moves the words of a task here. Threads may do so side by side.
  void take(std::size_t task, std::vector<Word>& words) {
    pieces_[task] = arena_->copy(words);
    starts_[task + 1] = words.size();
    words.clear();
  }

  // All words, in the order of the tasks.
  LargeArray<Word> join() {
    for (std::size_t task = 0; task < pieces_.size(); ++task) starts_[task + 1] += starts_[task];
    if (starts_.back() >= kAbsent / 2) throw std::length_error("more than 2^31 orbits in one process");
    LargeArray<Word> all(starts_.back());
    parallel_for(pieces_.size(), [&](std::size_t task, int) {
      std::copy_n(pieces_[task], starts_[task + 1] - starts_[task], all.data() + starts_[task]);
    });
    arena_.reset();
    return all;
  }

 private:
  std::unique_ptr<Arena> arena_ = std::make_unique<Arena>();
  std::vector<const Word*> pieces_;
  std::vector<std::size_t> starts_;
};

}  // namespace dnspin
