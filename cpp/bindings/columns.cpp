#include "krylov/columns.hpp"

#include "bindings/bindings.hpp"

namespace dnspin {

void register_columns(py::module_& module) {
  module.attr("COLUMNS") = kColumns;
  module.def(
      "lanczos_columns",
      [](const Input<double>& previous, const Input<double>& current, Output<double> image, const Input<double>& scales,
         const Input<double>& recoils) {
        const std::size_t rows = image.shape(0), parts = image.size() > py::ssize_t(rows * kColumns) ? 2 : 1;
        require_size(image, rows * parts * kColumns);
        require_size(previous, image.size());
        require_size(current, image.size());
        require_size(scales, kColumns);
        require_size(recoils, kColumns);
        py::array_t<double> alphas(kColumns), squares(kColumns);
        without_gil([&, w = image.mutable_data(), a = alphas.mutable_data(), s = squares.mutable_data()] {
          lanczos_columns(rows, parts, previous.data(), current.data(), w, scales.data(), recoils.data(), a, s);
        });
        return std::pair(alphas, squares);
      },
      "previous"_a, "current"_a, "image"_a.noconvert(), "scales"_a, "recoils"_a);
}

}  // namespace dnspin
