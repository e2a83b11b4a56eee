// An operator as a sum of products, each of an operator on the rows and one on the columns.
#pragma once

#include <vector>

#include "matrix_elements/terms.hpp"
#include "sublattice/bipartition.hpp"

namespace dnspin::sublattice {

// A term within one sublattice. With no sites it is a number.
struct Factor {
  std::vector<int> places, dims, steps;
  std::vector<double> amplitudes;

  int total_step() const;
  // <digits| factor |digits + steps>; zero if either configuration does not exist.
  double amplitude(const Digits& digits) const {
    std::size_t index = 0;
    for (std::size_t i = 0; i < places.size(); ++i) {
      const int digit = digits[places[i]];
      if (digit < 0 || digit >= dims[i] || digit + steps[i] < 0 || digit + steps[i] >= dims[i]) return 0;
      index = index * dims[i] + digit;
    }
    return amplitudes[index];
  }
  void add_steps(Digits& digits, int times) const {
    for (std::size_t i = 0; i < places.size(); ++i) digits[places[i]] += times * steps[i];
  }
  bool operator==(const Factor& other) const;
};

// (the sum of `rows`) times `column`.
struct Product {
  std::vector<Factor> rows;
  Factor column;
};

// (scales[0] rows[0] + scales[1] rows[1]) times `column`: in a ring, a site with its two neighbours. The largest
// amplitude of each factor on the rows is 1, so that bonds of different strengths have equal factors.
struct Coupling {
  Factor rows[2];
  double scales[2];
  Factor column;
};

struct Factorization {
  std::vector<Coupling> moving;
  std::vector<Product> diagonal;        // all but those in the next list
  std::vector<Factor> column_diagonal;  // diagonal terms on the columns alone
};

// The terms must keep the digit sum.
Factorization factorize(const Bipartition& lattice, const std::vector<LocalTerm>& terms);

}  // namespace dnspin::sublattice
