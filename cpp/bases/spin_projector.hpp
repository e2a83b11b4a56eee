// Blocks of one total spin for spins 1/2, from the closed form of the projector P on that spin.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/kernels.hpp"

namespace dnspin {

// The vectors P sum_g Gamma_0b(g) |g y>, for each of some configurations y with M = S and each b < d.
struct ProjectedConfigurations {
  int sites;
  int order;  // of the group
  int d;      // the size of the irrep's matrices
  std::size_t count;
  const Word64* images;        // g y as [g][y], with a bit for each site; the element 0 is the identity
  const double* gamma;         // Gamma_ab(g) as [g][a][b]
  const std::int64_t* places;  // the row of each vector in the result as [y][b], or -1 to leave it out
};

// Bonds of one strength, each from a site i to i + reach round the ring of all sites.
struct ExchangeBonds {
  Word64 first_sites;  // a bit for each i
  int reach;
  double coupling;
};

// H = a constant + the sum of J s_i . s_j over some bonds.
struct Exchange {
  double ferromagnet;  // the energy of the state with all spins up
  std::vector<ExchangeBonds> bonds;
};

// Writes the matrix of H between the vectors, up to a common factor, into `result`, which has `size` rows.
// Without bonds it is their Gram matrix. `deviation` is N/2 - S.
void projected_block(const ProjectedConfigurations& vectors, const Exchange& exchange, int deviation, std::size_t size,
                     double* result);

}  // namespace dnspin
