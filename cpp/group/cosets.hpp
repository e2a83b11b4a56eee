// Left cosets, which number the members of an orbit, after the paper's section "Cosets".
#pragma once

#include "group/dihedral.hpp"

namespace dnspin {

// The g_j of the left cosets g_j U, with E first.
std::vector<int> coset_representatives(const Group& group, const Subgroup& u);

// b_j^{Gamma r gamma}(U) for g_j = g, with rows gamma and columns r: the paper's Eq. (5).
SmallMatrix basis_coefficients(const Group& group, const Irrep& irrep, const Subgroup& u, int g);

}  // namespace dnspin
