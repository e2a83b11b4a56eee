#include "group/cosets.hpp"

#include <cmath>
#include <numeric>

namespace dnspin {

std::vector<int> coset_representatives(const Group& group, const Subgroup& u) {
  const int codivisor = group.n() / u.k;
  std::vector<int> all(codivisor);
  std::iota(all.begin(), all.end(), 0);
  for (int j = 0; group.has_mirrors() && !u.dihedral && j < codivisor; ++j) all.push_back(group.mirror(j));
  return all;
}

SmallMatrix basis_coefficients(const Group& group, const Irrep& irrep, const Subgroup& u, int g) {
  const double scale = std::sqrt(static_cast<double>(irrep.dim()) * u.order() / group.order());
  return scale * group.matrix(irrep, g).lazyProduct(group.reduction(irrep, u));
}

}  // namespace dnspin
