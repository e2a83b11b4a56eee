// The configurations of one sublattice that have one digit sum, numbered in lexicographic order.
#pragma once

#include <cstdint>
#include <vector>

#include "sublattice/bipartition.hpp"

namespace dnspin::sublattice {

class Ranking {
 public:
  // For all sums up to the highest.
  Ranking(const std::vector<int>& dims, int highest_sum);

  std::size_t count(int sum) const;
  std::size_t rank(const Digits& digits, int sum) const {
    std::size_t rank = 0;
    for (std::size_t place = 0; place < digits.size(); ++place) {
      rank += before(place, sum)[digits[place]];
      sum -= digits[place];
    }
    return rank;
  }
  Digits configuration(std::size_t rank, int sum) const;

 private:
  // For each digit, in how many ways the sites from `place` on make up the sum with a lower digit at that place.
  const std::uint32_t* before(std::size_t place, int sum) const { return &before_[(place * sums_ + sum) * stride_]; }

  std::vector<int> dims_;
  std::size_t sums_, stride_;
  std::vector<std::uint32_t> before_;
};

}  // namespace dnspin::sublattice
