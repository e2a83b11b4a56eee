"""What the paper says of each basis vector |U mu; Gamma r> of a block: its orbit, its stabilizer and its copy."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._engines.space import Space
from dnspin._model.symmetry import core_group
from dnspin._sectors.partitions import kinds_of
from dnspin._sectors.stabilizers import stabilizer_rank


class OrbitLabels:
    """The labels of the basis vectors of a space, as arrays.

    subgroups   for each stabilizer type, the paper's U
    reductions  for each stabilizer type, A^{U Gamma} at the representative whose stabilizer is U itself
    orbit       the orbit of each basis vector
    type        the stabilizer type of each basis vector
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        group = core_group(space.model.group)
        self.subgroups: list[_core.Subgroup] = []
        self.reductions: list[NDArray[np.float64]] = []
        for number, stabilizer in enumerate(space.orbits.stabilizer_types):
            standard, conjugating_element = group.standard_form(stabilizer.subgroup)
            gamma = group.matrix(space.sector.irrep.core, conjugating_element)
            self.subgroups.append(standard)
            self.reductions.append(gamma @ space.basis.reduction(number))
        self.subgroup_names = np.array([group.name(subgroup) for subgroup in self.subgroups], str)
        copies = np.array([reduction.shape[1] for reduction in self.reductions], int)
        if space.sector.complex_basis:
            copies //= 2
        type_of_orbit = space.orbits.types()
        self.orbit = np.repeat(np.arange(space.orbits.size), copies[type_of_orbit])
        self.type = type_of_orbit[self.orbit]

    @cached_property
    def digits(self) -> NDArray[np.uint16]:
        """s - m at each site, for the representative of each orbit."""
        return self.space.orbits.standard_digits()

    def copy(self, index: int) -> int:
        """Give the repetition index of a basis vector, counted from 0."""
        return int(index > 0 and self.orbit[index - 1] == self.orbit[index])

    def partition_counts(self, digits: NDArray[np.uint16]) -> NDArray[np.int16]:
        """Count the sites of each m in some configurations, with a row for each m of each spin."""
        model = self.space.model
        dims = np.array(model.dims)
        counts = []
        for dim, _ in kinds_of(model):
            of_this_spin = digits[..., dims == dim]
            counts += [(of_this_spin == digit).sum(-1, np.int16) for digit in reversed(range(dim))]
        return np.array(counts)

    def _partition_keys(self, digits: NDArray[np.uint16]) -> NDArray[Any]:
        """Descending M, and then ascending counts."""
        return np.vstack([digits.sum(axis=1, dtype=np.int32), self.partition_counts(digits)])

    def paper_order(self) -> NDArray[np.intp]:
        """Sort the basis vectors by partition, and within it by stabilizer."""
        keys = self._partition_keys(self.digits)
        if self.space.sector.flip:  # a vector lies in a partition and in its reverse: take the earlier
            reversed_keys = self._partition_keys(np.array(self.space.model.dims, np.uint16) - 1 - self.digits)
            first_difference = (keys != reversed_keys).argmax(axis=0)[None]
            reverse_is_earlier = np.take_along_axis(reversed_keys < keys, first_difference, 0)
            keys = np.where(reverse_is_earlier, reversed_keys, keys)
        ranks = np.array([stabilizer_rank(subgroup) for subgroup in self.subgroups], int).reshape(-1, 3)
        most_significant_first = [*keys[:, self.orbit], *ranks[self.type].T]
        return np.lexsort(most_significant_first[::-1])
