// The product of a Hamiltonian with a vector of one sector, with no stored matrix and no index.
#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "sublattice/diagonal.hpp"
#include "sublattice/moves.hpp"

namespace dnspin::sublattice {

template <class Real>
class Hamiltonian {
 public:
  // The sum of the terms must commute with the group. The layout must have the tile side of `Real`.
  Hamiltonian(std::shared_ptr<const Layout> layout, const std::vector<LocalTerm>& terms);

  const Layout& layout() const { return *layout_; }
  std::size_t bytes() const;

  // Sets y to product_scale * H x + old_scale * y, and returns the real part of <x|y>. The old y is not read if its
  // scale is zero. An interrupt leaves y half done.
  double multiply(const Real* x, Real* y, double product_scale, double old_scale);

 private:
  struct Workspace {
    AlignedArray<Real> tile, sums;
    AlignedArray<double> energies;
  };

  void provide_workspaces();
  double update_bundle(std::size_t bundle, const StripUpdate<Real>& whole, Workspace& work) const;

  std::shared_ptr<const Layout> layout_;
  Factorization factorization_;
  Moves<Real> moves_;
  Diagonal<Real> diagonal_;
  Panels<Real> panels_;
  std::vector<Workspace> workspaces_;  // one for each thread
  std::mutex busy_;                    // a product writes to the panels
};

}  // namespace dnspin::sublattice
