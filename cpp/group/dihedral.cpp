#include "group/dihedral.hpp"

#include <stdexcept>

namespace dnspin {

// The bound keeps the numbers of the elements, and their sums, within an int.
Group::Group(int n, bool has_mirrors) : n_(n), has_mirrors_(has_mirrors) {
  if (n < 1 || n > (1 << 29)) throw std::invalid_argument("the order of the rotation must be 1 to 2^29");
}

}  // namespace dnspin
