// The basis of one irrep on a set of orbits: the paper's vectors |U mu; Gamma r>.
#pragma once

#include <memory>
#include <vector>

#include "orbits/orbits.hpp"

namespace dnspin {

// A vector x of the block stands for d partner states. Their amplitudes at the representative of an orbit
// of type V are scale(V) A^V x_orbit, and at the image of the representative under g, Gamma(g) times these.
class Basis {
 public:
  // `flip` is the eigenvalue of spin reversal, if the orbits use it.
  Basis(std::shared_ptr<const Orbits> orbits, const Irrep& irrep, int flip);
  // No basis of a block, but the d amplitudes at each representative, free of any symmetry. As the rows of an
  // operator its orbits may be those of another group. If `reversed`, it stands for their spin-reversed images.
  Basis(std::shared_ptr<const Orbits> orbits, int d, bool reversed);

  const Orbits& orbits() const { return *orbits_; }
  int d() const { return d_; }
  bool is_free() const { return matrices_.empty(); }
  bool is_reversed() const { return reversed_; }
  std::size_t dim() const { return offset(orbits_->size()); }

  // The first basis vector of an orbit. Those of the next orbit follow at once.
  std::size_t offset(std::size_t orbit) const {
    const std::size_t regular = orbits_->regular_count();
    return orbit <= regular ? d_ * orbit : d_ * regular + special_offsets_[orbit - regular];
  }
  int copies(int type) const { return static_cast<int>(reductions_[type].cols()); }
  const SmallMatrix& reduction(int type) const { return reductions_[type]; }
  double scale(int type) const { return scales_[type]; }
  // Gamma(g), for the elements of the group with spin reversal.
  const SmallMatrix& matrix(int element) const { return matrices_[element]; }

  // The d amplitudes of x at the representatives of some orbits; zero where the orbit is kAbsent.
  // Both x and the values have `width` vectors side by side, of doubles or floats.
  template <class T>
  void amplitudes(const T* x, std::size_t width, const std::uint32_t* orbits, std::size_t count, T* values) const;
  // The transpose of that, added to y.
  void add_amplitudes(const double* values, const std::uint32_t* orbits, std::size_t count, double* y) const;
  // The d amplitudes of x at any words. Those of another process's orbits are zero.
  void amplitudes_at(const double* x, std::vector<Word128> words, double* values) const;
  // The vector that has these amplitudes, d at each representative.
  void from_amplitudes(const double* values, double* x) const;
  // Adds the vector with the amplitudes weight * (-1)^(the sum of the digits of these sites) at the representatives.
  template <class T>
  void add_signs(const std::vector<int>& sites, double weight, T* x) const;

 private:
  void number_special_orbits();

  std::shared_ptr<const Orbits> orbits_;
  int d_;
  bool reversed_ = false;
  std::vector<SmallMatrix> matrices_, reductions_;
  std::vector<double> scales_;
  std::vector<std::uint32_t> special_offsets_;
};

}  // namespace dnspin
