// The groups D_n and C_n. Each of the other files here holds one of their concepts, in closed form.
// "The paper" is Bucikiewicz, Dębski and Florek, "Application of algebraic combinatorics to finite spin
// systems with dihedral symmetry".
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "group/irreps.hpp"

namespace dnspin {

// C_k, or D_k^q = <C_n^(n/k), U_q> with 0 <= q < n/k.
struct Subgroup {
  int k = 1;
  bool dihedral = false;
  int q = 0;

  int order() const { return dihedral ? 2 * k : k; }
};

// D_n, or C_n if it has no mirrors. The element j < n is C_n^j, and n + j is U_j = C_n^j U_0.
class Group {
 public:
  Group(int n, bool has_mirrors);

  int n() const { return n_; }
  bool has_mirrors() const { return has_mirrors_; }
  int order() const { return has_mirrors_ ? 2 * n_ : n_; }
  int rotation(long long j) const { return static_cast<int>((j % n_ + n_) % n_); }
  int mirror(long long j) const { return n_ + rotation(j); }
  bool is_mirror(int g) const { return g >= n_; }

  // In irreps.cpp: the irreps in the paper's order, and Gamma(g).
  std::vector<Irrep> irreps() const;
  SmallMatrix matrix(const Irrep& irrep, int g) const;

  // Elements that generate conjugate cyclic subgroups fix equally many configurations. For each such set
  // this gives one element and the sum of the character over the set, which is an integer.
  std::vector<std::pair<int, long long>> character_sums(const Irrep& irrep) const;

  // In subgroups.cpp: the paper's representative of the conjugacy class of a subgroup (q = 0 or 1), and the power
  // of C_n that conjugates the subgroup into it.
  std::pair<Subgroup, int> standard_form(const Subgroup& subgroup) const;
  std::string name(const Subgroup& subgroup) const;

  // In reduction_coefficients.cpp: A^{U Gamma}, with a column for each copy of the irrep in the transitive
  // representation on the cosets of U.
  SmallMatrix reduction(const Irrep& irrep, const Subgroup& subgroup) const;

 private:
  int n_;
  bool has_mirrors_;
};

}  // namespace dnspin
