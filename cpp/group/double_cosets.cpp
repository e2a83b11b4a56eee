#include "group/double_cosets.hpp"

#include <cmath>
#include <numeric>

namespace dnspin {

std::vector<DoubleCoset> double_cosets(const Group& group, const Subgroup& v, const Subgroup& u) {
  const int lcm = std::lcm(v.k, u.k);
  const int chi = group.n() / lcm;
  std::vector<DoubleCoset> all;
  const auto add = [&](int representative, int size) {
    all.push_back({representative, size, size / std::sqrt(static_cast<double>(u.order()) * v.order())});
  };
  if (v.dihedral && u.dihedral) {
    // Eqs. (17) to (22) in one: the mirrors merge C_n^j with C_n^(gap - j), modulo chi. The representatives run
    // from one fixed point of that map to the other.
    const int gap = v.q - u.q;
    for (int twice_j = gap + std::abs(gap) % 2; twice_j <= gap + chi; twice_j += 2) {
      const bool is_fixed_point = twice_j == gap || twice_j == gap + chi;
      add(group.rotation(twice_j / 2), is_fixed_point ? 2 * lcm : 4 * lcm);
    }
  } else if (v.dihedral || u.dihedral) {  // Eq. (16)
    for (int j = 0; j < chi; ++j) add(j, 2 * lcm);
  } else {  // Eq. (15)
    for (int j = 0; j < chi; ++j) add(j, lcm);
    for (int j = 0; group.has_mirrors() && j < chi; ++j) add(group.mirror(j), lcm);
  }
  return all;
}

}  // namespace dnspin
