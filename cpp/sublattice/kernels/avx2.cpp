#include "sublattice/kernels/table.hpp"

const dnspin::sublattice::KernelTables& dnspin::sublattice::avx2_tables() { return kTables; }
