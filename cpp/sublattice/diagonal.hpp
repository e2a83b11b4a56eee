// A function of the configuration that the group keeps, such as the diagonal of H, on whole tiles.
#pragma once

#include <functional>
#include <vector>

#include "sublattice/aligned.hpp"
#include "sublattice/factors.hpp"
#include "sublattice/layout.hpp"

namespace dnspin::sublattice {

// A sum of products, each of a function of the rows and a function of the columns.
struct SumOfProducts {
  std::size_t terms;
  // Writes the factor of each term at a configuration of one side.
  std::function<void(Side side, const Digits& digits, double* factors)> evaluate;
};

SumOfProducts diagonal_of(const Factorization& factorization);

// Its tiles are those of `Real`, but its numbers are always doubles: one configuration may carry most of a state, and
// then the rounding of its energy does not average out.
template <class Real>
class Diagonal {
 public:
  Diagonal(const Layout& layout, const SumOfProducts& function);

  std::size_t bytes() const { return rows_.bytes() + columns_.bytes(); }
  // The values on one tile of a bundle, as [column][element][lane].
  void evaluate(std::size_t bundle, std::size_t first_column, double* values) const;

 private:
  const Layout& layout_;
  std::size_t terms_;
  std::vector<std::size_t> row_starts_, column_starts_;  // of each bundle, and of each slab
  AlignedArray<double> rows_;                            // by bundle, element, term and lane
  AlignedArray<double> columns_;                         // by slab, panel, term and column
};

}  // namespace dnspin::sublattice
