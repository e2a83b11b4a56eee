#include "kernels/dispatch.hpp"

#include "sublattice/kernels/kernels.hpp"

namespace dnspin::sublattice {
namespace {

const KernelTables& chosen_tables() {
#ifdef DNSPIN_X86_KERNELS
  if (&kernels() == &avx512_kernels()) return avx512_tables();
  if (&kernels() == &avx2_kernels()) return avx2_tables();
#endif
  return portable_tables();
}

}  // namespace

template <>
const TileKernels<double>& tile_kernels() {
  return chosen_tables().of_double;
}

template <>
const TileKernels<float>& tile_kernels() {
  return chosen_tables().of_float;
}

}  // namespace dnspin::sublattice
