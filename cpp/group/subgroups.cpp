#include "group/subgroups.hpp"

#include <algorithm>

namespace dnspin {
namespace {

std::vector<int> divisors(int n) {
  std::vector<int> all;
  for (int k = 1; k * k <= n; ++k) {
    if (n % k == 0) all.push_back(k);
    if (n % k == 0 && k * k < n) all.push_back(n / k);
  }
  std::sort(all.begin(), all.end());
  return all;
}

// The groups D_k^q form one class if the codivisor n/k is odd, and two, by the parity of q, if it is even.
int dihedral_classes(const Group& group, int k) { return group.n() / k % 2 == 0 ? 2 : 1; }

}  // namespace

// C_n^t D_k^q C_n^-t = D_k^(q + 2t), with q counted modulo n/k.
std::pair<Subgroup, int> Group::standard_form(const Subgroup& subgroup) const {
  if (!subgroup.dihedral) return {subgroup, 0};
  const int codivisor = n_ / subgroup.k;
  const int q = codivisor % 2 == 0 ? subgroup.q % 2 : 0;
  const int gap = (q - subgroup.q + codivisor) % codivisor;
  const int turns = (gap % 2 == 0 ? gap : gap + codivisor) / 2;
  return {Subgroup{subgroup.k, true, q}, turns};
}

std::string Group::name(const Subgroup& subgroup) const {
  const std::string plain = (subgroup.dihedral ? "D" : "C") + std::to_string(subgroup.k);
  const bool needs_q = subgroup.dihedral && (subgroup.q != 0 || n_ / subgroup.k % 2 == 0);
  return needs_q ? plain + "^" + std::to_string(subgroup.q) : plain;
}

std::vector<int> elements_of(const Group& group, const Subgroup& subgroup) {
  const int codivisor = group.n() / subgroup.k;
  std::vector<int> all;
  for (int p = 0; p < subgroup.k; ++p) all.push_back(p * codivisor);
  for (int p = 0; subgroup.dihedral && p < subgroup.k; ++p) all.push_back(group.mirror(subgroup.q + p * codivisor));
  return all;
}

std::vector<int> generators_of(const Group& group, const Subgroup& subgroup) {
  std::vector<int> generators;
  if (subgroup.k > 1) generators.push_back(group.n() / subgroup.k);
  if (subgroup.dihedral) generators.push_back(group.mirror(subgroup.q));
  return generators;
}

std::vector<Subgroup> subgroup_types(const Group& group) {
  std::vector<Subgroup> types;
  for (const int k : divisors(group.n())) {
    types.push_back({k, false, 0});
    for (int q = 0; group.has_mirrors() && q < dihedral_classes(group, k); ++q) types.push_back({k, true, q});
  }
  return types;
}

std::vector<Subgroup> conjugates(const Group& group, const Subgroup& subgroup) {
  if (!subgroup.dihedral) return {subgroup};
  const int step = dihedral_classes(group, subgroup.k);
  std::vector<Subgroup> all;
  for (int q = subgroup.q % step; q < group.n() / subgroup.k; q += step) all.push_back({subgroup.k, true, q});
  return all;
}

// U_a fixes the coset C_n^j D_l^b if a = b + 2j modulo n/l.
int mark(const Group& group, const Subgroup& u, const Subgroup& v) {
  if (v.k % u.k != 0 || (u.dihedral && !v.dihedral)) return 0;
  if (!u.dihedral) return group.order() / v.order();
  const int classes = dihedral_classes(group, v.k);
  return (u.q - v.q) % classes == 0 ? classes : 0;
}

// The maximal subgroups of a dihedral or a cyclic group are those of prime index.
std::vector<std::pair<Subgroup, Subgroup>> lattice(const Group& group) {
  const std::vector<Subgroup> types = subgroup_types(group);
  std::vector<std::pair<Subgroup, Subgroup>> edges;
  for (const Subgroup& u : types) {
    for (const Subgroup& v : types) {
      if (mark(group, u, v) > 0 && divisors(v.order() / u.order()).size() == 2) edges.emplace_back(u, v);
    }
  }
  return edges;
}

// C_n, C_(n/2) and D_(n/2)^1 have the same orbits on the sites as a larger subgroup.
bool can_stabilize(const Group& group, const Subgroup& subgroup) {
  return group.n() / subgroup.k > 2 || (subgroup.dihedral && subgroup.q == 0);
}

}  // namespace dnspin
