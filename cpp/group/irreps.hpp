// The labels of the irreducible representations of D_n and C_n. Group lists them and gives their matrices.
#pragma once

#include <Eigen/Core>
#include <string>

namespace dnspin {

// Matrices of irreps and of reduction coefficients: at most 2 x 2, and never on the heap.
using SmallMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::DontAlign, 2, 2>;

struct Irrep {
  enum Kind { A1, A2, B1, B2, E };
  Kind kind = A1;
  int p = 0;  // of E_p; a cyclic group also has the conjugates, with p < 0

  int dim() const { return kind == E ? 2 : 1; }
  std::string name() const;
};

// The cosine and the sine of 2 pi numerator / denominator. Values that are equal are so to the last bit.
double cos_of_turn(long long numerator, long long denominator);
double sin_of_turn(long long numerator, long long denominator);

}  // namespace dnspin
