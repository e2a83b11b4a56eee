// Bracket matching: from the word of a Rumer diagram back to its chords.
//
// A site of spin s has 2s legs. Its digit counts those at which a chord closes, and they come before those at which
// one opens. Each closing leg takes the nearest free opening leg before it, round the circle if need be. Opening
// legs that are left over are the 2S unpaired ones of a diagram with a total spin S.
#pragma once

#include <algorithm>
#include <vector>

#include "orbits/symmetry.hpp"

namespace dnspin {

inline bool has_only_spins_half(const Symmetry& symmetry) { return symmetry.bits() == symmetry.sites(); }

// Matches the brackets of words in which the sites stand in their order, site 0 in the highest bits.
class BracketMatcher {
 public:
  explicit BracketMatcher(const Symmetry& symmetry)
      : is_set_of_bits_(has_only_spins_half(symmetry) && symmetry.sites() <= 64) {
    for (int site = 0; site < symmetry.sites(); ++site) {
      sites_.push_back({symmetry.shift(site), symmetry.digit_mask(site), symmetry.legs(site)});
    }
  }

  // Calls join(opening site, closing site, number of chords) for each bundle of parallel chords. Of the bundles that
  // open at one site, and of those that close at one, the shorter come first.
  template <class Word, class Join>
  void match(Word word, Join join) const {
    if (is_set_of_bits_) return match_spins_half(static_cast<Word64>(word), join);
    match_any_spins(word, join);
  }

 private:
  struct Site {
    int shift;
    int mask;
    int legs;
  };
  struct FreeLegs {
    int site;
    int count;
  };

  template <class Word, class Join>
  void match_any_spins(Word word, Join& join) const {
    FreeLegs open[kMostSites];  // a stack
    int open_sites = 0;
    // Closes as many of these legs as it can, and returns the number of the others.
    const auto close = [&](int site, int legs) {
      while (legs > 0 && open_sites > 0) {
        FreeLegs& nearest = open[open_sites - 1];
        const int chords = std::min(legs, nearest.count);
        join(nearest.site, site, chords);
        legs -= chords;
        nearest.count -= chords;
        open_sites -= nearest.count == 0;
      }
      return legs;
    };

    FreeLegs wrapping[kMostSites];  // closing legs whose chords pass from the last site to the first
    int wrapping_sites = 0;
    const int sites = static_cast<int>(sites_.size());
    for (int site = 0; site < sites; ++site) {
      const int closing = static_cast<int>(word >> sites_[site].shift) & sites_[site].mask;
      const int opening = sites_[site].legs - closing;
      const int unmatched = close(site, closing);
      // Always writing, and counting only what is not empty, spares two branches that cannot be predicted.
      wrapping[wrapping_sites] = {site, unmatched};
      wrapping_sites += unmatched > 0;
      open[open_sites] = {site, opening};
      open_sites += opening > 0;
    }
    for (int k = 0; k < wrapping_sites; ++k) close(wrapping[k].site, wrapping[k].count);
  }

  // The word is the set of the closing sites. From the last site back, an opening one takes the nearest free closing
  // one after it, which is the highest of the lower bits.
  template <class Join>
  void match_spins_half(Word64 closing, Join& join) const {
    const int last_site = static_cast<int>(sites_.size()) - 1;
    const auto join_to_highest = [&](Word64 opening, Word64 candidates) {
      const int closing_bit = 63 - __builtin_clzll(candidates);
      join(last_site - __builtin_ctzll(opening), last_site - closing_bit, 1);
      closing ^= Word64{1} << closing_bit;
    };
    const Word64 all_sites = (Word64{2} << last_site) - 1;
    Word64 wrapping = 0;
    for (Word64 opening = all_sites & ~closing; opening != 0; opening &= opening - 1) {
      const Word64 own = opening & -opening;
      const Word64 later = closing & (own - 1);
      if (later != 0) {
        join_to_highest(own, later);
      } else {
        wrapping |= own;
      }
    }
    for (; closing != 0 && wrapping != 0; wrapping &= wrapping - 1) join_to_highest(wrapping, closing);
  }

  bool is_set_of_bits_;
  std::vector<Site> sites_;
};

}  // namespace dnspin
