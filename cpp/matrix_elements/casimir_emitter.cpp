// Isotropic operators on diagrams, as polynomials in the squared spins of intervals of sites.
//
// The squared spin of an interval acts only on the c chords that leave it, which run side by side. With e_p
// the Temperley-Lieb generator that cuts the chords p and p + 1 and joins their inner and their outer ends,
//     S^2 = (c/2)(c/2 + 1) + the sum of  first * (c - last) * 2^(runs - 1) * product
// over all products of distinct generators e_first ... e_last, which fall into runs of consecutive ones. Two
// products differ only by the order of neighbours. A result with a chord from a site to itself is zero. All
// signs are positive when every singlet bracket is written from its lower site. See docs/singlets.md.
#include <algorithm>
#include <stdexcept>

#include "matrix_elements/bond_emitter.hpp"
#include "matrix_elements/emitter.hpp"
#include "orbits/chords.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {
namespace {

// Calls found(words, weight) for the off-diagonal part of the squared spin of one interval. With Relink, the
// partners of the legs in `result` are those of each diagram found while `found` runs.
template <class Word, bool Relink, class Found>
class Reconnections {
 public:
  using Words = DiagramWords<Word>;

  Reconnections(const ChordCircle<Word>& circle, const Leg* inner, const Leg* partner, int chords, Leg* result,
                Found& found)
      : circle_(circle), inner_(inner), partner_(partner), chords_(chords), result_(result), found_(found) {}

  void start_runs(int from, const Words& words, double weight) {
    for (int p = from; p + 1 < chords_; ++p) {
      const Leg in = inner_[p], out = partner_[in];
      if (apart(in, inner_[p + 1]) || apart(out, partner_[inner_[p + 1]])) {
        continue_run(p + 1, in, out, words - circle_.chord(in, out), weight * (from == 0 ? p + 1 : 2));
      }
      link(in, out);
    }
  }

 private:
  bool apart(Leg a, Leg b) const { return circle_.site_of(a) != circle_.site_of(b); }

  void link(Leg a, Leg b) {
    if constexpr (Relink) {
      result_[a] = b;
      result_[b] = a;
    }
  }

  // A generator has left two loose ends, which arrive at chord k on its inner and on its outer side.
  void continue_run(int k, Leg loose_in, Leg loose_out, Words words, double weight) {
    const Leg in = inner_[k], out = partner_[in];
    const bool joins_in = apart(loose_in, in), joins_out = apart(loose_out, out);
    words = words - circle_.chord(in, out);
    if (joins_in && joins_out) {
      const Words ended = words + circle_.chord(loose_in, in) + circle_.chord(loose_out, out);
      link(loose_in, in);
      link(loose_out, out);
      for (int rest = k + 1; Relink && rest < chords_; ++rest) link(inner_[rest], partner_[inner_[rest]]);
      found_(ended, weight * (chords_ - k));
      if (k + 2 < chords_) start_runs(k + 1, ended, weight);
    }
    if (k + 1 == chords_) return;
    if (joins_in) {
      link(loose_in, in);
      continue_run(k + 1, loose_out, out, words + circle_.chord(loose_in, in), weight);
    }
    if (joins_out) {
      link(loose_out, out);
      continue_run(k + 1, in, loose_in, words + circle_.chord(loose_out, out), weight);
    }
  }

  const ChordCircle<Word>& circle_;
  const Leg *inner_, *partner_;
  int chords_;
  Leg* result_;
  Found& found_;
};

std::size_t validated_depth(const std::vector<CasimirTerm>& terms, int sites) {
  std::size_t depth = 0;
  for (const CasimirTerm& term : terms) {
    for (const IntervalCasimir& interval : term.intervals) {
      if (std::min(interval.first_site, interval.sites - 1) < 0 ||
          std::max(interval.first_site, interval.sites) >= sites) {
        throw std::invalid_argument("an interval is out of range");
      }
    }
    depth = std::max(depth, 1 + validated_depth(term.children, sites));
  }
  return depth;
}

template <class Word>
class CasimirEmitter final : public Emitter<Word> {
 public:
  CasimirEmitter(const Symmetry& symmetry, const std::vector<CasimirTerm>& terms, std::size_t depth)
      : circle_(symmetry), terms_(std::make_shared<std::vector<CasimirTerm>>(terms)) {
    const std::vector<Leg> room(2 * circle_.legs() + 1);
    partners_.assign(depth + 1, room);
    inner_.assign(partners_.size(), room);
  }

  std::unique_ptr<Emitter<Word>> clone() const override { return std::make_unique<CasimirEmitter>(*this); }
  std::size_t burst() const override { return 1; }

  double emit(Word word, std::uint32_t row, Neighbours<Word>& out) override {
    const Words own = circle_.decode(word, partners_[0].data());
    double diagonal = 0;
    for (const CasimirTerm& term : *terms_) {
      if (term.children.empty()) {
        const auto found = [&](const Words& words, double amplitude) {
          append(words, term.weight * amplitude, row, out);
        };
        diagonal += term.weight * apply_factor<false>(term, 0, own, found);
        continue;
      }
      products_.clear();
      apply_product(term, 0, own, 1);
      merge_products();
      for (const auto& [words, amplitude] : products_) {
        if (words.first == own.first && words.second == own.second) {
          diagonal += amplitude;
        } else {
          append(words, amplitude, row, out);
        }
      }
    }
    return diagonal;
  }

 private:
  using Words = DiagramWords<Word>;

  // The factor F of the term on the diagram at this depth. Returns the diagonal element.
  template <bool Relink, class Found>
  double apply_factor(const CasimirTerm& term, std::size_t depth, const Words& words, Found& found) {
    const Leg* const partner = partners_[depth].data();
    Leg* const inner = inner_[depth].data();
    const int legs = circle_.legs();
    double diagonal = term.constant;
    for (const IntervalCasimir& interval : term.intervals) {
      const int end_site = interval.first_site + interval.sites, first = circle_.first_leg(interval.first_site);
      const int end = end_site <= circle_.sites() ? circle_.first_leg(end_site)
                                                  : circle_.first_leg(end_site - circle_.sites()) + legs;
      int chords = 0;
      for (int at = first; at < end; ++at) {
        const int leg = at < legs ? at : at - legs, other = partner[leg];
        inner[chords] = static_cast<Leg>(leg);
        chords += (other < first ? other + legs : other) >= end;
      }
      diagonal += interval.coefficient * chords * (chords + 2) / 4;
      if constexpr (Relink) std::copy_n(partner, legs, partners_[depth + 1].data());
      auto scaled = [&](const Words& result, double weight) { found(result, interval.coefficient * weight); };
      Reconnections<Word, Relink, decltype(scaled)>(circle_, inner, partner, chords, partners_[depth + 1].data(),
                                                    scaled)
          .start_runs(0, words, 1);
    }
    return diagonal;
  }

  static void append(const Words& words, double amplitude, std::uint32_t row, Neighbours<Word>& out) {
    const std::size_t count = out.count, second_count = out.second_count;
    out.second_words[second_count] = words.second;
    out.second_of[second_count] = static_cast<std::uint32_t>(count);
    out.words[count] = words.first;
    out.amplitudes[count] = amplitude;
    out.rows[count] = row;
    out.second_count = second_count + (words.first != words.second);
    out.count = count + 1;
    out.flush_if_full();
  }

  void apply_product(const CasimirTerm& term, std::size_t depth, const Words& words, double amplitude) {
    const auto found = [&](const Words& result, double factor) {
      if (term.weight != 0) products_.emplace_back(result, amplitude * factor * term.weight);
      for (const CasimirTerm& child : term.children) apply_product(child, depth + 1, result, amplitude * factor);
      if (products_.size() > 2 * merged_ + 65536) merge_products();
    };
    const double diagonal = apply_factor<true>(term, depth, words, found);
    partners_[depth + 1] = partners_[depth];
    if (diagonal != 0) found(words, diagonal);
  }

  // Products reach the same diagram on many paths.
  void merge_products() {
    check_interrupt();
    const auto key = [](const auto& product) { return std::pair(product.first.first, product.first.second); };
    std::sort(products_.begin(), products_.end(), [&](const auto& a, const auto& b) { return key(a) < key(b); });
    merged_ = 0;
    for (const auto& product : products_) {
      if (merged_ > 0 && key(products_[merged_ - 1]) == key(product)) {
        products_[merged_ - 1].second += product.second;
      } else {
        products_[merged_++] = product;
      }
    }
    products_.resize(merged_);
  }

  ChordCircle<Word> circle_;
  std::shared_ptr<const std::vector<CasimirTerm>> terms_;
  std::vector<std::vector<Leg>> partners_, inner_;  // for each depth of a product
  std::vector<std::pair<Words, double>> products_;
  std::size_t merged_ = 0;
};

}  // namespace

template <class Word>
std::unique_ptr<Emitter<Word>> make_emitter(const Symmetry& symmetry, const std::vector<CasimirTerm>& terms) {
  if (symmetry.encoding() != Encoding::kDiagrams) throw std::invalid_argument("Casimir terms act on diagrams only");
  const std::size_t depth = validated_depth(terms, symmetry.sites());
  if (!are_bonds_of_spins_half(symmetry, terms)) return std::make_unique<CasimirEmitter<Word>>(symmetry, terms, depth);
  if (may_have_diameters(symmetry)) return std::make_unique<BondEmitter<Word, true>>(symmetry, terms);
  return std::make_unique<BondEmitter<Word, false>>(symmetry, terms);
}

template std::unique_ptr<Emitter<Word64>> make_emitter(const Symmetry&, const std::vector<CasimirTerm>&);
template std::unique_ptr<Emitter<Word128>> make_emitter(const Symmetry&, const std::vector<CasimirTerm>&);

}  // namespace dnspin
