// The double cosets V g U, over which the paper's Eq. (8) sums a matrix element.
#pragma once

#include "group/dihedral.hpp"

namespace dnspin {

struct DoubleCoset {
  int representative;
  int size;
  double weight;  // of f(representative) in the paper's Eqs. (15) to (22): size / sqrt(|U| |V|)
};

// All V g U, with the paper's representatives.
std::vector<DoubleCoset> double_cosets(const Group& group, const Subgroup& v, const Subgroup& u);

}  // namespace dnspin
