// The basis of one sector, as pairs of necklaces, and the order of its vectors.
#pragma once

#include <algorithm>
#include <vector>

#include "sublattice/pair_basis.hpp"
#include "support/thread_pool.hpp"

namespace dnspin::sublattice {

// The configurations in which each sublattice has a given digit sum. With spin reversal only the slabs up to the
// middle one exist. Of two slabs that the exchange swaps, only one has basis vectors; a slab that it takes to itself
// has them on and below its diagonal.
struct Slab {
  int elements = 0;  // how many of the first elements of K keep it
  Necklaces rows, columns;
  int transpose = -1;  // its image under the exchange, if there is one
  bool has_vectors = true;
  bool is_triangle = false;
  std::vector<PairBasis> pairs;           // by the types of row and column
  std::vector<PairBasis> diagonal_pairs;  // of a triangle, by the type of the row
  std::size_t first_bundle = 0;
};

// As many necklaces of rows as a tile has lanes, with all their columns: the work of one task.
struct Bundle {
  int slab;
  std::size_t first_row;
  std::size_t columns;
  bool is_uniform;                  // all rows have one stabilizer
  bool repeats_rows;                // the second half of the elements makes the same rows as the first
  std::vector<std::size_t> starts;  // the first basis vector of each column
};

// The basis vectors of one column with one row of a bundle, or with all its rows. Vector i of lane l has the number
// start + i * lanes + l.
struct Strip {
  const PairBasis& pair;
  std::size_t start, first_lane, lanes;
};

class Layout {
 public:
  Layout(Bipartition lattice, int digit_sum, std::size_t tile_side);
  Layout(const Layout&) = delete;  // the necklaces point to the rankings

  const Bipartition& lattice() const { return lattice_; }
  int digit_sum() const { return digit_sum_; }
  std::size_t tile_side() const { return tile_side_; }
  // Of real numbers: a complex one counts twice.
  std::size_t dim() const { return dim_; }

  const std::vector<Slab>& slabs() const { return slabs_; }
  // The slab whose rows have this sum, or -1.
  int slab_of(int row_sum) const;
  // Whether rows of this sum must be reversed to lie in a slab.
  bool is_past_middle(int row_sum) const { return lattice_.has_flip() && 2 * row_sum > highest_row_sum_; }
  int reversed_sum(int row_sum) const { return highest_row_sum_ - row_sum; }

  const std::vector<Bundle>& bundles() const { return bundles_; }
  // Calls work(bundle, worker) on the threads, from the last bundle, which is long, to the first.
  template <class Work>
  void for_each_bundle(Work work) const;

  template <class Visit>
  void for_each_strip(const Bundle& bundle, std::size_t column, Visit visit) const {
    visit_strips(bundle, column, bundle.starts[column], visit);
  }

 private:
  void make_slabs();
  void make_pairs(Slab& slab) const;
  void make_bundles();

  template <class Visit>
  void visit_strips(const Bundle& bundle, std::size_t column, std::size_t start, Visit visit) const;

  Bipartition lattice_;
  int digit_sum_;
  std::size_t tile_side_;
  int highest_row_sum_, lowest_row_sum_ = 0;
  Ranking row_ranking_, column_ranking_;
  std::vector<Slab> slabs_;
  std::vector<Bundle> bundles_;
  std::size_t dim_ = 0;
};

template <class Work>
void Layout::for_each_bundle(Work work) const {
  parallel_for(bundles_.size(), [&](std::size_t task, int worker) { work(bundles_.size() - 1 - task, worker); });
}

template <class Visit>
void Layout::visit_strips(const Bundle& bundle, std::size_t column, std::size_t start, Visit visit) const {
  const Slab& slab = slabs_[bundle.slab];
  const PairBasis* const pairs = &slab.pairs[slab.columns.type(column) * slab.rows.stabilizers().size()];
  const bool meets_diagonal = slab.is_triangle && column >= bundle.first_row;
  // The two parts of a complex number must stand side by side, which lanes would not let them.
  if (bundle.is_uniform && !meets_diagonal && !lattice_.is_complex()) {
    visit(Strip{pairs[slab.rows.type(bundle.first_row)], start, 0, tile_side_});
    return;
  }
  for (std::size_t lane = meets_diagonal ? column - bundle.first_row : 0; lane < tile_side_; ++lane) {
    const std::size_t row = bundle.first_row + lane;
    const std::size_t type = slab.rows.type(row);
    const PairBasis& pair = slab.is_triangle && row == column ? slab.diagonal_pairs[type] : pairs[type];
    if (pair.size() > 0) visit(Strip{pair, start, lane, 1});
    start += pair.size();
  }
}

}  // namespace dnspin::sublattice
