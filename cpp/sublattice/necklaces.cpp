#include "sublattice/necklaces.hpp"

#include <algorithm>
#include <map>

#include "support/thread_pool.hpp"

namespace dnspin::sublattice {
namespace {

// Replaces a stabilizer by the least of its conjugates g U g^-1, and returns g.
int conjugate_to_standard(const Bipartition& lattice, int elements, Stabilizer& stabilizer) {
  if (stabilizer.size() == 1) return 0;
  const Stabilizer given = stabilizer;
  Stabilizer conjugate(given.size());
  int best = 0;
  for (int g = 1; g < elements; ++g) {
    for (std::size_t i = 0; i < given.size(); ++i) {
      conjugate[i] = lattice.product(g, lattice.product(given[i], lattice.inverse(g)));
    }
    std::sort(conjugate.begin(), conjugate.end());
    if (conjugate < stabilizer) {
      stabilizer = conjugate;
      best = g;
    }
  }
  return best;
}

}  // namespace

// The order is nearly the reverse of the lexicographic one. Neighbours then have like moves with near targets, so that
// a coupling often has nothing to do in a whole panel. But a tile takes necklaces of one stabilizer, whose lanes can
// all be treated alike. Those that are left over go to the front, where the bundles of a triangle are short.
Necklaces::Necklaces(const Bipartition& lattice, Side side, const Ranking& ranking, int sum, int elements,
                     std::size_t tile_side)
    : ranking_(&ranking), sum_(sum), elements_(elements) {
  std::map<Stabilizer, std::vector<Digits>> waiting;
  const auto take = [this](std::vector<Digits>& alike) {
    representatives_.insert(representatives_.end(), alike.begin(), alike.end());
    alike.clear();
  };
  std::vector<bool> seen(ranking.count(sum));
  Digits image;
  for (std::size_t rank = 0; rank < seen.size(); ++rank) {
    if (seen[rank]) continue;
    check_interrupt();
    const Digits least = ranking.configuration(rank, sum);
    Stabilizer stabilizer;
    for (int g = 0; g < elements; ++g) {
      lattice.move(g, side, least, image);
      const std::size_t image_rank = ranking.rank(image, sum);
      seen[image_rank] = true;
      if (image_rank == rank) stabilizer.push_back(g);
    }
    lattice.move(conjugate_to_standard(lattice, elements, stabilizer), side, least, image);
    std::vector<Digits>& alike = waiting[stabilizer];
    alike.push_back(image);
    if (alike.size() == tile_side) take(alike);
  }
  for (auto& [stabilizer, alike] : waiting) take(alike);
  representatives_.resize((size() + tile_side - 1) / tile_side * tile_side);
  std::reverse(representatives_.begin(), representatives_.end());
  index(lattice, side);
}

Necklaces Necklaces::exchanged(const Bipartition& lattice, const Ranking& row_ranking, int row_sum) const {
  Necklaces rows;
  rows.ranking_ = &row_ranking;
  rows.sum_ = row_sum;
  rows.elements_ = elements_;
  rows.representatives_.resize(size());
  for (std::size_t necklace = 0; necklace < size(); ++necklace) {
    lattice.move(lattice.exchange(), kColumns, representatives_[necklace], rows.representatives_[necklace]);
  }
  rows.index(lattice, kRows);
  return rows;
}

void Necklaces::index(const Bipartition& lattice, Side side) {
  locations_.resize(ranking_->count(sum_));
  Digits image;
  for (std::uint32_t necklace = 0; necklace < size(); ++necklace) {
    Stabilizer stabilizer;
    for (int g = 0; g < elements_ && !is_blank(necklace); ++g) {
      lattice.move(g, side, representatives_[necklace], image);
      locations_[ranking_->rank(image, sum_)] = {necklace, static_cast<std::uint32_t>(g)};
      if (image == representatives_[necklace]) stabilizer.push_back(g);
    }
    const auto known = std::find(stabilizers_.begin(), stabilizers_.end(), stabilizer);
    types_.push_back(known - stabilizers_.begin());
    if (known == stabilizers_.end()) stabilizers_.push_back(stabilizer);
  }
}

}  // namespace dnspin::sublattice
