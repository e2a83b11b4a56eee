// Local terms on spin configurations. Terms on nearby sites are fused into one table, so that a row takes a
// few look-ups and copies, with no branch for each bond.
#include <algorithm>
#include <cstring>
#include <set>
#include <stdexcept>

#include "matrix_elements/emitter.hpp"

namespace dnspin {
namespace {

constexpr int kFusedBits = 9;
constexpr int kMostBits = 20;
constexpr std::size_t kCopied = 4;  // neighbours at a time

struct BandGroup {
  std::set<int> sites;
  std::vector<const Band*> bands;
};

int bits_of(const Symmetry& symmetry, const std::set<int>& sites) {
  int bits = 0;
  for (const int site : sites) bits += symmetry.width(site);
  return bits;
}

void validate(const Symmetry& symmetry, const Band& band) {
  std::size_t size = 1;
  for (const int site : band.sites) {
    if (site < 0 || site >= symmetry.sites()) throw std::invalid_argument("a term is on a site that does not exist");
    size *= symmetry.dim(site);
  }
  const std::set<int> distinct(band.sites.begin(), band.sites.end());
  if (bits_of(symmetry, distinct) > kMostBits) throw std::invalid_argument("a term spans more than 20 bits");
  if (distinct.size() != band.sites.size() || band.steps.size() != band.sites.size() ||
      band.amplitudes.size() != size) {
    throw std::invalid_argument("the sites, steps and amplitudes of a term do not match");
  }
}

// Greedy: the widest terms first, each into the group that it widens least.
std::vector<BandGroup> fuse(const Symmetry& symmetry, const std::vector<Band>& bands) {
  std::vector<const Band*> sorted;
  for (const Band& band : bands) sorted.push_back(&band);
  std::stable_sort(sorted.begin(), sorted.end(), [](const Band* a, const Band* b) {
    return a->sites.size() != b->sites.size() ? a->sites.size() > b->sites.size() : a->sites < b->sites;
  });
  std::vector<BandGroup> groups;
  std::vector<int> widths;
  for (const Band* band : sorted) {
    std::size_t best = groups.size();
    int least_growth = kMostBits + 1;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      int growth = 0;
      for (const int site : band->sites) growth += groups[g].sites.count(site) ? 0 : symmetry.width(site);
      if (growth >= least_growth || (growth > 0 && widths[g] + growth > kFusedBits)) continue;
      best = g;
      least_growth = growth;
    }
    groups.resize(std::max(groups.size(), best + 1));
    widths.resize(groups.size());
    groups[best].sites.insert(band->sites.begin(), band->sites.end());
    groups[best].bands.push_back(band);
    widths[best] = bits_of(symmetry, groups[best].sites);
  }
  return groups;
}

// The neighbours of every pattern of the digits of a few sites.
template <class Word>
struct Window {
  struct Field {
    int shift;  // brings some adjacent digits to their place in the pattern
    std::uint32_t mask;
  };
  struct Pattern {
    double diagonal;
    std::uint32_t first, count;
  };

  Window(const Symmetry& symmetry, const BandGroup& group) {
    std::vector<int> sites(group.sites.begin(), group.sites.end());
    std::sort(sites.begin(), sites.end(), [&](int a, int b) { return symmetry.shift(a) < symmetry.shift(b); });
    int bits = 0;
    for (const int site : sites) {
      if (fields.empty() || fields.back().shift != symmetry.shift(site) - bits) {
        fields.push_back({symmetry.shift(site) - bits, 0});
      }
      fields.back().mask |= ((1u << symmetry.width(site)) - 1) << bits;
      bits += symmetry.width(site);
    }
    for (std::uint32_t pattern = 0; pattern < 1u << bits; ++pattern) {
      Word word = 0;
      for (const Field& field : fields) word |= Word(pattern & field.mask) << field.shift;
      add_pattern(symmetry, group, word);
    }
    burst = (burst + kCopied - 1) / kCopied * kCopied;
    changes.resize(changes.size() + burst);
    amplitudes.resize(changes.size());
  }

  void add_pattern(const Symmetry& symmetry, const BandGroup& group, Word word) {
    Pattern pattern{0, static_cast<std::uint32_t>(changes.size()), 0};
    for (const Band* band : group.bands) {
      std::size_t index = 0;
      Word change = 0;
      bool exists = true;
      for (std::size_t k = 0; k < band->sites.size(); ++k) {
        const int site = band->sites[k], digit = symmetry.digit(word, site), target = digit + band->steps[k];
        exists = exists && digit < symmetry.dim(site) && target >= 0 && target < symmetry.dim(site);
        index = index * symmetry.dim(site) + digit;
        change += Word(band->steps[k]) << symmetry.shift(site);
      }
      if (!exists || band->amplitudes[index] == 0) continue;
      const auto same = std::find(changes.begin() + pattern.first, changes.end(), change);
      if (change == 0) {
        pattern.diagonal += band->amplitudes[index];
      } else if (same != changes.end()) {
        amplitudes[same - changes.begin()] += band->amplitudes[index];
      } else {
        changes.push_back(change);
        amplitudes.push_back(band->amplitudes[index]);
        ++pattern.count;
      }
    }
    burst = std::max<std::size_t>(burst, pattern.count);
    patterns.push_back(pattern);
  }

  std::vector<Field> fields;
  std::vector<Pattern> patterns;
  std::vector<Word> changes;
  std::vector<double> amplitudes;
  std::size_t burst = 0;
};

template <class Word>
class BandEmitter final : public Emitter<Word> {
 public:
  BandEmitter(const Symmetry& symmetry, const std::vector<Band>& bands) {
    for (const Band& band : bands) validate(symmetry, band);
    for (const BandGroup& group : fuse(symmetry, bands)) windows_->emplace_back(symmetry, group);
  }

  std::unique_ptr<Emitter<Word>> clone() const override { return std::make_unique<BandEmitter>(*this); }

  std::size_t burst() const override {
    std::size_t total = 0;
    for (const Window<Word>& window : *windows_) total += window.burst;
    return total;
  }

  double emit(Word word, std::uint32_t row, Neighbours<Word>& out) override {
    Word* const words = out.words.data();
    double* const amplitudes = out.amplitudes.data();
    std::uint32_t* const rows = out.rows.data();
    std::size_t count = out.count;
    double diagonal = 0;
    for (const Window<Word>& window : *windows_) {
      std::uint32_t index = 0;
      for (const auto& field : window.fields) index |= static_cast<std::uint32_t>(word >> field.shift) & field.mask;
      const auto pattern = window.patterns[index];
      const Word* const changes = window.changes.data() + pattern.first;
      const double* const factors = window.amplitudes.data() + pattern.first;
      // Copying a fixed number is cheaper than a mispredicted loop; the excess is overwritten.
      const std::size_t copied = window.burst <= 2 * kCopied ? window.burst : pattern.count;
      for (std::size_t k = 0; k < copied; k += kCopied) {
        Word moved[kCopied];
        for (std::size_t lane = 0; lane < kCopied; ++lane) moved[lane] = word + changes[k + lane];
        std::memcpy(words + count + k, moved, sizeof moved);
        std::memcpy(amplitudes + count + k, factors + k, kCopied * sizeof(double));
        std::fill_n(rows + count + k, kCopied, row);
      }
      count += pattern.count;
      diagonal += pattern.diagonal;
    }
    out.count = count;
    out.flush_if_full();
    return diagonal;
  }

 private:
  std::shared_ptr<std::vector<Window<Word>>> windows_ = std::make_shared<std::vector<Window<Word>>>();
};

}  // namespace

template <class Word>
std::unique_ptr<Emitter<Word>> make_emitter(const Symmetry& symmetry, const std::vector<Band>& bands) {
  if (symmetry.encoding() == Encoding::kDiagrams) throw std::invalid_argument("bands do not act on diagrams");
  return std::make_unique<BandEmitter<Word>>(symmetry, bands);
}

template std::unique_ptr<Emitter<Word64>> make_emitter(const Symmetry&, const std::vector<Band>&);
template std::unique_ptr<Emitter<Word128>> make_emitter(const Symmetry&, const std::vector<Band>&);

}  // namespace dnspin
