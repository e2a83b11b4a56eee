#include "sublattice/factors.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <stdexcept>

namespace dnspin::sublattice {
namespace {

// What elimination leaves of an exact product, relative to the largest amplitude: a few roundings.
constexpr double kRemainder = 4e-15;

// A term as a matrix, whose row is the digits of its sites among the rows, and whose column is those of the others.
struct SplitTerm {
  Factor factors[2];  // with zeros for amplitudes
  std::vector<double> matrix;
};

SplitTerm split(const Bipartition& lattice, const LocalTerm& term) {
  if (term.steps.size() != term.sites.size() || std::accumulate(term.steps.begin(), term.steps.end(), 0) != 0) {
    throw std::invalid_argument("a term must have a step for each site, and keep M");
  }
  SplitTerm result;
  std::size_t sizes[2] = {1, 1};
  for (std::size_t i = 0; i < term.sites.size(); ++i) {
    const int site = term.sites[i];
    if (site < 0 || site >= lattice.site_count() || (i > 0 && site <= term.sites[i - 1])) {
      throw std::invalid_argument("the sites of a term must exist and ascend");
    }
    const Side side = lattice.side_of(site);
    Factor& factor = result.factors[side];
    factor.places.push_back(lattice.place_of(site));
    factor.dims.push_back(lattice.dims(side)[factor.places.back()]);
    factor.steps.push_back(term.steps[i]);
    sizes[side] *= factor.dims.back();
  }
  if (term.amplitudes.size() != sizes[kRows] * sizes[kColumns])
    throw std::invalid_argument("a term has the wrong size");
  for (const Side side : {kRows, kColumns}) result.factors[side].amplitudes.resize(sizes[side]);

  result.matrix.resize(term.amplitudes.size());
  for (std::size_t index = 0; index < term.amplitudes.size(); ++index) {
    std::size_t parts[2] = {0, 0};
    std::size_t strides[2] = {1, 1};
    std::size_t rest = index;
    for (std::size_t i = term.sites.size(); i-- > 0;) {
      const Side side = lattice.side_of(term.sites[i]);
      const int dim = lattice.dims(side)[lattice.place_of(term.sites[i])];
      parts[side] += rest % dim * strides[side];
      strides[side] *= dim;
      rest /= dim;
    }
    result.matrix[parts[kRows] * sizes[kColumns] + parts[kColumns]] = term.amplitudes[index];
  }
  return result;
}

// The element of the largest size, and the start of its row.
struct Pivot {
  double value = 0;
  const double* row = nullptr;
  std::size_t column = 0;
};

Pivot find_pivot(const std::vector<SplitTerm>& terms, std::size_t width) {
  Pivot pivot;
  for (const SplitTerm& term : terms) {
    for (std::size_t index = 0; index < term.matrix.size(); ++index) {
      if (std::abs(term.matrix[index]) <= std::abs(pivot.value)) continue;
      pivot = {term.matrix[index], &term.matrix[index - index % width], index % width};
    }
  }
  return pivot;
}

// Gaussian elimination on terms that have the same sites and steps among the columns. Each pivot takes out one product.
// Unlike singular vectors, its factors are exact where the amplitudes are simple, as for spins 1/2.
void eliminate(std::vector<SplitTerm> terms, std::vector<Product>& products) {
  const std::size_t width = terms[0].factors[kColumns].amplitudes.size();
  const double negligible = kRemainder * std::abs(find_pivot(terms, width).value);
  for (std::size_t rank = 0; rank < width; ++rank) {
    const Pivot pivot = find_pivot(terms, width);
    if (std::abs(pivot.value) <= negligible) return;
    Product product{{}, terms[0].factors[kColumns]};
    std::vector<double>& shape = product.column.amplitudes;
    for (std::size_t column = 0; column < width; ++column) shape[column] = pivot.row[column] / pivot.value;
    for (SplitTerm& term : terms) {
      Factor factor = term.factors[kRows];
      bool takes_part = false;
      for (std::size_t row = 0; row < factor.amplitudes.size(); ++row) {
        double* const elements = &term.matrix[row * width];
        const double amplitude = elements[pivot.column];
        for (std::size_t column = 0; column < width; ++column) elements[column] -= amplitude * shape[column];
        factor.amplitudes[row] = amplitude;
        takes_part = takes_part || amplitude != 0;
      }
      if (takes_part) product.rows.push_back(std::move(factor));
    }
    products.push_back(std::move(product));
  }
}

// Returns what it has divided by.
double normalize(Factor& factor) {
  const auto is_smaller = [](double u, double v) { return std::abs(u) < std::abs(v); };
  const double largest = *std::max_element(factor.amplitudes.begin(), factor.amplitudes.end(), is_smaller);
  for (double& amplitude : factor.amplitudes) amplitude /= largest;
  return largest;
}

// A factor that is left over is paired with zero times itself.
void split_into_couplings(const Product& product, std::vector<Coupling>& couplings) {
  for (std::size_t first = 0; first < product.rows.size(); first += 2) {
    const bool is_alone = first + 1 == product.rows.size();
    Coupling coupling{{product.rows[first], product.rows[is_alone ? first : first + 1]}, {}, product.column};
    for (const int i : {0, 1}) coupling.scales[i] = normalize(coupling.rows[i]);
    if (is_alone) coupling.scales[1] = 0;
    couplings.push_back(std::move(coupling));
  }
}

}  // namespace

int Factor::total_step() const { return std::accumulate(steps.begin(), steps.end(), 0); }

bool Factor::operator==(const Factor& other) const {
  return places == other.places && steps == other.steps && amplitudes == other.amplitudes;
}

Factorization factorize(const Bipartition& lattice, const std::vector<LocalTerm>& terms) {
  using StepsAndPlaces = std::pair<std::vector<int>, std::vector<int>>;
  std::map<StepsAndPlaces, std::vector<SplitTerm>> moving, diagonal;
  Factorization result;
  for (const LocalTerm& term : terms) {
    SplitTerm parts = split(lattice, term);
    Factor& column = parts.factors[kColumns];
    const bool moves = std::any_of(term.steps.begin(), term.steps.end(), [](int step) { return step != 0; });
    if (!moves && parts.factors[kRows].places.empty()) {
      column.amplitudes = parts.matrix;
      result.column_diagonal.push_back(column);
    } else {
      (moves ? moving : diagonal)[{column.steps, column.places}].push_back(parts);
    }
  }
  std::vector<Product> products;
  for (const auto& [key, alike] : moving) eliminate(alike, products);
  for (const Product& product : products) split_into_couplings(product, result.moving);
  for (const auto& [key, alike] : diagonal) eliminate(alike, result.diagonal);
  return result;
}

}  // namespace dnspin::sublattice
