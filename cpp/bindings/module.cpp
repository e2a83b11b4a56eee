#include "bindings/bindings.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The compiled core of dnspin: group tables, orbits and block kernels.";
  dnspin::register_runtime(module);
  dnspin::register_group(module);
  dnspin::register_bases(module);
  dnspin::register_spin_projector(module);
  dnspin::register_operators(module);
  dnspin::register_exact(module);
  dnspin::register_remote_rows(module);
  dnspin::register_vectors(module);
  dnspin::register_sublattice(module);
}
