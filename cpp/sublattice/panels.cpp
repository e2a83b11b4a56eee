#include "sublattice/panels.hpp"

#include <algorithm>

namespace dnspin::sublattice {

template <class Real>
Panels<Real>::Panels(const Layout& layout, const std::vector<bool>& is_read) : layout_(layout), is_read_(is_read) {
  const Bipartition& lattice = layout.lattice();
  const int d = lattice.d();
  std::size_t size = 0;
  for (std::size_t number = 0; number < is_read.size(); ++number) {
    starts_.push_back(size);
    if (is_read[number]) size += layout.slabs()[number].columns.size() / kTileSide<Real> * panel_size(number);
  }
  amplitudes_ = AlignedArray<Real>(size);
  for (int k = 0; lattice.has_exchange() && k < lattice.keeping_order(); ++k) {
    const Bipartition::Image image = lattice.transposed(k);
    transposed_elements_.push_back(image.element);
    const double* const matrix = lattice.matrix(image.carrier);
    transposing_matrices_.insert(transposing_matrices_.end(), matrix, matrix + d * d);
  }
}

template <class Real>
std::size_t Panels<Real>::panel_size(int number) const {
  const Slab& slab = layout_.slabs()[number];
  return row_offset(slab, {static_cast<std::uint32_t>(slab.rows.size()), 0}, layout_.lattice().d());
}

template <class Real>
std::size_t Panels<Real>::offset(int slab, std::size_t first_column) const {
  return starts_[slab] + first_column / kTileSide<Real> * panel_size(slab);
}

template <class Real>
Real* Panels<Real>::tile_at(int slab, std::size_t first_column, std::size_t first_row) {
  const Location row{static_cast<std::uint32_t>(first_row), 0};
  return amplitudes_.data() + offset(slab, first_column) +
         row_offset(layout_.slabs()[slab], row, layout_.lattice().d());
}

template <class Real>
void Panels<Real>::spread(const Bundle& bundle, const Real* x, Real* tile) {
  constexpr std::size_t side = kTileSide<Real>;
  const TileKernels<Real>& kernels = tile_kernels<Real>();
  const Slab& slab = layout_.slabs()[bundle.slab];
  const int d = layout_.lattice().d();
  const std::size_t cells = slab.elements * d;
  for (std::size_t first = 0; first < bundle.columns; first += side) {
    std::fill_n(tile, side * cells * side, 0);
    for (std::size_t i = 0; i < side; ++i) {
      layout_.for_each_strip(bundle, first + i, [&](const Strip& strip) {
        kernels.add_amplitudes[strip.lanes > 1](strip.pair.view(), x + strip.start,
                                                tile + i * cells * side + strip.first_lane);
      });
    }
    if (slab.is_triangle && first == bundle.first_row) {
      complete_diagonal_tile(slab, tile);
    } else if (slab.transpose >= 0 && is_read_[slab.transpose]) {
      // The lanes of the tile are rows, and so they are the columns of its image.
      Real* const image = tile_at(slab.transpose, bundle.first_row, first);
      kernels.permute(tile, slab.elements, d, transposed_elements_.data(), transposing_matrices_.data(), image);
    }
    if (is_read_[bundle.slab]) {
      kernels.transpose(tile, cells, tile_at(bundle.slab, first, bundle.first_row));
    }
  }
}

// The pairs above the diagonal are the images of those below it.
template <class Real>
void Panels<Real>::complete_diagonal_tile(const Slab& slab, Real* tile) const {
  constexpr std::size_t side = kTileSide<Real>;
  const int d = layout_.lattice().d();
  const std::size_t column_size = slab.elements * d * side;
  for (int k = 0; k < slab.elements; ++k) {
    for (int entry = 0; entry < d * d; ++entry) {
      const Real factor = transposing_matrices_[k * d * d + entry];
      const Real* const from = tile + (k * d + entry % d) * side;
      Real* const to = tile + (transposed_elements_[k] * d + entry / d) * side;
      for (std::size_t row = 1; row < side; ++row) {
        for (std::size_t column = 0; column < row; ++column) {
          to[row * column_size + column] += factor * from[column * column_size + row];
        }
      }
    }
  }
}

template class Panels<double>;
template class Panels<float>;

}  // namespace dnspin::sublattice
