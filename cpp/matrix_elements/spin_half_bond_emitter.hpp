// The case of bond_emitter.hpp that reaches the largest rings: spins 1/2. A site has one chord and cannot be cut,
// so a bond gives at most one diagram, and that is written without a branch on whether it does.
//
// If the far ends of the two chords are neighbours too, their bond gives the same diagram. Writing it once for both
// takes a fifth off the matrix.
#pragma once

#include <type_traits>

#include "matrix_elements/bond_emitter.hpp"

namespace dnspin {

template <class Word, bool HasDiameters>
class SpinHalfBondEmitter final : public Emitter<Word> {
 public:
  // No two bonds may be on the same sites.
  SpinHalfBondEmitter(const Symmetry& symmetry, const std::vector<Bond>& bonds)
      : brackets_(symmetry), sites_(symmetry.sites()) {
    const ChordCircle<Word> circle(symmetry);
    for (std::uint32_t left = 0; left < sites_; ++left) {
      for (std::uint32_t right = 0; right < sites_; ++right) {
        SitePair& pair = pairs_.emplace_back(SitePair{{}, 0, kMostSites, right});
        if constexpr (HasDiameters) {
          pair.chord = circle.chord(left, right);
        } else {
          pair.chord = circle.chord(left, right).first;
        }
      }
    }
    for (const Bond& bond : bonds) {
      SitePair& pair = pairs_[bond.left * sites_ + bond.right];
      pair.coefficient = bond.coefficient;
      pair.left = bond.left;
      bonds_.push_back(pair);
      sum_of_coefficients_ += bond.coefficient;
    }
  }

  std::unique_ptr<Emitter<Word>> clone() const override { return std::make_unique<SpinHalfBondEmitter>(*this); }
  std::size_t most_at_once() const override { return bonds_.size(); }

  double emit(Word word, std::uint32_t row, Neighbours<Word>& out) override {
    // Copies, because the compiler must assume that storing a word changes what is a member.
    const SitePair* const pairs = pairs_.data();
    const std::uint32_t sites = sites_;
    ChordAtSite* const chords = chords_;

    Words own{};
    double on_singlet_bonds = 0;  // the sum of the coefficients of the bonds that are chords of the diagram
    brackets_.match(word, [&](std::uint32_t opening, std::uint32_t closing, int) {
      const SitePair& pair = pairs[opening * sites + closing];
      chords[opening] = {pair.chord, closing, closing * sites};
      chords[closing] = {pair.chord, opening, opening * sites};
      own = own + pair.chord;
      on_singlet_bonds += pair.coefficient;
    });

    Word* const words = out.words.data();
    double* const amplitudes = out.amplitudes.data();
    std::size_t count = out.count;
    std::size_t second_count = out.second_count;
    std::fill_n(out.rows.data() + count, bonds_.size(), row);
    for (const SitePair& bond : bonds_) {
      const ChordAtSite& left = chords[bond.left];
      const ChordAtSite& right = chords[bond.right];
      const SitePair& far = pairs[right.pairs_of_far_site + left.far_site];
      const Words neighbour = own - left.chord - right.chord + bond.chord + far.chord;
      // Of two bonds with one result the first writes it. A bond that is a chord is its own far pair, and writes none.
      const bool is_written = bond.left < far.left;
      amplitudes[count] = bond.coefficient + far.coefficient;
      if constexpr (HasDiameters) {
        words[count] = neighbour.first;
        out.second_words[second_count] = neighbour.second;
        out.second_of[second_count] = static_cast<std::uint32_t>(count);
        second_count += is_written & (neighbour.first != neighbour.second);
      } else {
        words[count] = neighbour;
      }
      count += is_written;
    }
    out.count = count;
    out.second_count = second_count;
    out.flush_if_full();
    return squared_spin_of_chords(2) * (sum_of_coefficients_ - on_singlet_bonds);
  }

 private:
  using Words = std::conditional_t<HasDiameters, DiagramWords<Word>, Word>;

  // Two sites in order, with a chord between them. If they are no bond, the coefficient is zero and `left` lies past
  // all sites.
  struct SitePair {
    Words chord;
    double coefficient;
    std::uint32_t left;
    std::uint32_t right;
  };
  struct ChordAtSite {
    Words chord;
    std::uint32_t far_site;
    std::uint32_t pairs_of_far_site;  // where those begin that have it on the left
  };

  BracketMatcher brackets_;
  std::uint32_t sites_;
  std::vector<SitePair> pairs_;
  std::vector<SitePair> bonds_;
  double sum_of_coefficients_ = 0;
  ChordAtSite chords_[kMostSites] = {};  // of the diagram at hand
};

}  // namespace dnspin
