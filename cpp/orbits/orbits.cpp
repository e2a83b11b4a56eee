#include "orbits/orbits.hpp"

#include <map>
#include <stdexcept>
#include <tuple>

#include "orbits/found_words.hpp"
#include "orbits/necklaces.hpp"
#include "orbits/sieve.hpp"

namespace dnspin {
namespace {

// Ranks cannot take over each other's subtrees of necklaces, so they need far more than threads to even out.
constexpr std::size_t kSubtreesPerRank = 65536;
constexpr std::size_t kMostSubtrees = std::size_t{1} << 21;
constexpr std::size_t kStabilizersPerTask = 256;

}  // namespace

int Orbits::turns_to_standard_member(int type) const {
  return symmetry_.group().standard_form(stabilizer_types_[type].subgroup).second;
}

Word128 Orbits::standard_member(std::size_t orbit) const {
  return symmetry_.rotate(representative(orbit), turns_to_standard_member(type(orbit)));
}

void Orbits::write_standard_digits(std::uint16_t* digits) const {
  for (std::size_t orbit = 0; orbit < size(); ++orbit) {
    check_interrupt_at(orbit);
    const Word128 word = standard_member(orbit);
    for (int site = 0; site < symmetry_.sites(); ++site) *digits++ = symmetry_.digit(word, site);
  }
}

void Orbits::write_types(std::uint16_t* types) const {
  std::fill_n(types, regular_count_, 0);
  std::copy(special_types_.begin(), special_types_.end(), types + regular_count_);
}

template <class Word>
WordOrbits<Word>::WordOrbits(const Symmetry& symmetry, std::optional<int> digit_sum, Share share)
    : Orbits(symmetry, share), word_symmetry_(symmetry) {
  if (symmetry.encoding() == Encoding::kDiagrams) {
    enumerate<ShortChords>(digit_sum);
  } else {
    enumerate<AnyDigits>(digit_sum);
  }
  regular_count_ = regular_.size();
  classify_special_orbits();
}

// Each subtree of the necklaces is one task, and belongs to one rank.
template <class Word>
template <class Rule>
void WordOrbits<Word>::enumerate(std::optional<int> digit_sum) {
  using Tree = NecklaceTree<Word, Rule>;
  const Tree tree(symmetry_, digit_sum);
  const std::size_t wanted =
      share_.ranks == 1 ? kSubtreesOfOneProcess : std::min(kSubtreesPerRank * share_.ranks, kMostSubtrees);
  const typename Tree::Level roots = tree.level_with(wanted);
  owner_shift_ = tree.shift(roots.position - 1);

  FoundWords<Word> regular(roots.nodes.size());
  FoundWords<Word> special(roots.nodes.size());
  PerWorker<Sieve<Word>> sieves([&] { return std::make_unique<Sieve<Word>>(symmetry_, word_symmetry_); });
  PerWorker<typename Tree::Tails> tails;
  parallel_for(roots.nodes.size(), [&](std::size_t task, int worker) {
    if (owner(roots.nodes[task].word) != share_.rank) return;
    Sieve<Word>& sieve = sieves[worker];
    tree.for_each_leaf(roots.nodes[task], roots.position, tails[worker], sieve);
    sieve.flush();
    regular.take(task, sieve.regular);
    special.take(task, sieve.special);
  });
  regular_ = WordIndex<Word>(regular.join());
  special_ = WordIndex<Word>(special.join());
}

// Finds the stabilizer of each special orbit, and numbers the distinct ones.
template <class Word>
void WordOrbits<Word>::classify_special_orbits() {
  std::optional<ChordCircle<Word>> circle;
  if (symmetry_.encoding() == Encoding::kDiagrams && may_have_diameters(symmetry_)) circle.emplace(symmetry_);
  std::vector<Stabilizer> stabilizers(special_.size());
  parallel_ranges(special_.size(), kStabilizersPerTask, [&](std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      const Word word = special_[i];
      const DiagramWords<Word> words = circle ? circle->both_words(word) : DiagramWords<Word>{word, word};
      stabilizers[i] = stabilizer_of(symmetry_, words.first, words.second);
    }
  });

  std::map<std::tuple<int, bool, int, int>, std::uint16_t> numbers;
  special_types_.reserve(stabilizers.size());
  for (const Stabilizer& stabilizer : stabilizers) {
    check_interrupt_at(special_types_.size());
    const Subgroup& subgroup = stabilizer.subgroup;
    const auto [known, added] = numbers.try_emplace({subgroup.k, subgroup.dihedral, subgroup.q, stabilizer.twist},
                                                    static_cast<std::uint16_t>(stabilizer_types_.size()));
    if (added) stabilizer_types_.push_back(stabilizer);
    special_types_.push_back(known->second);
  }
}

template <class Word>
void WordOrbits<Word>::find(const Word* representatives, std::size_t count, std::uint32_t* orbits) const {
  regular_.find(representatives, count, orbits);
  // The few that are not regular are gathered first: the index is fast only for many words at once.
  constexpr std::size_t kBatch = 256;
  for (std::size_t first = 0; first < count; first += kBatch) {
    std::size_t places[kBatch];
    std::size_t missing = 0;
    for (std::size_t i = first; i < std::min(count, first + kBatch); ++i) {
      places[missing] = i;
      missing += orbits[i] == kAbsent;
    }
    if (missing == 0) continue;
    Word words[kBatch];
    std::uint32_t positions[kBatch];
    for (std::size_t k = 0; k < missing; ++k) words[k] = representatives[places[k]];
    special_.find(words, missing, positions);
    for (std::size_t k = 0; k < missing; ++k) {
      if (positions[k] != kAbsent) orbits[places[k]] = static_cast<std::uint32_t>(regular_count_) + positions[k];
    }
  }
}

template <class Word>
void WordOrbits<Word>::bring_to_representatives(std::vector<Word128>& words, std::uint16_t* elements) const {
  std::vector<Word> narrow(words.begin(), words.end());
  narrow.resize(words.size() + kLanePadding);
  std::vector<Word> scratch(narrow.size());
  std::vector<std::uint16_t> padded(narrow.size());
  word_symmetry_.canonicalize(narrow.data(), words.size(), scratch.data(), narrow.data(), padded.data());
  std::copy_n(narrow.begin(), words.size(), words.begin());
  std::copy_n(padded.begin(), words.size(), elements);
}

template <class Word>
void WordOrbits<Word>::find_wide(const std::vector<Word128>& representatives, std::uint32_t* orbits) const {
  const std::vector<Word> narrow(representatives.begin(), representatives.end());
  find(narrow.data(), narrow.size(), orbits);
}

template class WordOrbits<Word64>;
template class WordOrbits<Word128>;

std::shared_ptr<Orbits> make_orbits(const Symmetry& symmetry, std::optional<int> digit_sum, Share share) {
  if (share.rank < 0 || share.rank >= share.ranks) throw std::invalid_argument("the rank is out of range");
  if (symmetry.bits() <= 64) return std::make_shared<WordOrbits<Word64>>(symmetry, digit_sum, share);
  return std::make_shared<WordOrbits<Word128>>(symmetry, digit_sum, share);
}

}  // namespace dnspin
