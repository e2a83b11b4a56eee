// An operator on diagrams, as the sum of a constant, its bonds between neighbours, which have faster forms, and the
// rest.
#include <algorithm>
#include <stdexcept>

#include "matrix_elements/casimir_emitter.hpp"
#include "matrix_elements/spin_half_bond_emitter.hpp"

namespace dnspin {
namespace {

void validate_intervals(const std::vector<CasimirTerm>& terms, int sites) {
  for (const CasimirTerm& term : terms) {
    for (const IntervalCasimir& interval : term.intervals) {
      const bool starts_on_ring = 0 <= interval.first_site && interval.first_site < sites;
      const bool is_part_of_ring = 0 < interval.sites && interval.sites < sites;
      if (!starts_on_ring || !is_part_of_ring) throw std::invalid_argument("an interval is out of range");
    }
    validate_intervals(term.children, sites);
  }
}

struct SortedTerms {
  double constant = 0;
  std::vector<Bond> bonds;
  std::vector<CasimirTerm> rest;
};

SortedTerms sort_terms(const std::vector<CasimirTerm>& terms, int sites) {
  SortedTerms sorted;
  std::vector<double> bond_coefficients(sites);
  for (const CasimirTerm& term : terms) {
    if (!term.children.empty()) {
      sorted.rest.push_back(term);
      continue;
    }
    sorted.constant += term.weight * term.constant;
    CasimirTerm other_intervals{0, {}, term.weight, {}};
    for (const IntervalCasimir& interval : term.intervals) {
      if (interval.sites == 2) {
        bond_coefficients[interval.first_site] += term.weight * interval.coefficient;
      } else {
        other_intervals.intervals.push_back(interval);
      }
    }
    if (!other_intervals.intervals.empty()) sorted.rest.push_back(other_intervals);
  }
  for (int site = 0; site < sites; ++site) {
    if (bond_coefficients[site] != 0) sorted.bonds.push_back({site, (site + 1) % sites, bond_coefficients[site]});
  }
  return sorted;
}

template <class Word>
std::unique_ptr<Emitter<Word>> make_bond_emitter(const Symmetry& symmetry, const std::vector<Bond>& bonds) {
  if (!has_only_spins_half(symmetry)) return std::make_unique<BondEmitter<Word>>(symmetry, bonds);
  if (may_have_diameters(symmetry)) return std::make_unique<SpinHalfBondEmitter<Word, true>>(symmetry, bonds);
  return std::make_unique<SpinHalfBondEmitter<Word, false>>(symmetry, bonds);
}

template <class Word>
class DiagramEmitter final : public Emitter<Word> {
 public:
  DiagramEmitter(const Symmetry& symmetry, const SortedTerms& terms) : constant_(terms.constant) {
    if (!terms.bonds.empty()) parts_.push_back(make_bond_emitter<Word>(symmetry, terms.bonds));
    if (!terms.rest.empty()) parts_.push_back(std::make_unique<CasimirEmitter<Word>>(symmetry, terms.rest));
  }

  DiagramEmitter(const DiagramEmitter& other) : constant_(other.constant_) {
    for (const auto& part : other.parts_) parts_.push_back(part->clone());
  }

  std::unique_ptr<Emitter<Word>> clone() const override { return std::make_unique<DiagramEmitter>(*this); }

  std::size_t most_at_once() const override {
    std::size_t most = 0;
    for (const auto& part : parts_) most = std::max(most, part->most_at_once());
    return most;
  }

  double emit(Word word, std::uint32_t row, Neighbours<Word>& out) override {
    double diagonal = constant_;
    for (const auto& part : parts_) diagonal += part->emit(word, row, out);
    return diagonal;
  }

 private:
  double constant_;
  std::vector<std::unique_ptr<Emitter<Word>>> parts_;
};

}  // namespace

template <class Word>
std::unique_ptr<Emitter<Word>> make_emitter(const Symmetry& symmetry, const std::vector<CasimirTerm>& terms) {
  if (symmetry.encoding() != Encoding::kDiagrams) throw std::invalid_argument("Casimir terms act on diagrams only");
  validate_intervals(terms, symmetry.sites());
  return std::make_unique<DiagramEmitter<Word>>(symmetry, sort_terms(terms, symmetry.sites()));
}

template std::unique_ptr<Emitter<Word64>> make_emitter(const Symmetry&, const std::vector<CasimirTerm>&);
template std::unique_ptr<Emitter<Word128>> make_emitter(const Symmetry&, const std::vector<CasimirTerm>&);

}  // namespace dnspin
