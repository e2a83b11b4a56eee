#include "bindings/bindings.hpp"
#include "sublattice/conversion.hpp"
#include "sublattice/hamiltonian.hpp"
#include "sublattice/jastrow.hpp"

namespace dnspin {
namespace {

template <class Real>
void register_sublattice_hamiltonian(py::module_& module, const char* name) {
  using Hamiltonian = sublattice::Hamiltonian<Real>;
  py::class_<Hamiltonian>(module, name)
      .def(py::init([](const sublattice::Bipartition& lattice, int digit_sum, const std::vector<LocalTerm>& terms) {
             const py::gil_scoped_release released;
             auto layout = std::make_shared<sublattice::Layout>(lattice, digit_sum, sublattice::kTileSide<Real>);
             return std::make_unique<Hamiltonian>(std::move(layout), terms);
           }),
           "lattice"_a, "digit_sum"_a, "terms"_a)
      .def_property_readonly("dim", [](const Hamiltonian& h) { return h.layout().dim(); })
      .def_property_readonly("bytes", &Hamiltonian::bytes)
      .def(
          "multiply",
          [](Hamiltonian& h, const Input<Real>& x, Output<Real> y, double product_scale, double old_scale) {
            require_size(x, h.layout().dim());
            require_size(y, h.layout().dim());
            return without_gil(
                [&, out = y.mutable_data()] { return h.multiply(x.data(), out, product_scale, old_scale); });
          },
          "x"_a, "y"_a.noconvert(), "product_scale"_a, "old_scale"_a)
      .def(
          "write_jastrow",
          [](const Hamiltonian& h, const sublattice::Jastrow& jastrow, Output<Real> x) {
            require_size(x, h.layout().dim());
            without_gil([&, out = x.mutable_data()] { sublattice::write_jastrow(h.layout(), jastrow, out); });
          },
          "jastrow"_a, "x"_a.noconvert())
      .def(
          "to_configuration_basis",
          [](const Hamiltonian& h, const Input<Real>& x, const Basis& basis, Output<double> converted) {
            require_size(x, h.layout().dim());
            require_size(converted, basis.dim());
            without_gil(
                [&, out = converted.mutable_data()] { to_configuration_basis(h.layout(), x.data(), basis, out); });
          },
          "x"_a, "basis"_a, "converted"_a.noconvert())
      .def(
          "from_configuration_basis",
          [](const Hamiltonian& h, const Input<double>& x, const Basis& basis, Output<Real> converted) {
            require_size(x, basis.dim());
            require_size(converted, h.layout().dim());
            without_gil(
                [&, out = converted.mutable_data()] { from_configuration_basis(basis, x.data(), h.layout(), out); });
          },
          "x"_a, "basis"_a, "converted"_a.noconvert());
}

}  // namespace

void register_sublattice(py::module_& module) {
  py::class_<sublattice::Bipartition>(module, "Bipartition")
      .def(py::init<std::vector<int>, std::vector<int>, int, std::vector<int>, std::optional<std::vector<int>>, Irrep,
                    int>(),
           "site_dims"_a, "row_sites"_a, "n"_a, "rotation"_a, "reflection"_a, "irrep"_a, "flip"_a);
  py::class_<sublattice::Jastrow>(module, "Jastrow")
      .def(py::init<std::vector<double>, std::vector<std::vector<double>>, std::vector<int>>(), "pairs"_a, "singles"_a,
           "signed_sites"_a);
  register_sublattice_hamiltonian<double>(module, "SublatticeDouble");
  register_sublattice_hamiltonian<float>(module, "SublatticeSingle");
}

}  // namespace dnspin
