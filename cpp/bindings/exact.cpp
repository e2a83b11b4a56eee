#include "bindings/bindings.hpp"
#include "exact/projection.hpp"

namespace dnspin {
namespace {

// A row (row, column, element, wave) for each entry.
py::array_t<std::uint32_t> symbolic_entries(const WaveBasis& basis, const std::vector<LocalTerm>& terms) {
  const std::vector<SymbolicEntry> entries = without_gil([&] { return basis.entries(terms); });
  constexpr std::size_t kFields = sizeof(SymbolicEntry) / sizeof(std::uint32_t);
  return py::array_t<std::uint32_t>({entries.size(), kFields}, reinterpret_cast<const std::uint32_t*>(entries.data()));
}

// A pair (columns, residues) for each vector.
py::list projected_diagrams(const WaveBasis& basis, const RumerDiagrams& diagrams, std::size_t first, std::size_t end,
                            int turns, const Input<std::uint64_t>& factors, std::uint64_t modulus) {
  if (factors.ndim() != 2 || static_cast<std::size_t>(factors.shape(0)) < basis.wave_count()) {
    throw std::invalid_argument("the factors must have a row for each index of a wave");
  }
  const Projector projector{factors.data(), static_cast<std::size_t>(factors.shape(1)), modulus};
  const auto vectors = without_gil([&] { return project_diagrams(basis, diagrams, first, end, turns, projector); });
  py::list pairs;
  for (const ProjectedDiagram& vector : vectors) {
    const py::array_t<std::uint32_t> columns(vector.columns.size(), vector.columns.data());
    const py::array_t<std::uint64_t> residues({vector.columns.size(), projector.degree}, vector.residues.data());
    pairs.append(py::make_tuple(columns, residues));
  }
  return pairs;
}

}  // namespace

void register_exact(py::module_& module) {
  py::class_<RumerDiagrams>(module, "RumerDiagrams")
      .def(py::init([](const Orbits& orbits, int chords) {
             return without_gil([&] { return std::make_unique<RumerDiagrams>(orbits.symmetry(), chords); });
           }),
           "orbits"_a, "chords"_a)
      .def_property_readonly("size", &RumerDiagrams::size);

  py::class_<WaveBasis>(module, "WaveBasis")
      .def(py::init<std::shared_ptr<Orbits>, std::vector<std::vector<int>>>(), "orbits"_a, "waves_by_type"_a)
      .def("entries", &symbolic_entries, "terms"_a)
      .def("project", &projected_diagrams, "diagrams"_a, "first"_a, "end"_a, "turns"_a, "factors"_a, "modulus"_a);
}

}  // namespace dnspin
