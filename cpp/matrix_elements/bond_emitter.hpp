// The case of casimir_emitter.cpp that reaches the largest rings: bonds between neighbouring spins 1/2. No chord
// or two leave such a pair, so a bond gives at most one diagram, and it is written without a branch on which.
#pragma once

#include <algorithm>

#include "matrix_elements/emitter.hpp"
#include "orbits/chords.hpp"

namespace dnspin {

inline bool are_bonds_of_spins_half(const Symmetry& symmetry, const std::vector<CasimirTerm>& terms) {
  const auto is_bond = [](const IntervalCasimir& interval) { return interval.sites == 2; };
  return symmetry.sites() < 64 && has_one_leg_a_site(symmetry) &&
         std::all_of(
             terms.begin(), terms.end(),
             [&](const CasimirTerm& term) {
               return term.children.empty() && std::all_of(term.intervals.begin(), term.intervals.end(), is_bond);
             });
}

template <class Word, bool Diameters>
class BondEmitter final : public Emitter<Word> {
 public:
  BondEmitter(const Symmetry& symmetry, const std::vector<CasimirTerm>& terms)
      : circle_(symmetry), partner_(circle_.sites()) {
    for (const CasimirTerm& term : terms) {
      constant_ += term.weight * term.constant;
      for (const IntervalCasimir& interval : term.intervals) {
        const int site = interval.first_site;
        bonds_.push_back({site, (site + 1) % circle_.sites(), term.weight * interval.coefficient});
      }
    }
  }

  std::unique_ptr<Emitter<Word>> clone() const override { return std::make_unique<BondEmitter>(*this); }
  std::size_t burst() const override { return bonds_.size(); }

  double emit(Word word, std::uint32_t row, Neighbours<Word>& out) override {
    const Leg* const partner = partner_.data();
    pair_sites(static_cast<Word64>(word));
    const DiagramWords<Word> own = Diameters ? circle_.words_of(partner) : DiagramWords<Word>{word, word};

    // Locals, because a store of a word could alias the counts.
    const DiagramWords<Word>* const chords = circle_.chords_by_sites();
    const std::size_t sites = circle_.sites();
    std::size_t count = out.count, second_count = out.second_count;
    double diagonal = constant_;
    for (const auto [i, j, amplitude] : bonds_) {
      const auto *const from_i = chords + i * sites, *const from_j = chords + j * sites;
      const std::size_t a = partner[i], b = partner[j];
      const DiagramWords<Word> words = own - from_i[a] - from_j[b] + from_i[j] + chords[a * sites + b];
      const bool apart = a != static_cast<std::size_t>(j);
      if constexpr (Diameters) {
        out.second_words[second_count] = words.second;
        out.second_of[second_count] = static_cast<std::uint32_t>(count);
        second_count += apart & (words.first != words.second);
      }
      out.words[count] = words.first;
      out.amplitudes[count] = amplitude;
      out.rows[count] = row;
      count += apart;
      diagonal += amplitude * kSquaredSpin[apart];
    }
    out.count = count;
    out.second_count = second_count;
    out.flush_if_full();
    return diagonal;
  }

 private:
  struct Bond {
    int i, j;
    double amplitude;
  };

  static constexpr double kSquaredSpin[2] = {0, 2};

  // Bracket matching on sets of bits, of which site 0 is the highest. From the last site back, an opening leg takes
  // the nearest free closing leg after it. Those that find none wrap round.
  void pair_sites(Word64 closing) {
    const int last = circle_.sites() - 1;
    Word64 opening = ~closing & ((Word64{2} << last) - 1);
    Word64 wrapping = 0;
    const auto join = [&](int bit, int other) {
      partner_[last - bit] = static_cast<Leg>(last - other);
      partner_[last - other] = static_cast<Leg>(last - bit);
    };
    for (; opening != 0; opening &= opening - 1) {
      const Word64 own = opening & -opening, after = closing & (own - 1);
      const int other = 63 - __builtin_clzll(after != 0 ? after : own);
      join(__builtin_ctzll(own), other);
      closing &= ~(Word64{1} << other);
      wrapping |= after != 0 ? 0 : own;
    }
    for (; wrapping != 0; wrapping &= wrapping - 1) {
      const int other = 63 - __builtin_clzll(closing);
      join(__builtin_ctzll(wrapping), other);
      closing &= ~(Word64{1} << other);
    }
  }

  ChordCircle<Word> circle_;
  std::vector<Leg> partner_;
  std::vector<Bond> bonds_;
  double constant_ = 0;
};

}  // namespace dnspin
