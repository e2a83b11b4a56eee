// The sites in two sublattices, and a group that keeps or exchanges the two.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "group/dihedral.hpp"

namespace dnspin::sublattice {

// The amplitudes of a state form a table. The configuration of one sublattice names the row, the other the column.
enum Side { kRows, kColumns };

constexpr Side other(Side side) { return side == kRows ? kColumns : kRows; }

// s - m for each site of one sublattice.
using Digits = std::vector<int>;

// The elements are numbered afresh. First come those that keep each sublattice, the subgroup K, and among these
// first those that do not reverse the spins. Element 0 is the identity.
class Bipartition {
 public:
  // `rotation` and `reflection` list each site's image. `flip` is the eigenvalue of spin reversal, or 0 if the group
  // is without it.
  Bipartition(const std::vector<int>& site_dims, const std::vector<int>& row_sites, int n,
              const std::vector<int>& rotation, const std::optional<std::vector<int>>& reflection, const Irrep& irrep,
              int flip);

  int site_count() const { return static_cast<int>(sides_.size()); }
  Side side_of(int site) const { return sides_[site]; }
  // The position of a site within its sublattice.
  int place_of(int site) const { return places_[site]; }
  const std::vector<int>& sites(Side side) const { return sites_[side]; }
  const std::vector<int>& dims(Side side) const { return dims_[side]; }
  int highest_sum(Side side) const;

  int order() const { return static_cast<int>(elements_.size()); }
  bool has_flip() const { return has_flip_; }
  // The order of K without spin reversal. The element of this number is spin reversal itself, if the group has it.
  int spatial_order() const { return spatial_order_; }
  int keeping_order() const { return has_flip_ ? 2 * spatial_order_ : spatial_order_; }
  bool has_exchange() const { return order() > keeping_order(); }
  // An element R that exchanges the sublattices. It reverses the spins if the group can.
  int exchange() const { return order() - 1; }

  int product(int g, int h) const { return products_[g * order() + h]; }
  int inverse(int g) const { return inverses_[g]; }
  // The image of a configuration of one side. It lies on the other side if g exchanges them.
  void move(int g, Side side, const Digits& digits, Digits& image) const;

  // A state has d real components at each configuration, and psi(g c) = matrix(g) psi(c); d x d numbers, by rows.
  int d() const { return d_; }
  const double* matrix(int g) const { return &matrices_[g * d_ * d_]; }
  // Whether the two components are the real and the imaginary part of one amplitude.
  bool is_complex() const { return is_complex_; }

  // The amplitude at the k-th configuration of one pair, times matrix(carrier), is that at `element` of another.
  struct Image {
    int element, carrier;
  };
  // From the pair (alpha, beta) to the pair (R beta, R^-1 alpha).
  Image transposed(int k) const;

 private:
  struct Element {
    int spatial;  // as the Group numbers it
    bool flips, exchanges;
    std::vector<int> images;
  };

  void split_sites(const std::vector<int>& site_dims, const std::vector<int>& row_sites);
  void add_element(int spatial, const std::vector<int>& images);
  void tabulate(const Group& group, const Irrep& irrep, int flip);

  std::vector<Side> sides_;
  std::vector<int> places_;
  std::vector<int> sites_[2], dims_[2];
  std::vector<Element> elements_;
  std::vector<int> products_, inverses_;
  std::vector<double> matrices_;
  int spatial_order_ = 0;
  int d_;
  bool has_flip_, is_complex_;
};

}  // namespace dnspin::sublattice
