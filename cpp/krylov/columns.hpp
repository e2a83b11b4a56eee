// Lanczos recurrences that run side by side, one in each column of a matrix. Results do not depend on the number
// of threads.
#pragma once

#include <cstddef>

namespace dnspin {

constexpr std::size_t kColumns = 8;

// With u the `current` column, p the `previous` one and w the column of `image`, which holds H u:
//   alpha = u . w * scale^2,  w = scale * (w - alpha * u) - recoil * p,  square = w . w.
// The columns are never normalized: `scales` holds 1 / |u|. An element is `parts` doubles, 1 if real and 2 if complex.
void lanczos_columns(std::size_t rows, std::size_t parts, const double* previous, const double* current, double* image,
                     const double* scales, const double* recoils, double* alphas, double* squares);

}  // namespace dnspin
