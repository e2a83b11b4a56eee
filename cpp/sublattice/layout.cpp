#include "sublattice/layout.hpp"

#include <stdexcept>

namespace dnspin::sublattice {
namespace {

int checked_sum(const Bipartition& lattice, int digit_sum) {
  const int highest = lattice.highest_sum(kRows) + lattice.highest_sum(kColumns);
  if (digit_sum < 0 || digit_sum > highest) throw std::invalid_argument("no configuration has this digit sum");
  if (lattice.has_flip() && 2 * digit_sum != highest) throw std::invalid_argument("spin reversal needs M = 0");
  return digit_sum;
}

// Whether k u lies in the second half of the elements for all k of the first, for some u of the stabilizer. A mirror
// does that to the rotations, and an element that reverses the spins to those that do not.
bool joins_halves(const Bipartition& lattice, int elements, const Stabilizer& stabilizer) {
  const auto joins = [&](int u) {
    for (int k = 0; k < elements / 2; ++k) {
      if (lattice.product(k, u) < elements / 2) return false;
    }
    return true;
  };
  return elements % 2 == 0 && (stabilizer.empty() || std::any_of(stabilizer.begin(), stabilizer.end(), joins));
}

}  // namespace

Layout::Layout(Bipartition lattice, int digit_sum, std::size_t tile_side)
    : lattice_(std::move(lattice)),
      digit_sum_(checked_sum(lattice_, digit_sum)),
      tile_side_(tile_side),
      highest_row_sum_(lattice_.highest_sum(kRows)),
      row_ranking_(lattice_.dims(kRows), std::min(digit_sum, highest_row_sum_)),
      column_ranking_(lattice_.dims(kColumns), std::min(digit_sum, lattice_.highest_sum(kColumns))) {
  make_slabs();
  make_bundles();
}

int Layout::slab_of(int row_sum) const {
  const int slab = row_sum - lowest_row_sum_;
  return slab >= 0 && slab < static_cast<int>(slabs_.size()) ? slab : -1;
}

void Layout::make_slabs() {
  lowest_row_sum_ = std::max(0, digit_sum_ - lattice_.highest_sum(kColumns));
  const int last_row_sum = std::min(digit_sum_, lattice_.has_flip() ? highest_row_sum_ / 2 : highest_row_sum_);
  slabs_.resize(last_row_sum - lowest_row_sum_ + 1);

  // The largest slabs come last, and should start first.
  const auto for_each_slab = [&](auto work) {
    parallel_for(slabs_.size(), [&](std::size_t task, int) {
      const int number = static_cast<int>(slabs_.size() - 1 - task);
      work(slabs_[number], number, lowest_row_sum_ + number);
    });
  };
  for_each_slab([&](Slab& slab, int, int row_sum) {
    slab.elements = reversed_sum(row_sum) == row_sum ? lattice_.keeping_order() : lattice_.spatial_order();
    slab.columns = Necklaces(lattice_, kColumns, column_ranking_, digit_sum_ - row_sum, slab.elements, tile_side_);
  });
  for_each_slab([&](Slab& slab, int number, int row_sum) {
    if (lattice_.has_exchange()) {
      slab.transpose = lattice_.has_flip() ? number : slab_of(digit_sum_ - row_sum);
      slab.has_vectors = number <= slab.transpose;
      slab.is_triangle = number == slab.transpose;
      slab.rows = slabs_[slab.transpose].columns.exchanged(lattice_, row_ranking_, row_sum);
    } else {
      slab.rows = Necklaces(lattice_, kRows, row_ranking_, row_sum, slab.elements, tile_side_);
    }
    if (slab.has_vectors) make_pairs(slab);
  });
}

void Layout::make_pairs(Slab& slab) const {
  const std::vector<Stabilizer>& of_rows = slab.rows.stabilizers();
  const std::vector<Stabilizer>& of_columns = slab.columns.stabilizers();
  for (const Stabilizer& column : of_columns) {
    for (const Stabilizer& row : of_rows) slab.pairs.emplace_back(lattice_, slab.elements, row, column, false);
  }
  for (std::size_t type = 0; slab.is_triangle && type < of_rows.size(); ++type) {
    slab.diagonal_pairs.emplace_back(lattice_, slab.elements, of_rows[type], of_columns[type], true);
  }
}

void Layout::make_bundles() {
  for (int number = 0; number < static_cast<int>(slabs_.size()); ++number) {
    Slab& slab = slabs_[number];
    slab.first_bundle = bundles_.size();
    for (std::size_t row = 0; slab.has_vectors && row < slab.rows.size(); row += tile_side_) {
      const std::size_t columns = slab.is_triangle ? row + tile_side_ : slab.columns.size();
      const bool is_uniform = slab.rows.type(row) == slab.rows.type(row + tile_side_ - 1);
      Bundle bundle{number, row, columns, is_uniform, true, {}};
      for (std::size_t lane = 0; lane < tile_side_ && bundle.repeats_rows; ++lane) {
        const Stabilizer& stabilizer = slab.rows.stabilizers()[slab.rows.type(row + lane)];
        bundle.repeats_rows = joins_halves(lattice_, slab.elements, stabilizer);
      }
      for (std::size_t column = 0; column < columns; ++column) {
        bundle.starts.push_back(dim_);
        visit_strips(bundle, column, dim_, [&](const Strip& strip) { dim_ += strip.pair.size() * strip.lanes; });
      }
      bundles_.push_back(std::move(bundle));
    }
  }
}

}  // namespace dnspin::sublattice
