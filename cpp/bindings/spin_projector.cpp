#include "bases/spin_projector.hpp"

#include <tuple>

#include "bindings/bindings.hpp"

namespace dnspin {

void register_spin_projector(py::module_& module) {
  module.def(
      "projected_block",
      [](int sites, int deviation, const Input<Word64>& images, const Input<double>& gamma,
         const Input<std::int64_t>& places, std::size_t size, double ferromagnet,
         const std::vector<std::tuple<Word64, int, double>>& bonds) {
        const int order = images.shape(0);
        const std::size_t count = images.shape(1);
        const int d = gamma.shape(1);
        require_size(gamma, order * d * d);
        require_size(places, count * d);
        const ProjectedConfigurations vectors{sites, order, d, count, images.data(), gamma.data(), places.data()};
        Exchange exchange{ferromagnet, {}};
        for (const auto& [first_sites, reach, coupling] : bonds) {
          exchange.bonds.push_back({first_sites, reach, coupling});
        }
        py::array_t<double> result({size, size});
        without_gil([&, out = result.mutable_data()] { projected_block(vectors, exchange, deviation, size, out); });
        return result;
      },
      "sites"_a, "deviation"_a, "images"_a, "gamma"_a, "places"_a, "size"_a, "ferromagnet"_a, "bonds"_a);
}

}  // namespace dnspin
