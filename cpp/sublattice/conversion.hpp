// Between the basis of pairs of necklaces and the paper's basis of the same sector. Both are orthonormal.
#pragma once

#include "bases/basis.hpp"
#include "sublattice/layout.hpp"

namespace dnspin::sublattice {

template <class Real>
void to_configuration_basis(const Layout& layout, const Real* x, const Basis& basis, double* converted);

template <class Real>
void from_configuration_basis(const Basis& basis, const double* x, const Layout& layout, Real* converted);

}  // namespace dnspin::sublattice
