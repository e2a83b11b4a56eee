// The rules that say which digits may follow the beginning of a word, for the generation in necklaces.hpp.
//
// A rule has a State that sums up the digits so far. extend(state, position, digit) updates it and says whether the
// word can still be completed. Beginnings of one length with the same key(state, remaining digit sum) have the same
// completions.
#pragma once

#include <algorithm>
#include <vector>

#include "orbits/symmetry.hpp"

namespace dnspin {

// The rule for spin configurations: any digit may follow.
struct AnyDigits {
  struct State {};
  explicit AnyDigits(const Symmetry&) {}
  bool extend(State&, int, int) const { return true; }
  static std::uint64_t key(const State&, int remaining) { return remaining; }
};

// The rule for diagrams on a line, of any total spin: a chord closes only after it has opened.
class ChordsOnALine {
 public:
  struct State {
    int open_legs = 0;
  };

  explicit ChordsOnALine(const Symmetry& symmetry) : symmetry_(symmetry) {}

  bool extend(State& state, int site, int closing) const {
    if (closing > state.open_legs) return false;
    state.open_legs += symmetry_.legs(site) - 2 * closing;
    return true;
  }

  static std::uint64_t key(const State& state, int) { return state.open_legs; }

 private:
  const Symmetry& symmetry_;
};

// The rule for singlet diagrams on a circle: no chord may span more than half of it.
class ShortChords {
 public:
  struct State {
    int open_legs = 0;
    int first_open_site = 0;
    int wrapping_legs = 0;  // closing legs whose chords open near the end of the word
    int last_wrapping_site = 0;
  };

  explicit ShortChords(const Symmetry& symmetry) : sites_(symmetry.sites()), legs_before_{0} {
    for (int site = 0; site < sites_; ++site) legs_before_.push_back(legs_before_.back() + symmetry.legs(site));
  }

  bool extend(State& state, int site, int closing) const {
    if (closing > state.open_legs) {
      state.wrapping_legs += closing - state.open_legs;
      state.last_wrapping_site = site;
      const int first_site_in_reach = site + (sites_ + 1) / 2;
      if (state.wrapping_legs > legs_in(first_site_in_reach, sites_)) return false;
    }
    if (closing >= state.open_legs) state.first_open_site = site;
    const int opening = legs_in(site, site + 1) - closing;
    state.open_legs = std::max(state.open_legs - closing, 0) + opening;

    // The oldest open leg closes last: round the end of the word, or within half a circle.
    const bool may_wrap = state.wrapping_legs > 0 && 2 * (state.first_open_site - state.last_wrapping_site) >= sites_;
    return may_wrap || state.open_legs <= legs_in(site + 1, state.first_open_site + sites_ / 2 + 1);
  }

  // The state fixes the remaining digit sum. Sites take 8 bits and numbers of legs 24.
  static std::uint64_t key(const State& state, int) {
    const std::uint64_t legs = std::uint64_t(state.open_legs) << 24 | state.wrapping_legs;
    return legs << 16 | state.first_open_site << 8 | state.last_wrapping_site;
  }

 private:
  int legs_in(int first_site, int end_site) const {
    return legs_before_[std::min(end_site, sites_)] - legs_before_[std::min(first_site, sites_)];
  }

  int sites_;
  std::vector<int> legs_before_;
};

}  // namespace dnspin
