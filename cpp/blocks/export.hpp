// A block as a CSR or a dense matrix.
#pragma once

#include <cstdint>
#include <vector>

#include "blocks/block_operator.hpp"

namespace dnspin {

// The rows of each chunk, with sorted columns and no repeats or zeros, kept until their total size is known.
class CsrPieces {
 public:
  explicit CsrPieces(const BlockOperator& block);

  std::size_t nonzeros() const { return starts_.back(); }
  // Writes the matrix into arrays of rows + 1, nonzeros() and nonzeros() items.
  template <class Index>
  void write(Index* row_starts, Index* columns, double* values) const;

 private:
  struct Piece {
    std::size_t first_row;
    std::size_t rows;
    const std::uint32_t* row_ends;
    const std::uint32_t* columns;
    const double* values;
  };

  Arena arena_;
  std::vector<Piece> pieces_;
  std::vector<std::size_t> starts_;
};

// Writes the whole matrix, row by row.
void write_dense(const BlockOperator& block, double* matrix);

}  // namespace dnspin
