// Rumer's diagrams of any total spin S, with the sites on a line: chords that neither cross nor pass over one of the
// 2S legs that are left open. Read as products of singlets, they are a basis of the states with M = S.
#pragma once

#include <vector>

#include "orbits/brackets.hpp"

namespace dnspin {

// Parallel chords between two sites.
struct ChordBundle {
  int low_site;
  int high_site;
  int chords;
};

// The diagrams with a given number of chords, without those that the group makes of an earlier one. Those with short
// chords come first: a basis chosen in that order gives H a denominator of a few bits, where other orders give
// hundreds.
class RumerDiagrams {
 public:
  RumerDiagrams(const Symmetry& symmetry, int chords);

  std::size_t size() const { return words_.size(); }
  int sites() const { return line_.sites(); }
  int legs(int site) const { return line_.legs(site); }
  std::vector<ChordBundle> bundles(std::size_t diagram) const;

 private:
  Symmetry line_;  // the same sites in the order of their numbers, with no symmetry
  BracketMatcher brackets_;
  std::vector<Word128> words_;
};

}  // namespace dnspin
