#include "sublattice/kernels/table.hpp"

const dnspin::sublattice::KernelTables& dnspin::sublattice::portable_tables() { return kTables; }
