// A trial vector of Jastrow's form.
#pragma once

#include <vector>

#include "sublattice/layout.hpp"

namespace dnspin::sublattice {

// The amplitude of a configuration is exp(the sum over i and j of pairs[i N + j] m_i m_j + the sum over i of
// singles[i][digit i]), times -1 for each unit of the digits of the signed sites. The group must keep the exponent,
// and its largest value should be near zero.
struct Jastrow {
  std::vector<double> pairs;
  std::vector<std::vector<double>> singles;
  std::vector<int> signed_sites;
};

// Writes the vector that has this amplitude at one configuration of each orbit. If the Jastrow state lies in the
// sector, that is the state itself.
template <class Real>
void write_jastrow(const Layout& layout, const Jastrow& jastrow, Real* x);

}  // namespace dnspin::sublattice
