// The choice among the instruction sets.
#pragma once

#include <string>
#include <vector>

#include "kernels/kernels.hpp"

namespace dnspin {

// Those that this processor can run, the widest first.
std::vector<std::string> instruction_sets();
void use_instruction_set(const std::string& name);
const Kernels& kernels();

// Those of them that work on vectors of doubles, or of floats.
template <class T>
const VectorKernels<T>& vector_kernels_for() {
  if constexpr (sizeof(T) == sizeof(double)) {
    return kernels().doubles;
  } else {
    return kernels().floats;
  }
}

inline void canonicalize(const WordRotation<Word64>& rotation, const CanonicalTask<Word64>& task) {
  kernels().canonicalize64(rotation, task);
}

inline void canonicalize(const WordRotation<Word128>& rotation, const CanonicalTask<Word128>& task) {
  kernels().canonicalize128(rotation, task);
}

inline void find_words(const RunIndex<Word64>& index, const Word64* words, std::size_t count,
                       std::uint32_t* positions) {
  kernels().find64(index, words, count, positions);
}

inline void find_words(const RunIndex<Word128>& index, const Word128* words, std::size_t count,
                       std::uint32_t* positions) {
  kernels().find128(index, words, count, positions);
}

}  // namespace dnspin
