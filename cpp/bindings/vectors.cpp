#include "krylov/vectors.hpp"

#include <pybind11/complex.h>

#include "bindings/updates.hpp"

namespace dnspin {
namespace {

// A Number is a Real, or a pair of them.
template <class Real, class Number>
struct VectorBindings {
  static constexpr bool kComplex = !std::is_same_v<Real, Number>;
  using Factor = std::conditional_t<kComplex, std::complex<double>, double>;

  struct SplitFactors {
    explicit SplitFactors(const Input<Factor>& factors) {
      bool any_imaginary = false;
      for (const Factor* factor = factors.data(); factor < factors.data() + factors.size(); ++factor) {
        real.push_back(std::real(*factor));
        imaginary.push_back(std::imag(*factor));
        any_imaginary |= imaginary.back() != 0;
      }
      coefficients = {real.data(), any_imaginary ? imaginary.data() : nullptr};
    }

    std::vector<double> real, imaginary;
    Coefficients coefficients;
  };

  static Real* reals_of(Output<Number>& array) { return reinterpret_cast<Real*>(array.mutable_data()); }

  static VectorStack<Real> stack_of(Output<Number>& vectors) {
    if (vectors.ndim() != 2) throw std::invalid_argument("the vectors must be the rows of a matrix");
    const std::size_t count = vectors.shape(0), size = vectors.shape(1);
    return {reals_of(vectors), count, kComplex ? 2 * size : size, kComplex};
  }

  static py::array_t<Factor> dots_of(Output<Number> vectors, const Input<Number>& w) {
    const VectorStack<Real> stack = stack_of(vectors);
    require_size(w, vectors.shape(1));
    std::vector<double> real(stack.count), imaginary(stack.count);
    without_gil([&] { dots(stack, reinterpret_cast<const Real*>(w.data()), real.data(), imaginary.data()); });
    py::array_t<Factor> products(stack.count);
    for (std::size_t k = 0; k < stack.count; ++k) {
      products.mutable_data()[k] = real[k];
      if constexpr (kComplex) products.mutable_data()[k].imag(imaginary[k]);
    }
    return products;
  }

  static double combine_into(Output<Number> vectors, const Input<Factor>& factors, double scale, Output<Number> w) {
    const VectorStack<Real> stack = stack_of(vectors);
    require_size(factors, stack.count);
    require_size(w, vectors.shape(1));
    const SplitFactors split(factors);
    return without_gil([&, out = reals_of(w)] { return combine(stack, split.coefficients, scale, out); });
  }

  static void recombine_in_place(Output<Number> vectors, const Input<Factor>& factors) {
    const VectorStack<Real> stack = stack_of(vectors);
    const std::size_t kept = std::min<std::size_t>(factors.shape(0), stack.count);
    require_size(factors, kept * stack.count);
    const SplitFactors split(factors);
    without_gil([&] { recombine(stack, split.coefficients, kept); });
  }

  static void add_to(py::module_& module) {
    module.def("dots", &dots_of, "vectors"_a.noconvert(), "w"_a.noconvert());
    module.def("combine", &combine_into, "vectors"_a.noconvert(), "factors"_a, "scale"_a, "w"_a.noconvert());
    module.def("recombine", &recombine_in_place, "vectors"_a.noconvert(), "factors"_a);
  }
};

template <class T>
py::object update_in_place(const Input<T>& x, Output<T> y, std::size_t width, const Input<double>& a,
                           const Input<double>& b, const Input<T>& partner) {
  const std::size_t size = y.size();
  if (width == 0 || size % width != 0) throw std::invalid_argument("the width does not fit the matrix");
  require_size(x, size);
  require_size(partner, size);
  return updating<T>(width, a, b, [&, out = y.mutable_data()](Update& update) {
    update_columns(x.data(), partner.data(), size, out, update);
  });
}

template <class T>
void register_precision(py::module_& module) {
  VectorBindings<T, T>::add_to(module);
  VectorBindings<T, std::complex<T>>::add_to(module);
  module.def("update", &update_in_place<T>, "x"_a.noconvert(), "y"_a.noconvert(), "width"_a, "a"_a, "b"_a,
             "partner"_a.noconvert());
}

}  // namespace

void register_vectors(py::module_& module) {
  register_precision<double>(module);
  register_precision<float>(module);
}

}  // namespace dnspin
