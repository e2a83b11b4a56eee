#include "sublattice/hamiltonian.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace dnspin::sublattice {
namespace {

std::shared_ptr<const Layout> with_tile_side(std::shared_ptr<const Layout> layout, std::size_t tile_side) {
  if (layout->tile_side() != tile_side) throw std::invalid_argument("the layout is for another precision");
  return layout;
}

}  // namespace

template <class Real>
Hamiltonian<Real>::Hamiltonian(std::shared_ptr<const Layout> layout, const std::vector<LocalTerm>& terms)
    : layout_(with_tile_side(std::move(layout), kTileSide<Real>)),
      factorization_(factorize(layout_->lattice(), terms)),
      moves_(*layout_, factorization_.moving),
      diagonal_(*layout_, diagonal_of(factorization_)),
      panels_(*layout_, moves_.source_slabs()) {}

template <class Real>
std::size_t Hamiltonian<Real>::bytes() const {
  std::size_t bytes = moves_.bytes() + diagonal_.bytes() + panels_.bytes();
  for (const Workspace& work : workspaces_) bytes += work.tile.bytes() + work.sums.bytes() + work.energies.bytes();
  return bytes;
}

template <class Real>
void Hamiltonian<Real>::provide_workspaces() {
  constexpr std::size_t side = kTileSide<Real>;
  const Bipartition& lattice = layout_->lattice();
  std::size_t most_lines = 0;
  for (const Slab& slab : layout_->slabs()) {
    if (slab.has_vectors) most_lines = std::max(most_lines, slab.columns.size() * slab.elements * lattice.d());
  }
  const std::size_t workers = std::min<std::size_t>(thread_count(), layout_->bundles().size());
  const std::size_t tile_size = side * lattice.keeping_order() * side;
  while (workspaces_.size() < workers) {
    Workspace work;
    work.tile = AlignedArray<Real>(tile_size * lattice.d());
    work.sums = AlignedArray<Real>(most_lines * side);
    work.energies = AlignedArray<double>(tile_size);
    workspaces_.push_back(std::move(work));
  }
}

template <class Real>
double Hamiltonian<Real>::multiply(const Real* x, Real* y, double product_scale, double old_scale) {
  const std::lock_guard<std::mutex> lock(busy_);
  provide_workspaces();
  const std::vector<Bundle>& bundles = layout_->bundles();
  layout_->for_each_bundle(
      [&](std::size_t bundle, int worker) { panels_.spread(bundles[bundle], x, workspaces_[worker].tile.data()); });

  // A sum for each bundle makes the result independent of the threads.
  std::vector<double> overlaps(bundles.size());
  const StripUpdate<Real> whole{{}, nullptr, nullptr, x, y, product_scale, old_scale};
  layout_->for_each_bundle(
      [&](std::size_t bundle, int worker) { overlaps[bundle] = update_bundle(bundle, whole, workspaces_[worker]); });
  return std::accumulate(overlaps.begin(), overlaps.end(), 0.0);
}

template <class Real>
double Hamiltonian<Real>::update_bundle(std::size_t number, const StripUpdate<Real>& whole, Workspace& work) const {
  constexpr std::size_t side = kTileSide<Real>;
  const TileKernels<Real>& kernels = tile_kernels<Real>();
  const Bundle& bundle = layout_->bundles()[number];
  const std::size_t elements = layout_->slabs()[bundle.slab].elements;
  const std::size_t column_size = elements * layout_->lattice().d() * side;

  std::fill_n(work.sums.data(), bundle.columns * column_size, 0);
  moves_.add_to(number, panels_, work.sums.data());

  const Real* const sums = work.sums.data();
  double* const energies = work.energies.data();
  double overlap = 0;
  for (std::size_t column = 0; column < bundle.columns; ++column) {
    if (column % side == 0) diagonal_.evaluate(number, column, energies);
    layout_->for_each_strip(bundle, column, [&](const Strip& strip) {
      StripUpdate<Real> part = whole;
      part.pair = strip.pair.view();
      if (bundle.repeats_rows) part.pair.weight *= 2;
      part.sums = sums + column * column_size + strip.first_lane;
      part.energies = energies + column % side * elements * side + strip.first_lane;
      part.x += strip.start;
      part.y += strip.start;
      overlap += kernels.update[strip.lanes > 1](part);
    });
  }
  return overlap;
}

template class Hamiltonian<double>;
template class Hamiltonian<float>;

}  // namespace dnspin::sublattice
