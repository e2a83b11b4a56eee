#include "sublattice/ranking.hpp"

#include <algorithm>
#include <stdexcept>

namespace dnspin::sublattice {
namespace {

// Counts stop here, so that the sum of two does not overflow.
constexpr std::uint32_t kTooMany = 0x7fffffff;

}  // namespace

Ranking::Ranking(const std::vector<int>& dims, int highest_sum)
    : dims_(dims),
      sums_(highest_sum + 1),
      stride_(*std::max_element(dims.begin(), dims.end()) + 1),
      before_(dims.size() * sums_ * stride_) {
  const auto ways = [&](std::size_t place, int sum) -> std::uint32_t {
    if (sum < 0) return 0;
    if (place == dims_.size()) return sum == 0;
    return before(place, sum)[dims_[place]];
  };
  for (std::size_t place = dims.size(); place-- > 0;) {
    for (int sum = 0; sum <= highest_sum; ++sum) {
      std::uint32_t* const counts = &before_[(place * sums_ + sum) * stride_];
      for (int digit = 0; digit < dims[place]; ++digit) {
        counts[digit + 1] = std::min(counts[digit] + ways(place + 1, sum - digit), kTooMany);
      }
    }
  }
}

std::size_t Ranking::count(int sum) const {
  const std::uint32_t count = before(0, sum)[dims_[0]];
  if (count == kTooMany) throw std::length_error("a sublattice has more than 2^31 configurations of one M");
  return count;
}

Digits Ranking::configuration(std::size_t rank, int sum) const {
  Digits digits(dims_.size());
  for (std::size_t place = 0; place < digits.size(); ++place) {
    const std::uint32_t* const counts = before(place, sum);
    while (counts[digits[place] + 1] <= rank) ++digits[place];
    rank -= counts[digits[place]];
    sum -= digits[place];
  }
  return digits;
}

}  // namespace dnspin::sublattice
