// Singlets as Rumer's diagrams: the sites lie on a circle, each with 2s legs, and chords join the legs in
// pairs without crossing and without returning to their own site.
//
// Every chord opens at one end and closes at the other, going the short way round in the direction of rising
// site numbers. The digit of a site counts its closing legs, and brackets.hpp gives the diagram back. Diameters have
// no short way, so a diagram that has some has two words: they all close at the higher site, or all at the lower.
#pragma once

#include <vector>

#include "orbits/brackets.hpp"

namespace dnspin {

// Whether a chord can join opposite sites. Between spins 1/2 its length is odd.
inline bool may_have_diameters(const Symmetry& symmetry) {
  if (symmetry.sites() % 2 == 1) return false;
  return !has_only_spins_half(symmetry) || symmetry.sites() % 4 == 2;
}

// Both words of a diagram, as the sum over its chords. They are equal if it has no diameter.
template <class Word>
struct DiagramWords {
  Word first = 0;
  Word second = 0;

  DiagramWords operator+(const DiagramWords& other) const { return {first + other.first, second + other.second}; }
  DiagramWords operator-(const DiagramWords& other) const { return {first - other.first, second - other.second}; }
  DiagramWords operator*(unsigned chords) const { return {first * chords, second * chords}; }
  bool operator==(const DiagramWords& other) const { return first == other.first && second == other.second; }
  bool operator<(const DiagramWords& other) const {
    return first != other.first ? first < other.first : second < other.second;
  }
};

// The sites of a ring on a circle, with what a chord between any two adds to the words of a diagram.
template <class Word>
class ChordCircle {
 public:
  using Words = DiagramWords<Word>;

  explicit ChordCircle(const Symmetry& symmetry)
      : brackets_(symmetry), sites_(symmetry.sites()), chords_(sites_ * sites_) {
    for (int low = 0; low < sites_; ++low) {
      for (int high = low + 1; high < sites_; ++high) {
        const Word closes_low = Word{1} << symmetry.shift(low);
        const Word closes_high = Word{1} << symmetry.shift(high);
        const int twice_the_length = 2 * (high - low);
        Words& words = chords_[low * sites_ + high];
        words.first = twice_the_length <= sites_ ? closes_high : closes_low;
        words.second = twice_the_length < sites_ ? closes_high : closes_low;
        chords_[high * sites_ + low] = words;
      }
    }
  }

  int sites() const { return sites_; }
  const Words& chord(int site, int other_site) const { return chords_[site * sites_ + other_site]; }

  // Calls join(...) as BracketMatcher::match does, and returns both words of the diagram.
  template <class Join>
  Words decode(Word word, Join join) const {
    Words words;
    const Words* const table = chords_.data();
    brackets_.match(word, [&, sites = sites_](int opening, int closing, int chords) {
      words = words + table[opening * sites + closing] * chords;
      join(opening, closing, chords);
    });
    return words;
  }

  Words both_words(Word word) const {
    return decode(word, [](int, int, int) {});
  }

 private:
  BracketMatcher brackets_;
  int sites_;
  std::vector<Words> chords_;
};

}  // namespace dnspin
