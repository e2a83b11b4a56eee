// The two descriptions of a real operator that the core can apply.
#pragma once

#include <variant>
#include <vector>

namespace dnspin {

// A local term that changes the digits of some sites by fixed steps. `amplitudes` holds
// <digits| term |digits + steps> for all digits of these sites, in C order.
struct Band {
  std::vector<int> sites, steps;
  std::vector<double> amplitudes;
};

// coefficient * (total spin of `sites` consecutive sites)^2.
struct IntervalCasimir {
  int first_site, sites;
  double coefficient;
};

// With F = constant + the sum of the intervals, this is (weight + the sum of the children) F.
struct CasimirTerm {
  double constant;
  std::vector<IntervalCasimir> intervals;
  double weight;
  std::vector<CasimirTerm> children;
};

// Bands act on spin configurations, and Casimir terms on diagrams.
using Terms = std::variant<std::vector<Band>, std::vector<CasimirTerm>>;

}  // namespace dnspin
