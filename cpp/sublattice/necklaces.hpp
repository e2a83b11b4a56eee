// The necklaces of one sublattice: the orbits of its configurations of one digit sum, under the elements of K that
// keep this sum.
#pragma once

#include <cstdint>
#include <vector>

#include "sublattice/ranking.hpp"

namespace dnspin::sublattice {

// The elements that leave a configuration as it is, ascending.
using Stabilizer = std::vector<int>;

// A configuration is `element` times the representative of `necklace`.
struct Location {
  std::uint32_t necklace, element;
};

// The necklaces are numbered in groups of a tile's side. Blanks at the front fill the first group.
class Necklaces {
 public:
  Necklaces() = default;
  // Finds the representatives. `elements` says how many of the first elements of K keep the sum.
  Necklaces(const Bipartition& lattice, Side side, const Ranking& ranking, int sum, int elements,
            std::size_t tile_side);
  // Those of the rows, as the images of these necklaces of columns under the exchange, in the same order.
  Necklaces exchanged(const Bipartition& lattice, const Ranking& row_ranking, int row_sum) const;

  int sum() const { return sum_; }
  std::size_t size() const { return representatives_.size(); }
  bool is_blank(std::size_t necklace) const { return representatives_[necklace].empty(); }
  const Digits& representative(std::size_t necklace) const { return representatives_[necklace]; }

  // The distinct stabilizers, and which of them a necklace has. That of a blank is empty.
  const std::vector<Stabilizer>& stabilizers() const { return stabilizers_; }
  std::size_t type(std::size_t necklace) const { return types_[necklace]; }

  Location locate(const Digits& digits) const { return locations_[ranking_->rank(digits, sum_)]; }

 private:
  void index(const Bipartition& lattice, Side side);

  const Ranking* ranking_ = nullptr;
  int sum_ = 0, elements_ = 0;
  std::vector<Digits> representatives_;
  std::vector<Stabilizer> stabilizers_;
  std::vector<std::size_t> types_;
  std::vector<Location> locations_;  // by rank
};

}  // namespace dnspin::sublattice
