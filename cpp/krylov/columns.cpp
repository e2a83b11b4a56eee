#include "krylov/columns.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "support/thread_pool.hpp"

namespace dnspin {
namespace {

constexpr std::size_t kPieceRows = 1024;

// For each column, the sum of term(place in the matrix, place in the row).
template <std::size_t Parts, class Term>
void sum_columns(std::size_t rows, Term term, double* sums) {
  using Row = std::array<double, Parts * kColumns>;
  std::vector<Row> partial((rows + kPieceRows - 1) / kPieceRows);
  parallel_for(partial.size(), [&](std::size_t piece, int) {
    const Term local = term;  // so that the compiler knows that no store changes it
    Row total{};
    for (std::size_t row = piece * kPieceRows; row < std::min(rows, (piece + 1) * kPieceRows); ++row) {
      for (std::size_t k = 0; k < total.size(); ++k) total[k] += local(row * total.size() + k, k);
    }
    partial[piece] = total;
  });
  std::fill_n(sums, kColumns, 0);
  for (const Row& total : partial) {
    for (std::size_t k = 0; k < total.size(); ++k) sums[k / Parts] += total[k];
  }
}

template <std::size_t Parts>
void step(std::size_t rows, const double* previous, const double* current, double* image, const double* scales,
          const double* recoils, double* alphas, double* squares) {
  sum_columns<Parts>(rows, [=](std::size_t at, std::size_t) { return current[at] * image[at]; }, alphas);
  for (std::size_t column = 0; column < kColumns; ++column) alphas[column] *= scales[column] * scales[column];
  std::array<double, Parts * kColumns> scale, alpha, recoil;
  for (std::size_t k = 0; k < scale.size(); ++k) {
    scale[k] = scales[k / Parts], alpha[k] = alphas[k / Parts], recoil[k] = recoils[k / Parts];
  }
  const auto update = [=](std::size_t at, std::size_t k) {
    const double value = scale[k] * (image[at] - alpha[k] * current[at]) - recoil[k] * previous[at];
    image[at] = value;
    return value * value;
  };
  sum_columns<Parts>(rows, update, squares);
}

}  // namespace

void lanczos_columns(std::size_t rows, std::size_t parts, const double* previous, const double* current, double* image,
                     const double* scales, const double* recoils, double* alphas, double* squares) {
  (parts == 1 ? step<1> : step<2>)(rows, previous, current, image, scales, recoils, alphas, squares);
}

}  // namespace dnspin
