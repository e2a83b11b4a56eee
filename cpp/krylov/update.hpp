// The step y <- a * source + b * y on the columns of a matrix, and the dot product of each column that comes with it.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "kernels/kernels.hpp"

namespace dnspin {

class Update {
 public:
  // y <- source, with no dot products: for doubles, which a product can write straight to y.
  explicit Update(std::size_t width) : a_(width, 1), b_(width, 0), plain_(true) {}
  // With an a and a b for each column.
  Update(std::vector<double> a, std::vector<double> b) : a_(std::move(a)), b_(std::move(b)) {
    reads_y_ = std::any_of(b_.begin(), b_.end(), [](double factor) { return factor != 0; });
  }

  std::size_t width() const { return a_.size(); }
  bool is_plain() const { return plain_; }
  ColumnFactors factors() const { return {a_.data(), b_.data(), width(), reads_y_}; }

  // Each task has sums of its own. They are added in order, so the total does not depend on the number of threads.
  void split_into(std::size_t tasks) { sums_.assign(plain_ ? 0 : tasks * width(), 0); }
  double* sums_of(std::size_t task) { return plain_ ? nullptr : sums_.data() + task * width(); }
  long double total(std::size_t column) const {
    long double sum = 0;
    for (std::size_t at = column; at < sums_.size(); at += width()) sum += sums_[at];
    return sum;
  }

 private:
  std::vector<double> a_, b_, sums_;
  bool plain_ = false, reads_y_ = false;
};

}  // namespace dnspin
