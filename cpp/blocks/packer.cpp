#include "blocks/packer.hpp"

#include <algorithm>
#include <numeric>

namespace dnspin {
namespace {

// The bits that the numbers below `count` take.
int bits_for(std::size_t count) { return count <= 2 ? 1 : 64 - __builtin_clzll(count - 1); }

}  // namespace

// Appends the entries that are not zero.
template <int BlockSize>
void Packer::add(const Entries& entries) {
  std::size_t count = codes_.size();
  codes_.resize(count + entries.count);
  columns_.resize(count + entries.count);
  // Copies stay in registers across the rare call that adds a code.
  const Entries given = entries;
  std::uint32_t* const codes = codes_.data();
  std::uint32_t* const columns = columns_.data();
  std::uint32_t* const row_ends = row_ends_.data() + 1;
  for (std::size_t i = 0; i < given.count; ++i) {
    const std::uint32_t code = values_.code<BlockSize>(given.values + BlockSize * i);
    codes[count] = code;
    columns[count] = given.columns[i];
    count += code != 0;
    row_ends[given.rows[i]] = static_cast<std::uint32_t>(count);
  }
  codes_.resize(count);
  columns_.resize(count);
}

void Packer::collect(RowGenerator& generator, Chunk chunk, Requests* requests) {
  row_ends_.assign(chunk.size() + 1, 0);
  diagonal_.resize(chunk.size());
  values_.reset(block_size_);
  columns_.clear();
  codes_.clear();
  const auto add_entries = [&](const Entries& entries) { block_size_ == 1 ? add<1>(entries) : add<4>(entries); };
  generator.generate(chunk, diagonal_.data(), add_entries, requests);
  // A row without entries ends where the one before it does.
  for (std::size_t row = 0; row < chunk.size(); ++row) {
    row_ends_[row + 1] = std::max(row_ends_[row + 1], row_ends_[row]);
  }
}

// Writes the entries slice by slice, with the kSliceRows rows of a slice side by side.
template <class Entry>
const Entry* Packer::interleave(const PackedRows& rows, Arena& arena) const {
  const std::size_t steps = std::accumulate(rows.slice_lengths, rows.slice_lengths + rows.slices, std::size_t{0});
  Entry* const entries = arena.allocate<Entry>(steps * kSliceRows);
  Entry* slice = entries;
  const int code_bits = rows.code_bits;
  for (std::size_t place = 0; place < rows.rows; ++place) {
    if (place > 0 && place % kSliceRows == 0) slice += rows.slice_lengths[place / kSliceRows - 1] * kSliceRows;
    Entry* entry = slice + place % kSliceRows;
    const std::size_t end = row_ends_[rows.order[place] + 1];
    for (std::size_t i = row_ends_[rows.order[place]]; i < end; ++i, entry += kSliceRows) {
      *entry = Entry{columns_[i]} << code_bits | codes_[i];
    }
  }
  return entries;
}

// A counting sort, longest first. Rows of equal length keep their order, and so gather from nearby columns.
std::vector<std::uint16_t> Packer::rows_by_length() const {
  const std::size_t row_count = diagonal_.size();
  std::uint32_t longest = 0;
  for (std::size_t row = 0; row < row_count; ++row) longest = std::max(longest, length_of(row));
  std::vector<std::uint32_t> next_places(longest + 2);
  for (std::size_t row = 0; row < row_count; ++row) ++next_places[longest - length_of(row) + 1];
  std::partial_sum(next_places.begin(), next_places.end(), next_places.begin());
  std::vector<std::uint16_t> order(row_count);
  for (std::uint16_t row = 0; row < row_count; ++row) order[next_places[longest - length_of(row)]++] = row;
  return order;
}

CodedDiagonal Packer::pack_diagonal(Arena& arena) const {
  ValueCodes distinct;
  distinct.reset(1);
  std::uint16_t* const codes = arena.allocate<std::uint16_t>(diagonal_.size());
  for (std::size_t row = 0; row < diagonal_.size(); ++row) codes[row] = distinct.code<1>(&diagonal_[row]);
  return {codes, arena.copy(distinct.values())};
}

StoredChunk Packer::pack(std::size_t column_count, Arena& arena) const {
  const std::vector<std::uint16_t> order = rows_by_length();
  std::vector<std::uint32_t> slice_lengths;
  for (std::size_t place = 0; place < order.size(); place += kSliceRows)
    slice_lengths.push_back(length_of(order[place]));

  PackedRows rows{};
  rows.rows = static_cast<std::uint32_t>(order.size());
  rows.slices = static_cast<std::uint32_t>(slice_lengths.size());
  rows.value_count = static_cast<std::uint32_t>(values_.values().size() / block_size_);
  rows.order = arena.copy(order);
  rows.slice_lengths = arena.copy(slice_lengths);
  rows.values = arena.copy(values_.values());
  if (bits_for(rows.value_count) + bits_for(column_count) <= 32) {
    rows.code_bits = bits_for(rows.value_count);
    rows.entries = interleave<std::uint32_t>(rows, arena);
  } else {
    rows.code_bits = 32;
    rows.entries = interleave<std::uint64_t>(rows, arena);
  }
  return {rows, pack_diagonal(arena)};
}

}  // namespace dnspin
