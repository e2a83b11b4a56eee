#include "sublattice/diagonal.hpp"

namespace dnspin::sublattice {
namespace {

double sum_at(const std::vector<Factor>& factors, const Digits& digits) {
  double sum = 0;
  for (const Factor& factor : factors) sum += factor.amplitude(digits);
  return sum;
}

}  // namespace

SumOfProducts diagonal_of(const Factorization& factorization) {
  const auto evaluate = [&factorization](Side side, const Digits& digits, double* factors) {
    for (const Product& product : factorization.diagonal) {
      *factors++ = side == kRows ? sum_at(product.rows, digits) : product.column.amplitude(digits);
    }
    *factors = side == kRows ? 1 : sum_at(factorization.column_diagonal, digits);
  };
  return {factorization.diagonal.size() + 1, evaluate};
}

template <class Real>
Diagonal<Real>::Diagonal(const Layout& layout, const SumOfProducts& function)
    : layout_(layout), terms_(function.terms), row_starts_{0}, column_starts_{0} {
  constexpr std::size_t side = kTileSide<Real>;
  const std::vector<Slab>& slabs = layout.slabs();
  for (const Bundle& bundle : layout.bundles()) {
    row_starts_.push_back(row_starts_.back() + slabs[bundle.slab].elements * terms_ * side);
  }
  for (const Slab& slab : slabs) column_starts_.push_back(column_starts_.back() + slab.columns.size() * terms_);
  rows_ = AlignedArray<double>(row_starts_.back());
  columns_ = AlignedArray<double>(column_starts_.back());

  const auto tabulate = [&](Side of, const Digits& digits, std::vector<double>& factors, double* lane) {
    function.evaluate(of, digits, factors.data());
    for (std::size_t term = 0; term < terms_; ++term) lane[term * side] = factors[term];
  };
  parallel_for(slabs.size(), [&](std::size_t number, int) {
    const Necklaces& columns = slabs[number].columns;
    std::vector<double> factors(terms_);
    for (std::size_t column = 0; column < columns.size(); ++column) {
      if (columns.is_blank(column)) continue;
      double* const panel = columns_.data() + column_starts_[number] + (column - column % side) * terms_;
      tabulate(kColumns, columns.representative(column), factors, panel + column % side);
    }
  });
  layout.for_each_bundle([&](std::size_t number, int) {
    const Bundle& bundle = layout.bundles()[number];
    const Slab& slab = slabs[bundle.slab];
    std::vector<double> factors(terms_);
    Digits digits;
    for (std::size_t lane = 0; lane < side; ++lane) {
      const std::size_t row = bundle.first_row + lane;
      for (int k = 0; k < slab.elements && !slab.rows.is_blank(row); ++k) {
        layout.lattice().move(k, kRows, slab.rows.representative(row), digits);
        tabulate(kRows, digits, factors, rows_.data() + row_starts_[number] + k * terms_ * side + lane);
      }
    }
  });
}

template <class Real>
void Diagonal<Real>::evaluate(std::size_t bundle, std::size_t first_column, double* values) const {
  const int slab = layout_.bundles()[bundle].slab;
  const double* const rows = rows_.data() + row_starts_[bundle];
  const double* const columns = columns_.data() + column_starts_[slab] + first_column * terms_;
  tile_kernels<Real>().multiply_factors(rows, columns, layout_.slabs()[slab].elements, terms_, values);
}

template class Diagonal<double>;
template class Diagonal<float>;

}  // namespace dnspin::sublattice
