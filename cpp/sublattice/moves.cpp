#include "sublattice/moves.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <stdexcept>

namespace dnspin::sublattice {
namespace {

// Rounds an amplitude up or down, by chance that depends on `entry` alone, so that its mean is exact. To the nearest
// float, a coupling would be off in the same way in all entries, and the energy with it.
template <class Real>
Real round_without_bias(double amplitude, std::uint64_t entry) {
  constexpr int kLostBits = std::numeric_limits<double>::digits - std::numeric_limits<Real>::digits;
  if constexpr (kLostBits > 0) {
    std::uint64_t bits;
    std::memcpy(&bits, &amplitude, sizeof bits);
    constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;  // of 2^64; its multiples are spread evenly
    const std::uint64_t mixed = (entry + 1) * kGoldenRatio;
    bits += (mixed ^ mixed >> 32) * kGoldenRatio >> (64 - kLostBits);
    bits = bits >> kLostBits << kLostBits;
    std::memcpy(&amplitude, &bits, sizeof bits);
  }
  return static_cast<Real>(amplitude);
}

}  // namespace

template <class Real>
Moves<Real>::Moves(const Layout& layout, const std::vector<Coupling>& couplings)
    : layout_(layout), inflows_(layout.slabs().size()) {
  const Bipartition& lattice = layout.lattice();
  const int d = lattice.d();
  for (const Slab& slab : layout.slabs()) {
    const std::size_t lines = (std::max(slab.rows.size(), slab.columns.size()) + kTileSide<Real>)*slab.elements * d;
    if (lines * kTileSide<Real> >= kNone) throw std::length_error("a panel has more than 2^32 amplitudes");
  }
  for (int g = 0; g < lattice.keeping_order(); ++g) {
    for (int k = 0; k < lattice.keeping_order(); ++k) products_.push_back(lattice.product(g, k) * d * kTileSide<Real>);
    matrices_.insert(matrices_.end(), lattice.matrix(g), lattice.matrix(g) + d * d);
  }

  parallel_for(inflows_.size(), [&](std::size_t task, int) {
    const int target = static_cast<int>(inflows_.size() - 1 - task);
    if (!layout.slabs()[target].has_vectors) return;
    inflows_[target].routes.resize(inflows_.size());
    for (int source = 0; source < static_cast<int>(inflows_.size()); ++source) plan_route(source, target, couplings);
  });
  for (const Bundle& bundle : layout.bundles()) {
    const Inflow& inflow = inflows_[bundle.slab];
    const std::size_t list_size = layout.slabs()[bundle.slab].elements * kTileSide<Real>;
    source_starts_.push_back(source_starts_.back() + inflow.row_moves.size() * list_size);
    amplitude_starts_.push_back(amplitude_starts_.back() + inflow.amplitude_lists * list_size);
  }
  sources_ = AlignedArray<std::uint32_t>(source_starts_.back());
  amplitudes_ = AlignedArray<Real>(amplitude_starts_.back());
  layout.for_each_bundle([&](std::size_t bundle, int) { tabulate_rows(bundle); });
}

template <class Real>
void Moves<Real>::plan_route(int source, int target, const std::vector<Coupling>& couplings) {
  const Slab& from = layout_.slabs()[source];
  Inflow& inflow = inflows_[target];
  Route& route = inflow.routes[source];
  std::vector<const Coupling*> taken;
  for (const Coupling& coupling : couplings) {
    // A move that ends past the middle slab arrives in reverse.
    const int row_sum = from.rows.sum() + coupling.column.total_step();
    const bool reversed = layout_.is_past_middle(row_sum);
    if (layout_.slab_of(reversed ? layout_.reversed_sum(row_sum) : row_sum) != target) continue;
    RowFactors rows{};
    for (const int i : {0, 1}) {
      rows.sources[i] = list_for(inflow, coupling.rows[i], source, reversed);
      rows.amplitudes[i] = inflow.row_moves[rows.sources[i]].amplitudes;
    }
    rows.first_element = reversed ? layout_.lattice().spatial_order() : 0;
    route.rows.push_back(rows);
    taken.push_back(&coupling);
  }
  route.columns.reserve(taken.size() * from.columns.size() / kTileSide<Real>);
  for (std::size_t column = 0; !taken.empty() && column < from.columns.size(); column += kTileSide<Real>) {
    for (std::size_t i = 0; i < taken.size(); ++i) {
      route.columns.push_back(targets_of(*taken[i], source, target, route.rows[i].first_element > 0, column));
    }
  }
}

template <class Real>
std::uint32_t Moves<Real>::list_for(Inflow& inflow, const Factor& factor, int source, bool reversed) {
  std::uint32_t list = 0;
  for (; list < inflow.row_moves.size(); ++list) {
    const RowMove& known = inflow.row_moves[list];
    if (known.reversed == reversed && known.factor == factor) return list;
  }
  const auto is_plain = [](double amplitude) { return amplitude == 0 || amplitude == 1; };
  const bool needs_amplitudes = !std::all_of(factor.amplitudes.begin(), factor.amplitudes.end(), is_plain);
  const std::uint32_t amplitudes = needs_amplitudes ? inflow.amplitude_lists++ : kNone;
  inflow.row_moves.push_back({factor, source, reversed, amplitudes});
  return list;
}

template <class Real>
PanelTargets<Real> Moves<Real>::targets_of(const Coupling& coupling, int source, int target, bool reversed,
                                           std::size_t first_column) const {
  const Bipartition& lattice = layout_.lattice();
  const Necklaces& from = layout_.slabs()[source].columns;
  const Slab& to = layout_.slabs()[target];
  const int reversal = reversed ? lattice.spatial_order() : 0;
  PanelTargets<Real> list{};
  ColumnTarget<Real>* end = list.targets;
  Digits moved, image;
  for (std::uint16_t lane = 0; lane < kTileSide<Real>; ++lane) {
    const std::size_t column = first_column + lane;
    if (from.is_blank(column)) continue;
    moved = from.representative(column);
    coupling.column.add_steps(moved, -1);
    // The members of a stabilizer would all give this same move.
    double amplitude = coupling.column.amplitude(moved) / from.stabilizers()[from.type(column)].size();
    if (amplitude == 0) continue;
    lattice.move(reversal, kColumns, moved, image);
    const Location location = to.columns.locate(image);
    const int element = lattice.product(lattice.inverse(location.element), reversal);
    if (lattice.d() == 1) amplitude *= *lattice.matrix(element);
    end->offset = location.necklace * to.elements * lattice.d() * kTileSide<Real>;
    end->column = lane;
    end->element = static_cast<std::uint16_t>(element);
    const std::uint64_t entry = (std::uint64_t{end->offset} + column) * lattice.order() + element;
    for (const int i : {0, 1}) {
      end->amplitudes[i] = round_without_bias<Real>(amplitude * coupling.scales[i], 2 * entry + i);
    }
    for (ColumnTarget<Real>* at = end++; at > list.targets && at->offset < at[-1].offset; --at) std::swap(*at, at[-1]);
  }
  end->offset = kNone;
  return list;
}

// A row that a factor cannot move keeps the source 0, where a panel has zeros.
template <class Real>
void Moves<Real>::tabulate_rows(std::size_t number) {
  constexpr std::size_t side = kTileSide<Real>;
  const Bipartition& lattice = layout_.lattice();
  const Bundle& bundle = layout_.bundles()[number];
  const Slab& slab = layout_.slabs()[bundle.slab];
  const std::vector<RowMove>& moves = inflows_[bundle.slab].row_moves;
  std::uint32_t* const sources = sources_.data() + source_starts_[number];
  Real* const amplitudes = amplitudes_.data() + amplitude_starts_[number];
  Digits straight, reversed;
  for (std::size_t lane = 0; lane < side; ++lane) {
    const std::size_t row = bundle.first_row + lane;
    for (int k = 0; k < slab.elements && !slab.rows.is_blank(row); ++k) {
      lattice.move(k, kRows, slab.rows.representative(row), straight);
      if (lattice.has_flip()) lattice.move(lattice.spatial_order(), kRows, straight, reversed);
      const auto entry = [&](std::size_t list) { return (list * slab.elements + k) * side + lane; };
      for (std::size_t list = 0; list < moves.size(); ++list) {
        const RowMove& move = moves[list];
        Digits& digits = move.reversed ? reversed : straight;
        const double amplitude = move.factor.amplitude(digits);
        if (amplitude == 0) continue;
        const Slab& source = layout_.slabs()[move.source];
        move.factor.add_steps(digits, 1);
        const Location location = source.rows.locate(digits);
        move.factor.add_steps(digits, -1);
        sources[entry(list)] = Panels<Real>::row_offset(source, location, lattice.d());
        if (move.amplitudes == kNone) continue;
        amplitudes[entry(move.amplitudes)] = round_without_bias<Real>(amplitude, source_starts_[number] + entry(list));
      }
    }
  }
}

template <class Real>
std::vector<bool> Moves<Real>::source_slabs() const {
  std::vector<bool> is_source(inflows_.size());
  for (const Inflow& inflow : inflows_) {
    for (const RowMove& move : inflow.row_moves) is_source[move.source] = true;
  }
  return is_source;
}

template <class Real>
std::size_t Moves<Real>::bytes() const {
  std::size_t bytes = sources_.bytes() + amplitudes_.bytes();
  for (const Inflow& inflow : inflows_) {
    for (const Route& route : inflow.routes) bytes += route.columns.size() * sizeof(PanelTargets<Real>);
  }
  return bytes;
}

template <class Real>
void Moves<Real>::add_to(std::size_t number, const Panels<Real>& panels, Real* sums) const {
  constexpr std::size_t side = kTileSide<Real>;
  const Bipartition& lattice = layout_.lattice();
  const Bundle& bundle = layout_.bundles()[number];
  BundleSums<Real> into{};
  into.sums = sums;
  into.elements = layout_.slabs()[bundle.slab].elements;
  into.moved_elements = bundle.repeats_rows ? into.elements / 2 : into.elements;
  into.size = bundle.columns * into.elements * lattice.d() * side;
  into.sources = sources_.data() + source_starts_[number];
  into.amplitudes = amplitudes_.data() + amplitude_starts_[number];
  into.group_order = lattice.keeping_order();
  into.products = products_.data();
  into.matrices = matrices_.data();

  const auto add_moves = tile_kernels<Real>().add_moves[lattice.d() - 1];
  const std::vector<Route>& routes = inflows_[bundle.slab].routes;
  for (std::size_t source = 0; source < routes.size(); ++source) {
    const Route& route = routes[source];
    const std::size_t couplings = route.rows.size();
    const std::size_t count = couplings == 0 ? 0 : route.columns.size() / couplings;
    for (std::size_t panel = 0; panel < count; ++panel) {
      const Real* const next = panels.panel(source, std::min(panel + 1, count - 1) * side);
      add_moves(into, {panels.panel(source, panel * side), next, couplings, route.rows.data(),
                       &route.columns[panel * couplings]});
    }
  }
}

template class Moves<double>;
template class Moves<float>;

}  // namespace dnspin::sublattice
