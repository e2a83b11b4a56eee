#include "bases/half_products.hpp"

#include <algorithm>
#include <stdexcept>

namespace dnspin {
namespace {

constexpr std::size_t kOrbitsPerTask = 128;
constexpr std::size_t kTile = 64;  // columns: both tables' share of them stays in the second-level cache

class HalfIndex {
 public:
  explicit HalfIndex(const std::vector<Word128>& words) : index_(sorted(words)), rows_(words.size()) {
    std::vector<std::uint32_t> positions(words.size());
    index_.find(words.data(), words.size(), positions.data());
    for (std::uint32_t row = 0; row < words.size(); ++row) rows_[positions[row]] = row;
  }

  std::vector<std::uint32_t> rows_of(const std::vector<Word128>& words) const {
    std::vector<std::uint32_t> found(words.size());
    index_.find(words.data(), words.size(), found.data());
    for (std::uint32_t& position : found) {
      if (position == kAbsent) throw std::invalid_argument("a configuration of a half is missing");
      position = rows_[position];
    }
    return found;
  }

 private:
  static LargeArray<Word128> sorted(const std::vector<Word128>& words) {
    LargeArray<Word128> copy(words.size());
    std::partial_sort_copy(words.begin(), words.end(), copy.data(), copy.data() + copy.size());
    return copy;
  }

  WordIndex<Word128> index_;
  std::vector<std::uint32_t> rows_;
};

// For each stabilizer type and each of its rows r and partners p, the factors (Gamma(g) A)_pr / scale of all g.
std::vector<std::vector<double>> projection_factors(const Basis& basis, int partners) {
  const int order = basis.orbits().symmetry().group().order();
  std::vector<std::vector<double>> factors(basis.orbits().stabilizer_types().size());
  for (std::size_t type = 0; type < factors.size(); ++type) {
    const SmallMatrix& a = basis.reduction(static_cast<int>(type));
    for (int r = 0; r < a.cols(); ++r) {
      for (int p = 0; p < partners; ++p) {
        for (int g = 0; g < order; ++g) {
          factors[type].push_back(basis.matrix(g).row(p).dot(a.col(r)) / basis.scale(static_cast<int>(type)));
        }
      }
    }
  }
  return factors;
}

}  // namespace

void project_half_products(const Basis& basis, const std::vector<int>& left_sites, const HalfStates& left,
                           const HalfStates& right, std::size_t width, int partners, double* result) {
  const Orbits& orbits = basis.orbits();
  const Symmetry& symmetry = orbits.symmetry();
  if (basis.is_free() || partners < 1 || partners > basis.d()) throw std::invalid_argument("no such partners");
  Word128 left_mask = 0;
  for (const int site : left_sites) {
    if (site < 0 || site >= symmetry.sites()) throw std::invalid_argument("no such site");
    left_mask |= ((Word128{1} << symmetry.width(site)) - 1) << symmetry.shift(site);
  }
  const HalfIndex left_index(left.words), right_index(right.words);
  const std::vector<std::vector<double>> factors = projection_factors(basis, partners);
  const std::size_t order = symmetry.group().order();

  parallel_for((orbits.size() + kOrbitsPerTask - 1) / kOrbitsPerTask, [&](std::size_t task, int) {
    const std::size_t first = task * kOrbitsPerTask, end = std::min(first + kOrbitsPerTask, orbits.size());
    std::vector<Word128> left_words, right_words;
    for (std::size_t orbit = first; orbit < end; ++orbit) {
      const std::vector<Word128> images = symmetry.images(orbits.representative(orbit));
      for (std::size_t g = 0; g < order; ++g) {
        left_words.push_back(images[g] & left_mask);
        right_words.push_back(images[g] & ~left_mask);
      }
    }
    const std::vector<std::uint32_t> left_rows = left_index.rows_of(left_words);
    const std::vector<std::uint32_t> right_rows = right_index.rows_of(right_words);
    for (std::size_t column = 0; column < width; column += kTile) {
      for (std::size_t orbit = first; orbit < end; ++orbit) {
        const std::vector<double>& own = factors[orbits.type(orbit)];
        const std::size_t at = (orbit - first) * order;
        kernels().sum_products({left.amplitudes + column, right.amplitudes + column, &left_rows[at], &right_rows[at],
                                order, width, own.data(), own.size() / order, std::min(kTile, width - column),
                                result + basis.offset(orbit) * partners * width + column});
      }
    }
  });
}

}  // namespace dnspin
