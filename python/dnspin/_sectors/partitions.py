"""Partitions: how many sites of a configuration have each value of m."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from dnspin._base import limits
from dnspin._base.errors import BeyondLimits
from dnspin._base.numbers import read_integer
from dnspin._base.pickling import public
from dnspin._model.model import Model

Part = tuple[int, ...]  # for the sites of one spin s: how many have m = -s, ..., +s
Kinds = Sequence[tuple[int, int]]  # for each spin, ascending: the states of a site, and the number of sites


@public()
@dataclass(frozen=True, order=True, repr=False)
class Partition:
    """The paper's [k]: the number of sites with m = -s, ..., +s. With mixed spins, each spin has a part of its own.

    Attributes
    ----------
    parts : tuple of tuples of int
        The counts of each spin, with the smallest spin first.

    Examples
    --------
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
        total = Fraction()
        for part in self.parts:
            spin = Fraction(len(part) - 1, 2)
            total += sum((place - spin) * sites for place, sites in enumerate(part) if sites)
        return total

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
        occupied = [(kind, place) for kind, part in enumerate(self.parts) for place, sites in enumerate(part) if sites]
        found = set()
        for (raised_kind, raised), (lowered_kind, lowered) in itertools.product(occupied, repeat=2):
            parts = [list(part) for part in self.parts]
            parts[raised_kind][raised] -= 1
            parts[lowered_kind][lowered] -= 1
            are_two_sites = parts[raised_kind][raised] >= 0
            if are_two_sites and raised + 1 < len(parts[raised_kind]) and lowered > 0:
                parts[raised_kind][raised + 1] += 1
                parts[lowered_kind][lowered - 1] += 1
                found.add(Partition(tuple(map(tuple, parts))))
        return tuple(sorted(found))

    def __repr__(self) -> str:
        gap = "" if max(map(sum, self.parts)) < 10 else ","
        return f"[{'|'.join(gap.join(map(str, part)) for part in self.parts)}]"


def _multinomial(counts: Sequence[int]) -> int:
    return math.prod(map(math.comb, itertools.accumulate(counts), counts))


def kinds_of(model: Model) -> Kinds:
    """List the kinds of site that a model has."""
    return sorted(model.dim_counts.items())


def split_counts(counts: Iterable[int], kinds: Kinds) -> Partition:
    """Make a partition of the counts of all kinds of site, one kind after another."""
    rest = iter(counts)
    return Partition(tuple(tuple(itertools.islice(rest, dim)) for dim, _ in kinds))


def read_partition(value: Any, kinds: Kinds) -> Partition:
    """Check a Partition, its counts, or text such as "141", "[1,4,1]" or "[11|020]"."""
    example = Partition(tuple((0,) * (dim - 1) + (sites,) for dim, sites in kinds))
    problem = (
        f"partition = {value!r} is not valid: give the number of sites with each m from -s to +s, such as "
        f'"{example}" or {example.counts}'
    )
    if isinstance(value, Partition):
        counts = list(value.counts)
    elif isinstance(value, str):
        text = value.strip("[]() ")
        if not re.fullmatch(r"[\d\s,|]+", text):
            raise ValueError(problem)
        is_separated = re.search(r"[,\s]", text)  # else each digit is a count
        counts = [int(word) for word in re.findall(r"\d+" if is_separated else r"\d", text)]
    elif isinstance(value, Iterable):
        counts = [read_integer(k, "a count of partition", 0) for k in value]
    else:
        raise TypeError(problem)
    partition = split_counts(counts, kinds)
    if len(counts) != len(example.counts) or [*map(sum, partition.parts)] != [sites for _, sites in kinds]:
        raise ValueError(problem)
    return partition


class _Choice(NamedTuple):
    """A point in the search for partitions: how many sites of this kind have this digit?"""

    kind: int
    digit: int
    sites: int  # of this kind that have no digit yet
    digit_sum: int  # that is still to be reached


def _first_choice(kinds: Kinds, kind: int, digit_sum: int) -> _Choice | None:
    if kind == len(kinds):
        return None
    dim, sites = kinds[kind]
    return _Choice(kind, dim - 1, sites, digit_sum)


def _answers(kinds: Kinds, choice: _Choice) -> Iterator[tuple[int, _Choice | None]]:
    """Each count from which the digit sum can still be reached, with the choice that follows it."""
    kind, digit, sites, digit_sum = choice
    if digit == 0:
        yield sites, _first_choice(kinds, kind + 1, digit_sum)
        return
    most_from_later_kinds = sum((dim - 1) * number for dim, number in kinds[kind + 1 :])
    fewest = max(0, digit_sum - most_from_later_kinds - (digit - 1) * sites)
    for count in range(fewest, min(sites, digit_sum // digit) + 1):
        yield count, _Choice(kind, digit - 1, sites - count, digit_sum - count * digit)


def partitions_of(kinds: Kinds, digit_sum: int) -> Iterator[Partition]:
    """Generate the partitions with this sum of the digits s - m, ascending. No branch of the search is a dead end."""
    first = _first_choice(kinds, 0, digit_sum)
    assert first is not None
    counts: list[int] = []
    open_choices = [_answers(kinds, first)]  # a stack, since a large spin would exhaust Python's recursion
    while open_choices:
        answer = next(open_choices[-1], None)
        if answer is None:
            open_choices.pop()
            continue
        count, following = answer
        counts[len(open_choices) - 1 :] = [count]
        if following is None:
            yield split_counts(counts, kinds)
        else:
            open_choices.append(_answers(kinds, following))


def _gaussian_product(boxes: Iterable[tuple[int, int]], power: int) -> int:
    """The coefficient of x^power in the product of the Gaussian binomials [a + b, a] of some boxes (a, b).

    In one of them it counts the ways to write `power` as a sum of at most a numbers, each at most b.
    """
    sides = [sorted(box) for box in boxes]
    steps = power * sum(short for short, _ in sides)
    limits.PARTITION_STEPS.require(steps, "counting these partitions", "use a smaller N or s", BeyondLimits)
    series = [1] + [0] * power
    for short, long in sides:
        for i in range(1, short + 1):  # times (1 - x^(long + i)) / (1 - x^i)
            for n in range(power, long + i - 1, -1):
                series[n] -= series[n - long - i]
            for n in range(i, power + 1):
                series[n] += series[n - i]
    return series[power]


def count_partitions(kinds: Kinds, digit_sum: int | None) -> int:
    """Count the partitions with this sum of the digits s - m, or all."""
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
    """Generate the ordered partitions: descending, as the paper lists them."""
    dim, sites = kinds[0]
    others = kinds[1:]
    for part in _descending(sites, dim, sites):
        for rest in ordered_partitions_of(others) if others else [Partition(())]:
            yield Partition((part, *rest.parts))


def count_ordered_partitions(kinds: Kinds) -> int:
    """Count the ordered partitions."""
    return math.prod(_gaussian_product([(dim, sites)], sites) for dim, sites in kinds)
