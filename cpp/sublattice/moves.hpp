// The terms of an operator that change the configuration, as tables of where rows come from and where columns go.
//
// A coupling is applied to a representative beta' of the columns, and makes g beta. By symmetry, what arrives at
// (k alpha, g beta) is added to the cell of g^-1 k of the pair (alpha, beta). Both tables have a few entries for each
// configuration of one sublattice, so they grow as the root of the sector.
#pragma once

#include <vector>

#include "sublattice/factors.hpp"
#include "sublattice/panels.hpp"

namespace dnspin::sublattice {

template <class Real>
class Moves {
 public:
  Moves(const Layout& layout, const std::vector<Coupling>& couplings);

  // For each slab, whether some move starts there.
  std::vector<bool> source_slabs() const;
  std::size_t bytes() const;

  // Adds all that moves into one bundle. If the bundle repeats its rows, each is moved once, and so counts twice.
  void add_to(std::size_t bundle, const Panels<Real>& panels, Real* sums) const;

 private:
  // A factor on the rows of one slab. If `reversed`, it acts on their images under spin reversal.
  struct RowMove {
    Factor factor;
    int source;
    bool reversed;
    std::uint32_t amplitudes;  // the number of its list of amplitudes, if it needs one
  };
  // The couplings from one slab into another.
  struct Route {
    std::vector<RowFactors> rows;
    std::vector<PanelTargets<Real>> columns;  // by panel and coupling
  };
  // All that leads into one slab.
  struct Inflow {
    std::vector<RowMove> row_moves;
    std::size_t amplitude_lists = 0;
    std::vector<Route> routes;  // by source
  };

  void plan_route(int source, int target, const std::vector<Coupling>& couplings);
  static std::uint32_t list_for(Inflow& inflow, const Factor& factor, int source, bool reversed);
  PanelTargets<Real> targets_of(const Coupling& coupling, int source, int target, bool reversed,
                                std::size_t first_column) const;
  void tabulate_rows(std::size_t bundle);

  const Layout& layout_;
  std::vector<Inflow> inflows_;
  std::vector<std::size_t> source_starts_{0}, amplitude_starts_{0};  // of each bundle
  AlignedArray<std::uint32_t> sources_;                              // by bundle, list, element and lane
  AlignedArray<Real> amplitudes_;                                    // likewise
  std::vector<std::uint32_t> products_;
  std::vector<Real> matrices_;
};

}  // namespace dnspin::sublattice
