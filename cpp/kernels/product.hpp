// Packed rows times one vector or several.
#pragma once

#include "kernels/lanes.hpp"

namespace dnspin {
namespace {

// How far the stream of entries is read ahead: more than arrives during the latency of memory.
constexpr std::size_t kPrefetchBytes = 2048;

// Calls body(entries, length, rows of the lanes, lanes in use) for each slice.
template <class Entry, class Body>
inline void for_each_slice(const PackedRows& rows, Body body) {
  const Entry* entries = static_cast<const Entry*>(rows.entries);
  for (std::size_t slice = 0; slice < rows.slices; ++slice) {
    const std::size_t first = slice * kSliceRows;
    const std::size_t length = rows.slice_lengths[slice];
    const std::size_t lanes = rows.rows - first < kSliceRows ? rows.rows - first : kSliceRows;
    body(entries, length, rows.order + first, lanes);
    entries += length * kSliceRows;
  }
}

template <class Entry>
inline void prefetch_ahead_of(const Entry* entries) {
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(entries) + kPrefetchBytes));
}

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

#if defined(__AVX512F__)
// Eight loads beat the gather instruction on Skylake, and do not depend on its microcode elsewhere.
inline __m512d load_columns(const double* x, const std::uint32_t* entry, int code_bits) {
  __m512d loaded = _mm512_set1_pd(x[entry[0] >> code_bits]);
#pragma GCC unroll 8
  for (std::size_t lane = 1; lane < kSliceRows; ++lane) {
    loaded = _mm512_mask_broadcastsd_pd(loaded, 1 << lane, _mm_load_sd(x + (entry[lane] >> code_bits)));
  }
  return loaded;
}

inline __m512d load_columns(const float* x, const std::uint32_t* entry, int code_bits) {
  __m256 loaded = _mm256_set1_ps(x[entry[0] >> code_bits]);
#pragma GCC unroll 8
  for (std::size_t lane = 1; lane < kSliceRows; ++lane) {
    loaded = _mm256_mask_broadcastss_ps(loaded, 1 << lane, _mm_load_ss(x + (entry[lane] >> code_bits)));
  }
  return _mm512_maskz_cvtps_pd(0xff, loaded);
}

// One permutation picks among the values in two registers, and two among those in four. Codes are given in the order of
// first use, so that up to kMostValuesIfFourAreHeld the later ones are rare enough to be gathered when they occur.
constexpr std::uint32_t kValuesInTwoRegisters = 16;
constexpr std::uint32_t kValuesInFourRegisters = 32;
constexpr std::uint32_t kMostValuesIfFourAreHeld = 48;

// multiply_scalars with the first values in Held registers, since loads set the pace.
template <int Held, class T>
void multiply_with_held_values(const PackedRows& rows, const T* x, double* y) {
  using Entry = std::uint32_t;
  const int bits = rows.code_bits;
  const __m256i mask = _mm256_set1_epi32((1 << bits) - 1);
  const std::uint32_t held_count =
      rows.value_count < kValuesInFourRegisters ? rows.value_count : kValuesInFourRegisters;
  const std::uint64_t present = (std::uint64_t{1} << held_count) - 1;  // a bit for each value
  __m512d held[4];
  for (int k = 0; k < 4; ++k) held[k] = _mm512_maskz_loadu_pd(present >> 8 * k & 0xff, rows.values + 8 * k);
  const __m512d zero = _mm512_setzero_pd();
  const auto values_of = [&](__m256i codes) {
    if constexpr (Held == 0) return _mm512_mask_i32gather_pd(zero, 0xff, codes, rows.values, sizeof(double));
    const __m512i wide = _mm512_maskz_cvtepu32_epi64(0xff, codes);
    const __m512d low = _mm512_permutex2var_pd(held[0], wide, held[1]);
    if constexpr (Held == 2) return low;
    const __m512d high = _mm512_permutex2var_pd(held[2], wide, held[3]);
    const __mmask8 is_high = _mm256_test_epi32_mask(codes, _mm256_set1_epi32(kValuesInTwoRegisters));
    const __m512d values = _mm512_mask_blend_pd(is_high, low, high);
    const __mmask8 rare = _mm256_test_epi32_mask(codes, _mm256_set1_epi32(~(kValuesInFourRegisters - 1)));
    return rare ? _mm512_mask_i32gather_pd(values, rare, codes, rows.values, sizeof(double)) : values;
  };
  for_each_slice<Entry>(rows, [&](const Entry* entry, std::size_t length, auto order, std::size_t lanes) {
    __m512d sums = zero;
    for (; length > 0; --length, entry += kSliceRows) {
      prefetch_ahead_of(entry);
      const __m512d values = values_of(_mm256_and_si256(load<__m256i>(entry), mask));
      sums = _mm512_fmadd_pd(values, load_columns(x, entry, bits), sums);
    }
    double results[kSliceRows];
    store(results, sums);
    for (std::size_t lane = 0; lane < lanes; ++lane) y[order[lane]] = results[lane];
  });
}
#endif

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
  const int bits = rows.code_bits;
  const Entry mask = (Entry{1} << bits) - 1;
  for (; first + Parts * Count <= width; first += Parts * Count) {
    for_each_slice<Entry>(rows, [&](const Entry* slice, std::size_t length, auto order, std::size_t lanes) {
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        V sums[D][Parts] = {};
        const std::size_t next_lane = (lane + 2) % kSliceRows;  // whose columns are prefetched
        for (const Entry* entry = slice; entry < slice + length * kSliceRows; entry += kSliceRows) {
          const double* const block = rows.values + D * D * std::size_t{entry[lane] & mask};
          const T* const column = x + (entry[lane] >> bits) * width + first;
          for (int s = 0; s < D; ++s) {
            __builtin_prefetch(x + ((entry[next_lane] >> bits) + s) * width + first);
            for (std::size_t part = 0; part < Parts; ++part) {
              const V amplitudes = load_as_doubles<Count>(column + s * width + part * Count);
              for (int r = 0; r < D; ++r) sums[r][part] += block[D * r + s] * amplitudes;
            }
          }
        }
        for (int r = 0; r < D; ++r) store(y + (D * std::size_t{order[lane]} + r) * width + first, sums[r]);
      }
    });
  }
  return first;
}

// The product with several vectors: as many at a time as the registers hold, then ever fewer.
template <class Entry, int D, class T>
void multiply_many(const PackedRows& rows, std::size_t width, const T* x, double* y) {
  std::size_t done = multiply_groups<Entry, D, kDoubleLanes, 4>(rows, 0, width, x, y);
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
  if constexpr (sizeof(Entry) == 4) {
    if (rows.value_count <= kValuesInTwoRegisters) return multiply_with_held_values<2>(rows, x, y);
    if (rows.value_count <= kMostValuesIfFourAreHeld) return multiply_with_held_values<4>(rows, x, y);
    return multiply_with_held_values<0>(rows, x, y);
  }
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
