"""Operators on given sites, as sums of local terms: the form that the core applies.

The digit of a site is s - m. A local term changes the digits of a few sites by fixed steps, and holds the amplitude
<digits| term |digits + steps> for all their digits. So it has at most one element in a row.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base import limits
from dnspin._model.operators.algebra import Factor, LocalMatrix, Monomial, Operator

Sites = tuple[int, ...]
Key = tuple[Sites, tuple[int, ...]]  # ascending sites, and their steps
Amplitudes = NDArray[Any]  # with an axis for each site
Term = tuple[Key, Amplitudes]

_CONSTANT: Key = ((), ())
_ROUNDING = 4e-15  # of the largest amplitude
# Each component as a combination of s+ and s-.
_RAISING_AND_LOWERING = {"sp": (1, 0), "sm": (0, 1), "sx": (0.5, 0.5), "sy": (-0.5j, 0.5j)}


def digit_bits(dim: int) -> int:
    """Count the bits that hold the digit of a site with so many states."""
    return (dim - 1).bit_length()


def _negated(steps: Sequence[int]) -> tuple[int, ...]:
    return tuple(-step for step in steps)


def _shifted(array: Amplitudes, steps: Sequence[int]) -> Amplitudes:
    """result[digits] = array[digits + steps], and zero where those do not exist."""

    def window(shifts: Sequence[int]) -> tuple[slice, ...]:
        return tuple(slice(max(shift, 0), max(dim + shift, 0)) for shift, dim in zip(shifts, array.shape, strict=True))

    result = np.zeros_like(array)
    result[window(_negated(steps))] = array[window(steps)]
    return result


def _on_sites(sites: Sequence[int], steps: Sequence[int], amplitudes: Amplitudes) -> Term:
    """The term on these sites, which may come in any order."""
    order = sorted(range(len(sites)), key=sites.__getitem__)
    key = tuple(sites[axis] for axis in order), tuple(steps[axis] for axis in order)
    return key, amplitudes.transpose(order)


def _traceless_parts(key: Key, amplitudes: Amplitudes, axis: int = 0) -> Iterator[Term]:
    """Split a term into parts that are traceless on each of their sites, from this axis on."""
    sites, steps = key
    if axis == len(sites):
        yield key, amplitudes
    elif steps[axis]:
        yield from _traceless_parts(key, amplitudes, axis + 1)
    else:
        mean = amplitudes.mean(axis, keepdims=True)
        yield from _traceless_parts(key, amplitudes - mean, axis + 1)
        without_site = (sites[:axis] + sites[axis + 1 :], steps[:axis] + steps[axis + 1 :])
        yield from _traceless_parts(without_site, mean.squeeze(axis), axis)


class LocalTerms:
    """An operator on sites that have `dims` states each. A loop gives the key and the amplitudes of each term."""

    def __init__(self, dims: Sequence[int], terms: Iterable[Term] = ()) -> None:
        self.dims = dims
        self.terms: dict[Key, Amplitudes] = {}
        for key, amplitudes in terms:
            self.terms[key] = np.asarray(self.terms[key] + amplitudes if key in self.terms else amplitudes)

    def __iter__(self) -> Iterator[Term]:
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
        return LocalTerms(self.dims, (self._product(left, right) for left in self for right in other))

    def _product(self, left: Term, right: Term) -> Term:
        (left_sites, _), _ = left
        (right_sites, _), _ = right
        sites = tuple(sorted({*left_sites, *right_sites}))
        left_steps, left_amplitudes = self._widened(left, sites)
        right_steps, right_amplitudes = self._widened(right, sites)
        steps = tuple(a + b for a, b in zip(left_steps, right_steps, strict=True))
        return (sites, steps), left_amplitudes * _shifted(right_amplitudes, left_steps)

    def _widened(self, term: Term, sites: Sites) -> tuple[list[int], Amplitudes]:
        """The steps and the amplitudes of a term on more sites, on which it is the identity."""
        key, amplitudes = term
        steps = dict(zip(*key, strict=True))
        spread = amplitudes.reshape([self.dims[site] if site in steps else 1 for site in sites])
        return [steps.get(site, 0) for site in sites], np.broadcast_to(spread, [self.dims[site] for site in sites])

    def largest(self) -> float:
        """Find the largest modulus of an amplitude."""
        return max((float(np.abs(amplitudes).max()) for _, amplitudes in self), default=0.0)

    def without_constant(self) -> LocalTerms:
        """Leave out the constant. It is never added to another term, so the rest sets the scale of rounding."""
        return LocalTerms(self.dims, ((key, amplitudes) for key, amplitudes in self if key != _CONSTANT))

    def cleaned(self, tolerance: float | None = None) -> LocalTerms:
        """Leave out the terms and the imaginary parts that are zero but for rounding."""
        if tolerance is None:
            tolerance = _ROUNDING * self.without_constant().largest()
        kept = []
        for key, amplitudes in self:
            if np.abs(amplitudes).max() > tolerance:
                is_nearly_real = amplitudes.dtype.kind == "c" and np.abs(amplitudes.imag).max() <= tolerance
                kept.append((key, amplitudes.real if is_nearly_real else amplitudes))
        return LocalTerms(self.dims, kept)

    def real_part(self) -> LocalTerms:
        """Take the real part of every amplitude."""
        return LocalTerms(self.dims, ((key, amplitudes.real) for key, amplitudes in self))

    def imaginary_part(self) -> LocalTerms:
        """Take the imaginary part of the terms that are complex."""
        parts = ((key, amplitudes.imag) for key, amplitudes in self if amplitudes.dtype.kind == "c")
        return LocalTerms(self.dims, parts)

    def transposed(self) -> LocalTerms:
        """Exchange the rows and the columns."""
        terms = []
        for (sites, steps), amplitudes in self:
            back = _negated(steps)
            terms.append(((sites, back), _shifted(amplitudes, back)))
        return LocalTerms(self.dims, terms)

    def adjoint(self) -> LocalTerms:
        """Give the Hermitian conjugate."""
        return LocalTerms(self.dims, ((key, amplitudes.conj()) for key, amplitudes in self.transposed()))

    def flipped(self) -> LocalTerms:
        """Apply spin reversal, m -> -m on every site."""
        terms = (((sites, _negated(steps)), np.flip(amplitudes)) for (sites, steps), amplitudes in self)
        return LocalTerms(self.dims, terms)

    def time_reversed(self) -> LocalTerms:
        """After time reversal, which negates sx, sy and sz, and conjugates all numbers."""
        return LocalTerms(self.dims, ((key, (-1) ** abs(sum(key[1])) * a.conj()) for key, a in self.flipped()))

    def permuted(self, images: Sequence[int]) -> LocalTerms:
        """Move each site to its image."""
        terms = (_on_sites([images[site] for site in sites], steps, amplitudes) for (sites, steps), amplitudes in self)
        return LocalTerms(self.dims, terms)

    def keeping_m(self) -> LocalTerms:
        """Leave out the terms that change M."""
        terms = (((sites, steps), amplitudes) for (sites, steps), amplitudes in self if sum(steps) == 0)
        return LocalTerms(self.dims, terms)

    def canonical(self) -> LocalTerms:
        """Give the one form in which every term is traceless on each of its sites. Equal operators agree in it."""
        return LocalTerms(self.dims, (part for key, amplitudes in self for part in _traceless_parts(key, amplitudes)))

    def by_sites(self) -> dict[Sites, LocalTerms]:
        """Group the terms by their sites."""
        groups: dict[Sites, LocalTerms] = {}
        for (sites, steps), amplitudes in self:
            groups.setdefault(sites, LocalTerms(self.dims)).terms[sites, steps] = amplitudes
        return groups

    def matrix_on(self, sites: Sites) -> NDArray[Any]:
        """Build the dense matrix on these ascending sites, which must include all that the terms act on."""
        shape = [self.dims[site] for site in sites]
        size = math.prod(shape)
        matrix = np.zeros((size, size), np.result_type(float, *{amplitudes.dtype for _, amplitudes in self}))
        for term in self:
            steps, amplitudes = self._widened(term, sites)
            rows = np.flatnonzero(amplitudes)
            offset = sum(step * math.prod(shape[axis + 1 :]) for axis, step in enumerate(steps))
            matrix[rows, rows + offset] += amplitudes.ravel()[rows]
        return matrix


def local_terms_of_matrix(dims: Sequence[int], sites: Sequence[int], matrix: NDArray[Any]) -> LocalTerms:
    """Split a dense matrix on some sites by the steps of its elements."""
    shape = [dims[site] for site in sites]
    if len(matrix) != math.prod(shape):
        raise ValueError(f"the matrix has {len(matrix)} rows, but its sites have {' x '.join(map(str, shape))} states")
    if not sites:
        return LocalTerms(dims, [(_CONSTANT, matrix[0, 0])])
    rows, columns = np.nonzero(matrix)
    steps_of_elements = np.subtract(np.unravel_index(columns, shape), np.unravel_index(rows, shape)).T
    distinct_steps, term_of_element = np.unique(steps_of_elements, axis=0, return_inverse=True)
    tables = np.zeros((len(distinct_steps), len(matrix)), matrix.dtype)
    tables[term_of_element.ravel(), rows] = matrix[rows, columns]
    terms = zip(distinct_steps.tolist(), tables, strict=True)
    return LocalTerms(dims, (_on_sites(sites, steps, table.reshape(shape)) for steps, table in terms))


def spin_component(dims: Sequence[int], kind: str, site: int) -> LocalTerms:
    """Give "sx", "sy", "sz", "sp" or "sm" of one site."""
    digits = np.arange(dims[site], dtype=float)
    twice_spin = dims[site] - 1
    if kind == "sz":
        return LocalTerms(dims, [(((site,), (0,)), twice_spin / 2 - digits)])
    raising = LocalTerms(dims, [(((site,), (1,)), np.sqrt((digits + 1) * (twice_spin - digits)))])
    up, down = _RAISING_AND_LOWERING[kind]
    return (raising * up + raising.transposed() * down).cleaned()


def total_component(dims: Sequence[int], kind: str) -> LocalTerms:
    """Give a component of the total spin, such as "sp"."""
    return LocalTerms(dims, (term for site in range(len(dims)) for term in spin_component(dims, kind, site)))


def _terms_of_factor(dims: Sequence[int], factor: Factor) -> LocalTerms:
    if isinstance(factor.kind, LocalMatrix):
        return local_terms_of_matrix(dims, factor.sites, factor.kind.array())
    if factor.kind != "dot":
        return spin_component(dims, factor.kind, factor.sites[0])

    def product(first: str, second: str) -> LocalTerms:
        return spin_component(dims, first, factor.sites[0]) @ spin_component(dims, second, factor.sites[1])

    return product("sz", "sz") + (product("sp", "sm") + product("sm", "sp")) * 0.5


@lru_cache(maxsize=256)
def _terms_of_product(dims: tuple[int, ...], factors: tuple[Factor, ...]) -> LocalTerms:
    """On sites counted from 0, so that all bonds of a ring share one result."""
    if not factors:
        return LocalTerms(dims, [(_CONSTANT, np.array(1.0))])
    with np.errstate(over="ignore", invalid="ignore"):
        product = reduce(LocalTerms.__matmul__, (_terms_of_factor(dims, factor) for factor in factors))
    if not all(np.isfinite(amplitudes).all() for _, amplitudes in product):
        raise ValueError("its elements are too large for a float")
    return product.cleaned()


def _name(monomial: Monomial) -> str:
    return " * ".join(map(str, monomial.factors))


def require_sites(monomial: Monomial, count: int) -> None:
    """Refuse a product on a site that a model of so many sites does not have."""
    last = max(monomial.sites, default=0)
    if last >= count:
        raise ValueError(f"the term {_name(monomial)} is on site {last}, but the sites are 0 to {count - 1}")


def _terms_of_monomial(dims: Sequence[int], monomial: Monomial) -> Iterator[Term]:
    require_sites(monomial, len(dims))
    sites = monomial.sites
    shape = tuple(dims[site] for site in sites)
    bits = sum(map(digit_bits, shape))  # the core tabulates a term over all bit patterns of its sites
    if bits > limits.TERM_BITS.most:
        subject = f"the term {_name(monomial)}, whose sites take {bits} bits,"
        limits.TERM_BITS.require(bits, subject, "use fewer sites or smaller spins")
    factors = tuple(Factor(factor.kind, tuple(map(sites.index, factor.sites))) for factor in monomial.factors)
    try:
        product = _terms_of_product(shape, factors)
    except ValueError as error:
        raise ValueError(f"the term {_name(monomial)} is not valid: {error}") from None
    for (places, steps), amplitudes in product:
        yield (tuple(sites[place] for place in places), steps), amplitudes


def local_terms_of(operator: Operator, dims: Sequence[int]) -> LocalTerms:
    """Tabulate an operator for sites that have `dims` states each."""

    def terms() -> Iterator[Term]:
        for monomial, coefficient in operator.terms.items():
            factor = 1j * float(coefficient) if monomial.imaginary else float(coefficient)
            for key, amplitudes in _terms_of_monomial(dims, monomial):
                yield key, factor * amplitudes

    return LocalTerms(dims, terms()).cleaned()
