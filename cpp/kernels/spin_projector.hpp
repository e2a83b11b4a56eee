// Matrix elements of an exchange Hamiltonian times the projector on one total spin, for spins 1/2.
#pragma once

#include "kernels/kernels.hpp"

namespace dnspin {
namespace {

constexpr std::size_t kProjectorStrip = 256;  // elements are found one by one, and then weighted in vector registers

// P depends only on how many swaps turn x into y: half the number of sites at which they differ.
// By Dirac's identity, s_i . s_j = swap / 2 - 1/4, a bond counts only where x has opposite spins. Swapping these brings
// x one swap closer to y if y differs from x at both sites, and one farther if it differs at neither.
void add_bond_elements(const ProjectorRow& task, const OppositeBonds bonds, const Word64* others, std::size_t length,
                       double* elements) {
  const Word64 x = task.configuration;
  const int rest_of_ring = task.sites - bonds.reach;
  for (std::size_t j = 0; j < length; ++j) {
    const Word64 differing = x ^ others[j];
    const Word64 partner_differs = differing >> bonds.reach | differing << rest_of_ring;
    const BondElements& table = bonds.by_distance[__builtin_popcountll(differing)];
    const int closer = __builtin_popcountll(bonds.first_sites & differing & partner_differs);
    const int farther = __builtin_popcountll(bonds.first_sites & ~(differing | partner_differs));
    elements[j] += table.closer[closer] + table.farther[farther];
  }
}

void add_projector_row(const ProjectorRow& shared) {
  const ProjectorRow task = shared;  // a copy, which the sums cannot alias
  double elements[kProjectorStrip];
  for (std::size_t first = 0; first < task.count; first += kProjectorStrip) {
    const std::size_t length = task.count - first < kProjectorStrip ? task.count - first : kProjectorStrip;
    const Word64* const others = task.others + first;
    for (std::size_t j = 0; j < length; ++j) {
      elements[j] = task.ferromagnet[__builtin_popcountll(task.configuration ^ others[j])];
    }
    for (std::size_t k = 0; k < task.bond_sets; ++k) add_bond_elements(task, task.bonds[k], others, length, elements);
    for (std::size_t k = 0; k < task.components; ++k) {
      const double weight = task.weights[k];
      double* const sums = task.sums + k * task.count + first;
      for (std::size_t j = 0; j < length; ++j) sums[j] += weight * elements[j];
    }
  }
}

}  // namespace
}  // namespace dnspin
