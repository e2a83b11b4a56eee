#include "bases/basis.hpp"

#include <cmath>
#include <stdexcept>

#include "group/reduction_coefficients.hpp"

namespace dnspin {
namespace {

// Some tens of microseconds of work.
constexpr std::size_t kOrbitsPerRange = 8192;
// How far a gather looks ahead to hide the latency of memory.
constexpr std::size_t kPrefetchedOrbits = 32;

// The combinations of the columns of `a` that the matrix leaves unchanged. Its square does so with all.
SmallMatrix invariant_part(const SmallMatrix& a, const SmallMatrix& matrix) {
  if (a.cols() == 0) return a;
  const SmallMatrix b = b_coefficients(a, a, matrix);
  if (a.cols() == 1) return a.leftCols(b(0, 0) > 0 ? 1 : 0);
  const Eigen::Matrix2d projector = (Eigen::Matrix2d::Identity() + Eigen::Matrix2d(b)) / 2;
  const long rank = std::lround(projector.trace());
  if (rank != 1) return a.leftCols(rank);
  // Any column that is not small spans the range. The diagonal is cos^2 and sin^2 of a rational angle, which can be 1/4
  // or 1/2 but not this, so that rounding never decides the sign of a basis vector.
  constexpr double kNotSmall = 0.3;
  return a.lazyProduct(projector.col(projector(0, 0) > kNotSmall ? 0 : 1).normalized());
}

}  // namespace

Basis::Basis(std::shared_ptr<const Orbits> orbits, const Irrep& irrep, int flip)
    : orbits_(std::move(orbits)), d_(irrep.dim()) {
  const Symmetry& symmetry = orbits_->symmetry();
  const Group& group = symmetry.group();
  if (std::abs(flip) != (symmetry.has_flip() ? 1 : 0)) throw std::invalid_argument("flip does not fit the orbits");
  for (int g = 0; g < symmetry.order(); ++g) {
    matrices_.push_back(group.matrix(irrep, g % group.order()) * (g < group.order() ? 1 : flip));
  }
  // In a cyclic group the two components of E_p are the real and the imaginary part of one state.
  const double partners = group.has_mirrors() ? d_ : 1;
  for (const Stabilizer& stabilizer : orbits_->stabilizer_types()) {
    // The paper fixes A, and so all signs, at the member of the orbit that has the standard stabilizer.
    const auto [standard, turns] = group.standard_form(stabilizer.subgroup);
    SmallMatrix a = matrices_[turns].transpose().lazyProduct(group.reduction(irrep, standard));
    if (stabilizer.twist >= 0) a = invariant_part(a, matrices_[group.order() + stabilizer.twist]);
    reductions_.push_back(a);
    scales_.push_back(std::sqrt(partners * stabilizer.order() / symmetry.order()));
  }
  number_special_orbits();
}

Basis::Basis(std::shared_ptr<const Orbits> orbits, int d, bool reversed)
    : orbits_(std::move(orbits)), d_(d), reversed_(reversed) {
  if (d != 1 && d != 2) throw std::invalid_argument("d must be 1 or 2");
  reductions_.assign(orbits_->stabilizer_types().size(), SmallMatrix::Identity(d, d));
  scales_.assign(reductions_.size(), 1);
  number_special_orbits();
}

void Basis::number_special_orbits() {
  special_offsets_.assign(1, 0);
  for (std::size_t orbit = orbits_->regular_count(); orbit < orbits_->size(); ++orbit) {
    special_offsets_.push_back(special_offsets_.back() + copies(orbits_->type(orbit)));
  }
  if (dim() >= kAbsent) throw std::length_error("more than 2^32 basis vectors in one process");
}

template <class T>
void Basis::amplitudes(const T* x, std::size_t width, const std::uint32_t* orbits, std::size_t count, T* values) const {
  const std::size_t regular = orbits_->regular_count();
  const std::size_t stride = d_ * width;
  const double regular_scale = scale(0);
  parallel_ranges(count, kOrbitsPerRange, [&](std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      const std::size_t ahead = i + kPrefetchedOrbits;
      if (ahead < end && orbits[ahead] < regular) __builtin_prefetch(x + stride * orbits[ahead]);
      T* const value = values + stride * i;
      if (orbits[i] < regular) {
        for (std::size_t k = 0; k < stride; ++k) value[k] = regular_scale * x[stride * orbits[i] + k];
        continue;
      }
      std::fill_n(value, stride, 0);
      if (orbits[i] >= orbits_->size()) continue;
      const int type = orbits_->type(orbits[i]);
      for (int r = 0; r < copies(type); ++r) {
        const T* const component = x + (offset(orbits[i]) + r) * width;
        for (int c = 0; c < d_; ++c) {
          const double factor = scale(type) * reduction(type)(c, r);
          for (std::size_t v = 0; v < width; ++v) value[c * width + v] += factor * component[v];
        }
      }
    }
  });
}

template void Basis::amplitudes(const double*, std::size_t, const std::uint32_t*, std::size_t, double*) const;
template void Basis::amplitudes(const float*, std::size_t, const std::uint32_t*, std::size_t, float*) const;

void Basis::add_amplitudes(const double* values, const std::uint32_t* orbits, std::size_t count, double* y) const {
  for (std::size_t i = 0; i < count; ++i) {
    if (orbits[i] >= orbits_->size()) continue;
    const int type = orbits_->type(orbits[i]);
    for (int r = 0; r < copies(type); ++r) {
      for (int c = 0; c < d_; ++c) y[offset(orbits[i]) + r] += scale(type) * reduction(type)(c, r) * values[d_ * i + c];
    }
  }
}

void Basis::amplitudes_at(const double* x, std::vector<Word128> words, double* values) const {
  if (is_free()) throw std::invalid_argument("free amplitudes are known at the representatives only");
  std::vector<std::uint16_t> elements(words.size());
  std::vector<std::uint32_t> found(words.size());
  parallel_ranges(words.size(), kOrbitsPerRange, [&](std::size_t first, std::size_t end) {
    std::vector<Word128> part(words.begin() + first, words.begin() + end);
    orbits_->bring_to_representatives(part, elements.data() + first);
    orbits_->find_wide(part, found.data() + first);
  });
  amplitudes(x, 1, found.data(), found.size(), values);
  for (std::size_t i = 0; i < words.size(); ++i) {
    Eigen::Map<Eigen::VectorXd> value(values + d_ * i, d_);
    value = SmallMatrix(matrix(elements[i]).transpose().lazyProduct(value));
  }
}

void Basis::from_amplitudes(const double* values, double* x) const {
  parallel_ranges(orbits_->size(), kOrbitsPerRange, [&](std::size_t first, std::size_t end) {
    for (std::size_t orbit = first; orbit < end; ++orbit) {
      const int type = orbits_->type(orbit);
      const Eigen::Map<const Eigen::VectorXd> value(values + d_ * orbit, d_);
      for (int r = 0; r < copies(type); ++r) x[offset(orbit) + r] = reduction(type).col(r).dot(value) / scale(type);
    }
  });
}

template <class T>
void Basis::add_signs(const std::vector<int>& sites, double weight, T* x) const {
  const Symmetry& symmetry = orbits_->symmetry();
  Word128 mask = 0;
  for (const int site : sites) {
    symmetry.require_site(site);
    mask |= Word128{1} << symmetry.shift(site);
  }
  parallel_ranges(orbits_->size(), kOrbitsPerRange, [&](std::size_t first, std::size_t end) {
    for (std::size_t orbit = first; orbit < end; ++orbit) {
      const Word128 odd = orbits_->representative(orbit) & mask;
      const int sign = __builtin_parityll(Word64(odd) ^ Word64(odd >> 64)) ? -1 : 1;
      const int type = orbits_->type(orbit);
      if (copies(type) > 0) x[offset(orbit)] += sign * weight * reduction(type)(0, 0) * scale(0) / scale(type);
    }
  });
}

template void Basis::add_signs(const std::vector<int>&, double, double*) const;
template void Basis::add_signs(const std::vector<int>&, double, float*) const;

}  // namespace dnspin
