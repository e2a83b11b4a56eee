"""The sizes of blocks, from characters: n(Gamma) = sum_g chi(g) fixed(g) / |G|."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.errors import BeyondLimits
from dnspin._base.numbers import RealLike, show_bytes
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model, read_model
from dnspin._model.symmetry import SymmetryGroup, core_group, cycles_of
from dnspin._sectors.labels import Labels, read_labels

CycleType = tuple[tuple[tuple[int, int], int], ...]  # ((length, states of its sites), how many)

_MOST_POLYNOMIAL_BITS = 2**29
_MOST_SITES = 10**5


@lru_cache(maxsize=1024)
def cycle_type(group: SymmetryGroup, dims: tuple[int, ...], *generators: int) -> CycleType:
    """Of an element, or of the orbits on the sites of a subgroup, given by a rotation and a reflection."""
    cycles = cycles_of(group.permutation(generators[0] if generators else 0))
    if len(generators) < 2:
        return tuple(sorted(Counter((len(cycle), dims[cycle[0]]) for cycle in cycles).items()))
    mirror = group.permutation(generators[1])  # it keeps a cycle of the rotation, or swaps it with another
    orbits = {frozenset(cycle + [mirror[site] for site in cycle]) for cycle in cycles}
    return tuple(sorted(Counter((len(orbit), dims[min(orbit)]) for orbit in orbits).items()))


@lru_cache(maxsize=64)
def _generating_number(cycles: CycleType) -> tuple[Any, int]:
    """The product over the cycles of 1 + x^length + x^(2 length) + ..., at x = 2^width, and that width.

    One power of a big integer then holds every coefficient of the polynomial in a field of its own.
    """
    import gmpy2

    width = math.prod(dim**count for (_, dim), count in cycles).bit_length()
    degree = sum(length * (dim - 1) * count for (length, dim), count in cycles)
    if width * degree > _MOST_POLYNOMIAL_BITS:
        raise BeyondLimits(f"counting these states by M needs {show_bytes(width * degree)}; use a smaller N or s")
    product = gmpy2.mpz(1)
    for (length, dim), count in cycles:
        x = gmpy2.mpz(1) << (width * length)
        product *= ((x**dim - 1) // (x - 1)) ** count
    return product, width


def fixed_configurations(cycles: CycleType, digit_sum: int | None) -> int:
    """How many configurations are constant on the cycles and have this sum of the digits s - m."""
    if digit_sum is None:
        return math.prod(dim**count for (_, dim), count in cycles)
    if digit_sum < 0:
        return 0
    product, width = _generating_number(cycles)
    return int(product[digit_sum * width : (digit_sum + 1) * width])


def _fixed_with_flip(cycles: CycleType) -> int:
    """Signs alternate along each cycle, so an odd one needs m = 0. All of these have M = 0."""
    return math.prod((dim % 2 if length % 2 else dim) ** count for (length, dim), count in cycles)


def require_countable(model: Model) -> None:
    if model.N > _MOST_SITES:
        raise BeyondLimits(f"counting the states of N = {model.N} spins takes too much memory; use N <= {_MOST_SITES}")


def _average(model: Model, irrep: Irrep | None, fixed: Callable[[CycleType], Any]) -> Any:
    """The multiplicity of the irrep in a representation whose trace is fixed(g); its size if there is no irrep."""
    require_countable(model)
    group = model.group
    sums = [(0, 1)] if irrep is None else core_group(group).character_sums(irrep.core)
    total = sum(character_sum * fixed(cycle_type(group, model.dims, element)) for element, character_sum in sums)
    return total // (1 if irrep is None else group.order * (2 if irrep.is_complex else 1))


def block_size(model: Model, M: Fraction | None, irrep: Irrep | None, flip: int | None = None) -> int:
    """For labels that are already checked; an M beyond the highest has no states."""
    digit_sum = None if M is None else int(model.highest_m - abs(M))

    def fixed(cycles: CycleType) -> int:
        return fixed_configurations(cycles, digit_sum) + (flip or 0) * _fixed_with_flip(cycles)

    return _average(model, irrep, fixed) // (2 if flip else 1)


@lru_cache(maxsize=64)
def _fixed_by_m(cycles: CycleType) -> NDArray[np.object_]:
    degree = sum(length * (dim - 1) * count for (length, dim), count in cycles)
    return np.array([fixed_configurations(cycles, digit_sum) for digit_sum in range(degree // 2 + 1)], object)


def block_sizes(model: Model, irrep: Irrep | None) -> list[int]:
    """For each M from the highest down to 0 or 1/2."""
    return _average(model, irrep, _fixed_by_m).tolist()


def count(model: Model, labels: Labels) -> int:
    if labels.S is None:
        return block_size(model, labels.M, labels.irrep, labels.flip)
    return block_size(model, labels.S, labels.irrep) - block_size(model, labels.S + 1, labels.irrep)


def dimension(model: Model, *, M: RealLike = None, S: RealLike = None, irrep: str | None = None) -> int:
    """The number of states with these labels, found from characters with no enumeration.

    With `irrep` it is the size of the block, which holds one partner. With `S` it counts multiplets.

    >>> ring = dn.Ring(6, s=1)
    >>> dn.dimension(ring), dn.dimension(ring, M=0, irrep="A1"), dn.dimension(ring, S=0, irrep="A1")
    (729, 18, 5)
    """
    return count(model, read_labels(read_model(model), M=M, S=S, irrep=irrep))
