#include "krylov/vectors.hpp"

#include "bindings/bindings.hpp"

namespace dnspin {
namespace {

VectorStack stack_of(Output<double>& vectors) {
  if (vectors.ndim() != 2) throw std::invalid_argument("the vectors must be the rows of a matrix");
  return {vectors.mutable_data(), static_cast<std::size_t>(vectors.shape(0)),
          static_cast<std::size_t>(vectors.shape(1))};
}

}  // namespace

void register_vectors(py::module_& module) {
  module.def(
      "dots",
      [](Output<double> vectors, const Input<double>& w) {
        const VectorStack stack = stack_of(vectors);
        require_size(w, stack.size);
        py::array_t<double> products(stack.count);
        without_gil([&, out = products.mutable_data()] { dots(stack, w.data(), out); });
        return products;
      },
      "vectors"_a.noconvert(), "w"_a);
  module.def(
      "combine",
      [](Output<double> vectors, const Input<double>& factors, double scale, Output<double> w) {
        const VectorStack stack = stack_of(vectors);
        require_size(factors, stack.count);
        require_size(w, stack.size);
        return without_gil([&, out = w.mutable_data()] { return combine(stack, factors.data(), scale, out); });
      },
      "vectors"_a.noconvert(), "factors"_a, "scale"_a, "w"_a.noconvert());
  module.def(
      "recombine",
      [](Output<double> vectors, const Input<double>& factors) {
        const VectorStack stack = stack_of(vectors);
        const std::size_t kept = std::min<std::size_t>(factors.shape(0), stack.count);
        require_size(factors, kept * stack.count);
        without_gil([&] { recombine(stack, factors.data(), kept); });
      },
      "vectors"_a.noconvert(), "factors"_a);
}

}  // namespace dnspin
