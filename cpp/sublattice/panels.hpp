// A vector spread out into a table of amplitudes, from which a product reads with no index.
//
// The table has every configuration of the rows, and one configuration for each necklace of the columns. It is cut into
// panels of a tile's side of columns. A panel has one row of zeros, and is then ordered as
// [necklace of rows][element][component][column].
#pragma once

#include <vector>

#include "sublattice/aligned.hpp"
#include "sublattice/layout.hpp"

namespace dnspin::sublattice {

template <class Real>
class Panels {
 public:
  // Holds the slabs that `is_read` marks.
  Panels(const Layout& layout, const std::vector<bool>& is_read);

  const Real* panel(int slab, std::size_t first_column) const {
    return amplitudes_.data() + offset(slab, first_column);
  }
  // Where a row lies within each panel of its slab.
  static std::size_t row_offset(const Slab& slab, Location row, int d) {
    return (1 + std::size_t{row.necklace} * slab.elements + row.element) * d * kTileSide<Real>;
  }
  std::size_t bytes() const { return amplitudes_.bytes(); }

  // Fills in what follows from the basis vectors of one bundle. `tile` is room for one tile.
  void spread(const Bundle& bundle, const Real* x, Real* tile);

 private:
  std::size_t panel_size(int slab) const;
  std::size_t offset(int slab, std::size_t first_column) const;
  Real* tile_at(int slab, std::size_t first_column, std::size_t first_row);
  void complete_diagonal_tile(const Slab& slab, Real* tile) const;

  const Layout& layout_;
  std::vector<bool> is_read_;
  std::vector<std::size_t> starts_;  // of each slab
  AlignedArray<Real> amplitudes_;
  // What the exchange does to the cells of each element.
  std::vector<std::uint32_t> transposed_elements_;
  std::vector<Real> transposing_matrices_;
};

}  // namespace dnspin::sublattice
