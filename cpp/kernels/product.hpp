// Packed rows times one vector or several.
#pragma once

#include "kernels/product_avx512.hpp"
#include "kernels/slices.hpp"

namespace dnspin {
namespace {

// The columns of an entry are fetched this many entries before their use: about the latency of memory.
constexpr std::ptrdiff_t kEntriesAhead = 12 * kSliceRows;

// The product with one vector in a one-dimensional irrep.
template <class Entry, class T>
void multiply_scalars(const PackedRows& rows, const T* x, double* y) {
  const int bits = rows.code_bits;
  const Entry mask = (Entry{1} << bits) - 1;
  const double* const values = rows.values;
  for_each_slice<Entry>(rows, [&](const Entry* entry, std::size_t length, auto order, std::size_t lanes) {
    double sums[kSliceRows] = {};
    for (; length > 0; --length, entry += kSliceRows) {
      prefetch_ahead_of(entry);
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < kSliceRows; ++lane) {
        sums[lane] += values[entry[lane] & mask] * x[entry[lane] >> bits];
      }
    }
    for (std::size_t lane = 0; lane < lanes; ++lane) y[order[lane]] = sums[lane];
  });
}

// The product with one vector in a two-dimensional irrep. The four products of an entry are summed apart, in kParts
// vectors, and only added at the end of the row.
template <class Entry, class T>
void multiply_pairs(const PackedRows& rows, const T* x, double* y) {
  constexpr std::size_t kWidth = kDoubleLanes >= 4 ? 4 : 2;
  constexpr std::size_t kParts = 4 / kWidth;
  using V = Lanes<double, kWidth>;
  const auto repeated_pair = [](const T* pair) -> V {
    const Lanes<double, 2> half = load_as_doubles<2>(pair);
#if defined(__AVX2__)
    return _mm256_set_m128d(half, half);
#else
    return half;
#endif
  };
  const int bits = rows.code_bits;
  const Entry mask = (Entry{1} << bits) - 1;
  const double* const values = rows.values;
  for_each_slice<Entry>(rows, [&](const Entry* entry, std::size_t length, auto order, std::size_t lanes) {
    V sums[kSliceRows][kParts] = {};
    for (; length > 0; --length, entry += kSliceRows) {
      prefetch_ahead_of(entry);
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < kSliceRows; ++lane) {
        const double* const block = values + 4 * std::size_t{entry[lane] & mask};
        const V pair = repeated_pair(x + (entry[lane] >> bits));
        for (std::size_t part = 0; part < kParts; ++part) sums[lane][part] += load<V>(block + part * kWidth) * pair;
      }
    }
    double products[kSliceRows][4];
    store(products, sums);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      y[2 * order[lane]] = products[lane][0] + products[lane][1];
      y[2 * order[lane] + 1] = products[lane][2] + products[lane][3];
    }
  });
}

// Multiplies the vectors from `first` on, in groups of Parts * Count while they last. Returns the first one left.
template <class Entry, int D, std::size_t Count, std::size_t Parts, class T>
std::size_t multiply_groups(const PackedRows& rows, std::size_t first, std::size_t width, const T* x, double* y) {
  using V = Lanes<double, Count>;
  // Rows side by side keep many loads in flight. Their sums fill half of the registers.
  constexpr std::size_t kSums = kDoubleLanes == 8 ? 16 : 8;
  constexpr std::size_t kRows = kSums / (D * Parts) < kSliceRows ? kSums / (D * Parts) : kSliceRows;
  constexpr std::size_t kNumbersInLine = 64 / sizeof(T);
  const int bits = rows.code_bits;
  const Entry mask = (Entry{1} << bits) - 1;
  const Entry* end = static_cast<const Entry*>(rows.entries);
  for (std::size_t slice = 0; slice < rows.slices; ++slice) end += rows.slice_lengths[slice] * kSliceRows;
  for (; first + Parts * Count <= width; first += Parts * Count) {
    for_each_slice<Entry>(rows, [&](const Entry* slice, std::size_t length, auto order, std::size_t lanes) {
      for (std::size_t first_lane = 0; first_lane < lanes; first_lane += kRows) {
        V sums[kRows][D][Parts] = {};
        for (const Entry* entry = slice; entry < slice + length * kSliceRows; entry += kSliceRows) {
          prefetch_ahead_of(entry);
          const Entry* const ahead = end - entry > kEntriesAhead ? entry + kEntriesAhead : entry;
#pragma GCC unroll 8
          for (std::size_t row = 0; row < kRows; ++row) {
            const std::size_t lane = first_lane + row;
            const double* const block = rows.values + D * D * std::size_t{entry[lane] & mask};
            const T* const column = x + (entry[lane] >> bits) * width + first;
            const T* const later_column = x + (ahead[lane] >> bits) * width + first;
            for (int s = 0; s < D; ++s) {
              for (std::size_t part = 0; part < Parts; ++part) {
                const std::size_t at = s * width + part * Count;
                if (part * Count % kNumbersInLine == 0) __builtin_prefetch(later_column + at);
                const V amplitudes = load_as_doubles<Count>(column + at);
                for (int r = 0; r < D; ++r) sums[row][r][part] += block[D * r + s] * amplitudes;
              }
            }
          }
        }
#pragma GCC unroll 8
        for (std::size_t row = 0; row < kRows; ++row) {
          if (first_lane + row >= lanes) continue;
          double* const out = y + D * std::size_t{order[first_lane + row]} * width + first;
          for (int r = 0; r < D; ++r) {
            for (std::size_t part = 0; part < Parts; ++part) store(out + r * width + part * Count, sums[row][r][part]);
          }
        }
      }
    });
  }
  return first;
}

// The product with several vectors: as many at a time as the registers hold, then ever fewer.
template <class Entry, int D, class T>
void multiply_many(const PackedRows& rows, std::size_t width, const T* x, double* y) {
  std::size_t done = multiply_groups<Entry, D, kDoubleLanes, 4>(rows, 0, width, x, y);
  if constexpr (kDoubleLanes == 8) done = multiply_groups<Entry, D, kDoubleLanes, 2>(rows, done, width, x, y);
  done = multiply_groups<Entry, D, kDoubleLanes, 8 / kDoubleLanes>(rows, done, width, x, y);
  done = multiply_groups<Entry, D, 2, 2>(rows, done, width, x, y);
  done = multiply_groups<Entry, D, 2, 1>(rows, done, width, x, y);
  multiply_groups<Entry, D, 1, 1>(rows, done, width, x, y);
}

template <class Entry, class T>
void multiply_entries(const PackedRows& rows, int d, std::size_t width, const T* x, double* y) {
  if (width > 1 && d == 1) return multiply_many<Entry, 1>(rows, width, x, y);
  if (width > 1) return multiply_many<Entry, 2>(rows, width, x, y);
  if (d == 2) return multiply_pairs<Entry>(rows, x, y);
#if defined(__AVX512F__)
  if constexpr (sizeof(Entry) == 4) return multiply_with_held_values(rows, x, y);
#endif
  multiply_scalars<Entry>(rows, x, y);
}

template <class T>
void multiply(const PackedRows& rows, int d, std::size_t width, const T* x, double* y) {
  if (rows.code_bits == 32) return multiply_entries<std::uint64_t>(rows, d, width, x, y);
  multiply_entries<std::uint32_t>(rows, d, width, x, y);
}

}  // namespace
}  // namespace dnspin
