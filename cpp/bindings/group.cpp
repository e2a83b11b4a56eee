#include <pybind11/eigen.h>

#include "bindings/bindings.hpp"
#include "group/cosets.hpp"
#include "group/dihedral.hpp"
#include "group/double_cosets.hpp"
#include "group/elements.hpp"
#include "group/reduction_coefficients.hpp"
#include "group/subgroups.hpp"

namespace dnspin {

void register_group(py::module_& module) {
  py::class_<Irrep>(module, "Irrep")
      .def_property_readonly("name", &Irrep::name)
      .def_property_readonly("dim", &Irrep::dim)
      .def_readonly("p", &Irrep::p)
      .def("conjugate", [](const Irrep& irrep) { return Irrep{irrep.kind, -irrep.p}; });

  py::class_<Subgroup>(module, "Subgroup")
      .def(py::init<int, bool, int>(), "k"_a, "dihedral"_a, "q"_a)
      .def_property_readonly("order", &Subgroup::order)
      .def_readonly("k", &Subgroup::k)
      .def_readonly("dihedral", &Subgroup::dihedral)
      .def_readonly("q", &Subgroup::q);

  py::class_<DoubleCoset>(module, "DoubleCoset")
      .def_readonly("representative", &DoubleCoset::representative)
      .def_readonly("size", &DoubleCoset::size)
      .def_readonly("weight", &DoubleCoset::weight);

  py::class_<Group>(module, "Group")
      .def(py::init<int, bool>(), "n"_a, "has_mirrors"_a)
      .def("irreps", &Group::irreps)
      .def("matrix", &Group::matrix, "irrep"_a, "element"_a)
      .def("character_sums", &Group::character_sums, "irrep"_a)
      .def("standard_form", &Group::standard_form, "subgroup"_a)
      .def("name", &Group::name, "subgroup"_a)
      .def("reduction", &Group::reduction, "irrep"_a, "subgroup"_a)
      .def("product", &product, "g"_a, "h"_a)
      .def("inverse", &inverse, "g"_a)
      .def("conjugacy_classes", &conjugacy_classes)
      .def("elements_of", &elements_of, "subgroup"_a)
      .def("generators_of", &generators_of, "subgroup"_a)
      .def("subgroup_types", &subgroup_types)
      .def("conjugates", &conjugates, "subgroup"_a)
      .def("mark", &mark, "u"_a, "v"_a)
      .def("lattice", &lattice)
      .def("can_stabilize", &can_stabilize, "subgroup"_a)
      .def("coset_representatives", &coset_representatives, "u"_a)
      .def("basis_coefficients", &basis_coefficients, "irrep"_a, "u"_a, "g"_a)
      .def("double_cosets", &double_cosets, "v"_a, "u"_a);

  // Dynamic matrices first: the conversion from NumPy does not check SmallMatrix's bounds.
  module.def(
      "b_coefficients",
      [](const Eigen::MatrixXd& a_u, const Eigen::MatrixXd& a_v, const Eigen::MatrixXd& gamma) {
        const Eigen::Index d = gamma.rows();
        if (d > 2 || gamma.cols() != d || a_u.rows() != d || a_v.rows() != d || a_u.cols() > d || a_v.cols() > d) {
          throw std::invalid_argument("the matrices do not belong to one irrep");
        }
        return b_coefficients<SmallMatrix>(a_u, a_v, gamma);
      },
      "a_u"_a, "a_v"_a, "gamma"_a);
}

}  // namespace dnspin
