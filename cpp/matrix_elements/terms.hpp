// The two descriptions of a real operator that the core can apply.
#pragma once

#include <variant>
#include <vector>

#include "orbits/symmetry.hpp"

namespace dnspin {

// A term that changes the digits of some sites by fixed steps, such as s+_i s-_j. `amplitudes` holds
// <digits| term |digits + steps> for all digits of these sites, in C order.
struct LocalTerm {
  std::vector<int> sites;
  std::vector<int> steps;
  std::vector<double> amplitudes;
};

// Throws unless the term fits these sites.
void validate(const Symmetry& symmetry, const LocalTerm& term);

// Where a local term leads from one configuration.
struct Transition {
  bool exists;          // false if a digit would leave its range, or if the amplitude is zero
  std::size_t element;  // the place of the amplitude in the term
  Word128 change;       // to be added to the word
};
Transition transition_from(const Symmetry& symmetry, const LocalTerm& term, Word128 word);

// coefficient * (total spin of `sites` consecutive sites)^2.
struct IntervalCasimir {
  int first_site;
  int sites;
  double coefficient;
};

// With the factor F = constant + the sum of the intervals, this is (weight + the sum of the children) F.
struct CasimirTerm {
  double constant;
  std::vector<IntervalCasimir> intervals;
  double weight;
  std::vector<CasimirTerm> children;
};

// Local terms act on spin configurations, and Casimir terms on diagrams.
using Terms = std::variant<std::vector<LocalTerm>, std::vector<CasimirTerm>>;

}  // namespace dnspin
