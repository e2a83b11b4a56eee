#include <limits>

#include "bindings/updates.hpp"
#include "blocks/export.hpp"

namespace dnspin {
namespace {

template <class Index>
py::tuple csr_arrays(const CsrPieces& pieces, std::size_t rows) {
  py::array_t<double> values(pieces.nonzeros());
  py::array_t<Index> columns(pieces.nonzeros());
  py::array_t<Index> row_starts(rows + 1);
  without_gil([&, starts = row_starts.mutable_data(), at = columns.mutable_data(), numbers = values.mutable_data()] {
    pieces.write(starts, at, numbers);
  });
  return py::make_tuple(values, columns, row_starts);
}

py::tuple csr(const BlockOperator& block) {
  const auto pieces = without_gil([&] { return std::make_unique<CsrPieces>(block); });
  const std::size_t largest = std::max({pieces->nonzeros(), block.rows().dim(), block.columns().dim()});
  if (largest > std::numeric_limits<std::int32_t>::max()) return csr_arrays<std::int64_t>(*pieces, block.rows().dim());
  return csr_arrays<std::int32_t>(*pieces, block.rows().dim());
}

py::array_t<double> dense(const BlockOperator& block) {
  py::array_t<double> matrix({block.rows().dim(), block.columns().dim()});
  without_gil([&, out = matrix.mutable_data()] { write_dense(block, out); });
  return matrix;
}

template <class T>
py::object multiply(const BlockOperator& block, const Input<T>& x, Output<T> y, std::size_t width, const Factors& a,
                    const Factors& b) {
  require_size(x, block.columns().dim() * width);
  require_size(y, block.rows().dim() * width);
  return updating<T>(width, a, b,
                     [&, out = y.mutable_data()](Update& update) { block.multiply(x.data(), out, update); });
}

void multiply_transposed(const BlockOperator& block, const Input<double>& x, Output<double> y, int parts) {
  require_size(x, block.rows().dim());
  require_size(y, block.columns().dim());
  without_gil([&, out = y.mutable_data()] { block.multiply_transposed(x.data(), out, parts); });
}

double bilinear(const BlockOperator& block, const Input<double>& left, const Input<double>& right) {
  require_size(left, block.rows().dim());
  require_size(right, block.columns().dim());
  return without_gil([&] { return block.bilinear(left.data(), right.data()); });
}

LocalTerm make_local_term(std::vector<int> sites, std::vector<int> steps, const Input<double>& amplitudes) {
  return {std::move(sites), std::move(steps), {amplitudes.data(), amplitudes.data() + amplitudes.size()}};
}

CasimirTerm make_casimir_term(double constant, const std::vector<std::tuple<int, int, double>>& intervals,
                              double weight, std::vector<CasimirTerm> children) {
  CasimirTerm term{constant, {}, weight, std::move(children)};
  for (const auto& [first_site, sites, coefficient] : intervals) {
    term.intervals.push_back({first_site, sites, coefficient});
  }
  return term;
}

template <class Term>
std::unique_ptr<BlockOperator> make_operator(std::shared_ptr<Basis> rows, std::shared_ptr<Basis> columns,
                                             std::vector<Term> terms) {
  return without_gil([&] { return std::make_unique<BlockOperator>(rows, columns, Terms(std::move(terms))); });
}

}  // namespace

void register_operators(py::module_& module) {
  py::class_<LocalTerm>(module, "LocalTerm").def(py::init(&make_local_term), "sites"_a, "steps"_a, "amplitudes"_a);
  py::class_<CasimirTerm>(module, "CasimirTerm")
      .def(py::init(&make_casimir_term), "constant"_a, "intervals"_a, "weight"_a, "children"_a);

  py::class_<BlockOperator>(module, "BlockOperator")
      .def_static("from_local_terms", &make_operator<LocalTerm>, "rows"_a, "columns"_a, "terms"_a)
      .def_static("from_casimirs", &make_operator<CasimirTerm>, "rows"_a, "columns"_a, "terms"_a)
      .def_property_readonly("chunks", [](const BlockOperator& block) { return block.chunks().size(); })
      .def_property_readonly("entries_per_orbit", &BlockOperator::entries_per_orbit)
      .def_property_readonly("stored_chunks", &BlockOperator::stored_chunks)
      .def_property_readonly("stored_bytes", &BlockOperator::stored_bytes)
      .def("store", &BlockOperator::store, "chunks"_a, WithoutGil())
      .def("multiply", &multiply<double>, "x"_a.noconvert(), "y"_a.noconvert(), "width"_a, "a"_a = py::none(),
           "b"_a = py::none())
      .def("multiply", &multiply<float>, "x"_a.noconvert(), "y"_a.noconvert(), "width"_a, "a"_a = py::none(),
           "b"_a = py::none())
      .def("multiply_transposed", &multiply_transposed, "x"_a, "y"_a.noconvert(), "parts"_a)
      .def("bilinear", &bilinear, "left"_a, "right"_a)
      .def("csr", &csr)
      .def("dense", &dense);
}

}  // namespace dnspin
