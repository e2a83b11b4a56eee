// The products of a BlockOperator with vectors.
#include <algorithm>
#include <numeric>
#include <type_traits>

#include "blocks/block_operator.hpp"

namespace dnspin {
namespace {

// Adds the transpose of a d x d entry, times `from`, to `to`, whose second component is at the distance `second`.
inline void scatter(int d, std::size_t second, const double* value, const double* from, double* to) {
  if (d == 1) {
    to[0] += value[0] * from[0];
    return;
  }
  to[0] += value[0] * from[0] + value[2] * from[1];
  to[second] += value[1] * from[0] + value[3] * from[1];
}

}  // namespace

template <class Visit>
void BlockOperator::generate(Chunk chunk, Workspace& work, Visit visit) const {
  work.diagonal.assign(chunk.size(), 0);
  if (columns_->dim() == 0) return;
  generator(work).generate(chunk, work.diagonal.data(), visit);
}

template <class Fill>
void BlockOperator::write_rows(Chunk chunk, double* image, std::size_t width, Workspace& work, Fill fill) const {
  if (is_regular(chunk)) return fill(image);
  const std::size_t stride = rows_->d() * width;
  work.padded.resize(chunk.size() * stride);
  fill(work.padded.data());
  for (std::size_t orbit = chunk.first; orbit < chunk.end; ++orbit) {
    const std::size_t count = (rows_->offset(orbit + 1) - rows_->offset(orbit)) * width;
    image = std::copy_n(work.padded.data() + (orbit - chunk.first) * stride, count, image);
  }
}

const double* BlockOperator::read_rows(Chunk chunk, const double* x, Workspace& work) const {
  if (is_regular(chunk)) return x + rows_->offset(chunk.first);
  work.padded.assign(chunk.size() * rows_->d(), 0);
  for (std::size_t orbit = chunk.first; orbit < chunk.end; ++orbit) {
    std::copy(x + rows_->offset(orbit), x + rows_->offset(orbit + 1),
              work.padded.data() + (orbit - chunk.first) * rows_->d());
  }
  return work.padded.data();
}

template <class Diagonal, class T>
void BlockOperator::add_diagonal(Chunk chunk, Diagonal diagonal, const T* x, double* image, std::size_t width) const {
  if (!is_square()) return;
  const std::size_t start = rows_->offset(chunk.first);
  const T* const own = x + start * width;
  // The two usual cases have loops of their own, without the offsets of the orbits.
  if (is_regular(chunk) && rows_->d() * width == 1) {
    for (std::size_t i = 0; i < chunk.size(); ++i) image[i] += diagonal[i] * own[i];
    return;
  }
  if (is_regular(chunk) && rows_->d() * width == 2) {
    for (std::size_t i = 0; i < chunk.size(); ++i) {
      const double factor = diagonal[i];
      const double first = own[2 * i];
      const double second = own[2 * i + 1];
      image[2 * i] += factor * first;
      image[2 * i + 1] += factor * second;
    }
    return;
  }
  std::size_t i = 0;
  for (std::size_t orbit = chunk.first; orbit < chunk.end; ++orbit) {
    const double factor = diagonal[orbit - chunk.first];
    const std::size_t end = (rows_->offset(orbit + 1) - start) * width;
    for (; i < end; ++i) image[i] += factor * own[i];
  }
}

template <class T>
void BlockOperator::multiply_generated(Chunk chunk, const T* x, double* out, std::size_t width, Workspace& work) const {
  const std::size_t d = rows_->d();
  const std::size_t second = second_column() * width;
  std::fill_n(out, chunk.size() * d * width, 0);
  generate(chunk, work, [&](const Entries& entries) {
    for (std::size_t i = 0; i < entries.count; ++i) __builtin_prefetch(x + entries.columns[i] * width);
    if (d * width == 1) {
      for (std::size_t i = 0; i < entries.count; ++i) out[entries.rows[i]] += entries.values[i] * x[entries.columns[i]];
      return;
    }
    for (std::size_t i = 0; i < entries.count; ++i) {
      const double* const value = entries.values + d * d * i;
      const T* const from = x + entries.columns[i] * width;
      double* const to = out + entries.rows[i] * d * width;
      if (d == 1) {
        for (std::size_t v = 0; v < width; ++v) to[v] += value[0] * from[v];
        continue;
      }
      for (std::size_t v = 0; v < width; ++v) {
        to[v] += value[0] * from[v] + value[1] * from[second + v];
        to[width + v] += value[2] * from[v] + value[3] * from[second + v];
      }
    }
  });
}

template <class T>
void BlockOperator::multiply_chunk(Chunk chunk, const StoredChunk* stored, const T* x, T* y, const Update& update,
                                   double* sums, Workspace& work) const {
  const VectorKernels<T>& kernel = vector_kernels_for<T>();
  const std::size_t width = update.width();
  const std::size_t start = rows_->offset(chunk.first) * width;
  const std::size_t size = rows_->offset(chunk.end) * width - start;
  const auto write_image = [&](double* image) {
    if (stored) {
      write_rows(chunk, image, width, work,
                 [&](double* out) { kernel.multiply(stored->rows, rows_->d(), width, x, out); });
      add_diagonal(chunk, stored->diagonal, x, image, width);
    } else {
      write_rows(chunk, image, width, work, [&](double* out) { multiply_generated(chunk, x, out, width, work); });
      add_diagonal(chunk, work.diagonal.data(), x, image, width);
    }
  };
  if constexpr (std::is_same_v<T, double>) {
    if (update.is_plain()) return write_image(y + start);
  }
  work.image.resize(size);
  write_image(work.image.data());
  const T* const partner = is_square() ? x : y;
  kernel.update_from_doubles(update.factors(), work.image.data(), partner + start, size, y + start, sums);
}

template <class T>
void BlockOperator::multiply(const T* x, T* y, Update& update) const {
  PerWorker<Workspace> work;
  update.split_into(chunks_.size());
  parallel_for(chunks_.size(), [&](std::size_t task, int worker) {
    const StoredChunk* const stored = task < stored_.size() ? &stored_[task] : nullptr;
    multiply_chunk(chunks_[task], stored, x, y, update, update.sums_of(task), work[worker]);
  });
}

template void BlockOperator::multiply(const double*, double*, Update&) const;
template void BlockOperator::multiply(const float*, float*, Update&) const;
template void BlockOperator::multiply_chunk(Chunk, const StoredChunk*, const double*, double*, const Update&, double*,
                                            Workspace&) const;
template void BlockOperator::multiply_chunk(Chunk, const StoredChunk*, const float*, float*, const Update&, double*,
                                            Workspace&) const;

void BlockOperator::scatter_chunk(Chunk chunk, const StoredChunk& stored, const double* x, double* y,
                                  Workspace& work) const {
  const int d = rows_->d();
  const double* const from = read_rows(chunk, x, work);
  for_each_entry(stored.rows, d, [&](std::size_t row, std::size_t column, const double* value) {
    scatter(d, 1, value, from + d * row, y + column);
  });
  add_diagonal(chunk, stored.diagonal, x, y + rows_->offset(chunk.first), 1);
}

void BlockOperator::multiply_transposed(const double* x, double* y, int parts) const {
  const int d = rows_->d();
  const std::size_t dim = columns_->dim();
  const std::size_t second = second_column();
  const std::size_t spare_count = std::max(parts, 1) - 1;
  LargeArray<double> spare(spare_count * dim);
  std::fill_n(y, dim, 0);
  parallel_for(spare_count + 1, [&](std::size_t part, int) {
    double* const sums = part == 0 ? y : spare.data() + (part - 1) * dim;
    Workspace work;
    for (std::size_t task = part; task < chunks_.size(); task += spare_count + 1) {
      check_interrupt();
      if (task < stored_.size()) {
        scatter_chunk(chunks_[task], stored_[task], x, sums, work);
        continue;
      }
      const double* const from = read_rows(chunks_[task], x, work);
      generate(chunks_[task], work, [&](const Entries& entries) {
        for (std::size_t i = 0; i < entries.count; ++i) {
          scatter(d, second, entries.values + d * d * i, from + d * entries.rows[i], sums + entries.columns[i]);
        }
      });
      add_diagonal(chunks_[task], work.diagonal.data(), x, sums + rows_->offset(chunks_[task].first), 1);
    }
  });
  const std::vector<double> ones(spare_count, 1);
  kernels().doubles.combine(spare.data(), dim, spare_count, ones.data(), 1, y, dim, y);
}

double BlockOperator::bilinear(const double* left, const double* right) const {
  const int d = rows_->d();
  const std::size_t second = second_column();
  std::vector<double> sums(chunks_.size());
  PerWorker<Workspace> work;
  parallel_for(chunks_.size(), [&](std::size_t task, int worker) {
    const Chunk chunk = chunks_[task];
    const double* const from = read_rows(chunk, left, work[worker]);
    generate(chunk, work[worker], [&](const Entries& entries) {
      for (std::size_t i = 0; i < entries.count; ++i) __builtin_prefetch(right + entries.columns[i]);
      double sum = 0;
      for (std::size_t i = 0; i < entries.count; ++i) {
        double row[2] = {};
        scatter(d, 1, entries.values + d * d * i, from + d * entries.rows[i], row);
        sum += row[0] * right[entries.columns[i]] + (d == 2 ? row[1] * right[entries.columns[i] + second] : 0);
      }
      sums[task] += sum;
    });
    if (!is_square()) return;
    for (std::size_t orbit = chunk.first; orbit < chunk.end; ++orbit) {
      for (std::size_t i = rows_->offset(orbit); i < rows_->offset(orbit + 1); ++i) {
        sums[task] += work[worker].diagonal[orbit - chunk.first] * left[i] * right[i];
      }
    }
  });
  return static_cast<double>(std::accumulate(sums.begin(), sums.end(), 0.0L));
}

}  // namespace dnspin
