"""The number of orbits of each stabilizer type, from Burnside's marks and with no enumeration.

A subgroup U fixes fixed(U) = sum_V orbits(V) mark(U, V) configurations, and that system is triangular.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from dnspin import _core
from dnspin._model.model import Model
from dnspin._model.symmetry import core_group
from dnspin._sectors.counting import CycleType, cycle_type, fixed_configurations
from dnspin._sectors.partitions import Part, Partition


def stabilizer_rank(subgroup: _core.Subgroup) -> tuple[int, ...]:
    """Give the key that sorts stabilizers as the paper lists them: D6, D3^0, D2, C2, D1^0, D1^1, C1."""
    return -subgroup.k, -subgroup.order, subgroup.q


def _orbits_by_type(model: Model, fixed: Callable[[CycleType], int]) -> dict[str, int]:
    group = core_group(model.group)
    found: list[tuple[_core.Subgroup, int]] = []
    for u in sorted(group.subgroup_types(), key=stabilizer_rank):
        in_larger = sum(orbits * group.mark(u, v) for v, orbits in found)
        own = fixed(cycle_type(model.group, model.dims, *group.generators_of(u))) - in_larger
        if own:
            found.append((u, own // group.mark(u, u)))
    return {group.name(u): orbits for u, orbits in found}


def orbits_of_magnetization(model: Model, M: Fraction | None) -> dict[str, int]:
    """Count the orbits of each stabilizer type among the configurations of one M, or of all."""
    digit_sum = None if M is None else int(model.highest_m - abs(M))
    return _orbits_by_type(model, lambda cycles: fixed_configurations(cycles, digit_sum))


def _selections(lengths: Sequence[int], available: Sequence[int], sites: int) -> Iterator[tuple[int, ...]]:
    """How many cycles of each length can be taken so that they cover this many sites."""
    most = min(available[0], sites // lengths[0])
    if len(lengths) == 1:
        if most * lengths[0] == sites:
            yield (most,)
        return
    for taken in range(most + 1):
        for rest in _selections(lengths[1:], available[1:], sites - taken * lengths[0]):
            yield (taken, *rest)


def _colourings(cycles: Sequence[tuple[int, int]], part: Part) -> int:
    """The ways to give one m to each cycle (length, how many), so that each m has its number of sites."""
    lengths, numbers = zip(*sorted(cycles, key=lambda cycle: cycle[1]), strict=True)
    ways = Counter({numbers: 1})  # by the cycles that are still free
    for sites in part:
        before = ways
        ways = Counter()
        for free, count in before.items():
            for taken in _selections(lengths, free, sites):
                left = tuple(a - b for a, b in zip(free, taken, strict=True))
                ways[left] += count * math.prod(map(math.comb, free, taken))
    return ways.total()


def orbits_of_partition(model: Model, partition: Partition) -> dict[str, int]:
    """Count the orbits of each stabilizer type among the configurations of one partition."""

    def fixed(cycles: CycleType) -> int:
        return math.prod(
            _colourings([(length, number) for length, dim, number in cycles if dim == len(part)], part)
            for part in partition.parts
        )

    return _orbits_by_type(model, fixed)
