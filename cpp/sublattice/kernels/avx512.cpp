#include "sublattice/kernels/table.hpp"

const dnspin::sublattice::KernelTables& dnspin::sublattice::avx512_tables() { return kTables; }
