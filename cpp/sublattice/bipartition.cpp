#include "sublattice/bipartition.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <tuple>

#include "group/elements.hpp"

namespace dnspin::sublattice {
namespace {

std::vector<int> identity_of(std::size_t sites) {
  std::vector<int> images(sites);
  std::iota(images.begin(), images.end(), 0);
  return images;
}

void require_symmetry(const std::vector<int>& images, const std::vector<int>& site_dims) {
  const std::vector<int> sites = identity_of(site_dims.size());
  if (!std::is_permutation(images.begin(), images.end(), sites.begin(), sites.end())) {
    throw std::invalid_argument("a generator is not a permutation of the sites");
  }
  for (const int site : sites) {
    if (site_dims[images[site]] != site_dims[site]) throw std::invalid_argument("a generator mixes unequal spins");
  }
}

}  // namespace

Bipartition::Bipartition(const std::vector<int>& site_dims, const std::vector<int>& row_sites, int n,
                         const std::vector<int>& rotation, const std::optional<std::vector<int>>& reflection,
                         const Irrep& irrep, int flip)
    : d_(irrep.dim()), has_flip_(flip != 0), is_complex_(irrep.dim() == 2 && !reflection) {
  if (std::abs(flip) > 1) throw std::invalid_argument("flip must be -1, 0 or 1");
  split_sites(site_dims, row_sites);
  require_symmetry(rotation, site_dims);
  if (reflection) require_symmetry(*reflection, site_dims);

  const Group group(n, reflection.has_value());
  std::vector<int> images = identity_of(site_dims.size());
  for (int spatial = 0; spatial < group.order(); ++spatial) {
    if (spatial == n) images = *reflection;
    add_element(spatial, images);
    for (int& image : images) image = rotation[image];
  }
  std::sort(elements_.begin(), elements_.end(), [](const Element& g, const Element& h) {
    return std::tie(g.exchanges, g.flips, g.spatial) < std::tie(h.exchanges, h.flips, h.spatial);
  });
  tabulate(group, irrep, flip);
}

void Bipartition::split_sites(const std::vector<int>& site_dims, const std::vector<int>& row_sites) {
  for (int site = 0; site < static_cast<int>(site_dims.size()); ++site) {
    if (site_dims[site] < 1) throw std::invalid_argument("a site has no states");
    const Side side = std::count(row_sites.begin(), row_sites.end(), site) ? kRows : kColumns;
    sides_.push_back(side);
    places_.push_back(static_cast<int>(sites_[side].size()));
    sites_[side].push_back(site);
    dims_[side].push_back(site_dims[site]);
  }
  if (sites_[kRows].empty() || sites_[kColumns].empty()) throw std::invalid_argument("a sublattice has no sites");
}

void Bipartition::add_element(int spatial, const std::vector<int>& images) {
  const bool exchanges = sides_[images[0]] != sides_[0];
  for (int site = 0; site < site_count(); ++site) {
    if ((sides_[images[site]] != sides_[site]) != exchanges) {
      throw std::invalid_argument("the group neither keeps nor exchanges the sublattices");
    }
  }
  elements_.push_back({spatial, false, exchanges, images});
  if (has_flip_) elements_.push_back({spatial, true, exchanges, images});
  if (!exchanges) ++spatial_order_;
}

void Bipartition::tabulate(const Group& group, const Irrep& irrep, int flip) {
  std::vector<int> numbers(2 * group.order());
  for (int g = 0; g < order(); ++g) numbers[2 * elements_[g].spatial + elements_[g].flips] = g;
  for (const Element& g : elements_) {
    for (const Element& h : elements_) {
      products_.push_back(numbers[2 * dnspin::product(group, g.spatial, h.spatial) + (g.flips != h.flips)]);
    }
    inverses_.push_back(numbers[2 * dnspin::inverse(group, g.spatial) + g.flips]);
    const SmallMatrix gamma = group.matrix(irrep, g.spatial);
    for (int entry = 0; entry < d_ * d_; ++entry) {
      matrices_.push_back(gamma(entry / d_, entry % d_) * (g.flips ? flip : 1));
    }
  }
}

int Bipartition::highest_sum(Side side) const {
  return std::accumulate(dims_[side].begin(), dims_[side].end(), 0) - static_cast<int>(dims_[side].size());
}

void Bipartition::move(int g, Side side, const Digits& digits, Digits& image) const {
  const Element& element = elements_[g];
  image.resize(digits.size());
  for (std::size_t place = 0; place < digits.size(); ++place) {
    const int digit = element.flips ? dims_[side][place] - 1 - digits[place] : digits[place];
    image[places_[element.images[sites_[side][place]]]] = digit;
  }
}

// R (k alpha, beta) = (R beta, h R^-1 alpha) with h = R k R, which lies in K. The inverse of h does the rest.
Bipartition::Image Bipartition::transposed(int k) const {
  const int element = inverse(product(exchange(), product(k, exchange())));
  return {element, product(element, exchange())};
}

}  // namespace dnspin::sublattice
