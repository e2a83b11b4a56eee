// The transposition of a square of numbers that is held in vector registers.
#pragma once

#include <utility>

#include "kernels/lanes.hpp"
#include "sublattice/kernels/kernels.hpp"

#define DNSPIN_INLINE inline __attribute__((always_inline))
#define DNSPIN_UNROLL _Pragma("GCC unroll 16")

namespace dnspin::sublattice {
namespace {

template <class Real>
constexpr std::size_t kLanes = kVectorBytes / sizeof(Real);
template <class Real>
using Vector = Lanes<Real, kLanes<Real>>;

// Processors shuffle within blocks of 16 bytes, or move whole blocks. Each pattern here is one such instruction.
template <class Real>
constexpr std::size_t kBlock = 16 / sizeof(Real);

// In each block, the lower or the upper halves of two vectors in turns.
template <class Real, std::size_t Half>
struct Interleave {
  static constexpr int source(std::size_t lane) {
    const std::size_t within = lane % kBlock<Real>;
    return lane - within + Half * kBlock<Real> / 2 + within / 2 + within % 2 * kLanes<Real>;
  }
};

// The even or the odd blocks of one vector, and then those of the other.
template <class Real, std::size_t Parity>
struct PickBlocks {
  static constexpr int source(std::size_t lane) {
    return (lane / kBlock<Real> * 2 + Parity) * kBlock<Real> + lane % kBlock<Real>;
  }
};

template <class Real>
constexpr std::make_index_sequence<kLanes<Real>> kAllLanes{};

template <class Pattern, class V, std::size_t... Lane>
DNSPIN_INLINE V shuffle(V u, V v, std::index_sequence<Lane...>) {
#if defined(__clang__)
  return __builtin_shufflevector(u, v, Pattern::source(Lane)...);
#else
  using Indices = decltype(u < v);
  return __builtin_shuffle(u, v, Indices{Pattern::source(Lane)...});
#endif
}

// Loads half a vector from each of two places. This costs no shuffle, of which a processor does only one in a cycle.
#if defined(__AVX512F__)
template <class Real>
DNSPIN_INLINE Vector<Real> load_halves(const Real* lower, const Real* upper) {
  const __m512d first = _mm512_castpd256_pd512(load<__m256d>(lower));
  return reinterpret_cast<Vector<Real>>(_mm512_mask_insertf64x4(first, 0xff, first, load<__m256d>(upper), 1));
}
#elif defined(__AVX2__)
template <class Real>
DNSPIN_INLINE Vector<Real> load_halves(const Real* lower, const Real* upper) {
  const __m256d first = _mm256_castpd128_pd256(load<__m128d>(lower));
  return reinterpret_cast<Vector<Real>>(_mm256_insertf128_pd(first, load<__m128d>(upper), 1));
}
#endif

// Transposes the small square in each block of these vectors, and hands them on as the columns from `first` on.
template <class Real, class Take>
DNSPIN_INLINE void transpose_blocks(Vector<Real> (&vectors)[kBlock<Real>], std::size_t first, Take take) {
  constexpr std::size_t block = kBlock<Real>;
  DNSPIN_UNROLL for (std::size_t round = 1; round < block; round *= 2) {
    Vector<Real> next[block];
    DNSPIN_UNROLL for (std::size_t i = 0; i < block / 2; ++i) {
      next[2 * i] = shuffle<Interleave<Real, 0>>(vectors[i], vectors[i + block / 2], kAllLanes<Real>);
      next[2 * i + 1] = shuffle<Interleave<Real, 1>>(vectors[i], vectors[i + block / 2], kAllLanes<Real>);
    }
    DNSPIN_UNROLL for (std::size_t i = 0; i < block; ++i) vectors[i] = next[i];
  }
  DNSPIN_UNROLL for (std::size_t i = 0; i < block; ++i) take(first + i, vectors[i]);
}

// Calls take(i, vector) with each column of the square whose rows begin at row(0), row(1) and so on. The blocks are
// brought to their places first, and then the numbers within them.
template <class Real, class Row, class Take>
DNSPIN_INLINE void transpose(Row row, Take take) {
  constexpr std::size_t lanes = kLanes<Real>;
  constexpr std::size_t block = kBlock<Real>;
  Vector<Real> lower[block];
  if constexpr (lanes == block) {
    DNSPIN_UNROLL for (std::size_t i = 0; i < block; ++i) lower[i] = load<Vector<Real>>(row(i));
    transpose_blocks<Real>(lower, 0, take);
  } else {
    const Real* rows[lanes];
    DNSPIN_UNROLL for (std::size_t i = 0; i < lanes; ++i) rows[i] = row(i);
    DNSPIN_UNROLL for (std::size_t half = 0; half < lanes; half += lanes / 2) {
      DNSPIN_UNROLL for (std::size_t i = 0; i < block; ++i) lower[i] =
          load_halves(rows[i] + half, rows[block + i] + half);
      if constexpr (lanes == 4 * block) {
        Vector<Real> upper[block];
        DNSPIN_UNROLL for (std::size_t i = 0; i < block; ++i) {
          const Vector<Real> rest = load_halves(rows[2 * block + i] + half, rows[3 * block + i] + half);
          upper[i] = shuffle<PickBlocks<Real, 1>>(lower[i], rest, kAllLanes<Real>);
          lower[i] = shuffle<PickBlocks<Real, 0>>(lower[i], rest, kAllLanes<Real>);
        }
        transpose_blocks<Real>(upper, half + block, take);
      }
      transpose_blocks<Real>(lower, half, take);
    }
  }
}

}  // namespace
}  // namespace dnspin::sublattice
