// Diagrams as vectors of a WaveBasis. Their integers can have any size, so they are found modulo one number at a
// time, and the caller joins the residues.
#pragma once

#include <vector>

#include "exact/rumer_diagrams.hpp"
#include "exact/wave_basis.hpp"

namespace dnspin {

// A linear map from states to the block. The configuration g mu adds its amplitude, times an algebraic integer that
// depends on the index of wave(g), to each column that holds it.
struct Projector {
  const std::uint64_t* factors;  // `degree` coordinates for each index of a wave, as residues
  std::size_t degree;
  std::uint64_t modulus;  // below 2^63, or 0 for 2^64
};

// The columns that a diagram reaches, ascending and the same for every modulus, with `degree` residues each.
struct ProjectedDiagram {
  std::vector<std::uint32_t> columns;
  std::vector<std::uint64_t> residues;
};

// Projects each diagram from `first` up to `end`, and after it the next `turns` - 1 of its images under C_n.
std::vector<ProjectedDiagram> project_diagrams(const WaveBasis& basis, const RumerDiagrams& diagrams, std::size_t first,
                                               std::size_t end, int turns, const Projector& projector);

}  // namespace dnspin
