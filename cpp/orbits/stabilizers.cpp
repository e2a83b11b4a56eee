#include "orbits/stabilizers.hpp"

namespace dnspin {

Stabilizer stabilizer_of(const Symmetry& symmetry, Word128 word, Word128 other_word) {
  const Group& group = symmetry.group();
  const std::vector<Word128> images = symmetry.images(word);
  Stabilizer stabilizer;
  stabilizer.subgroup.k = 0;
  // Downwards, so that the least mirror and the least twist remain.
  for (int g = symmetry.order() - 1; g >= 0; --g) {
    if (images[g] != word && images[g] != other_word) continue;
    if (g >= group.order()) {
      stabilizer.twist = g - group.order();
    } else if (group.is_mirror(g)) {
      stabilizer.subgroup.dihedral = true;
      stabilizer.subgroup.q = g - group.n();
    } else {
      ++stabilizer.subgroup.k;
    }
  }
  return stabilizer;
}

}  // namespace dnspin
