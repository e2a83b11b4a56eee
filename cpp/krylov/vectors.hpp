// The vector operations of the Krylov solvers. They run on the core's own threads, because those of BLAS
// would spin on the cores that the next product needs. Results do not depend on the number of threads.
// The vectors hold doubles or floats; the arithmetic is always in double precision.
#pragma once

#include <cstddef>

#include "krylov/update.hpp"

namespace dnspin {

// Vectors that follow each other in memory, of `size` real numbers each. In a complex one they come in pairs.
template <class T>
struct VectorStack {
  T* data;
  std::size_t count, size;
  bool is_complex;
};

// The factors of the vectors of a stack. The imaginary parts are null if there are none.
struct Coefficients {
  const double *real, *imaginary;
};

// <v_k|w> for each vector. The imaginary parts are written only for a complex stack.
template <class T>
void dots(const VectorStack<T>& v, const T* w, double* real, double* imaginary);
// w = scale * w + the sum of factors[k] * v_k. Returns <w|w>.
template <class T>
double combine(const VectorStack<T>& v, Coefficients factors, double scale, T* w);
// Replaces the first `kept` vectors by combinations of all; `factors` has v.count numbers for each.
template <class T>
void recombine(const VectorStack<T>& v, Coefficients factors, std::size_t kept);
// y <- a x + b y for matrices of `size` numbers. The update collects partner . y; the partner may be x or y.
template <class T>
void update_columns(const T* x, const T* partner, std::size_t size, T* y, Update& update);

}  // namespace dnspin
