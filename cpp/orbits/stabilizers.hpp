// The stabilizer U of a representative, which is the paper's type of its orbit.
#pragma once

#include "orbits/symmetry.hpp"

namespace dnspin {

// The elements that keep a state, in the group with spin reversal if that is used.
struct Stabilizer {
  Subgroup subgroup;  // those that need no spin reversal
  int twist = -1;     // an element that takes the state to its spin-reversed one, if any does

  int order() const { return subgroup.order() * (twist < 0 ? 1 : 2); }
};

// The stabilizer of the state with this word. A diagram with diameters has another word; other states repeat theirs.
Stabilizer stabilizer_of(const Symmetry& symmetry, Word128 word, Word128 other_word);

}  // namespace dnspin
