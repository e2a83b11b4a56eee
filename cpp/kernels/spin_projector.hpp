// Matrix elements of an exchange Hamiltonian times the projector on one total spin, for spins 1/2.
#pragma once

#include "kernels/kernels.hpp"

namespace dnspin {
namespace {

// <x| H P |y>, where P depends only on how many pairs of spins must be swapped to turn x into y.
// By Dirac's identity, s_i . s_j = swap / 2 - 1/4, a bond counts only where x has opposite spins. Swapping these brings
// x one step closer to y if y differs from x at both sites, and one step farther if it differs at neither.
inline double projected_element(const ProjectorRow& task, Word64 y) {
  const Word64 differing = task.configuration ^ y;
  const double* const here = task.projector + __builtin_popcountll(differing) / 2;
  double element = task.ferromagnet * here[0];
  for (std::size_t k = 0; k < task.bond_sets; ++k) {
    const ExchangeBonds& bonds = task.opposite_bonds[k];
    const Word64 partner_differs = differing >> bonds.reach | differing << (task.sites - bonds.reach);
    const int closer = __builtin_popcountll(bonds.first_sites & differing & partner_differs);
    const int farther = __builtin_popcountll(bonds.first_sites & ~(differing | partner_differs));
    element += bonds.coupling / 2 * (closer * (here[-1] - here[0]) + farther * (here[1] - here[0]));
  }
  return element;
}

void add_projector_row(const ProjectorRow& shared) {
  constexpr std::size_t kStrip = 64;  // elements are found one by one, and then weighted in vector registers
  const ProjectorRow task = shared;   // a copy, which the sums cannot alias
  double elements[kStrip];
  for (std::size_t first = 0; first < task.count; first += kStrip) {
    const std::size_t length = task.count - first < kStrip ? task.count - first : kStrip;
    for (std::size_t j = 0; j < length; ++j) elements[j] = projected_element(task, task.others[first + j]);
    for (std::size_t k = 0; k < task.components; ++k) {
      const double weight = task.weights[k];
      double* const sums = task.sums + k * task.count + first;
      for (std::size_t j = 0; j < length; ++j) sums[j] += weight * elements[j];
    }
  }
}

}  // namespace
}  // namespace dnspin
