#include "krylov/vectors.hpp"

#include <algorithm>
#include <vector>

#include "kernels/dispatch.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {
namespace {

// Numbers in one task. It is even, so that no complex number is cut in two.
constexpr std::size_t kPiece = 4096;

std::size_t piece_count(std::size_t size, std::size_t piece_size = kPiece) {
  return (size + piece_size - 1) / piece_size;
}

template <class Body>
void for_each_piece(std::size_t size, std::size_t piece_size, Body body) {
  parallel_for(piece_count(size, piece_size), [&](std::size_t piece, int worker) {
    const std::size_t first = piece * piece_size;
    body(piece, first, std::min(piece_size, size - first), worker);
  });
}

// The pieces of a large block are many, so their sum gets the wider type.
double sum_of_every(std::size_t stride, std::size_t first, const std::vector<double>& partial) {
  long double sum = 0;
  for (std::size_t at = first; at < partial.size(); at += stride) sum += partial[at];
  return static_cast<double>(sum);
}

// out = scale * out + the sum of factors[k] * v_k, for `size` numbers of the vectors from `first` on.
template <class T>
void combine_piece(const VectorStack<T>& v, std::size_t first, std::size_t size, Coefficients factors, double scale,
                   T* out) {
  const VectorKernels<T>& kernel = vector_kernels_for<T>();
  kernel.combine(v.data + first, v.size, v.count, factors.real, scale, out, size, out);
  if (!factors.imaginary) return;
  T times_i[kPiece];
  kernel.combine(v.data + first, v.size, v.count, factors.imaginary, 0, out, size, times_i);
  for (std::size_t at = 0; at < size; at += 2) {
    out[at] -= times_i[at + 1];
    out[at + 1] += times_i[at];
  }
}

}  // namespace

template <class T>
void dots(const VectorStack<T>& v, const T* w, double* real, double* imaginary) {
  const VectorKernels<T>& kernel = vector_kernels_for<T>();
  const std::size_t stride = 2 * v.count;
  std::vector<double> partial(piece_count(v.size) * stride);
  for_each_piece(v.size, kPiece, [&](std::size_t piece, std::size_t first, std::size_t size, int) {
    double* const sums = partial.data() + piece * stride;
    kernel.add_dots(v.data + first, v.size, v.count, w + first, size, sums);
    if (!v.is_complex) return;
    T over_i[kPiece];  // Im <v|w> = Re <v|w / i>
    for (std::size_t at = 0; at < size; at += 2) {
      over_i[at] = w[first + at + 1];
      over_i[at + 1] = -w[first + at];
    }
    kernel.add_dots(v.data + first, v.size, v.count, over_i, size, sums + v.count);
  });
  for (std::size_t k = 0; k < v.count; ++k) {
    real[k] = sum_of_every(stride, k, partial);
    if (v.is_complex) imaginary[k] = sum_of_every(stride, v.count + k, partial);
  }
}

template <class T>
double combine(const VectorStack<T>& v, Coefficients factors, double scale, T* w) {
  std::vector<double> partial(piece_count(v.size));
  for_each_piece(v.size, kPiece, [&](std::size_t piece, std::size_t first, std::size_t size, int) {
    combine_piece(v, first, size, factors, scale, w + first);
    vector_kernels_for<T>().add_dots(w + first, 0, 1, w + first, size, &partial[piece]);
  });
  return sum_of_every(1, 0, partial);
}

template <class T>
void recombine(const VectorStack<T>& v, Coefficients factors, std::size_t kept) {
  constexpr std::size_t kStrip = 256;  // of all vectors, to stay in the first-level cache
  const Uninterrupted whole;
  std::vector<std::vector<T>> strips(thread_count(), std::vector<T>(kept * kStrip));
  for_each_piece(v.size, kPiece, [&](std::size_t, std::size_t first, std::size_t size, int worker) {
    T* const strip = strips[worker].data();
    for (std::size_t at = first; at < first + size; at += kStrip) {
      const std::size_t length = std::min(kStrip, first + size - at);
      for (std::size_t k = 0; k < kept; ++k) {
        const Coefficients own{factors.real + k * v.count,
                               factors.imaginary ? factors.imaginary + k * v.count : nullptr};
        combine_piece(v, at, length, own, 0, strip + k * kStrip);
      }
      for (std::size_t k = 0; k < kept; ++k) std::copy_n(strip + k * kStrip, length, v.data + k * v.size + at);
    }
  });
}

template <class T>
void update_columns(const T* x, const T* partner, std::size_t size, T* y, Update& update) {
  const std::size_t whole_rows = std::max<std::size_t>(kPiece / update.width(), 1) * update.width();
  update.split_into(piece_count(size, whole_rows));
  for_each_piece(size, whole_rows, [&](std::size_t piece, std::size_t first, std::size_t count, int) {
    vector_kernels_for<T>().update(update.factors(), x + first, partner + first, count, y + first,
                                   update.sums_of(piece));
  });
}

template void dots(const VectorStack<double>&, const double*, double*, double*);
template void dots(const VectorStack<float>&, const float*, double*, double*);
template double combine(const VectorStack<double>&, Coefficients, double, double*);
template double combine(const VectorStack<float>&, Coefficients, double, float*);
template void recombine(const VectorStack<double>&, Coefficients, std::size_t);
template void recombine(const VectorStack<float>&, Coefficients, std::size_t);
template void update_columns(const double*, const double*, std::size_t, double*, Update&);
template void update_columns(const float*, const float*, std::size_t, float*, Update&);

}  // namespace dnspin
