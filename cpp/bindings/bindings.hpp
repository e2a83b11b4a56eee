// What the bindings share. A binding converts arrays, releases the GIL, calls the core, and does no more.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <stdexcept>

namespace dnspin {

namespace py = pybind11;
using namespace pybind11::literals;

// An input, converted if need be.
template <class T>
using Input = py::array_t<T, py::array::c_style | py::array::forcecast>;
// An array that the core writes to; bind it with noconvert(), or the result would go to a copy.
template <class T>
using Output = py::array_t<T, py::array::c_style>;

using WithoutGil = py::call_guard<py::gil_scoped_release>;

inline void require_size(const py::array& array, std::size_t size) {
  if (static_cast<std::size_t>(array.size()) == size) return;
  throw std::invalid_argument("an array has " + std::to_string(array.size()) + " items, not " + std::to_string(size));
}

template <class Call>
auto without_gil(Call call) {
  const py::gil_scoped_release released;
  return call();
}

void register_runtime(py::module_& module);
void register_group(py::module_& module);
void register_bases(py::module_& module);
void register_spin_projector(py::module_& module);
void register_operators(py::module_& module);
void register_exact(py::module_& module);
void register_remote_rows(py::module_& module);
void register_vectors(py::module_& module);
void register_sublattice(py::module_& module);

}  // namespace dnspin
