"""The sizes of sectors, from characters: n(Gamma) = sum_g chi(g) fixed(g) / |G|.

fixed(g) counts the configurations that the element g leaves as they are: those that are constant on its cycles.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._base import limits
from dnspin._base.errors import BeyondLimits
from dnspin._base.numbers import RealLike
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model, read_model
from dnspin._model.symmetry import SymmetryGroup, core_group, cycles_of
from dnspin._sectors.labels import Labels, read_labels

_WORTH_GMP = 200_000  # bits; for a smaller number, importing gmpy2 takes longer than Python's own arithmetic


class Cycles(NamedTuple):
    """Cycles of sites that are alike."""

    length: int
    dim: int  # the states of each of their sites
    number: int


CycleType = tuple[Cycles, ...]


def _type_of(cycles: Iterable[Any], dims: tuple[int, ...]) -> CycleType:
    numbers = Counter((len(cycle), dims[min(cycle)]) for cycle in cycles)
    return tuple(Cycles(length, dim, number) for (length, dim), number in sorted(numbers.items()))


@lru_cache(maxsize=1024)
def cycle_type(group: SymmetryGroup, dims: tuple[int, ...], *generators: int) -> CycleType:
    """Find the cycles of an element, or the orbits on the sites of the subgroup of a rotation and a reflection."""
    cycles = cycles_of(group.permutation(generators[0] if generators else 0))
    if len(generators) < 2:
        return _type_of(cycles, dims)
    mirror = group.permutation(generators[1])  # it keeps a cycle of the rotation, or swaps it with another
    return _type_of({frozenset(cycle + [mirror[site] for site in cycle]) for cycle in cycles}, dims)


def _all_fixed(cycle_type: CycleType) -> int:
    return math.prod(cycles.dim**cycles.number for cycles in cycle_type)


def _largest_digit_sum(cycle_type: CycleType) -> int:
    return sum(cycles.length * (cycles.dim - 1) * cycles.number for cycles in cycle_type)


@lru_cache(maxsize=64)
def _generating_number(cycle_type: CycleType) -> tuple[Any, int]:
    """The product over the cycles of 1 + x^length + x^(2 length) + ..., at x = 2^width, and that width.

    One power of a big integer then holds every coefficient of the polynomial in a field of its own.
    """
    width = _all_fixed(cycle_type).bit_length()
    bits = width * _largest_digit_sum(cycle_type)
    subject = f"counting these states by M, in a memory of {bits:,} bits,"
    limits.COUNTING_BITS.require(bits, subject, "use a smaller N or s", BeyondLimits)
    one = 1 if bits < _WORTH_GMP else import_module("gmpy2").mpz(1)
    product = one
    for cycles in cycle_type:
        x = one << (width * cycles.length)
        product *= ((x**cycles.dim - 1) // (x - 1)) ** cycles.number
    return product, width


def fixed_configurations(cycle_type: CycleType, digit_sum: int | None) -> int:
    """Count the configurations that are constant on the cycles and have this sum of the digits s - m, or any."""
    if digit_sum is None:
        return _all_fixed(cycle_type)
    if digit_sum < 0:
        return 0
    product, width = _generating_number(cycle_type)
    if isinstance(product, int):
        return (product >> digit_sum * width) & ((1 << width) - 1)
    return int(product[digit_sum * width : (digit_sum + 1) * width])


def _fixed_with_flip(cycle_type: CycleType) -> int:
    """Signs alternate along each cycle, so an odd one needs m = 0. All of these have M = 0."""
    total = 1
    for cycles in cycle_type:
        has_zero = cycles.dim % 2
        choices = has_zero if cycles.length % 2 else cycles.dim
        total *= choices**cycles.number
    return total


def require_countable(model: Model) -> None:
    """Refuse a model that has too many sites even to count its states."""
    limits.COUNTED_SITES.require(model.N, f"N = {model.N}", f"use N <= {limits.COUNTED_SITES.most}", BeyondLimits)


@lru_cache(maxsize=256)
def _weighted_types(group: SymmetryGroup, dims: tuple[int, ...], irrep: Irrep | None) -> list[tuple[int, CycleType]]:
    """For each set of elements with the same cycles, the sum of their characters, and those cycles."""
    if irrep is None:
        return [(1, cycle_type(group, dims, 0))]
    sums = core_group(group).character_sums(irrep.core)
    return [(character_sum, cycle_type(group, dims, element)) for element, character_sum in sums]


def _multiplicity(
    group: SymmetryGroup, dims: tuple[int, ...], irrep: Irrep | None, fixed: Callable[[CycleType], Any]
) -> Any:
    """Of the irrep in a representation whose trace is fixed(g); the size of that if there is no irrep."""
    total = sum(weight * fixed(cycles) for weight, cycles in _weighted_types(group, dims, irrep))
    if irrep is None:
        return total
    waves_in_core_irrep = 2 if irrep.is_complex else 1
    return total // (group.order * waves_in_core_irrep)


@lru_cache(maxsize=1024)  # the plan of a block asks for the same few sizes many times
def _size(
    group: SymmetryGroup, dims: tuple[int, ...], digit_sum: int | None, irrep: Irrep | None, flip: int | None
) -> int:
    size = _multiplicity(group, dims, irrep, lambda cycles: fixed_configurations(cycles, digit_sum))
    if flip is None:
        return size
    return (size + flip * _multiplicity(group, dims, irrep, _fixed_with_flip)) // 2


def block_size(model: Model, M: Fraction | None, irrep: Irrep | None, flip: int | None = None) -> int:
    """Count the states of labels that are already checked. An M beyond the highest has none."""
    require_countable(model)
    digit_sum = None if M is None else int(model.highest_m - abs(M))
    return _size(model.group, model.dims, digit_sum, irrep, flip)


@lru_cache(maxsize=64)
def _fixed_by_m(cycle_type: CycleType) -> NDArray[np.object_]:
    digit_sums = range(_largest_digit_sum(cycle_type) // 2 + 1)
    return np.array([fixed_configurations(cycle_type, digit_sum) for digit_sum in digit_sums], object)


def block_sizes(model: Model, irrep: Irrep | None) -> list[int]:
    """Count the states of each M, from the highest down to 0 or 1/2."""
    require_countable(model)
    return _multiplicity(model.group, model.dims, irrep, _fixed_by_m).tolist()


def count(model: Model, labels: Labels) -> int:
    """Count the states of labels that are already checked, or with S the multiplets."""
    if labels.S is None:
        return block_size(model, labels.M, labels.irrep, labels.flip)
    return block_size(model, labels.S, labels.irrep) - block_size(model, labels.S + 1, labels.irrep)


def dimension(model: Model, *, M: RealLike | None = None, S: RealLike | None = None, irrep: str | None = None) -> int:
    """Count the states with these labels, from characters and with no enumeration.

    Parameters
    ----------
    model : Ring or Cluster
        Only its spins and its group matter.
    M : number or text such as "3/2", optional
        Count the states of this M.
    S : number or text, optional
        Count the multiplets of this total spin.
    irrep : str, optional
        Count the rows of the block of this irrep, which holds one partner.

    Returns
    -------
    int
        The exact number.

    Examples
    --------
    >>> ring = dn.Ring(6, s=1)
    >>> dn.dimension(ring), dn.dimension(ring, M=0, irrep="A1"), dn.dimension(ring, S=0, irrep="A1")
    (729, 18, 5)
    """
    return count(model, read_labels(read_model(model), M=M, S=S, irrep=irrep))
