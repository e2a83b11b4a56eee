#include "group/elements.hpp"

namespace dnspin {

// The paper's Eq. (3).
int product(const Group& group, int g, int h) {
  const int j = group.is_mirror(g) ? g - h : g + h;
  return group.is_mirror(g) == group.is_mirror(h) ? group.rotation(j) : group.mirror(j);
}

int inverse(const Group& group, int g) { return group.is_mirror(g) ? g : group.rotation(-g); }

// The paper's section "Classes and irreps".
std::vector<std::vector<int>> conjugacy_classes(const Group& group) {
  const int n = group.n();
  std::vector<std::vector<int>> classes;
  for (int j = 0; j < n; ++j) {
    const int partner = group.has_mirrors() ? inverse(group, j) : j;
    if (partner == j) classes.push_back({j});
    if (partner > j) classes.push_back({j, partner});
  }
  if (!group.has_mirrors()) return classes;
  const int kinds_of_mirror = n % 2 == 0 ? 2 : 1;
  for (int first = 0; first < kinds_of_mirror; ++first) {
    classes.emplace_back();
    for (int j = first; j < n; j += kinds_of_mirror) classes.back().push_back(group.mirror(j));
  }
  return classes;
}

}  // namespace dnspin
