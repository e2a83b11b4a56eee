#include "sublattice/conversion.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace dnspin::sublattice {
namespace {

constexpr std::size_t kOrbitsPerTask = 4096;

// A configuration is `carrier` times (element alpha, beta), for a pair that has basis vectors.
struct PairLocation {
  int slab;
  std::size_t row, column;
  int element, carrier;
};

class Locator {
 public:
  explicit Locator(const Layout& layout) : layout_(layout), lattice_(layout.lattice()) {}

  PairLocation locate(const Symmetry& symmetry, Word128 word) {
    for (const Side side : {kRows, kColumns}) {
      halves_[side].clear();
      for (const int site : lattice_.sites(side)) halves_[side].push_back(symmetry.digit(word, site));
    }
    if (sum_of(kRows) + sum_of(kColumns) != layout_.digit_sum()) throw std::invalid_argument("the bases differ in M");
    int carrier = 0;
    if (layout_.is_past_middle(sum_of(kRows))) {
      carrier = lattice_.spatial_order();
      move(carrier, kRows);
      move(carrier, kColumns);
    }
    const int number = layout_.slab_of(sum_of(kRows));
    const Slab& slab = layout_.slabs()[number];
    const Location column = slab.columns.locate(halves_[kColumns]);
    move(lattice_.inverse(column.element), kRows);
    carrier = lattice_.product(carrier, column.element);
    const Location row = slab.rows.locate(halves_[kRows]);
    if (slab.has_vectors && (!slab.is_triangle || row.necklace >= column.necklace)) {
      return {number, row.necklace, column.necklace, static_cast<int>(row.element), carrier};
    }
    const Bipartition::Image image = lattice_.transposed(row.element);
    carrier = lattice_.product(carrier, lattice_.inverse(image.carrier));
    return {slab.transpose, column.necklace, row.necklace, image.element, carrier};
  }

 private:
  int sum_of(Side side) const { return std::accumulate(halves_[side].begin(), halves_[side].end(), 0); }

  void move(int g, Side side) {
    lattice_.move(g, side, halves_[side], image_);
    halves_[side].swap(image_);
  }

  const Layout& layout_;
  const Bipartition& lattice_;
  Digits halves_[2], image_;
};

// Calls visit(vector, component, amplitude) for the parts of the basis vectors' amplitudes at a configuration.
template <class Visit>
void for_each_amplitude(const Layout& layout, const PairLocation& at, Visit visit) {
  const int d = layout.lattice().d();
  const double* const matrix = layout.lattice().matrix(at.carrier);
  const Bundle& bundle = layout.bundles()[layout.slabs()[at.slab].first_bundle + at.row / layout.tile_side()];
  const std::size_t lane = at.row % layout.tile_side();
  layout.for_each_strip(bundle, at.column, [&](const Strip& strip) {
    if (lane < strip.first_lane || lane >= strip.first_lane + strip.lanes) return;
    const PairView pair = strip.pair.view();
    const PairTerm* term = pair.terms;
    for (std::size_t i = 0; i < pair.size; ++i) {
      for (; term < pair.terms + pair.vectors[i].terms_end; ++term) {
        const int component = static_cast<int>(term->cell) - at.element * d;
        if (component < 0 || component >= d) continue;
        const std::size_t vector = strip.start + i * strip.lanes + lane - strip.first_lane;
        for (int c = 0; c < d; ++c) visit(vector, c, matrix[c * d + component] * term->amplitude);
      }
    }
  });
}

// Calls visit(vector, paper's vector, overlap) for parts that add up to the overlaps of the two bases. Only the
// vectors of one orbit overlap, so no two threads meet.
template <class Visit>
void for_each_overlap(const Layout& layout, const Basis& basis, Visit visit) {
  const Orbits& orbits = basis.orbits();
  const Bipartition& lattice = layout.lattice();
  bool same = !basis.is_free() && basis.dim() == layout.dim() && basis.d() == lattice.d() &&
              orbits.symmetry().order() == lattice.order() && orbits.symmetry().sites() == lattice.site_count();
  for (int site = 0; same && site < lattice.site_count(); ++site) {
    same = orbits.symmetry().dim(site) == lattice.dims(lattice.side_of(site))[lattice.place_of(site)];
  }
  if (!same) throw std::invalid_argument("the two bases are not of one sector");

  // In the paper's basis each partner has the norm 1, and here all components together have the group's order.
  const double partners = lattice.is_complex() ? 1 : lattice.d();
  const double scale = std::sqrt(partners / lattice.order());
  parallel_ranges(orbits.size(), kOrbitsPerTask, [&](std::size_t first, std::size_t end) {
    Locator locator(layout);
    for (std::size_t orbit = first; orbit < end; ++orbit) {
      const int type = orbits.type(orbit);
      const PairLocation location = locator.locate(orbits.symmetry(), orbits.representative(orbit));
      for_each_amplitude(layout, location, [&](std::size_t vector, int component, double amplitude) {
        for (int r = 0; r < basis.copies(type); ++r) {
          const double reduction = basis.reduction(type)(component, r);
          visit(vector, basis.offset(orbit) + r, scale * amplitude * reduction / basis.scale(type));
        }
      });
    }
  });
}

}  // namespace

template <class Real>
void to_configuration_basis(const Layout& layout, const Real* x, const Basis& basis, double* converted) {
  std::fill_n(converted, basis.dim(), 0);
  for_each_overlap(layout, basis,
                   [&](std::size_t own, std::size_t papers, double overlap) { converted[papers] += overlap * x[own]; });
}

template <class Real>
void from_configuration_basis(const Basis& basis, const double* x, const Layout& layout, Real* converted) {
  std::fill_n(converted, layout.dim(), 0);
  for_each_overlap(layout, basis, [&](std::size_t own, std::size_t papers, double overlap) {
    converted[own] += static_cast<Real>(overlap * x[papers]);
  });
}

template void to_configuration_basis(const Layout&, const double*, const Basis&, double*);
template void to_configuration_basis(const Layout&, const float*, const Basis&, double*);
template void from_configuration_basis(const Basis&, const double*, const Layout&, double*);
template void from_configuration_basis(const Basis&, const double*, const Layout&, float*);

}  // namespace dnspin::sublattice
