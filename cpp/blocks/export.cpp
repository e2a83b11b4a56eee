#include "blocks/export.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dnspin {
namespace {

// What is left of terms that cancel, relative to their size.
constexpr double kRoundingNoise = 1e-15;

// Calls visit(row, column, value) for the single numbers of a chunk. They may repeat a place.
template <class Visit>
void for_each_element(const BlockOperator& block, Chunk chunk, BlockOperator::Workspace& work, Visit visit) {
  const Basis& rows = block.rows();
  const int d = rows.d();
  work.diagonal.resize(chunk.size());
  block.generator(work).generate(chunk, work.diagonal.data(), [&](const Entries& entries) {
    for (std::size_t i = 0; i < entries.count; ++i) {
      const std::size_t first = rows.offset(chunk.first + entries.rows[i]);
      for (int k = 0; k < d * d; ++k) {
        const double value = entries.values[d * d * i + k];
        if (value != 0) visit(first + k / d, entries.columns[i] + k % d, value);
      }
    }
  });
  for (std::size_t orbit = chunk.first; orbit < chunk.end; ++orbit) {
    const double value = work.diagonal[orbit - chunk.first];
    if (value == 0) continue;
    for (std::size_t row = rows.offset(orbit); row < rows.offset(orbit + 1); ++row) visit(row, row, value);
  }
}

// The columns and values of a row, in any order and with repeats.
using LooseRow = std::vector<std::pair<std::uint32_t, double>>;

// Appends the row with ascending columns, each once, and without what cancels.
void append_sorted(LooseRow& row, std::vector<std::uint32_t>& columns, std::vector<double>& values) {
  std::sort(row.begin(), row.end());
  for (std::size_t i = 0; i < row.size();) {
    const std::uint32_t column = row[i].first;
    double sum = 0;
    double sum_of_sizes = 0;
    for (; i < row.size() && row[i].first == column; ++i) {
      sum += row[i].second;
      sum_of_sizes += std::abs(row[i].second);
    }
    if (std::abs(sum) <= kRoundingNoise * sum_of_sizes) continue;
    columns.push_back(column);
    values.push_back(sum);
  }
}

}  // namespace

CsrPieces::CsrPieces(const BlockOperator& block) : pieces_(block.chunks().size()), starts_(pieces_.size() + 1) {
  PerWorker<BlockOperator::Workspace> work;
  PerWorker<std::vector<LooseRow>> rows_of_worker;
  parallel_for(pieces_.size(), [&](std::size_t task, int worker) {
    const Chunk chunk = block.chunks()[task];
    const std::size_t first = block.rows().offset(chunk.first);
    std::vector<LooseRow>& rows = rows_of_worker[worker];
    rows.resize(block.rows().offset(chunk.end) - first);
    for_each_element(block, chunk, work[worker], [&](std::size_t row, std::size_t column, double value) {
      rows[row - first].emplace_back(static_cast<std::uint32_t>(column), value);
    });
    std::vector<std::uint32_t> row_ends;
    std::vector<std::uint32_t> columns;
    std::vector<double> values;
    for (LooseRow& row : rows) {
      append_sorted(row, columns, values);
      row_ends.push_back(static_cast<std::uint32_t>(columns.size()));
      row.clear();
    }
    pieces_[task] = {first, rows.size(), arena_.copy(row_ends), arena_.copy(columns), arena_.copy(values)};
    starts_[task + 1] = columns.size();
  });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

template <class Index>
void CsrPieces::write(Index* row_starts, Index* columns, double* values) const {
  row_starts[0] = 0;
  parallel_for(pieces_.size(), [&](std::size_t task, int) {
    const Piece& piece = pieces_[task];
    const std::size_t start = starts_[task];
    const std::size_t count = starts_[task + 1] - start;
    for (std::size_t row = 0; row < piece.rows; ++row) {
      row_starts[piece.first_row + row + 1] = static_cast<Index>(start + piece.row_ends[row]);
    }
    std::copy_n(piece.columns, count, columns + start);
    std::copy_n(piece.values, count, values + start);
  });
}

template void CsrPieces::write(std::int32_t*, std::int32_t*, double*) const;
template void CsrPieces::write(std::int64_t*, std::int64_t*, double*) const;

void write_dense(const BlockOperator& block, double* matrix) {
  const std::size_t stride = block.columns().dim();
  PerWorker<BlockOperator::Workspace> work;
  parallel_for(block.chunks().size(), [&](std::size_t task, int worker) {
    const Chunk chunk = block.chunks()[task];
    std::fill(matrix + block.rows().offset(chunk.first) * stride, matrix + block.rows().offset(chunk.end) * stride, 0);
    for_each_element(block, chunk, work[worker], [&](std::size_t row, std::size_t column, double value) {
      matrix[row * stride + column] += value;
    });
  });
}

}  // namespace dnspin
