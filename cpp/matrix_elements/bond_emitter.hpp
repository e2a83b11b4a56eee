// The squared spin of two neighbouring sites on a diagram, in closed form.
//
// In the formula of temperley_lieb.hpp only one run of generators survives, and it passes from the left site to the
// right one. Let a and b chords leave the pair from these two sites. Each site either gives up the leaving chord that
// is next to the other site, with the weight a or b, or it is cut: two of its adjacent chords that go to different
// sites are joined to each other, with the weight of the number of its chords beyond the cut. The loose ends are then
// joined without a crossing, and the two weights multiply.
#pragma once

#include <algorithm>

#include "matrix_elements/emitter.hpp"
#include "matrix_elements/temperley_lieb.hpp"

namespace dnspin {

// coefficient * (s_left + s_right)^2, where the right site follows the left one round the ring.
struct Bond {
  int left;
  int right;
  double coefficient;
};

template <class Word>
class BondEmitter final : public Emitter<Word> {
 public:
  BondEmitter(const Symmetry& symmetry, std::vector<Bond> bonds)
      : circle_(symmetry), bonds_(std::move(bonds)), fans_(symmetry.sites()) {
    for (int site = 0; site < symmetry.sites(); ++site) {
      fans_[site].legs = symmetry.legs(site);
      most_bundles_ = std::max<std::size_t>(most_bundles_, std::min(symmetry.legs(site), symmetry.sites()));
    }
    closing_.resize(most_bundles_ * fans_.size());
    opening_.resize(closing_.size());
    cuts_.resize(closing_.size());
  }

  std::unique_ptr<Emitter<Word>> clone() const override { return std::make_unique<BondEmitter>(*this); }
  std::size_t most_at_once() const override { return most_bundles_ * most_bundles_; }

  double emit(Word word, std::uint32_t row, Neighbours<Word>& out) override {
    const Words own = find_fans(word);
    double diagonal = 0;
    for (const Bond& bond : bonds_) {
      diagonal += emit_bond(bond, own, row, out);
      out.flush_if_full();
    }
    return diagonal;
  }

 private:
  using Words = DiagramWords<Word>;

  // The parallel chords from a site to one other.
  struct Bundle {
    int far_site;
    int chords;
  };
  // The place between two adjacent bundles of a site.
  struct Cut {
    Words change;  // if a chord of each is taken from the site, and the two are joined
    int far_site_before;
    int far_site_after;
    int chords_before;
  };
  // All chords of a site, in the order of its legs: from the nearest site before it round to the nearest after it.
  struct Fan {
    int legs;
    int closing_bundles;
    int opening_bundles;
    Bundle first;
    Bundle last;
    const Cut* cuts;
    const Cut* cuts_end;
  };

  // Fills in the fans of a diagram, and returns its words.
  Words find_fans(Word word) {
    for (Fan& fan : fans_) {
      fan.closing_bundles = 0;
      fan.opening_bundles = 0;
    }
    const Words words = circle_.decode(word, [&](int opening_site, int closing_site, int chords) {
      opening_[opening_site * most_bundles_ + fans_[opening_site].opening_bundles++] = {closing_site, chords};
      closing_[closing_site * most_bundles_ + fans_[closing_site].closing_bundles++] = {opening_site, chords};
    });
    for (int site = 0; site < circle_.sites(); ++site) find_cuts(site);
    return words;
  }

  void find_cuts(int site) {
    Fan& fan = fans_[site];
    const int bundles = fan.closing_bundles + fan.opening_bundles;
    // Both lists begin with the shortest chords, so the opening one is read backwards.
    const Bundle* const closing = &closing_[site * most_bundles_];
    const Bundle* const opening = &opening_[site * most_bundles_];
    const auto bundle = [&](int k) { return *(k < fan.closing_bundles ? closing + k : opening + (bundles - 1 - k)); };

    Cut* cut = &cuts_[site * most_bundles_];
    fan.cuts = cut;
    fan.first = bundle(0);
    Bundle before = fan.first;
    int chords_before = 0;
    for (int k = 1; k < bundles; ++k) {
      const Bundle after = bundle(k);
      const Words taken = circle_.chord(site, before.far_site) + circle_.chord(site, after.far_site);
      chords_before += before.chords;
      *cut++ = {circle_.chord(before.far_site, after.far_site) - taken, before.far_site, after.far_site, chords_before};
      before = after;
    }
    fan.last = before;
    fan.cuts_end = cut;
  }

  // Appends the neighbours that one bond gives, and returns its diagonal element.
  double emit_bond(const Bond& bond, const Words& own, std::uint32_t row, Neighbours<Word>& out) const {
    const Fan& left = fans_[bond.left];
    const Fan& right = fans_[bond.right];
    const bool joined = left.last.far_site == bond.right;
    const int shared_chords = joined ? left.last.chords : 0;
    const double from_left = left.legs - shared_chords;
    const double from_right = right.legs - shared_chords;
    const double diagonal = bond.coefficient * squared_spin_of_chords(from_left + from_right);
    if (from_left == 0 || from_right == 0) return diagonal;

    // The shared chords do not leave the pair, so the cuts beside them do not count.
    const Cut* const left_cuts_end = left.cuts_end - joined;
    const Cut* const right_cuts = right.cuts + joined;
    // Where the two leaving chords go that are next to each other.
    const int left_target = joined ? left_cuts_end->far_site_before : left.last.far_site;
    const int right_target = joined ? right.cuts->far_site_after : right.first.far_site;
    const Words& new_chord = circle_.chord(bond.left, bond.right);
    const Words without_left = new_chord - circle_.chord(bond.left, left_target);
    const Words without_right = new_chord - circle_.chord(bond.right, right_target);

    if (left_target != right_target) {
      const Words neither_cut = without_left + without_right - new_chord + circle_.chord(left_target, right_target);
      out.append(own + neither_cut, bond.coefficient * from_left * from_right, row);
    }
    const Words only_right_cut = own + without_left + circle_.chord(bond.right, left_target);
    for (const Cut* cut = right_cuts; cut < right.cuts_end; ++cut) {
      out.append(only_right_cut + cut->change, bond.coefficient * from_left * (right.legs - cut->chords_before), row);
    }
    const Words only_left_cut = own + without_right + circle_.chord(bond.left, right_target);
    for (const Cut* left_cut = left.cuts; left_cut < left_cuts_end; ++left_cut) {
      const double left_weight = bond.coefficient * left_cut->chords_before;
      out.append(only_left_cut + left_cut->change, left_weight * from_right, row);
      const Words both_cut = own + new_chord * 2 + left_cut->change;
      for (const Cut* cut = right_cuts; cut < right.cuts_end; ++cut) {
        out.append(both_cut + cut->change, left_weight * (right.legs - cut->chords_before), row);
      }
    }
    return diagonal;
  }

  ChordCircle<Word> circle_;
  std::vector<Bond> bonds_;
  std::vector<Fan> fans_;
  std::size_t most_bundles_ = 0;  // at one site; each has this much room in the arrays below
  std::vector<Bundle> closing_;
  std::vector<Bundle> opening_;
  std::vector<Cut> cuts_;
};

}  // namespace dnspin
