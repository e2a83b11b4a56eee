#include "sublattice/pair_basis.hpp"

#include <cmath>
#include <numeric>

namespace dnspin::sublattice {
namespace {

// What rounding leaves of a sum of elements of the irrep's matrices that cancel.
constexpr double kCancelled = 1e-12;
// If an orbit holds the irrep, one of the two cells keeps at least half of a basis vector's squared norm.
constexpr double kLeastShare = 0.25;

double dot(const std::vector<double>& u, const std::vector<double>& v) {
  return std::inner_product(u.begin(), u.end(), v.begin(), 0.0);
}

// A symmetry that keeps the pair says psi(element alpha, beta) = matrix(carrier) psi(k alpha, beta).
std::vector<Bipartition::Image> images_of(const Bipartition& lattice, const Stabilizer& row, const Stabilizer& column,
                                          bool is_own_transpose, int k) {
  std::vector<Bipartition::Image> images;
  for (const int v : column) {
    for (const int u : row) {
      const int element = lattice.product(v, lattice.product(k, u));
      images.push_back({element, v});
      if (!is_own_transpose) continue;
      const Bipartition::Image exchanged = lattice.transposed(element);
      images.push_back({exchanged.element, lattice.product(exchanged.carrier, v)});
    }
  }
  return images;
}

// The cells of the projection of a single cell onto the irrep, up to a factor.
std::vector<double> projected(const Bipartition& lattice, int elements, const std::vector<Bipartition::Image>& images,
                              int component) {
  const int d = lattice.d();
  std::vector<double> cells(elements * d);
  for (const Bipartition::Image& image : images) {
    for (int i = 0; i < d; ++i) cells[image.element * d + i] += lattice.matrix(image.carrier)[i * d + component];
  }
  return cells;
}

}  // namespace

// Each cell is projected in turn, and kept if something new is left (Gram and Schmidt). For a complex irrep the two
// components of a cell give a vector and i times it, one after the other.
PairBasis::PairBasis(const Bipartition& lattice, int elements, const Stabilizer& row, const Stabilizer& column,
                     bool is_own_transpose) {
  if (row.empty() || column.empty()) return;
  const double repeats = static_cast<double>(row.size()) * (is_own_transpose ? 2 : 1);
  const double squared_norm = repeats * column.size();
  weight_ = 1 / repeats;
  const int d = lattice.d();
  std::vector<bool> covered(elements);
  for (int k = 0; k < elements; ++k) {
    if (covered[k]) continue;
    const std::vector<Bipartition::Image> images = images_of(lattice, row, column, is_own_transpose, k);
    for (const Bipartition::Image& image : images) covered[image.element] = true;
    std::vector<double> first;
    for (int component = 0; component < d; ++component) {
      std::vector<double> cells = projected(lattice, elements, images, component);
      if (!first.empty()) {
        const double overlap = dot(first, cells) / dot(first, first);
        for (std::size_t cell = 0; cell < cells.size(); ++cell) cells[cell] -= overlap * first[cell];
      }
      if (dot(cells, cells) < kLeastShare * squared_norm) continue;
      append(cells, k, squared_norm);
      first = cells;
    }
  }
}

void PairBasis::append(const std::vector<double>& cells, int element, double squared_norm) {
  const double scale = std::sqrt(squared_norm / dot(cells, cells));
  for (std::uint32_t cell = 0; cell < cells.size(); ++cell) {
    if (std::abs(cells[cell]) > kCancelled) terms_.push_back({cell, scale * cells[cell]});
  }
  vectors_.push_back({static_cast<std::uint32_t>(element), static_cast<std::uint32_t>(terms_.size())});
}

}  // namespace dnspin::sublattice
