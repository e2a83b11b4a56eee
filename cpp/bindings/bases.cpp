#include <pybind11/eigen.h>

#include "bases/half_products.hpp"
#include "bindings/bindings.hpp"

namespace dnspin {
namespace {

py::array_t<std::uint16_t> standard_digits(const Orbits& orbits) {
  py::array_t<std::uint16_t> digits({orbits.size(), static_cast<std::size_t>(orbits.symmetry().sites())});
  without_gil([&, out = digits.mutable_data()] { orbits.write_standard_digits(out); });
  return digits;
}

py::array_t<std::uint16_t> orbit_types(const Orbits& orbits) {
  py::array_t<std::uint16_t> types(orbits.size());
  orbits.write_types(types.mutable_data());
  return types;
}

std::vector<Word128> words_from(const Symmetry& symmetry, const Input<std::uint16_t>& digits) {
  const std::size_t count = digits.size() / symmetry.sites();
  require_size(digits, count * symmetry.sites());
  return without_gil([&] { return symmetry.words_of(digits.data(), count); });
}

py::array_t<double> project(const Basis& basis, const std::vector<int>& left_sites,
                            const Input<std::uint16_t>& left_digits, const Input<double>& left,
                            const Input<std::uint16_t>& right_digits, const Input<double>& right, int partners) {
  const HalfStates left_states{words_from(basis.orbits().symmetry(), left_digits), left.data()};
  const HalfStates right_states{words_from(basis.orbits().symmetry(), right_digits), right.data()};
  const std::size_t width = left.shape(1);
  require_size(left, left_states.words.size() * width);
  require_size(right, right_states.words.size() * width);
  py::array_t<double> result({basis.dim(), partners * width});
  without_gil([&, out = result.mutable_data()] {
    project_half_products(basis, left_sites, left_states, right_states, width, partners, out);
  });
  return result;
}

void register_orbits(py::module_& module) {
  py::enum_<Encoding>(module, "Encoding")
      .value("SPINS", Encoding::kSpins)
      .value("SPINS_WITH_FLIP", Encoding::kSpinsWithFlip)
      .value("DIAGRAMS", Encoding::kDiagrams);

  py::class_<Symmetry>(module, "Symmetry")
      .def(py::init<std::vector<int>, int, std::vector<int>, std::optional<std::vector<int>>, Encoding>(),
           "site_dims"_a, "n"_a, "rotation"_a, "reflection"_a, "encoding"_a);

  py::class_<Stabilizer>(module, "Stabilizer")
      .def_readonly("subgroup", &Stabilizer::subgroup)
      .def_readonly("twist", &Stabilizer::twist);

  py::class_<Orbits, std::shared_ptr<Orbits>>(module, "Orbits")
      .def(py::init([](const Symmetry& symmetry, std::optional<int> digit_sum, int rank, int ranks) {
             return without_gil([&] { return make_orbits(symmetry, digit_sum, {rank, ranks}); });
           }),
           "symmetry"_a, "digit_sum"_a, "rank"_a, "ranks"_a)
      .def_property_readonly("size", &Orbits::size)
      .def_property_readonly("bytes", &Orbits::bytes)
      .def_property_readonly("stabilizer_types", &Orbits::stabilizer_types)
      .def("types", &orbit_types)
      .def("standard_digits", &standard_digits);
}

template <class T>
void add_signs(const Basis& basis, const std::vector<int>& sites, double weight, Output<T> x) {
  require_size(x, basis.dim());
  without_gil([&, out = x.mutable_data()] { basis.add_signs(sites, weight, out); });
}

}  // namespace

void register_bases(py::module_& module) {
  register_orbits(module);
  py::class_<Basis, std::shared_ptr<Basis>>(module, "Basis")
      .def(py::init<std::shared_ptr<Orbits>, const Irrep&, int>(), "orbits"_a, "irrep"_a, "flip"_a)
      .def_static(
          "free",
          [](std::shared_ptr<Orbits> orbits, int d, bool reversed) {
            return std::make_shared<Basis>(std::move(orbits), d, reversed);
          },
          "orbits"_a, "d"_a, "reversed"_a = false)
      .def_property_readonly("dim", &Basis::dim)
      .def_property_readonly("d", &Basis::d)
      .def("add_signs", &add_signs<double>, "sites"_a, "weight"_a, "x"_a.noconvert())
      .def("add_signs", &add_signs<float>, "sites"_a, "weight"_a, "x"_a.noconvert())
      .def("project_half_products", &project, "left_sites"_a, "left_digits"_a, "left"_a, "right_digits"_a, "right"_a,
           "partners"_a)
      .def(
          "reduction",
          [](const Basis& basis, std::size_t type) -> SmallMatrix {
            if (type >= basis.orbits().stabilizer_types().size()) throw py::index_error();
            return basis.reduction(static_cast<int>(type));
          },
          "stabilizer_type"_a)
      .def(
          "amplitudes_at",
          [](const Basis& basis, const Input<double>& x, const Input<std::uint16_t>& digits) {
            require_size(x, basis.dim());
            std::vector<Word128> words = words_from(basis.orbits().symmetry(), digits);
            py::array_t<double> values({words.size(), static_cast<std::size_t>(basis.d())});
            double* const out = values.mutable_data();
            without_gil([&] { basis.amplitudes_at(x.data(), std::move(words), out); });
            return values;
          },
          "x"_a, "digits"_a)
      .def(
          "from_amplitudes",
          [](const Basis& basis, const Input<double>& values) {
            require_size(values, basis.d() * basis.orbits().size());
            py::array_t<double> x(basis.dim());
            double* const out = x.mutable_data();
            without_gil([&] { basis.from_amplitudes(values.data(), out); });
            return x;
          },
          "values"_a);
}

}  // namespace dnspin
