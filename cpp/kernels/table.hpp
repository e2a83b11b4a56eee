// The kernels of one instruction set: the one that the including file is compiled for.
#pragma once

#include "kernels/canonical.hpp"
#include "kernels/product.hpp"
#include "kernels/search.hpp"
#include "kernels/spin_projector.hpp"
#include "kernels/vectors.hpp"

namespace dnspin {
namespace {

template <class T>
constexpr VectorKernels<T> vector_kernels() {
  return {multiply<T>, add_dots<T>, combine<T>, update<T, T>, update<double, T>};
}

constexpr Kernels kernel_table(const char* name) {
  return {name,
          canonicalize64,
          canonicalize128,
          find_in_runs<Word64>,
          find_in_runs<Word128>,
          vector_kernels<double>(),
          vector_kernels<float>(),
          sum_products,
          add_projector_row};
}

}  // namespace
}  // namespace dnspin
