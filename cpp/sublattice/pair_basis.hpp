// The basis vectors that belong to one necklace alpha of rows and one necklace beta of columns.
//
// The two can be put together in one way for each element k, as the configuration (k alpha, beta). Those k that lie in
// one double coset of the two stabilizers give one orbit, which holds the irrep up to d times. A cell is one component
// of the amplitude at one k, and has the number k d + component.
#pragma once

#include <vector>

#include "sublattice/kernels/kernels.hpp"
#include "sublattice/necklaces.hpp"

namespace dnspin::sublattice {

// Amplitudes are taken times the root of the group's order, which makes them 1 if both stabilizers are trivial.
class PairBasis {
 public:
  // `is_own_transpose` says that alpha = R beta, so that the exchange too takes the pair to itself.
  PairBasis(const Bipartition& lattice, int elements, const Stabilizer& row, const Stabilizer& column,
            bool is_own_transpose);

  std::size_t size() const { return vectors_.size(); }
  PairView view() const { return {vectors_.data(), vectors_.size(), terms_.data(), weight_}; }

 private:
  void append(const std::vector<double>& cells, int element, double squared_norm);

  std::vector<PairVector> vectors_;
  std::vector<PairTerm> terms_;
  double weight_ = 0;
};

}  // namespace dnspin::sublattice
