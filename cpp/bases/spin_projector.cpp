#include "bases/spin_projector.hpp"

#include <stdexcept>

#include "kernels/dispatch.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {
namespace {

// Löwdin, Phys. Rev. 97, 1509 (1955): between configurations with M = S that are k swaps apart, the projector has the
// element (-1)^k / binomial(N/2 + S, k), up to a factor. The table holds k = -1 to N/2 + 1, with zero where no k
// occurs.
std::vector<double> projector_by_swaps(int sites, int deviation) {
  const int spins_up = sites - deviation;
  std::vector<double> table(sites / 2 + 3, 0.0);
  table[1] = 1;
  for (int k = 1; k <= deviation; ++k) table[k + 1] = -table[k] * k / (spins_up - k + 1);
  return table;
}

std::vector<ExchangeBonds> bonds_with_opposite_spins(std::vector<ExchangeBonds> bonds, Word64 x, int sites) {
  for (ExchangeBonds& set : bonds) set.first_sites &= x ^ (x >> set.reach | x << (sites - set.reach));
  return bonds;
}

void require_valid(const ProjectedConfigurations& vectors, const Exchange& exchange, int deviation, std::size_t size) {
  bool valid = vectors.sites <= 64 && deviation >= 0 && 2 * deviation <= vectors.sites;
  for (const ExchangeBonds& set : exchange.bonds) valid &= set.reach > 0 && set.reach < vectors.sites;
  for (std::size_t k = 0; k < vectors.count * vectors.d; ++k) valid &= vectors.places[k] < std::int64_t(size);
  for (std::size_t k = 0; k < vectors.count * vectors.order; ++k) {
    valid &= __builtin_popcountll(vectors.images[k]) == deviation;
  }
  if (!valid) throw std::invalid_argument("the configurations, the bonds and the total spin do not match");
}

}  // namespace

// The element between (x, a) and (y, b) is sum_g Gamma_ab(g) <x| H P |g y>: the paper's Eq. (8) with no stabilizers.
void projected_block(const ProjectedConfigurations& vectors, const Exchange& exchange, int deviation, std::size_t size,
                     double* result) {
  require_valid(vectors, exchange, deviation, size);
  const std::vector<double> projector = projector_by_swaps(vectors.sites, deviation);
  const std::size_t d = vectors.d;

  parallel_for(vectors.count, [&](std::size_t x, int) {
    const Word64 configuration = vectors.images[x];
    const std::vector<ExchangeBonds> bonds = bonds_with_opposite_spins(exchange.bonds, configuration, vectors.sites);
    const std::size_t count = x + 1;  // the other triangle follows by symmetry
    std::vector<double> sums(d * d * count, 0.0);
    for (int g = 0; g < vectors.order; ++g) {
      kernels().add_projector_row({configuration, vectors.sites, exchange.ferromagnet, bonds.data(), bonds.size(),
                                   projector.data() + 1, vectors.images + g * vectors.count, count,
                                   vectors.gamma + g * d * d, d * d, sums.data()});
    }
    for (std::size_t component = 0; component < d * d; ++component) {
      const std::int64_t row = vectors.places[x * d + component / d];
      for (std::size_t y = 0; y < count && row >= 0; ++y) {
        const std::int64_t column = vectors.places[y * d + component % d];
        if (column < 0) continue;
        result[row * size + column] = sums[component * count + y];
        result[column * size + row] = sums[component * count + y];
      }
    }
  });
}

}  // namespace dnspin
