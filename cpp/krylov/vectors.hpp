// The vector operations of the Krylov solvers. They run on the core's own threads, because those of BLAS
// would spin on the cores that the next product needs. Results do not depend on the number of threads.
#pragma once

#include <cstddef>

namespace dnspin {

// Vectors of one size that follow each other in memory.
struct VectorStack {
  double* data;
  std::size_t count, size;
};

// products[k] = v_k . w
void dots(const VectorStack& v, const double* w, double* products);
// w = scale * w + the sum of factors[k] * v_k. Returns w . w.
double combine(const VectorStack& v, const double* factors, double scale, double* w);
// Replaces the first `kept` vectors by combinations of all; `factors` has v.count numbers for each.
void recombine(const VectorStack& v, const double* factors, std::size_t kept);

}  // namespace dnspin
