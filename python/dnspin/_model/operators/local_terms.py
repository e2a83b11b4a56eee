"""Operators on given sites, as sums of local terms.

The digit of a site is s - m. A band changes the digits of a few sites by fixed steps, and holds
<digits| band |digits + steps> for all their digits. So it has at most one element in a row.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._model.operators.algebra import Factor, LocalMatrix, Monomial, Operator

Sites = tuple[int, ...]
Key = tuple[Sites, tuple[int, ...]]  # ascending sites, and their steps

MOST_TERM_BITS = 20  # the core tabulates a term over all bit patterns of its sites
_ROUNDING = 4e-15


def digit_bits(dim: int) -> int:
    return (dim - 1).bit_length()


def _shifted(array: NDArray[Any], steps: Sequence[int]) -> NDArray[Any]:
    """result[digits] = array[digits + steps], and zero where those do not exist."""
    result = np.zeros_like(array)
    to = tuple(slice(max(-step, 0), max(dim - step, 0)) for step, dim in zip(steps, array.shape, strict=True))
    source = tuple(slice(max(step, 0), max(dim + step, 0)) for step, dim in zip(steps, array.shape, strict=True))
    result[to] = array[source]
    return result


class LocalTerms:
    """An operator on sites that have `dims` states each."""

    def __init__(self, dims: Sequence[int], terms: Iterable[tuple[Key, NDArray[Any]]] = ()) -> None:
        self.dims = dims
        self.terms: dict[Key, NDArray[Any]] = {}
        for key, amplitudes in terms:
            self.terms[key] = np.asarray(self.terms[key] + amplitudes if key in self.terms else amplitudes)

    def __iter__(self) -> Iterator[tuple[Key, NDArray[Any]]]:
        return iter(self.terms.items())

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: LocalTerms) -> LocalTerms:
        return LocalTerms(self.dims, [*self, *other])

    def __sub__(self, other: LocalTerms) -> LocalTerms:
        return self + other * -1

    def __mul__(self, factor: complex) -> LocalTerms:
        return LocalTerms(self.dims, ((key, amplitudes * factor) for key, amplitudes in self))

    def __matmul__(self, other: LocalTerms) -> LocalTerms:
        def products() -> Iterator[tuple[Key, NDArray[Any]]]:
            for left in self:
                for right in other:
                    sites = tuple(sorted({*left[0][0], *right[0][0]}))
                    (first, a), (second, b) = self._widened(*left, sites), self._widened(*right, sites)
                    yield (sites, tuple(map(sum, zip(first, second, strict=True)))), a * _shifted(b, first)

        return LocalTerms(self.dims, products())

    def _widened(self, key: Key, amplitudes: NDArray[Any], sites: Sites) -> tuple[list[int], NDArray[Any]]:
        steps = dict(zip(*key, strict=True))
        spread = amplitudes.reshape([self.dims[site] if site in steps else 1 for site in sites])
        return [steps.get(site, 0) for site in sites], np.broadcast_to(spread, [self.dims[site] for site in sites])

    def largest(self) -> float:
        return max((float(np.abs(amplitudes).max()) for _, amplitudes in self), default=0.0)

    def without_constant(self) -> LocalTerms:
        """What sets the scale of rounding errors: a constant, however large, is never added to another band."""
        return LocalTerms(self.dims, (term for term in self if term[0][0]))

    def cleaned(self, tolerance: float | None = None) -> LocalTerms:
        """Without the local terms and the imaginary parts that are zero but for rounding."""
        if tolerance is None:
            tolerance = _ROUNDING * self.without_constant().largest()
        kept = ((key, amplitudes) for key, amplitudes in self if np.abs(amplitudes).max() > tolerance)
        return LocalTerms(
            self.dims,
            ((key, a.real if a.dtype.kind == "c" and np.abs(a.imag).max() <= tolerance else a) for key, a in kept),
        )

    def real_part(self) -> LocalTerms:
        return LocalTerms(self.dims, ((key, amplitudes.real) for key, amplitudes in self))

    def imaginary_part(self) -> LocalTerms:
        return LocalTerms(self.dims, ((key, a.imag) for key, a in self if a.dtype.kind == "c"))

    def transposed(self) -> LocalTerms:
        def turned(sites: Sites, steps: Sequence[int], amplitudes: NDArray[Any]) -> tuple[Key, NDArray[Any]]:
            back = tuple(-step for step in steps)
            return (sites, back), _shifted(amplitudes, back)

        return LocalTerms(self.dims, (turned(*key, amplitudes) for key, amplitudes in self))

    def adjoint(self) -> LocalTerms:
        return LocalTerms(self.dims, ((key, amplitudes.conj()) for key, amplitudes in self.transposed()))

    def flipped(self) -> LocalTerms:
        """After spin reversal, m -> -m on every site."""
        return LocalTerms(self.dims, (((sites, tuple(-s for s in steps)), np.flip(a)) for (sites, steps), a in self))

    def permuted(self, images: Sequence[int]) -> LocalTerms:
        """After each site has moved to its image."""
        return LocalTerms(
            self.dims, (_on_sites([images[site] for site in sites], steps, a) for (sites, steps), a in self)
        )

    def keeping_m(self) -> LocalTerms:
        return LocalTerms(self.dims, ((key, amplitudes) for key, amplitudes in self if sum(key[1]) == 0))

    def canonical(self) -> LocalTerms:
        """The one form in which every band is traceless on each of its sites. Equal operators agree in it."""

        def split(key: Key, amplitudes: NDArray[Any], axis: int) -> Iterator[tuple[Key, NDArray[Any]]]:
            sites, steps = key
            if axis == len(sites):
                yield key, amplitudes
            elif steps[axis]:
                yield from split(key, amplitudes, axis + 1)
            else:
                mean = amplitudes.mean(axis, keepdims=True)
                yield from split(key, amplitudes - mean, axis + 1)
                rest = (sites[:axis] + sites[axis + 1 :], steps[:axis] + steps[axis + 1 :])
                yield from split(rest, mean.squeeze(axis), axis)

        return LocalTerms(self.dims, (part for key, amplitudes in self for part in split(key, amplitudes, 0)))

    def by_sites(self) -> dict[Sites, LocalTerms]:
        groups: dict[Sites, LocalTerms] = {}
        for key, amplitudes in self:
            groups.setdefault(key[0], LocalTerms(self.dims)).terms[key] = amplitudes
        return groups

    def matrix_on(self, sites: Sites) -> NDArray[Any]:
        """The dense matrix on these ascending sites, which must include all that the local terms act on."""
        shape = [self.dims[site] for site in sites]
        size = math.prod(shape)
        matrix = np.zeros((size, size), np.result_type(float, *{a.dtype for _, a in self}))
        for key, amplitudes in self:
            steps, spread = self._widened(key, amplitudes, sites)
            rows = np.flatnonzero(spread)
            offset = sum(step * math.prod(shape[axis + 1 :]) for axis, step in enumerate(steps))
            matrix[rows, rows + offset] += spread.ravel()[rows]
        return matrix


def _on_sites(sites: Sequence[int], steps: Sequence[int], amplitudes: NDArray[Any]) -> tuple[Key, NDArray[Any]]:
    order = sorted(range(len(sites)), key=sites.__getitem__)
    return (tuple(sites[k] for k in order), tuple(steps[k] for k in order)), amplitudes.transpose(order)


def local_terms_of_matrix(dims: Sequence[int], sites: Sequence[int], matrix: NDArray[Any]) -> LocalTerms:
    shape = [dims[site] for site in sites]
    if len(matrix) != math.prod(shape):
        raise ValueError(f"the matrix has {len(matrix)} rows, but its sites have {' x '.join(map(str, shape))} states")
    if not sites:
        return LocalTerms(dims, [(((), ()), matrix[0, 0])])
    rows, columns = np.nonzero(matrix)
    moves = np.subtract(np.unravel_index(columns, shape), np.unravel_index(rows, shape)).T
    distinct, which = np.unique(moves, axis=0, return_inverse=True)
    arrays = np.zeros((len(distinct), len(matrix)), matrix.dtype)
    arrays[which.ravel(), rows] = matrix[rows, columns]
    return LocalTerms(
        dims, (_on_sites(sites, s, a.reshape(shape)) for s, a in zip(distinct.tolist(), arrays, strict=True))
    )


def spin_component(dims: Sequence[int], kind: str, site: int) -> LocalTerms:
    digits = np.arange(dims[site], dtype=float)
    top = dims[site] - 1
    if kind == "sz":
        return LocalTerms(dims, [(((site,), (0,)), top / 2 - digits)])
    raising = LocalTerms(dims, [(((site,), (1,)), np.sqrt((digits + 1) * (top - digits)))])
    up, down = {"sp": (1, 0), "sm": (0, 1), "sx": (0.5, 0.5), "sy": (-0.5j, 0.5j)}[kind]
    return (raising * up + raising.transposed() * down).cleaned()


def total_component(dims: Sequence[int], kind: str) -> LocalTerms:
    """A component of the total spin, such as "sp"."""
    return LocalTerms(dims, (term for site in range(len(dims)) for term in spin_component(dims, kind, site)))


def _factor_bands(dims: Sequence[int], factor: Factor) -> LocalTerms:
    if isinstance(factor.kind, LocalMatrix):
        return local_terms_of_matrix(dims, factor.sites, factor.kind.array())
    if factor.kind != "dot":
        return spin_component(dims, factor.kind, factor.sites[0])

    def product(first: str, second: str) -> LocalTerms:
        return spin_component(dims, first, factor.sites[0]) @ spin_component(dims, second, factor.sites[1])

    return product("sz", "sz") + (product("sp", "sm") + product("sm", "sp")) * 0.5


@lru_cache(maxsize=256)
def _product_bands(dims: tuple[int, ...], factors: tuple[Factor, ...]) -> LocalTerms:
    """On sites counted from 0, so that all bonds of a ring share one result."""
    if not factors:
        return LocalTerms(dims, [(((), ()), np.array(1.0))])
    return reduce(LocalTerms.__matmul__, (_factor_bands(dims, factor) for factor in factors)).cleaned()


def require_sites(monomial: Monomial, count: int) -> None:
    if monomial.sites and monomial.sites[-1] >= count:
        name = " * ".join(map(str, monomial.factors))
        raise ValueError(f"the term {name} is on site {monomial.sites[-1]}, but the sites are 0 to {count - 1}")


def _monomial_bands(dims: Sequence[int], monomial: Monomial) -> LocalTerms:
    require_sites(monomial, len(dims))
    sites = monomial.sites
    shape = tuple(dims[site] for site in sites)
    factors = tuple(Factor(kind, tuple(map(sites.index, on))) for kind, on in monomial.factors)
    try:
        if sum(map(digit_bits, shape)) > MOST_TERM_BITS:
            raise ValueError(f"its sites take more than {MOST_TERM_BITS} bits; use fewer sites or smaller spins")
        return _product_bands(shape, factors)
    except ValueError as error:
        raise ValueError(f"the term {' * '.join(map(str, monomial.factors))} is not valid: {error}") from None


def local_terms_of(operator: Operator, dims: Sequence[int]) -> LocalTerms:
    def terms() -> Iterator[tuple[Key, NDArray[Any]]]:
        for monomial, coefficient in operator.terms.items():
            sites, factor = monomial.sites, float(coefficient) * (1j if monomial.imaginary else 1)
            for (places, steps), amplitudes in _monomial_bands(dims, monomial):
                yield (tuple(sites[place] for place in places), steps), factor * amplitudes

    return LocalTerms(dims, terms()).cleaned()
