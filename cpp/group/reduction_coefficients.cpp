#include "group/reduction_coefficients.hpp"

namespace dnspin {

// Whether an irrep occurs is the paper's section "Transitive irreps". Its q = 0, 1 is extended to all q.
SmallMatrix Group::reduction(const Irrep& irrep, const Subgroup& subgroup) const {
  if (irrep.kind != Irrep::E) {
    const bool kept_by_rotations = matrix(irrep, rotation(n_ / subgroup.k))(0, 0) > 0;
    const bool kept_by_mirrors = !subgroup.dihedral || matrix(irrep, mirror(subgroup.q))(0, 0) > 0;
    return SmallMatrix::Ones(1, kept_by_rotations && kept_by_mirrors ? 1 : 0);
  }
  if (irrep.p % subgroup.k != 0) return SmallMatrix(2, 0);
  if (!subgroup.dihedral) return SmallMatrix::Identity(2, 2);  // Eqs. (26) and (27)
  // Eqs. (24) and (25): the axis that the mirror U_q keeps, at the angle pi p q / n.
  const long long half_turns = static_cast<long long>(subgroup.q) * irrep.p;
  SmallMatrix axis(2, 1);
  axis << cos_of_turn(half_turns, 2LL * n_), sin_of_turn(half_turns, 2LL * n_);
  return axis;
}

}  // namespace dnspin
