// Projects product states of two halves of the sites on a block.
#pragma once

#include <vector>

#include "bases/basis.hpp"

namespace dnspin {

// Some states of half of the sites: `width` amplitudes for each of its configurations.
struct HalfStates {
  std::vector<Word128> words;  // with zero digits on the other half
  const double* amplitudes;
};

// Column j + width * p of the result is the part of left_j (x) right_j that transforms as partner p, up to a common
// factor. `left_sites` are those of the left half. With spin reversal the products must already have its symmetry.
void project_half_products(const Basis& basis, const std::vector<int>& left_sites, const HalfStates& left,
                           const HalfStates& right, std::size_t width, int partners, double* result);

}  // namespace dnspin
