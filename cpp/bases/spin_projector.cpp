#include "bases/spin_projector.hpp"

#include <algorithm>
#include <stdexcept>

#include "kernels/dispatch.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {
namespace {

// Löwdin, Phys. Rev. 97, 1509 (1955): between configurations with M = S that are k swaps apart, the projector has the
// element (-1)^k / binomial(N/2 + S, k), up to a factor.
std::vector<double> projector_by_swaps(int sites, int deviation) {
  const int spins_up = sites - deviation;
  std::vector<double> table(kMostSwaps + 2, 0.0);  // with one swap more than can occur
  table[0] = 1;
  for (int k = 1; k <= deviation; ++k) table[k] = -table[k - 1] * k / (spins_up - k + 1);
  return table;
}

// Each bond that is swapped adds J/2 times the change of the projector's element.
BondElements bond_elements(const std::vector<double>& projector, double coupling) {
  BondElements elements = {};
  for (int k = 0; k <= kMostSwaps; ++k) {
    if (k > 0) elements.closer.values[k] = coupling / 2 * (projector[k - 1] - projector[k]);
    elements.farther.values[k] = coupling / 2 * (projector[k + 1] - projector[k]);
  }
  return elements;
}

// Of each pair of elements off the diagonal one is zero, and gets the other. Small squares keep the columns in the
// cache.
void complete_symmetric(double* matrix, std::size_t size) {
  constexpr std::size_t kSquare = 16;
  parallel_for((size + kSquare - 1) / kSquare, [&](std::size_t strip, int) {
    const std::size_t first_row = strip * kSquare;
    const std::size_t end_row = std::min(first_row + kSquare, size);
    for (std::size_t column = 0; column < end_row; ++column) {
      for (std::size_t row = std::max(first_row, column + 1); row < end_row; ++row) {
        matrix[row * size + column] += matrix[column * size + row];
        matrix[column * size + row] = matrix[row * size + column];
      }
    }
  });
}

void require_valid(const ProjectedConfigurations& vectors, const Exchange& exchange, int deviation, std::size_t size) {
  bool valid = vectors.sites <= 64 && deviation >= 0 && deviation <= kMostSwaps && 2 * deviation <= vectors.sites;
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
  const int sites = vectors.sites;
  const std::size_t d = vectors.d;
  const std::vector<double> projector = projector_by_swaps(sites, deviation);
  BySwaps ferromagnet;
  for (int k = 0; k <= kMostSwaps; ++k) ferromagnet.values[k] = exchange.ferromagnet * projector[k];
  std::vector<BondElements> tables;
  for (const ExchangeBonds& set : exchange.bonds) tables.push_back(bond_elements(projector, set.coupling));
  std::fill_n(result, size * size, 0.0);

  parallel_for(vectors.count, [&](std::size_t x, int) {
    const Word64 configuration = vectors.images[x];
    std::vector<OppositeBonds> bonds;
    for (const ExchangeBonds& set : exchange.bonds) {
      const Word64 partners = configuration >> set.reach | configuration << (sites - set.reach);
      bonds.push_back({set.first_sites & (configuration ^ partners), set.reach, &tables[bonds.size()]});
    }
    const std::size_t count = x + 1;  // the other triangle follows by symmetry
    std::vector<double> sums(d * d * count, 0.0);
    for (int g = 0; g < vectors.order; ++g) {
      kernels().add_projector_row({configuration, sites, &ferromagnet, bonds.data(), bonds.size(),
                                   vectors.images + g * vectors.count, count, vectors.gamma + g * d * d, d * d,
                                   sums.data()});
    }
    for (std::size_t a = 0; a < d; ++a) {
      const std::int64_t row = vectors.places[x * d + a];
      for (std::size_t b = 0; b < d && row >= 0; ++b) {
        const std::size_t earlier = b <= a ? count : x;  // the vectors (y, b) up to (x, a) itself
        for (std::size_t y = 0; y < earlier; ++y) {
          const std::int64_t column = vectors.places[y * d + b];
          if (column >= 0) result[row * size + column] = sums[(a * d + b) * count + y];
        }
      }
    }
  });
  complete_symmetric(result, size);
}

}  // namespace dnspin
