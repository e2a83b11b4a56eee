// Local terms on spin configurations. Terms on nearby sites are fused into one table, so that a row takes a
// few look-ups and copies, with no branch for each bond.
#include <algorithm>
#include <cstring>
#include <set>
#include <stdexcept>

#include "matrix_elements/emitter.hpp"

namespace dnspin {
namespace {

// Terms are fused up to this many bits of a word, so that all tables together stay in the cache.
constexpr int kMostFusedBits = 9;
// A table has an entry for each pattern of these bits, even for a single term.
constexpr int kMostTermBits = 20;
// Neighbours that are copied with one vector instruction.
constexpr std::size_t kCopiedAtOnce = 4;

// Terms that share a table.
struct FusedTerms {
  std::set<int> sites;
  int bits = 0;
  std::vector<const LocalTerm*> terms;

  int bits_added_by(const Symmetry& symmetry, const LocalTerm& term) const {
    int added = 0;
    for (const int site : term.sites) added += sites.count(site) ? 0 : symmetry.width(site);
    return added;
  }

  void add(const Symmetry& symmetry, const LocalTerm& term) {
    bits += bits_added_by(symmetry, term);
    if (bits > kMostTermBits) throw std::invalid_argument("a term spans more than 20 bits");
    sites.insert(term.sites.begin(), term.sites.end());
    terms.push_back(&term);
  }
};

// Groups the terms greedily: the widest first, each into the group that it widens least.
std::vector<FusedTerms> fuse(const Symmetry& symmetry, const std::vector<LocalTerm>& terms) {
  std::vector<const LocalTerm*> widest_first;
  for (const LocalTerm& term : terms) widest_first.push_back(&term);
  std::stable_sort(widest_first.begin(), widest_first.end(), [](const LocalTerm* a, const LocalTerm* b) {
    return a->sites.size() != b->sites.size() ? a->sites.size() > b->sites.size() : a->sites < b->sites;
  });
  std::vector<FusedTerms> groups;
  for (const LocalTerm* term : widest_first) {
    FusedTerms* best = nullptr;
    int least_added = kMostTermBits + 1;
    for (FusedTerms& group : groups) {
      const int added = group.bits_added_by(symmetry, *term);
      const bool fits = added == 0 || group.bits + added <= kMostFusedBits;
      if (!fits || added >= least_added) continue;
      best = &group;
      least_added = added;
    }
    if (!best) best = &groups.emplace_back();
    best->add(symmetry, *term);
  }
  return groups;
}

// The neighbours of every pattern of the digits of a few sites.
template <class Word>
struct NeighbourTable {
  // Some adjacent digits of a word, and the shift that brings them to their place in the pattern.
  struct BitField {
    int shift;
    std::uint32_t mask;
  };
  // The diagonal element of a pattern, and its range of `changes` and `amplitudes`.
  struct Pattern {
    double diagonal;
    std::uint32_t first;
    std::uint32_t count;
  };

  NeighbourTable(const Symmetry& symmetry, const FusedTerms& group) {
    std::vector<int> sites(group.sites.begin(), group.sites.end());
    std::sort(sites.begin(), sites.end(), [&](int a, int b) { return symmetry.shift(a) < symmetry.shift(b); });
    int bits = 0;
    for (const int site : sites) {
      const int shift = symmetry.shift(site) - bits;
      if (fields.empty() || fields.back().shift != shift) fields.push_back({shift, 0});
      fields.back().mask |= symmetry.digit_mask(site) << bits;
      bits += symmetry.width(site);
    }
    for (std::uint32_t pattern = 0; pattern < 1u << bits; ++pattern) {
      Word word = 0;
      for (const BitField& field : fields) word |= Word(pattern & field.mask) << field.shift;
      add_pattern(symmetry, group, word);
    }
    // Whole vectors are copied, also from the last pattern.
    most_neighbours = (most_neighbours + kCopiedAtOnce - 1) / kCopiedAtOnce * kCopiedAtOnce;
    changes.resize(changes.size() + most_neighbours);
    amplitudes.resize(changes.size());
  }

  void add_pattern(const Symmetry& symmetry, const FusedTerms& group, Word word) {
    Pattern pattern{0, static_cast<std::uint32_t>(changes.size()), 0};
    for (const LocalTerm* term : group.terms) {
      const Transition transition = transition_from(symmetry, *term, word);
      if (!transition.exists) continue;
      const Word change = static_cast<Word>(transition.change);
      const double amplitude = term->amplitudes[transition.element];
      const auto same = std::find(changes.begin() + pattern.first, changes.end(), change);
      if (change == 0) {
        pattern.diagonal += amplitude;
      } else if (same != changes.end()) {
        amplitudes[same - changes.begin()] += amplitude;
      } else {
        changes.push_back(change);
        amplitudes.push_back(amplitude);
        ++pattern.count;
      }
    }
    most_neighbours = std::max<std::size_t>(most_neighbours, pattern.count);
    patterns.push_back(pattern);
  }

  Pattern pattern_of(Word word) const {
    std::uint32_t index = 0;
    for (const BitField& field : fields) index |= static_cast<std::uint32_t>(word >> field.shift) & field.mask;
    return patterns[index];
  }

  std::vector<BitField> fields;
  std::vector<Pattern> patterns;
  std::vector<Word> changes;
  std::vector<double> amplitudes;
  std::size_t most_neighbours = 0;
};

template <class Word>
class LocalTermEmitter final : public Emitter<Word> {
 public:
  LocalTermEmitter(const Symmetry& symmetry, const std::vector<LocalTerm>& terms) {
    for (const LocalTerm& term : terms) validate(symmetry, term);
    for (const FusedTerms& group : fuse(symmetry, terms)) tables_->emplace_back(symmetry, group);
  }

  std::unique_ptr<Emitter<Word>> clone() const override { return std::make_unique<LocalTermEmitter>(*this); }

  std::size_t most_at_once() const override {
    std::size_t total = 0;
    for (const NeighbourTable<Word>& table : *tables_) total += table.most_neighbours;
    return total;
  }

  double emit(Word word, std::uint32_t row, Neighbours<Word>& out) override {
    Word* const words = out.words.data();
    double* const amplitudes = out.amplitudes.data();
    std::uint32_t* const rows = out.rows.data();
    std::size_t count = out.count;
    double diagonal = 0;
    for (const NeighbourTable<Word>& table : *tables_) {
      const auto pattern = table.pattern_of(word);
      const Word* const changes = table.changes.data() + pattern.first;
      const double* const factors = table.amplitudes.data() + pattern.first;
      // Copying a fixed number is cheaper than a mispredicted loop; the excess is overwritten.
      const std::size_t copied = table.most_neighbours <= 2 * kCopiedAtOnce ? table.most_neighbours : pattern.count;
      for (std::size_t k = 0; k < copied; k += kCopiedAtOnce) {
        Word moved[kCopiedAtOnce];
        for (std::size_t lane = 0; lane < kCopiedAtOnce; ++lane) moved[lane] = word + changes[k + lane];
        std::memcpy(words + count + k, moved, sizeof moved);
        std::memcpy(amplitudes + count + k, factors + k, kCopiedAtOnce * sizeof(double));
        std::fill_n(rows + count + k, kCopiedAtOnce, row);
      }
      count += pattern.count;
      diagonal += pattern.diagonal;
    }
    out.count = count;
    out.flush_if_full();
    return diagonal;
  }

 private:
  using Tables = std::vector<NeighbourTable<Word>>;
  std::shared_ptr<Tables> tables_ = std::make_shared<Tables>();
};

}  // namespace

template <class Word>
std::unique_ptr<Emitter<Word>> make_emitter(const Symmetry& symmetry, const std::vector<LocalTerm>& terms) {
  if (symmetry.encoding() == Encoding::kDiagrams) throw std::invalid_argument("local terms do not act on diagrams");
  return std::make_unique<LocalTermEmitter<Word>>(symmetry, terms);
}

template std::unique_ptr<Emitter<Word64>> make_emitter(const Symmetry&, const std::vector<LocalTerm>&);
template std::unique_ptr<Emitter<Word128>> make_emitter(const Symmetry&, const std::vector<LocalTerm>&);

}  // namespace dnspin
