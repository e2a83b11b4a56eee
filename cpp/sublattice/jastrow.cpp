#include "sublattice/jastrow.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "sublattice/diagonal.hpp"

namespace dnspin::sublattice {
namespace {

// Beyond this, amplitudes would leave single precision, or slow it down with subnormal numbers.
constexpr double kWidestExponent = 40;

void require_fit(const Bipartition& lattice, const Jastrow& jastrow) {
  const std::size_t sites = lattice.site_count();
  bool fits = jastrow.pairs.size() == sites * sites && jastrow.singles.size() == sites;
  for (std::size_t site = 0; fits && site < sites; ++site) {
    fits =
        static_cast<int>(jastrow.singles[site].size()) == lattice.dims(lattice.side_of(site))[lattice.place_of(site)];
  }
  for (const int site : jastrow.signed_sites) fits = fits && site >= 0 && site < lattice.site_count();
  if (!fits) throw std::invalid_argument("the Jastrow factors do not fit the sites");
}

// There is a term for each site of the columns: its m times the field that the rows make there. Two more terms hold
// what lies within the rows and within the columns.
SumOfProducts exponent_of(const Bipartition& lattice, const Jastrow& jastrow) {
  const std::vector<int>& column_sites = lattice.sites(kColumns);
  const std::size_t count = lattice.site_count();
  const auto evaluate = [&, count](Side side, const Digits& digits, double* factors) {
    const std::vector<int>& sites = lattice.sites(side);
    const auto m = [&](std::size_t place) { return 0.5 * (lattice.dims(side)[place] - 1) - digits[place]; };
    std::vector<double> fields(count);
    for (std::size_t place = 0; place < sites.size(); ++place) {
      const double* const pairs = &jastrow.pairs[sites[place] * count];
      const double own_m = m(place);
      for (std::size_t site = 0; site < count; ++site) fields[site] += pairs[site] * own_m;
    }
    double within = 0;
    for (std::size_t place = 0; place < sites.size(); ++place) {
      within += m(place) * fields[sites[place]] + jastrow.singles[sites[place]][digits[place]];
    }
    for (std::size_t place = 0; place < column_sites.size(); ++place) {
      *factors++ = side == kRows ? 2 * fields[column_sites[place]] : m(place);
    }
    factors[side] = within;
    factors[other(side)] = 1;
  };
  return {column_sites.size() + 2, evaluate};
}

int sign_of(const Bipartition& lattice, const Jastrow& jastrow, Side side, const Digits& digits) {
  int sum = 0;
  for (const int site : jastrow.signed_sites) {
    if (lattice.side_of(site) == side) sum += digits[lattice.place_of(site)];
  }
  return sum % 2 ? -1 : 1;
}

// By element and lane.
std::vector<int> row_signs(const Layout& layout, const Jastrow& jastrow, const Bundle& bundle) {
  const Slab& slab = layout.slabs()[bundle.slab];
  std::vector<int> signs(slab.elements * layout.tile_side());
  Digits digits;
  for (std::size_t lane = 0; lane < layout.tile_side(); ++lane) {
    const std::size_t row = bundle.first_row + lane;
    for (int k = 0; k < slab.elements && !slab.rows.is_blank(row); ++k) {
      layout.lattice().move(k, kRows, slab.rows.representative(row), digits);
      signs[k * layout.tile_side() + lane] = sign_of(layout.lattice(), jastrow, kRows, digits);
    }
  }
  return signs;
}

}  // namespace

template <class Real>
void write_jastrow(const Layout& layout, const Jastrow& jastrow, Real* x) {
  constexpr std::size_t side = kTileSide<Real>;
  const Bipartition& lattice = layout.lattice();
  require_fit(lattice, jastrow);
  if (layout.tile_side() != side) throw std::invalid_argument("the layout is for another precision");
  const Diagonal<Real> exponent(layout, exponent_of(lattice, jastrow));
  layout.for_each_bundle([&](std::size_t number, int) {
    const Bundle& bundle = layout.bundles()[number];
    const Slab& slab = layout.slabs()[bundle.slab];
    const std::vector<int> signs = row_signs(layout, jastrow, bundle);
    std::vector<double> tile(side * slab.elements * side);
    for (std::size_t column = 0; column < bundle.columns; ++column) {
      if (column % side == 0) exponent.evaluate(number, column, tile.data());
      if (slab.columns.is_blank(column)) continue;
      const double* const exponents = &tile[column % side * slab.elements * side];
      const int column_sign = sign_of(lattice, jastrow, kColumns, slab.columns.representative(column));
      layout.for_each_strip(bundle, column, [&](const Strip& strip) {
        const PairView pair = strip.pair.view();
        const PairTerm* first_term = pair.terms;
        for (std::size_t i = 0; i < pair.size; ++i) {
          // Of two components, either may be small; any multiple of the vector will do for a start.
          const double scale = column_sign / (lattice.d() == 1 ? first_term->amplitude : 1);
          const std::size_t line = pair.vectors[i].element * side + strip.first_lane;
          for (std::size_t lane = 0; lane < strip.lanes; ++lane) {
            const float power =
                static_cast<float>(std::clamp(exponents[line + lane], -kWidestExponent, kWidestExponent));
            x[strip.start + i * strip.lanes + lane] = static_cast<Real>(scale * signs[line + lane] * std::exp(power));
          }
          first_term = pair.terms + pair.vectors[i].terms_end;
        }
      });
    }
  });
}

template void write_jastrow(const Layout&, const Jastrow&, double*);
template void write_jastrow(const Layout&, const Jastrow&, float*);

}  // namespace dnspin::sublattice
