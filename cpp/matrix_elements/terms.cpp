#include "matrix_elements/terms.hpp"

#include <set>
#include <stdexcept>

namespace dnspin {

void validate(const Symmetry& symmetry, const LocalTerm& term) {
  std::size_t states = 1;
  for (const int site : term.sites) {
    symmetry.require_site(site);
    states *= symmetry.dim(site);
  }
  const std::size_t distinct_sites = std::set<int>(term.sites.begin(), term.sites.end()).size();
  if (distinct_sites != term.sites.size() || term.steps.size() != distinct_sites || term.amplitudes.size() != states) {
    throw std::invalid_argument("the sites, steps and amplitudes of a term do not match");
  }
}

Transition transition_from(const Symmetry& symmetry, const LocalTerm& term, Word128 word) {
  Transition transition{false, 0, 0};
  for (std::size_t k = 0; k < term.sites.size(); ++k) {
    const int site = term.sites[k];
    const int digit = symmetry.digit(word, site);
    const int target = digit + term.steps[k];
    if (digit >= symmetry.dim(site) || target < 0 || target >= symmetry.dim(site)) return transition;
    transition.element = transition.element * symmetry.dim(site) + digit;
    transition.change += Word128(term.steps[k]) << symmetry.shift(site);
  }
  transition.exists = term.amplitudes[transition.element] != 0;
  return transition;
}

}  // namespace dnspin
