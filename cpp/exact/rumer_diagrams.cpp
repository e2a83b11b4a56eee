#include "exact/rumer_diagrams.hpp"

#include <map>

#include "orbits/found_words.hpp"
#include "orbits/necklaces.hpp"

namespace dnspin {
namespace {

Symmetry line_of(const Symmetry& symmetry) {
  std::vector<int> dims;
  for (int site = 0; site < symmetry.sites(); ++site) dims.push_back(symmetry.dim(site));
  return Symmetry(dims, 1, symmetry.permutation(0), std::nullopt, Encoding::kSpins);
}

// Keeps the diagrams that no element of the group turns into a diagram with a lesser word. An image need not be a
// diagram at all: its chords may cross, or pass over an open leg.
class DiagramSieve {
 public:
  DiagramSieve(const Symmetry& symmetry, const Symmetry& line)
      : line_(line), brackets_(line), chords_of_image_(line.sites() * line.sites()) {
    for (int g = 1; g < symmetry.group().order(); ++g) permutations_.push_back(symmetry.permutation(g));
  }

  void operator()(Word128 word) {
    check_interrupt_at(++visited_);
    bundles_.clear();
    brackets_.match(word, [&](int low, int high, int chords) { bundles_.push_back({low, high, chords}); });
    for (const std::vector<int>& images : permutations_) {
      const Word128 image = word_of_image(images);
      if (image < word && is_image(image, images)) return;
    }
    kept.push_back(word);
  }

  std::vector<Word128> kept;

 private:
  Word128 word_of_image(const std::vector<int>& images) const {
    Word128 word = 0;
    for (const ChordBundle& bundle : bundles_) {
      const int closing_site = std::max(images[bundle.low_site], images[bundle.high_site]);
      word += Word128(bundle.chords) << line_.shift(closing_site);
    }
    return word;
  }

  // Whether the diagram of this word has just the chords of the image.
  bool is_image(Word128 word, const std::vector<int>& images) {
    const auto chords_between = [&](int a, int b) -> int& {
      return chords_of_image_[std::min(a, b) * line_.sites() + std::max(a, b)];
    };
    for (const auto [low, high, chords] : bundles_) chords_between(images[low], images[high]) = chords;
    bool same = true;
    brackets_.match(word, [&](int low, int high, int chords) { same &= chords_between(low, high) == chords; });
    for (const ChordBundle& bundle : bundles_) chords_between(images[bundle.low_site], images[bundle.high_site]) = 0;
    return same;
  }

  const Symmetry& line_;
  BracketMatcher brackets_;
  std::vector<std::vector<int>> permutations_;
  std::vector<ChordBundle> bundles_;
  std::vector<int> chords_of_image_;  // by pair of sites; zero between uses
  std::size_t visited_ = 0;
};

LargeArray<Word128> least_diagrams(const Symmetry& symmetry, const Symmetry& line, int chords) {
  using Tree = NecklaceTree<Word128, ChordsOnALine>;
  const Tree tree(line, chords);
  const Tree::Level roots = tree.level_with(kSubtreesOfOneProcess);
  FoundWords<Word128> found(roots.nodes.size());
  PerWorker<DiagramSieve> sieves([&] { return std::make_unique<DiagramSieve>(symmetry, line); });
  PerWorker<Tree::Tails> tails;
  parallel_for(roots.nodes.size(), [&](std::size_t task, int worker) {
    tree.for_each_leaf(roots.nodes[task], roots.position, tails[worker], sieves[worker]);
    found.take(task, sieves[worker].kept);
  });
  return found.join();
}

}  // namespace

RumerDiagrams::RumerDiagrams(const Symmetry& symmetry, int chords) : line_(line_of(symmetry)), brackets_(line_) {
  const LargeArray<Word128> ascending = least_diagrams(symmetry, line_, chords);
  std::map<long long, std::vector<std::uint32_t>> by_total_length;
  for (std::uint32_t i = 0; i < ascending.size(); ++i) {
    check_interrupt_at(i);
    long long length = 0;
    brackets_.match(ascending[i], [&](int low, int high, int count) { length += count * (high - low); });
    by_total_length[length].push_back(i);
  }
  words_.reserve(ascending.size());
  for (const auto& [length, diagrams] : by_total_length) {
    for (const std::uint32_t i : diagrams) words_.push_back(ascending[i]);
  }
}

std::vector<ChordBundle> RumerDiagrams::bundles(std::size_t diagram) const {
  std::vector<ChordBundle> all;
  brackets_.match(words_.at(diagram), [&](int low, int high, int chords) { all.push_back({low, high, chords}); });
  return all;
}

}  // namespace dnspin
