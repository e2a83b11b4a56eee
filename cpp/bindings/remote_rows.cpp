#include "blocks/remote_rows.hpp"

#include "bindings/updates.hpp"

namespace dnspin {
namespace {

// Words travel as one 64-bit limb, or as two with the low one first.
std::size_t limbs_of(const BlockOperator& block) { return block.columns().orbits().symmetry().bits() <= 64 ? 1 : 2; }

py::array_t<Word64> take_requests(RemoteRows& rows) {
  const std::vector<Word128> words = rows.take_requests();
  const std::size_t limbs = limbs_of(rows.block());
  py::array_t<Word64> array({words.size(), limbs});
  Word64* out = array.mutable_data();
  for (const Word128 word : words) {
    for (std::size_t limb = 0; limb < limbs; ++limb) *out++ = static_cast<Word64>(word >> (64 * limb));
  }
  return array;
}

py::array_t<std::uint32_t> find_requests(const RemoteRows& rows, const Input<Word64>& requests) {
  const std::size_t limbs = limbs_of(rows.block());
  std::vector<Word128> words(requests.size() / limbs);
  const Word64* in = requests.data();
  for (Word128& word : words) {
    for (std::size_t limb = 0; limb < limbs; ++limb) word |= Word128{*in++} << (64 * limb);
  }
  py::array_t<std::uint32_t> orbits(words.size());
  without_gil([&, out = orbits.mutable_data()] { rows.find_requested(words, out); });
  return orbits;
}

template <class T>
void answer(const RemoteRows& rows, const Input<T>& x, std::size_t width, const Input<std::uint32_t>& orbits,
            Output<T> values) {
  const Basis& basis = rows.block().columns();
  require_size(x, basis.dim() * width);
  require_size(values, basis.d() * orbits.size() * width);
  without_gil(
      [&, out = values.mutable_data()] { basis.amplitudes(x.data(), width, orbits.data(), orbits.size(), out); });
}

void accept(const RemoteRows& rows, const Input<double>& values, const Input<std::uint32_t>& orbits, Output<double> y) {
  const Basis& basis = rows.block().columns();
  require_size(values, basis.d() * orbits.size());
  require_size(y, basis.dim());
  without_gil([&, out = y.mutable_data()] { basis.add_amplitudes(values.data(), orbits.data(), orbits.size(), out); });
}

void require_extended(const RemoteRows& rows, const py::array& vectors, std::size_t width) {
  const std::size_t least = rows.extended_size() * width;
  if (static_cast<std::size_t>(vectors.size()) < least) require_size(vectors, least);
}

template <class T>
py::object multiply_extended(const RemoteRows& rows, const Input<T>& extended, Output<T> y, std::size_t width,
                             const Factors& a, const Factors& b) {
  require_extended(rows, extended, width);
  require_size(y, rows.block().rows().dim() * width);
  return updating<T>(width, a, b,
                     [&, out = y.mutable_data()](Update& update) { rows.multiply(extended.data(), out, update); });
}

void multiply_transposed_extended(const RemoteRows& rows, const Input<double>& x, Output<double> extended) {
  require_size(x, rows.block().rows().dim());
  require_extended(rows, extended, 1);
  without_gil([&, out = extended.mutable_data()] { rows.multiply_transposed(x.data(), out); });
}

}  // namespace

void register_remote_rows(py::module_& module) {
  py::class_<RemoteRows>(module, "RemoteRows")
      .def(py::init([](BlockOperator& block, std::size_t first, std::size_t end, bool kept) {
             return without_gil([&] { return std::make_unique<RemoteRows>(block, first, end, kept); });
           }),
           "block"_a, "first"_a, "end"_a, "kept"_a, py::keep_alive<1, 2>())
      .def_property_readonly("request_counts", &RemoteRows::request_counts)
      .def_property_readonly("extended_size", &RemoteRows::extended_size)
      .def("take_requests", &take_requests)
      .def("find_requests", &find_requests, "requests"_a)
      .def("answer", &answer<double>, "x"_a.noconvert(), "width"_a, "orbits"_a, "values"_a.noconvert())
      .def("answer", &answer<float>, "x"_a.noconvert(), "width"_a, "orbits"_a, "values"_a.noconvert())
      .def("accept", &accept, "values"_a, "orbits"_a, "y"_a.noconvert())
      .def("multiply", &multiply_extended<double>, "extended"_a.noconvert(), "y"_a.noconvert(), "width"_a, "a"_a, "b"_a)
      .def("multiply", &multiply_extended<float>, "extended"_a.noconvert(), "y"_a.noconvert(), "width"_a, "a"_a, "b"_a)
      .def("multiply_transposed", &multiply_transposed_extended, "x"_a, "extended"_a.noconvert());
}

}  // namespace dnspin
