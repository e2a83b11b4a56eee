// Packed rows times one vector in a one-dimensional irrep, with AVX-512. Loads set the pace, so the values stay in
// registers, where a permutation picks among them by the low bits of an entry.
#pragma once

#include "kernels/slices.hpp"

#if defined(__AVX512F__)
namespace dnspin {
namespace {

// Codes are given in the order of first use. So if there are only a few more than the registers hold, those are rare
// enough to be gathered when they occur.
constexpr std::uint32_t kMostHeldValues = 32;
constexpr std::uint32_t kMostValuesWithRareOnes = 48;

// The values by the low bits of an entry. They repeat if a code has fewer bits, so that those of the column do no harm.
template <std::uint32_t Count>
struct HeldValues {
  double values[Count];

  explicit HeldValues(const PackedRows& rows) {
    const std::uint32_t mask = (1u << rows.code_bits) - 1;
    for (std::uint32_t bits = 0; bits < Count; ++bits) {
      values[bits] = (bits & mask) < rows.value_count ? rows.values[bits & mask] : 0;
    }
  }
};

inline __m256d four_amplitudes(const double* x, const std::size_t* columns) {
  __m256d four = _mm256_set1_pd(x[columns[0]]);
  four = _mm256_blend_pd(four, _mm256_set1_pd(x[columns[1]]), 0b0010);
  four = _mm256_blend_pd(four, _mm256_set1_pd(x[columns[2]]), 0b0100);
  return _mm256_blend_pd(four, _mm256_set1_pd(x[columns[3]]), 0b1000);
}

inline __m256d four_amplitudes(const float* x, const std::size_t* columns) {
  __m128 four = _mm_set1_ps(x[columns[0]]);
  four = _mm_blend_ps(four, _mm_set1_ps(x[columns[1]]), 0b0010);
  four = _mm_blend_ps(four, _mm_set1_ps(x[columns[2]]), 0b0100);
  return _mm256_cvtps_pd(_mm_blend_ps(four, _mm_set1_ps(x[columns[3]]), 0b1000));
}

// The components of x that four entries multiply. Single loads beat the gather instruction on Skylake, and do not
// depend on its microcode elsewhere. The entries are read two at a time, to leave the load ports to x.
template <class T>
inline __m256d gather_four(const T* x, const std::uint32_t* entries, int code_bits) {
  std::size_t columns[4];
  for (int lane = 0; lane < 4; lane += 2) {
    const std::uint64_t two_entries = load<std::uint64_t>(entries + lane);
    columns[lane] = static_cast<std::uint32_t>(two_entries) >> code_bits;
    columns[lane + 1] = two_entries >> (32 + code_bits);
  }
  return four_amplitudes(x, columns);
}

// Unrolled, because the compiler would make slow scatter instructions of a loop.
inline void write_slice(const double* results, const std::uint16_t* order, std::size_t lanes, double* y) {
#pragma GCC unroll 8
  for (std::size_t lane = 0; lane < kSliceRows; ++lane) {
    if (lane < lanes) y[order[lane]] = results[lane];
  }
}

// For up to Count values, 8 or 16, on half a slice at a time. Without 512-bit instructions the processor has one more
// port for vectors, which outweighs their greater number.
template <std::uint32_t Count, class T>
void multiply_with_few_values(const PackedRows& rows, const T* x, double* y) {
  const HeldValues<Count> table(rows);
  __m256d held[Count / 4];
  for (std::uint32_t k = 0; k < Count / 4; ++k) held[k] = _mm256_loadu_pd(table.values + 4 * k);
  const auto values_of = [&](const std::uint32_t* entries) {
    const __m256i codes = _mm256_cvtepu32_epi64(load<__m128i>(entries));
    __m256d values = _mm256_permutex2var_pd(held[0], codes, held[1]);
    if constexpr (Count == 16) {
      const __mmask8 is_high = _mm256_test_epi64_mask(codes, _mm256_set1_epi64x(8));
      values = _mm256_mask_blend_pd(is_high, values, _mm256_permutex2var_pd(held[2], codes, held[3]));
    }
    return values;
  };
  const int bits = rows.code_bits;
  for_each_slice<std::uint32_t>(
      rows, [&](const std::uint32_t* entry, std::size_t length, auto order, std::size_t lanes) {
        __m256d lower_sums = _mm256_setzero_pd();
        __m256d upper_sums = _mm256_setzero_pd();
        for (; length > 0; --length, entry += kSliceRows) {
          prefetch_ahead_of(entry);
          lower_sums = _mm256_fmadd_pd(values_of(entry), gather_four(x, entry, bits), lower_sums);
          upper_sums = _mm256_fmadd_pd(values_of(entry + 4), gather_four(x, entry + 4, bits), upper_sums);
        }
        double results[kSliceRows];
        store(results, lower_sums);
        store(results + 4, upper_sums);
        write_slice(results, order, lanes, y);
      });
}

// For more values, on a whole slice at a time. With Held, the first kMostHeldValues stay in registers; the others are
// gathered.
template <bool Held, class T>
void multiply_with_many_values(const PackedRows& rows, const T* x, double* y) {
  const HeldValues<kMostHeldValues> table(rows);
  __m512d held[kMostHeldValues / 8];
  for (std::uint32_t k = 0; k < kMostHeldValues / 8; ++k) held[k] = _mm512_loadu_pd(table.values + 8 * k);
  const int bits = rows.code_bits;
  const __m256i mask = _mm256_set1_epi32((1u << bits) - 1);
  const __m512d zero = _mm512_setzero_pd();
  const auto values_of = [&](const std::uint32_t* entries) {
    const __m256i codes = _mm256_and_si256(load<__m256i>(entries), mask);
    if constexpr (!Held) return _mm512_mask_i32gather_pd(zero, 0xff, codes, rows.values, sizeof(double));
    const __m512i wide = _mm512_maskz_cvtepu32_epi64(0xff, codes);
    const __m512d low = _mm512_permutex2var_pd(held[0], wide, held[1]);
    const __m512d high = _mm512_permutex2var_pd(held[2], wide, held[3]);
    const __mmask8 is_high = _mm256_test_epi32_mask(codes, _mm256_set1_epi32(kMostHeldValues / 2));
    const __m512d values = _mm512_mask_blend_pd(is_high, low, high);
    const __mmask8 is_rare = _mm256_test_epi32_mask(codes, _mm256_set1_epi32(~(kMostHeldValues - 1)));
    return is_rare ? _mm512_mask_i32gather_pd(values, is_rare, codes, rows.values, sizeof(double)) : values;
  };
  for_each_slice<std::uint32_t>(
      rows, [&](const std::uint32_t* entry, std::size_t length, auto order, std::size_t lanes) {
        __m512d sums = zero;
        for (; length > 0; --length, entry += kSliceRows) {
          prefetch_ahead_of(entry);
          const __m512d lower = _mm512_castpd256_pd512(gather_four(x, entry, bits));
          const __m512d amplitudes = _mm512_maskz_insertf64x4(0xff, lower, gather_four(x, entry + 4, bits), 1);
          sums = _mm512_fmadd_pd(values_of(entry), amplitudes, sums);
        }
        double results[kSliceRows];
        store(results, sums);
        write_slice(results, order, lanes, y);
      });
}

// The rows must have entries of four bytes.
template <class T>
void multiply_with_held_values(const PackedRows& rows, const T* x, double* y) {
  if (rows.value_count <= 8) return multiply_with_few_values<8>(rows, x, y);
  if (rows.value_count <= 16) return multiply_with_few_values<16>(rows, x, y);
  if (rows.value_count <= kMostValuesWithRareOnes) return multiply_with_many_values<true>(rows, x, y);
  multiply_with_many_values<false>(rows, x, y);
}

}  // namespace
}  // namespace dnspin
#endif
