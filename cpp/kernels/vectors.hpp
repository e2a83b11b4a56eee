// Dot products and linear combinations of long vectors.
#pragma once

#include "kernels/lanes.hpp"

namespace dnspin {
namespace {

// Vectors times Parts independent sums hide the latency of the additions.
template <std::size_t Vectors, std::size_t Parts, class T>
void add_dots_of(const T* v, std::size_t stride, const T* w, std::size_t size, double* sums) {
  Doubles partial[Vectors][Parts] = {};
  std::size_t i = 0;
  for (; i + Parts * kDoubleLanes <= size; i += Parts * kDoubleLanes) {
    for (std::size_t part = 0; part < Parts; ++part) {
      const std::size_t at = i + part * kDoubleLanes;
      const Doubles piece = load_as_doubles<kDoubleLanes>(w + at);
      for (std::size_t k = 0; k < Vectors; ++k)
        partial[k][part] += load_as_doubles<kDoubleLanes>(v + k * stride + at) * piece;
    }
  }
  for (std::size_t k = 0; k < Vectors; ++k) {
    Doubles total = partial[k][0];
    for (std::size_t part = 1; part < Parts; ++part) total += partial[k][part];
    for (std::size_t lane = 0; lane < kDoubleLanes; ++lane) sums[k] += total[lane];
    for (std::size_t rest = i; rest < size; ++rest) sums[k] += double{v[k * stride + rest]} * w[rest];
  }
}

template <class T>
void add_dots(const T* v, std::size_t stride, std::size_t vectors, const T* w, std::size_t size, double* sums) {
  std::size_t k = 0;
  for (; k + 4 <= vectors; k += 4) add_dots_of<4, 2>(v + k * stride, stride, w, size, sums + k);
  for (; k < vectors; ++k) add_dots_of<1, 4>(v + k * stride, stride, w, size, sums + k);
}

// The elements from `first` on, in steps of Parts * Count while they last. Returns the first one left.
template <std::size_t Count, std::size_t Parts, class T>
std::size_t combine_from(std::size_t first, const T* v, std::size_t stride, std::size_t vectors, const double* factors,
                         double scale, const T* w, std::size_t size, T* out) {
  using V = Lanes<double, Count>;
  for (; first + Parts * Count <= size; first += Parts * Count) {
    V sums[Parts] = {};
    for (std::size_t part = 0; part < Parts && scale != 0; ++part) {
      sums[part] = scale * load_as_doubles<Count>(w + first + part * Count);
    }
    for (std::size_t k = 0; k < vectors; ++k) {
      for (std::size_t part = 0; part < Parts; ++part) {
        sums[part] += factors[k] * load_as_doubles<Count>(v + k * stride + first + part * Count);
      }
    }
    for (std::size_t part = 0; part < Parts; ++part) store_rounded<Count>(out + first + part * Count, sums[part]);
  }
  return first;
}

template <class T>
void combine(const T* v, std::size_t stride, std::size_t vectors, const double* factors, double scale, const T* w,
             std::size_t size, T* out) {
  const std::size_t done = combine_from<kDoubleLanes, 8>(0, v, stride, vectors, factors, scale, w, size, out);
  combine_from<1, 1>(done, v, stride, vectors, factors, scale, w, size, out);
}

// The factors of 1, 2, 4, 8 or 16 columns repeat after this many numbers, and so can stay in registers.
constexpr std::size_t kFactorPeriod = 16;

// Updates whole periods, and returns how many numbers these are.
template <class Source, class T>
std::size_t update_periods(const ColumnFactors& factors, const Source* source, const T* partner, std::size_t size, T* y,
                           double* sums) {
  constexpr std::size_t kParts = kFactorPeriod / kDoubleLanes;
  const std::size_t column_mask = factors.width - 1;
  const bool reads_y = factors.reads_y;
  Doubles a[kParts] = {}, b[kParts] = {}, partial[kParts] = {};
  for (std::size_t i = 0; i < kFactorPeriod; ++i) {
    a[i / kDoubleLanes][i % kDoubleLanes] = factors.a[i & column_mask];
    b[i / kDoubleLanes][i % kDoubleLanes] = factors.b[i & column_mask];
  }
  std::size_t done = 0;
  for (; done + kFactorPeriod <= size; done += kFactorPeriod) {
#pragma GCC unroll 8
    for (std::size_t part = 0; part < kParts; ++part) {
      const std::size_t at = done + part * kDoubleLanes;
      Doubles values = a[part] * load_as_doubles<kDoubleLanes>(source + at);
      if (reads_y) values += b[part] * load_as_doubles<kDoubleLanes>(y + at);
      store_rounded<kDoubleLanes>(y + at, values);
      partial[part] += load_as_doubles<kDoubleLanes>(partner + at) * load_as_doubles<kDoubleLanes>(y + at);
    }
  }
  for (std::size_t i = 0; i < kFactorPeriod; ++i) sums[i & column_mask] += partial[i / kDoubleLanes][i % kDoubleLanes];
  return done;
}

template <class Source, class T>
void update(const ColumnFactors& factors, const Source* source, const T* partner, std::size_t size, T* y,
            double* sums) {
  const bool periodic = kFactorPeriod % factors.width == 0;
  std::size_t at = periodic ? update_periods(factors, source, partner, size, y, sums) : 0;
  while (at < size) {
    for (std::size_t column = 0; column < factors.width; ++column, ++at) {
      const double kept = factors.reads_y ? factors.b[column] * y[at] : 0;
      y[at] = static_cast<T>(factors.a[column] * source[at] + kept);
      sums[column] += double{partner[at]} * y[at];
    }
  }
}

// The columns from `first` on, in steps of Parts * Count while they last. Returns the first one left.
template <std::size_t Outputs, std::size_t Count, std::size_t Parts>
std::size_t sum_products_from(std::size_t first, const ProductSums& task) {
  using V = Lanes<double, Count>;
  for (; first + Parts * Count <= task.columns; first += Parts * Count) {
    V sums[Outputs][Parts] = {};
    for (std::size_t t = 0; t < task.terms; ++t) {
      const double* const left = task.left + task.left_rows[t] * task.stride + first;
      const double* const right = task.right + task.right_rows[t] * task.stride + first;
      for (std::size_t part = 0; part < Parts; ++part) {
        const V product = load<V>(left + part * Count) * load<V>(right + part * Count);
        for (std::size_t k = 0; k < Outputs; ++k) sums[k][part] += task.factors[k * task.terms + t] * product;
      }
    }
    for (std::size_t k = 0; k < Outputs; ++k) store(task.out + k * task.stride + first, sums[k]);
  }
  return first;
}

template <std::size_t Outputs>
void sum_products_to(const ProductSums& task) {
  const std::size_t done = sum_products_from<Outputs, kDoubleLanes, kDoubleLanes == 8 ? 4 : 2>(0, task);
  sum_products_from<Outputs, 1, 1>(sum_products_from<Outputs, kDoubleLanes, 1>(done, task), task);
}

void sum_products(const ProductSums& task) {
  if (task.outputs == 1) sum_products_to<1>(task);
  if (task.outputs == 2) sum_products_to<2>(task);
  if (task.outputs == 4) sum_products_to<4>(task);
}

}  // namespace
}  // namespace dnspin
