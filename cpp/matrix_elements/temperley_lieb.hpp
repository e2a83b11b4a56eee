// The squared spin of an interval of sites on a diagram.
//
// It acts only on the c chords that leave the interval, which run side by side. With e_p the Temperley-Lieb
// generator that cuts the chords p and p + 1 and joins their inner and their outer ends,
//     S^2 = (c/2)(c/2 + 1) + the sum of  first * (c - last) * 2^(runs - 1) * product
// over all products of distinct generators e_first ... e_last, which fall into runs of consecutive ones. Two
// products differ only by the order of neighbours. A result with a chord from a site to itself is zero. All
// signs are positive when every singlet bracket is written from its lower site. See docs/singlets.md.
#pragma once

#include <vector>

#include "orbits/chords.hpp"

namespace dnspin {

// The diagonal part of that formula.
inline double squared_spin_of_chords(double chords) { return chords * (chords + 2) / 4; }

// The legs of all sites are numbered round the circle.
using Leg = std::uint32_t;

// A ChordCircle that tells the legs of a site apart, for diagrams that are held as the partner of each leg.
template <class Word>
class LegCircle {
 public:
  using Words = DiagramWords<Word>;

  explicit LegCircle(const Symmetry& symmetry) : circle_(symmetry) {
    for (int site = 0; site < sites(); ++site) {
      first_leg_.push_back(legs());
      site_of_.insert(site_of_.end(), symmetry.legs(site), static_cast<std::uint8_t>(site));
    }
    first_leg_.push_back(legs());
  }

  int sites() const { return circle_.sites(); }
  Leg legs() const { return static_cast<Leg>(site_of_.size()); }
  // Past the last site the numbers go on rising, as on a second turn round the circle.
  Leg first_leg(int site) const { return site <= sites() ? first_leg_[site] : first_leg_[site - sites()] + legs(); }
  bool apart(Leg leg, Leg other) const { return site_of_[leg] != site_of_[other]; }
  const Words& chord(Leg leg, Leg other) const { return circle_.chord(site_of_[leg], site_of_[other]); }

  // Fills in the partner of each leg, and returns the diagram's words.
  Words decode(Word word, Leg* partner) const {
    // The shortest chords close at the first legs of a site, and open at its last ones.
    Leg next_closing[kMostSites];
    Leg end_of_opening[kMostSites];
    std::copy_n(first_leg_.begin(), sites(), next_closing);
    std::copy_n(first_leg_.begin() + 1, sites(), end_of_opening);
    return circle_.decode(word, [&](int opening_site, int closing_site, int chords) {
      for (; chords > 0; --chords) {
        const Leg opening = --end_of_opening[opening_site];
        const Leg closing = next_closing[closing_site]++;
        partner[opening] = closing;
        partner[closing] = opening;
      }
    });
  }

 private:
  ChordCircle<Word> circle_;
  std::vector<Leg> first_leg_;
  std::vector<std::uint8_t> site_of_;
};

// The chords that leave an interval, in their order.
struct LeavingChords {
  const Leg* inner_ends;
  const Leg* partner;  // of every leg of the diagram
  int count;

  Leg inner(int chord) const { return inner_ends[chord]; }
  Leg outer(int chord) const { return partner[inner_ends[chord]]; }
};

// Calls found(words, weight) for each product of generators. With Relink, `new_partner`, which begins as a copy of
// the partners, holds those of each diagram found while `found` runs.
template <class Word, bool Relink, class Found>
class GeneratorProducts {
 public:
  using Words = DiagramWords<Word>;

  GeneratorProducts(const LegCircle<Word>& circle, const LeavingChords& chords, Leg* new_partner, Found& found)
      : circle_(circle), chords_(chords), new_partner_(new_partner), found_(found) {
    // Every run joins two adjacent inner ends and two adjacent outer ones, and each pair must be on different sites.
    int inner_gap = chords.count - 2;
    while (inner_gap >= 0 && !circle.apart(chords.inner(inner_gap), chords.inner(inner_gap + 1))) --inner_gap;
    int outer_gap = chords.count - 2;
    while (outer_gap >= 0 && !circle.apart(chords.outer(outer_gap), chords.outer(outer_gap + 1))) --outer_gap;
    last_start_ = std::min(inner_gap, outer_gap);
  }

  void apply_to(const Words& diagram) { start_runs(0, diagram, 1); }

 private:
  // Begins a run of generators at each chord from `first` on.
  void start_runs(int first, const Words& words, double weight) {
    for (int p = first; p <= last_start_; ++p) {
      const Leg inner = chords_.inner(p);
      const Leg outer = chords_.outer(p);
      if (circle_.apart(inner, chords_.inner(p + 1)) || circle_.apart(outer, chords_.outer(p + 1))) {
        const int factor = first == 0 ? p + 1 : 2;  // the formula's `first`, or its 2 for a further run
        continue_run(p + 1, inner, outer, words - circle_.chord(inner, outer), weight * factor);
      }
      link(inner, outer);
    }
  }

  // A generator has left two loose ends, which arrive at chord k on its inner and on its outer side.
  void continue_run(int k, Leg loose_inner, Leg loose_outer, Words words, double weight) {
    const Leg inner = chords_.inner(k);
    const Leg outer = chords_.outer(k);
    const bool can_join_inside = circle_.apart(loose_inner, inner);
    const bool can_join_outside = circle_.apart(loose_outer, outer);
    words = words - circle_.chord(inner, outer);
    if (can_join_inside && can_join_outside) {  // the run ends here
      const Words ended = words + circle_.chord(loose_inner, inner) + circle_.chord(loose_outer, outer);
      link(loose_inner, inner);
      link(loose_outer, outer);
      for (int rest = k + 1; Relink && rest < chords_.count; ++rest) link(chords_.inner(rest), chords_.outer(rest));
      found_(ended, weight * (chords_.count - k));
      if (k < last_start_) start_runs(k + 1, ended, weight);
    }
    if (k + 1 == chords_.count) return;
    // The next generator of the run stands on one side of this one, or on the other.
    if (can_join_inside) {
      link(loose_inner, inner);
      continue_run(k + 1, loose_outer, outer, words + circle_.chord(loose_inner, inner), weight);
    }
    if (can_join_outside) {
      link(loose_outer, outer);
      continue_run(k + 1, inner, loose_inner, words + circle_.chord(loose_outer, outer), weight);
    }
  }

  void link(Leg a, Leg b) {
    if constexpr (Relink) {
      new_partner_[a] = b;
      new_partner_[b] = a;
    }
  }

  const LegCircle<Word>& circle_;
  const LeavingChords chords_;
  Leg* const new_partner_;
  Found& found_;
  int last_start_;
};

}  // namespace dnspin
