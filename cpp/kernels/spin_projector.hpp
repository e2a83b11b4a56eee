// Matrix elements of an exchange Hamiltonian times the projector on one total spin, for spins 1/2.
#pragma once

#if defined(__AVX512F__)
#include <immintrin.h>
#endif

#include "kernels/kernels.hpp"

namespace dnspin {
namespace {

// Each step is done for a whole strip of configurations y, so that it runs in vector registers.
constexpr std::size_t kProjectorStrip = 256;

// By shifts and masks, since few processors count bits in vector registers.
template <class Bits>
int count_bits(Bits bits) {
  constexpr Bits kAll = ~Bits(0);
  bits -= bits >> 1 & kAll / 3;
  bits = (bits & kAll / 5) + (bits >> 2 & kAll / 5);
  bits = (bits + (bits >> 4)) & kAll / 17;
  bits += bits >> 8;
  bits += bits >> 16;
  if constexpr (sizeof(Bits) == 8) bits += bits >> 32;
  return bits & 127;
}

void look_up(const BySwaps& table, const int* swaps, std::size_t length, double* values) {
  std::size_t j = 0;
#if defined(__AVX512F__)
  const __m512d low = _mm512_loadu_pd(table.values);
  const __m512d high = _mm512_loadu_pd(table.values + 8);
  for (; j + 8 <= length; j += 8) {
    const __m256i eight = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(swaps + j));
    _mm512_storeu_pd(values + j, _mm512_permutex2var_pd(low, _mm512_maskz_cvtepi32_epi64(0xff, eight), high));
  }
#endif
  for (; j < length; ++j) values[j] = table.values[swaps[j]];
}

template <class Bits>
struct ProjectorStrip {
  Bits differing[kProjectorStrip];  // the sites at which x and y differ
  int swaps[kProjectorStrip];       // that turn x into y: half as many. P depends on nothing else
  double elements[kProjectorStrip];
};

// By Dirac's identity, s_i . s_j = swap / 2 - 1/4, a bond counts only where x has opposite spins. Swapping these brings
// x one swap closer to y if y differs from x at both sites, and one farther if it differs at neither.
template <class Bits>
void add_bond_elements(const OppositeBonds bonds, int sites, std::size_t length, ProjectorStrip<Bits>& strip) {
  double if_closer[kProjectorStrip];
  double if_farther[kProjectorStrip];
  look_up(bonds.elements->closer, strip.swaps, length, if_closer);
  look_up(bonds.elements->farther, strip.swaps, length, if_farther);
  const Bits first_sites = bonds.first_sites;
  const int rest_of_ring = sites - bonds.reach;
  for (std::size_t j = 0; j < length; ++j) {
    const Bits differing = strip.differing[j];
    const Bits partner_differs = differing >> bonds.reach | differing << rest_of_ring;
    const int closer = count_bits<Bits>(first_sites & differing & partner_differs);
    const int farther = count_bits<Bits>(first_sites & ~(differing | partner_differs));
    strip.elements[j] += closer * if_closer[j] + farther * if_farther[j];
  }
}

template <class Bits>
void add_projector_strips(const ProjectorRow task) {  // a copy, which the sums cannot alias
  ProjectorStrip<Bits> strip;
  for (std::size_t first = 0; first < task.count; first += kProjectorStrip) {
    const std::size_t length = task.count - first < kProjectorStrip ? task.count - first : kProjectorStrip;
    for (std::size_t j = 0; j < length; ++j) {
      strip.differing[j] = task.configuration ^ task.others[first + j];
      strip.swaps[j] = count_bits(strip.differing[j]) >> 1;
    }
    look_up(*task.ferromagnet, strip.swaps, length, strip.elements);
    for (std::size_t k = 0; k < task.bond_sets; ++k) add_bond_elements(task.bonds[k], task.sites, length, strip);
    for (std::size_t k = 0; k < task.components; ++k) {
      const double weight = task.weights[k];
      double* const sums = task.sums + k * task.count + first;
      for (std::size_t j = 0; j < length; ++j) sums[j] += weight * strip.elements[j];
    }
  }
}

// A register holds twice as many short configurations.
void add_projector_row(const ProjectorRow& task) {
  if (task.sites <= 32) {
    add_projector_strips<std::uint32_t>(task);
  } else {
    add_projector_strips<Word64>(task);
  }
}

}  // namespace
}  // namespace dnspin
