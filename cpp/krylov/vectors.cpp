#include "krylov/vectors.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "kernels/dispatch.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {
namespace {

constexpr std::size_t kPiece = 4096;

std::size_t piece_count(const VectorStack& v) { return (v.size + kPiece - 1) / kPiece; }

template <class Body>
void for_each_piece(const VectorStack& v, Body body) {
  parallel_for(piece_count(v), [&](std::size_t piece, int worker) {
    body(piece, piece * kPiece, std::min(kPiece, v.size - piece * kPiece), worker);
  });
}

}  // namespace

void dots(const VectorStack& v, const double* w, double* products) {
  std::vector<double> partial(piece_count(v) * v.count);
  for_each_piece(v, [&](std::size_t piece, std::size_t first, std::size_t size, int) {
    kernels().add_dots(v.data + first, v.size, v.count, w + first, size, partial.data() + piece * v.count);
  });
  std::fill_n(products, v.count, 0);
  for (std::size_t piece = 0; piece < piece_count(v); ++piece) {
    for (std::size_t k = 0; k < v.count; ++k) products[k] += partial[piece * v.count + k];
  }
}

double combine(const VectorStack& v, const double* factors, double scale, double* w) {
  std::vector<double> partial(piece_count(v));
  for_each_piece(v, [&](std::size_t piece, std::size_t first, std::size_t size, int) {
    kernels().combine(v.data + first, v.size, v.count, factors, scale, w + first, size, w + first);
    kernels().add_dots(w + first, 0, 1, w + first, size, &partial[piece]);
  });
  return std::accumulate(partial.begin(), partial.end(), 0.0);
}

void recombine(const VectorStack& v, const double* factors, std::size_t kept) {
  constexpr std::size_t kStrip = 256;  // of all vectors, to stay in the first-level cache
  const Uninterrupted whole;
  std::vector<std::vector<double>> strips(thread_count(), std::vector<double>(kept * kStrip));
  for_each_piece(v, [&](std::size_t, std::size_t first, std::size_t size, int worker) {
    double* const strip = strips[worker].data();
    for (std::size_t at = first; at < first + size; at += kStrip) {
      const std::size_t length = std::min(kStrip, first + size - at);
      for (std::size_t k = 0; k < kept; ++k) {
        kernels().combine(v.data + at, v.size, v.count, factors + k * v.count, 0, nullptr, length, strip + k * kStrip);
      }
      for (std::size_t k = 0; k < kept; ++k) std::copy_n(strip + k * kStrip, length, v.data + k * v.size + at);
    }
  });
}

}  // namespace dnspin
