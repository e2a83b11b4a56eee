// The hot loops, compiled once for each instruction set and chosen at run time.
// This header holds plain data and declarations only: an inline function here could be emitted with wide
// instructions and then be picked by the linker for the baseline too.
#pragma once

#include <cstddef>
#include <cstdint>

namespace dnspin {

using Word64 = std::uint64_t;
__extension__ using Word128 = unsigned __int128;

// Arrays of words and of low bits may be read and written this many items past their end.
constexpr std::size_t kLanePadding = 32;
// Rows that a stored product works on side by side.
constexpr std::size_t kSliceRows = 8;
constexpr std::uint32_t kAbsent = 0xffffffff;

// How the group acts on words. Each segment of bits turns by one cell under C_n.
template <class Word>
struct WordRotation {
  struct Segment {
    Word kept;     // where the bits land that move down
    Word wrapped;  // and those that wrap round, by moving up
    int down;
    int up;
  };
  // One for each length of a cycle; 128 sites cannot have more different lengths.
  static constexpr int kMostSegments = 16;
  Segment segments[kMostSegments];
  int segment_count;
  Word fixed;    // sites that C_n does not move
  Word highest;  // all digits at their maximum: spin reversal takes w to highest - w
  int bits;
  int n;
  bool has_mirrors;
  bool has_flip;
};

// Finds the least image of each word. Elements are numbered as in Group, plus its order if they flip.
template <class Word>
struct CanonicalTask {
  const Word* words;
  const Word* mirrored;
  std::size_t count;
  Word* least;              // may be `words`
  std::uint16_t* elements;  // null if they are not needed
  bool skip_identity;
};

template <class Word>
struct RunIndex;  // in run_index.hpp

// Rows sorted by length and interleaved in slices (the SELL-C-sigma format of Kreutzer et al., 2014).
// A row belongs to an orbit, and a value is a block of d x d numbers. The value 0 is zero and pads slices.
struct PackedRows {
  std::uint32_t rows;
  std::uint32_t slices;
  std::uint32_t value_count;
  int code_bits;  // an entry is column << code_bits | code: 4 bytes, or 8 if code_bits is 32
  const std::uint16_t* order;
  const std::uint32_t* slice_lengths;
  const void* entries;
  const double* values;
};

// out[k * stride + j] = the sum over t of factors[k * terms + t] * left[left_rows[t]][j] * right[right_rows[t]][j].
struct ProductSums {
  const double *left, *right;
  const std::uint32_t *left_rows, *right_rows;
  std::size_t terms, stride;  // the stride is that of the rows of all three tables
  const double* factors;
  std::size_t outputs, columns;  // 0, 1, 2 or 4 outputs
  double* out;
};

// y <- a * source + b * y in a matrix of `width` columns, each with an a and a b of its own.
struct ColumnFactors {
  const double *a, *b;
  std::size_t width;
  bool reads_y;  // false if every b is zero: y may then hold anything
};

// For vectors whose numbers are stored as T. All arithmetic is in double precision.
template <class T>
struct VectorKernels {
  // y = rows * x for `width` vectors that are stored side by side; y has d components for every row.
  void (*multiply)(const PackedRows& rows, int d, std::size_t width, const T* x, double* y);
  // sums[k] += v_k . w, where v_k starts at v + k * stride.
  void (*add_dots)(const T* v, std::size_t stride, std::size_t vectors, const T* w, std::size_t size, double* sums);
  // out = scale * w + sum of factors[k] * v_k; out may be w, and w is not read if the scale is zero.
  void (*combine)(const T* v, std::size_t stride, std::size_t vectors, const double* factors, double scale, const T* w,
                  std::size_t size, T* out);
  // Both update `size` numbers of y, and add partner . y of each column to its sum. The partner may be y.
  void (*update)(const ColumnFactors& factors, const T* source, const T* partner, std::size_t size, T* y, double* sums);
  void (*update_from_doubles)(const ColumnFactors& factors, const double* source, const T* partner, std::size_t size,
                              T* y, double* sums);
};

// A number for each count of the swaps that turn a configuration x into y. Two AVX-512 registers hold it.
constexpr int kMostSwaps = 15;
struct BySwaps {
  double values[kMostSwaps + 1];
};

// What one bond adds to <x| H P |y> if its swap brings x closer to y, and if it takes x farther.
struct BondElements {
  BySwaps closer;
  BySwaps farther;
};

// Bonds of one strength, each from a site i to i + reach round the ring of all sites, on which x has opposite spins.
struct OppositeBonds {
  Word64 first_sites;  // a bit for each i
  int reach;
  const BondElements* elements;
};

// sums[k * count + j] += weights[k] * <x| H P |others[j]>, where P projects spins 1/2 on the total spin S = M.
struct ProjectorRow {
  Word64 configuration;  // x
  int sites;
  const BySwaps* ferromagnet;  // the element of P times the energy of the state with all spins up
  const OppositeBonds* bonds;
  std::size_t bond_sets;
  const Word64* others;
  std::size_t count;
  const double* weights;
  std::size_t components;
  double* sums;
};

struct Kernels {
  const char* name;
  void (*canonicalize64)(const WordRotation<Word64>&, const CanonicalTask<Word64>&);
  void (*canonicalize128)(const WordRotation<Word128>&, const CanonicalTask<Word128>&);
  // The positions of `count` words, or kAbsent.
  void (*find64)(const RunIndex<Word64>&, const Word64* words, std::size_t count, std::uint32_t* positions);
  void (*find128)(const RunIndex<Word128>&, const Word128* words, std::size_t count, std::uint32_t* positions);
  VectorKernels<double> doubles;
  VectorKernels<float> floats;
  void (*sum_products)(const ProductSums& task);
  void (*add_projector_row)(const ProjectorRow& task);
};

const Kernels& portable_kernels();
const Kernels& avx2_kernels();
const Kernels& avx512_kernels();

}  // namespace dnspin
