// The factors of y <- a * source + b * y on their way into the core, and the dot products on their way out.
#pragma once

#include <optional>

#include "bindings/bindings.hpp"
#include "krylov/update.hpp"

namespace dnspin {

// One number for all columns, or one for each run of equally many: a complex column is two real ones.
using Factors = std::optional<Input<double>>;

inline std::vector<double> for_each_column(const Input<double>& factors, std::size_t width) {
  const std::size_t given = factors.size();
  if (given == 0 || width % given != 0) throw std::invalid_argument("the factors do not fit the columns");
  std::vector<double> spread(width);
  for (std::size_t column = 0; column < width; ++column) spread[column] = factors.data()[column / (width / given)];
  return spread;
}

// Runs call(update) without the GIL. Returns a dot product for each a, or None if there are no factors.
template <class T, class Call>
py::object updating(std::size_t width, const Factors& a, const Factors& b, Call call) {
  if (!a || !b) {
    if (sizeof(T) != sizeof(double)) throw std::invalid_argument("single precision needs both factors");
    Update update(width);
    without_gil([&] { call(update); });
    return py::none();
  }
  Update update(for_each_column(*a, width), for_each_column(*b, width));
  without_gil([&] { call(update); });
  std::vector<double> totals(a->size());
  for (std::size_t column = 0; column < width; ++column) {
    totals[column / (width / totals.size())] += static_cast<double>(update.total(column));
  }
  if (a->ndim() == 0) return py::float_(totals[0]);
  return py::array_t<double>(totals.size(), totals.data());
}

}  // namespace dnspin
