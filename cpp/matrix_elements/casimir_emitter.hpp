// Any isotropic operator on diagrams, as a polynomial in the squared spins of intervals of sites.
#pragma once

#include <algorithm>

#include "matrix_elements/emitter.hpp"
#include "matrix_elements/temperley_lieb.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {

template <class Word>
class CasimirEmitter final : public Emitter<Word> {
 public:
  CasimirEmitter(const Symmetry& symmetry, const std::vector<CasimirTerm>& terms)
      : circle_(symmetry),
        terms_(std::make_shared<std::vector<CasimirTerm>>(terms)),
        partners_(most_factors(terms) + 1, std::vector<Leg>(circle_.legs() + 1)),
        inner_ends_(partners_) {}

  std::unique_ptr<Emitter<Word>> clone() const override { return std::make_unique<CasimirEmitter>(*this); }
  std::size_t most_at_once() const override { return 1; }

  double emit(Word word, std::uint32_t row, Neighbours<Word>& out) override {
    const Words own = circle_.decode(word, partners_[0].data());
    const auto append = [&](const Words& neighbour, double amplitude) {
      out.append(neighbour, amplitude, row);
      out.flush_if_full();
    };
    double diagonal = 0;
    for (const CasimirTerm& term : *terms_) {
      if (term.children.empty()) {
        const auto found = [&](const Words& neighbour, double amplitude) {
          append(neighbour, term.weight * amplitude);
        };
        diagonal += term.weight * apply_factor<false>(term, 0, own, found);
        continue;
      }
      results_.clear();
      apply_product(term, 0, own, 1);
      merge_results();
      for (const Result& result : results_) {
        if (result.diagram == own) {
          diagonal += result.amplitude;
        } else {
          append(result.diagram, result.amplitude);
        }
      }
    }
    return diagonal;
  }

 private:
  using Words = DiagramWords<Word>;

  struct Result {
    Words diagram;
    double amplitude;
  };

  // Results of a product are merged when they have doubled and grown by this many, which bounds their memory.
  static constexpr std::size_t kResultsBetweenMerges = 65536;

  static std::size_t most_factors(const std::vector<CasimirTerm>& terms) {
    std::size_t most = 0;
    for (const CasimirTerm& term : terms) most = std::max(most, 1 + most_factors(term.children));
    return most;
  }

  // `depth` counts the factors of a product that have been applied; each depth has its own diagram.
  LeavingChords chords_leaving(const IntervalCasimir& interval, std::size_t depth) {
    const Leg* const partner = partners_[depth].data();
    Leg* const inner_ends = inner_ends_[depth].data();
    const Leg legs = circle_.legs();
    const Leg first = circle_.first_leg(interval.first_site);
    const Leg end = circle_.first_leg(interval.first_site + interval.sites);
    int count = 0;
    for (Leg unwrapped = first; unwrapped < end; ++unwrapped) {
      const Leg leg = unwrapped < legs ? unwrapped : unwrapped - legs;
      const Leg other_end = partner[leg] < first ? partner[leg] + legs : partner[leg];
      inner_ends[count] = leg;
      count += other_end >= end;
    }
    return {inner_ends, partner, count};
  }

  // Applies the factor F of the term: calls found(diagram, amplitude), and returns the diagonal element.
  template <bool Relink, class Found>
  double apply_factor(const CasimirTerm& term, std::size_t depth, const Words& diagram, Found& found) {
    Leg* const new_partner = partners_[depth + 1].data();
    double diagonal = term.constant;
    for (const IntervalCasimir& interval : term.intervals) {
      const LeavingChords chords = chords_leaving(interval, depth);
      diagonal += interval.coefficient * squared_spin_of_chords(chords.count);
      if constexpr (Relink) std::copy_n(chords.partner, circle_.legs(), new_partner);
      auto scaled = [&](const Words& result, double weight) { found(result, interval.coefficient * weight); };
      GeneratorProducts<Word, Relink, decltype(scaled)>(circle_, chords, new_partner, scaled).apply_to(diagram);
    }
    return diagonal;
  }

  // Applies the whole term, with its children, and adds to `results_`.
  void apply_product(const CasimirTerm& term, std::size_t depth, const Words& diagram, double amplitude) {
    const auto found = [&](const Words& result, double factor) {
      if (term.weight != 0) results_.push_back({result, amplitude * factor * term.weight});
      for (const CasimirTerm& child : term.children) apply_product(child, depth + 1, result, amplitude * factor);
      if (results_.size() > 2 * merged_count_ + kResultsBetweenMerges) merge_results();
    };
    const double diagonal = apply_factor<true>(term, depth, diagram, found);
    partners_[depth + 1] = partners_[depth];
    if (diagonal != 0) found(diagram, diagonal);
  }

  // Adds up the results that are one diagram, which a product reaches on many paths.
  void merge_results() {
    check_interrupt();
    std::sort(results_.begin(), results_.end(), [](const Result& a, const Result& b) { return a.diagram < b.diagram; });
    merged_count_ = 0;
    for (const Result& result : results_) {
      if (merged_count_ > 0 && results_[merged_count_ - 1].diagram == result.diagram) {
        results_[merged_count_ - 1].amplitude += result.amplitude;
      } else {
        results_[merged_count_++] = result;
      }
    }
    results_.resize(merged_count_);
  }

  LegCircle<Word> circle_;
  std::shared_ptr<const std::vector<CasimirTerm>> terms_;
  std::vector<std::vector<Leg>> partners_;    // by depth
  std::vector<std::vector<Leg>> inner_ends_;  // by depth
  std::vector<Result> results_;
  std::size_t merged_count_ = 0;
};

}  // namespace dnspin
