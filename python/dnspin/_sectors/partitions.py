"""Partitions: how many sites of a configuration have each value of m."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dnspin._base.numbers import read_integer
from dnspin._base.pickling import public
from dnspin._model.model import Model

Part = tuple[int, ...]  # for the sites of one spin s: how many have m = -s, ..., +s
Kinds = Sequence[tuple[int, int]]  # for each spin, ascending: the states of a site, and the number of sites


@public()
@dataclass(frozen=True, order=True, repr=False)
class Partition:
    """The paper's [k]: the number of sites with m = -s, ..., +s. With mixed spins, each spin has a part of its own.

    >>> k = dn.Classification(dn.Ring(6, s=1)).partition("141")
    >>> k, k.counts, k.size, int(k.M), k.ordered, k.neighbors
    ([141], (1, 4, 1), 30, 0, [411], ([060], [141], [222]))
    """

    parts: tuple[Part, ...]

    @property
    def counts(self) -> tuple[int, ...]:
        """The parts in one tuple, with the smallest spin first."""
        return tuple(itertools.chain(*self.parts))

    @property
    def size(self) -> int:
        """The number of configurations: N! / (k_-s! ... k_s!), multiplied over the parts."""
        return math.prod(map(_multinomial, self.parts))

    @property
    def M(self) -> Fraction:
        """The sum of m k_m."""
        return Fraction(sum((2 * i + 1 - len(part)) * k for part in self.parts for i, k in enumerate(part)), 2)

    @property
    def ordered(self) -> Partition:
        """The ordered partition, with descending counts. It alone decides how the configurations fall into orbits."""
        return Partition(tuple(tuple(sorted(part, reverse=True)) for part in self.parts))

    @property
    def rearrangements(self) -> int:
        """How many partitions have the same ordered partition: (2s + 1)! over the factorials of the repeats."""
        return math.prod(_multinomial([part.count(k) for k in set(part)]) for part in self.parts)

    @property
    def neighbors(self) -> tuple[Partition, ...]:
        """The partitions to which a term s+_i s-_j with i != j leads: the edges of the paper's graph, loops too."""
        places = [(kind, i) for kind, part in enumerate(self.parts) for i, k in enumerate(part) if k]
        found = set()
        for (up, i), (down, j) in itertools.product(places, repeat=2):
            if i + 1 < len(self.parts[up]) and j > 0 and ((up, i) != (down, j) or self.parts[up][i] > 1):
                parts = [list(part) for part in self.parts]
                for kind, place, change in ((up, i, -1), (up, i + 1, 1), (down, j, -1), (down, j - 1, 1)):
                    parts[kind][place] += change
                found.add(Partition(tuple(map(tuple, parts))))
        return tuple(sorted(found))

    def __repr__(self) -> str:
        gap = "" if max(map(sum, self.parts)) < 10 else ","
        return f"[{'|'.join(gap.join(map(str, part)) for part in self.parts)}]"


def _multinomial(counts: Sequence[int]) -> int:
    return math.prod(map(math.comb, itertools.accumulate(counts), counts))


def kinds_of(model: Model) -> Kinds:
    return sorted(model.dim_counts.items())


def split_counts(counts: Iterable[int], kinds: Kinds) -> Partition:
    rest = iter(counts)
    return Partition(tuple(tuple(itertools.islice(rest, dim)) for dim, _ in kinds))


def read_partition(value: Any, kinds: Kinds) -> Partition:
    """From a Partition, its counts, or text such as "141", "[1,4,1]" or "[11|020]"."""
    example = Partition(tuple((0,) * (dim - 1) + (sites,) for dim, sites in kinds))
    problem = (
        f"partition = {value!r} is not valid: give the number of sites with each m from -s to +s, such as "
        f'"{example}" or {example.counts}'
    )
    if isinstance(value, Partition):
        counts = list(value.counts)
    elif isinstance(value, str):
        if not re.fullmatch(r"[\d\s,|]+", text := value.strip("[]() ")):
            raise ValueError(problem)
        counts = [int(word) for word in re.findall(r"\d+" if re.search(r"[,\s]", text) else r"\d", text)]
    elif isinstance(value, Iterable):
        counts = [read_integer(k, "a count of partition", 0) for k in value]
    else:
        raise TypeError(problem)
    partition = split_counts(counts, kinds)
    if len(counts) != len(example.counts) or [*map(sum, partition.parts)] != [sites for _, sites in kinds]:
        raise ValueError(problem)
    return partition


def partitions_of(kinds: Kinds, digit_sum: int) -> Iterator[Partition]:
    """Those with this sum of the digits s - m, ascending. No branch of the search is a dead end."""
    counts: list[int] = []

    def choices(kind: int, digit: int, sites: int, left: int) -> Iterator[tuple[int, int, int, int]]:
        """Sets how many of the sites have this digit, and gives what is then left to choose."""
        later = sum((dim - 1) * number for dim, number in kinds[kind + 1 :])
        fewest = max(0, left - later - (digit - 1) * sites) if digit else sites
        for k in range(fewest, (min(sites, left // digit) if digit else sites) + 1):
            counts.append(k)
            if digit:
                yield kind, digit - 1, sites - k, left - k * digit
            elif kind + 1 < len(kinds):
                yield kind + 1, kinds[kind + 1][0] - 1, kinds[kind + 1][1], left
            else:
                yield len(kinds), 0, 0, 0
            counts.pop()

    stack = [choices(0, kinds[0][0] - 1, kinds[0][1], digit_sum)]
    while stack:
        if (rest := next(stack[-1], None)) is None:
            stack.pop()
        elif rest[0] == len(kinds):
            yield split_counts(counts, kinds)
        else:
            stack.append(choices(*rest))


def _gaussian_product(boxes: Iterable[tuple[int, int]], power: int) -> int:
    """The coefficient of x^power in the product of the Gaussian binomials [a + b, a] of some boxes (a, b).

    In one of them it counts the ways to write `power` as a sum of at most a numbers, each at most b.
    """
    series = [1] + [0] * power
    for short, long in map(sorted, boxes):
        for i in range(1, short + 1):  # times (1 - x^(long + i)) / (1 - x^i)
            for n in range(power, long + i - 1, -1):
                series[n] -= series[n - long - i]
            for n in range(i, power + 1):
                series[n] += series[n - i]
    return series[power]


def count_partitions(kinds: Kinds, digit_sum: int | None) -> int:
    if digit_sum is None:
        return math.prod(math.comb(sites + dim - 1, sites) for dim, sites in kinds)
    return _gaussian_product(((dim - 1, sites) for dim, sites in kinds), digit_sum)


def _descending(total: int, length: int, largest: int) -> Iterator[Part]:
    if total == 0:
        yield (0,) * length
        return
    for first in range(min(total, largest), (total - 1) // length, -1):
        yield from ((first, *rest) for rest in _descending(total - first, length - 1, first))


def ordered_partitions_of(kinds: Kinds) -> Iterator[Partition]:
    """Descending, as the paper lists them."""
    (dim, sites), others = kinds[0], kinds[1:]
    for part in _descending(sites, dim, sites):
        for rest in ordered_partitions_of(others) if others else [Partition(())]:
            yield Partition((part, *rest.parts))


def count_ordered_partitions(kinds: Kinds) -> int:
    return math.prod(_gaussian_product([(dim, sites)], sites) for dim, sites in kinds)
