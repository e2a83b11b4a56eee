// Vector types of the instruction set that this unit is compiled for.
// All kernel code has internal linkage and uses no library templates, so none of it is shared between units.
#pragma once

#include "kernels/kernels.hpp"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace dnspin {
namespace {

#if defined(__AVX512F__)
constexpr std::size_t kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr std::size_t kVectorBytes = 32;
#else
constexpr std::size_t kVectorBytes = 16;
#endif
constexpr std::size_t kDoubleLanes = kVectorBytes / sizeof(double);

template <class T, std::size_t Count>
struct LanesOf {
  typedef T Type __attribute__((vector_size(Count * sizeof(T))));
};
template <class T>
struct LanesOf<T, 1> {
  using Type = T;
};
template <class T, std::size_t Count>
using Lanes = typename LanesOf<T, Count>::Type;
using Doubles = Lanes<double, kDoubleLanes>;

template <class V, class T>
inline V load(const T* from) {
  V value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

template <class V, class T>
inline void store(T* to, const V& value) {
  __builtin_memcpy(to, &value, sizeof value);
}

// Count doubles or floats, as doubles.
template <std::size_t Count, class T>
inline Lanes<double, Count> load_as_doubles(const T* from) {
  if constexpr (Count == 1) {
    return *from;
#if defined(__AVX512F__)
  } else if constexpr (Count == 8 && sizeof(T) == sizeof(float)) {
    return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));  // GCC 12 would convert the two halves apart
#endif
  } else {
    return __builtin_convertvector(load<Lanes<T, Count>>(from), Lanes<double, Count>);
  }
}

// Count doubles, rounded to the type that they are stored in.
template <std::size_t Count, class T>
inline void store_rounded(T* to, const Lanes<double, Count>& values) {
  if constexpr (Count == 1) {
    *to = static_cast<T>(values);
  } else {
    store(to, __builtin_convertvector(values, Lanes<T, Count>));
  }
}

}  // namespace
}  // namespace dnspin
