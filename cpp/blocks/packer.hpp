// Turns the entries of a chunk into PackedRows, with a small code in place of each value.
#pragma once

#include <vector>

#include "blocks/value_codes.hpp"
#include "matrix_elements/row_generator.hpp"
#include "support/pages.hpp"

namespace dnspin {

// The diagonal of a chunk: a code for each orbit, and the numbers that the codes stand for.
struct CodedDiagonal {
  const std::uint16_t* codes;
  const double* values;

  double operator[](std::size_t row) const { return values[codes[row]]; }
};

struct StoredChunk {
  PackedRows rows{};
  CodedDiagonal diagonal{};
};

// Stores one chunk after another. Each thread needs its own.
class Packer {
 public:
  explicit Packer(int d) : block_size_(d * d) {}

  // Generates the entries of a chunk, and keeps them until the next.
  void collect(RowGenerator& generator, Chunk chunk, Requests* requests = nullptr);
  // Of the entries collected; they may be renumbered before they are packed.
  std::vector<std::uint32_t>& columns() { return columns_; }
  // Writes the entries collected to the arena. All their columns lie below `column_count`.
  StoredChunk pack(std::size_t column_count, Arena& arena) const;

 private:
  template <int BlockSize>
  void add(const Entries& entries);
  std::uint32_t length_of(std::size_t row) const { return row_ends_[row + 1] - row_ends_[row]; }
  std::vector<std::uint16_t> rows_by_length() const;
  CodedDiagonal pack_diagonal(Arena& arena) const;
  template <class Entry>
  const Entry* interleave(const PackedRows& rows, Arena& arena) const;

  int block_size_;
  std::vector<std::uint32_t> row_ends_;  // with a leading 0
  std::vector<std::uint32_t> columns_;
  std::vector<std::uint32_t> codes_;
  std::vector<double> diagonal_;
  ValueCodes values_;
};

// Calls visit(row, column, value) for the entries of the rows, padding included.
template <class Visit>
void for_each_entry(const PackedRows& rows, int d, Visit visit) {
  const auto walk = [&](const auto* entry) {
    const std::uint64_t mask = (std::uint64_t{1} << rows.code_bits) - 1;
    for (std::size_t slice = 0; slice < rows.slices; ++slice) {
      const std::uint16_t* const order = rows.order + slice * kSliceRows;
      const std::size_t lanes = std::min(kSliceRows, rows.rows - slice * kSliceRows);
      for (std::size_t step = 0; step < rows.slice_lengths[slice]; ++step, entry += kSliceRows) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          const std::uint64_t packed = entry[lane];
          visit(order[lane], packed >> rows.code_bits, rows.values + d * d * (packed & mask));
        }
      }
    }
  };
  if (rows.code_bits == 32) return walk(static_cast<const std::uint64_t*>(rows.entries));
  walk(static_cast<const std::uint32_t*>(rows.entries));
}

}  // namespace dnspin
