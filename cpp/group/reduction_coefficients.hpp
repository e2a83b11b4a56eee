// The paper's section "Reduction coefficients". Group::reduction gives A, and B follows from it.
#pragma once

#include "group/dihedral.hpp"

namespace dnspin {

// B^{UV Gamma}(g), with rows r and columns s, from A^{U Gamma}, A^{V Gamma} and Gamma(g): the paper's Eq. (7).
template <class Matrix>
Matrix b_coefficients(const Matrix& a_u, const Matrix& a_v, const Matrix& gamma) {
  return a_u.transpose().lazyProduct(Matrix(gamma.transpose().lazyProduct(a_v)));
}

}  // namespace dnspin
