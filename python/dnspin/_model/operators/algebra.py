"""Operators as exact sums of products, independent of any model."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnspin._base import limits
from dnspin._base.numbers import exact, read_integer, read_real, show_real
from dnspin._base.pickling import Picklable, public

_GROWTH_IS_JUDGED_FROM = 1000  # terms of a power; up to here it takes no time, and its growth says little


@dataclass(frozen=True)
class LocalMatrix:
    """The matrix of `local`, in a form that can be a dictionary key."""

    size: int
    data: bytes

    def array(self) -> NDArray[np.complex128]:
        """Give the matrix."""
        return np.frombuffer(self.data, complex).reshape(self.size, self.size)


class Factor(NamedTuple):
    """One operator of a product."""

    kind: str | LocalMatrix  # "sx", "sy", "sz", "sp", "sm", "dot" or a matrix
    sites: tuple[int, ...]

    def __str__(self) -> str:
        if isinstance(self.kind, LocalMatrix):
            return f"local({list(self.sites)}, <{self.kind.size} x {self.kind.size}>)"
        return f"{self.kind}({', '.join(map(str, self.sites))})"


class Monomial(NamedTuple):
    """A product of operators. With no factors it is the identity."""

    factors: tuple[Factor, ...] = ()
    imaginary: bool = False  # a factor of i, which keeps the coefficients rational

    @property
    def sites(self) -> tuple[int, ...]:
        """The sites on which it acts, ascending."""
        return tuple(sorted({site for factor in self.factors for site in factor.sites}))


def _commutes_forward(factor: Factor, earlier: Factor) -> bool:
    """Whether a factor belongs before an earlier one, and may pass it."""
    return earlier.sites > factor.sites and set(factor.sites).isdisjoint(earlier.sites)


def _product_of(left: Monomial, right: Monomial) -> Monomial:
    """Multiply, and move factors past those that they commute with, so that equal products meet."""
    factors = list(left.factors)
    for factor in right.factors:
        place = len(factors)
        while place and _commutes_forward(factor, factors[place - 1]):
            place -= 1
        factors.insert(place, factor)
    return Monomial(tuple(factors), left.imaginary != right.imaginary)


def _longest_product(operator: Operator) -> int:
    return max((len(monomial.factors) for monomial in operator.terms), default=0)


def _foreseen_terms(sizes: list[int], exponent: int) -> float:
    """Estimate the terms of a power from `sizes`, those of the powers 0, 1, 2, ... so far.

    t terms that commute give binomial(t + k - 1, k) in the power k. Others grow faster by a nearly fixed factor.
    """
    reached = len(sizes) - 1
    commuting_growth = [(sizes[1] + k - 1) / k for k in range(reached, exponent + 1)]
    excess = sizes[-1] / sizes[-2] / commuting_growth[0]
    return sizes[-1] * math.prod(excess * growth for growth in commuting_growth[1:])


@public()
class Operator(Picklable):
    """A sum of products of spin operators. Build it from `sx`, `sy`, `sz`, `sp`, `sm`, `dot` and `local`.

    Operators take `+`, `-`, `*`, whole powers, division by a number, and `sum()`. Coefficients stay exact, and a
    float counts as its shortest decimal.

    Examples
    --------
    >>> sum(dn.dot(j, j + 1) for j in range(2)) - 0.5 * dn.sz(1) ** 2
    dot(0, 1) + dot(1, 2) - 1/2 * sz(1) * sz(1)
    """

    __array_ufunc__ = None  # a NumPy scalar on the left defers to the reflected methods

    def __init__(self, _terms: Iterable[tuple[Monomial, Fraction]] = ()) -> None:
        self.terms: dict[Monomial, Fraction] = {}
        self._add(_terms)

    def _add(self, terms: Iterable[tuple[Monomial, Fraction]]) -> None:
        for monomial, coefficient in terms:
            if monomial in self.terms:
                coefficient += self.terms.pop(monomial)
            if coefficient:
                self.terms[monomial] = coefficient

    def _pickled(self) -> dict[str, Any]:
        """Each term is its coefficient, whether it has a factor i, and its factors as (name or matrix, sites)."""
        terms = []
        for monomial, coefficient in self.terms.items():
            factors = [(kind if isinstance(kind, str) else kind.array(), sites) for kind, sites in monomial.factors]
            terms.append((coefficient, monomial.imaginary, factors))
        return {"terms": terms}

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Operator:
        def factor(kind: str | NDArray[np.complex128], sites: tuple[int, ...]) -> Factor:
            return Factor(kind if isinstance(kind, str) else LocalMatrix(len(kind), kind.tobytes()), sites)

        terms = []
        for coefficient, imaginary, factors in content["terms"]:
            monomial = Monomial(tuple(factor(kind, sites) for kind, sites in factors), imaginary)
            terms.append((monomial, coefficient))
        return cls(terms)

    def __add__(self, other: Any) -> Operator:
        addend = _as_operator(other)
        if addend is None:
            return NotImplemented
        total = Operator()
        total.terms = self.terms.copy()
        total._add(addend.terms.items())
        return total

    __radd__ = __add__

    def __neg__(self) -> Operator:
        return Operator((monomial, -coefficient) for monomial, coefficient in self.terms.items())

    def __pos__(self) -> Operator:
        return self

    def __sub__(self, other: Any) -> Operator:
        subtrahend = _as_operator(other)
        return NotImplemented if subtrahend is None else self + -subtrahend

    def __rsub__(self, other: Any) -> Operator:
        return (-self).__add__(other)

    def _products_with(self, other: Operator) -> Iterator[tuple[Monomial, Fraction]]:
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                has_i_squared = left.imaginary and right.imaginary
                yield _product_of(left, right), -a * b if has_i_squared else a * b

    def __mul__(self, other: Any) -> Operator:
        factor = _as_operator(other)
        if factor is None:
            return NotImplemented
        sizes = len(self.terms), len(factor.terms)
        limits.TERMS.require(sizes[0] * sizes[1], f"a product of {sizes[0]:,} terms by {sizes[1]:,}")
        length = _longest_product(self) + _longest_product(factor)
        limits.FACTORS.require(length, f"a product of {length:,} factors")
        return Operator(self._products_with(factor))

    def __rmul__(self, other: Any) -> Operator:
        factor = _as_operator(other)
        return NotImplemented if factor is None else factor * self

    def __truediv__(self, divisor: Any) -> Operator:
        number = None if isinstance(divisor, Operator) else _as_operator(divisor)
        if number is None:
            return NotImplemented
        if not number.terms:
            raise ZeroDivisionError("an operator is divided by zero")
        squared_modulus = sum(part * part for part in number.terms.values())
        conjugate = ((unit, -part if unit.imaginary else part) for unit, part in number.terms.items())
        return self * Operator((unit, part / squared_modulus) for unit, part in conjugate)

    def __pow__(self, exponent: int) -> Operator:
        exponent = read_integer(exponent, "the exponent", 0)
        subject = f"the exponent {exponent}"
        limits.FACTORS.require(exponent * max(_longest_product(self), 1), subject)
        power = Operator([(Monomial(), Fraction(1))])
        sizes = [1]
        for _ in range(exponent):
            if sizes[-1] > _GROWTH_IS_JUDGED_FROM:
                limits.TERMS.require(_foreseen_terms(sizes, exponent), subject, "take the power of Block.matrix()")
            power = power * self
            sizes.append(len(power.terms))
        return power

    def __eq__(self, other: object) -> bool:
        return self.terms == other.terms if isinstance(other, Operator) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        return show_operator(self)


def show_operator(operator: Operator, show_number: Callable[[Fraction], str] = show_real) -> str:
    """Write an operator as the sum that builds it."""
    text = ""
    for monomial, coefficient in operator.terms.items():
        words = [] if abs(coefficient) == 1 else [show_number(abs(coefficient))]
        if monomial.imaginary:
            words.append("1j")
        words += map(str, monomial.factors)
        product = " * ".join(words) or "1"
        if text:
            text += f" - {product}" if coefficient < 0 else f" + {product}"
        else:
            text = f"-{product}" if coefficient < 0 else product
    return text or "0"


def _as_operator(value: Any) -> Operator | None:
    if isinstance(value, Operator):
        return value
    if isinstance(value, numbers.Real | str):
        return Operator([(Monomial(), exact(read_real(value, "a coefficient")))])
    if isinstance(value, numbers.Complex):
        parts = ((False, value.real), (True, value.imag))
        return Operator((Monomial((), is_i), exact(read_real(part, "a coefficient"))) for is_i, part in parts)
    return None


def read_operator(value: Any, name: str) -> Operator:
    """Check an operator that a user gives. A number is a multiple of the identity, as an empty `sum()` is."""
    operator = None if isinstance(value, str) else _as_operator(value)
    if operator is None:
        raise TypeError(f"{name} = {value!r} is not valid: build an operator from dn.sx, dn.sz, dn.dot, dn.local, ...")
    return operator


def _single(kind: str | LocalMatrix, *sites: int) -> Operator:
    return Operator([(Monomial((Factor(kind, sites),)), Fraction(1))])


def _site(site: int) -> int:
    return read_integer(site, "site", 0)


def sx(i: int) -> Operator:
    """Make the x component of a spin.

    Parameters
    ----------
    i : int
        The site, counted from 0.

    Returns
    -------
    Operator
        (s+ + s-) / 2.

    Examples
    --------
    >>> dn.sx(0) * dn.sx(1)
    sx(0) * sx(1)
    """
    return _single("sx", _site(i))


def sy(i: int) -> Operator:
    """Make the y component of a spin.

    Parameters
    ----------
    i : int
        The site, counted from 0.

    Returns
    -------
    Operator
        (s+ - s-) / 2i.

    Examples
    --------
    >>> dn.sx(0) ** 2 - dn.sy(0) ** 2
    sx(0) * sx(0) - sy(0) * sy(0)
    """
    return _single("sy", _site(i))


def sz(i: int) -> Operator:
    """Make the z component of a spin.

    Parameters
    ----------
    i : int
        The site, counted from 0.

    Returns
    -------
    Operator
        sz |m> = m |m>.

    Examples
    --------
    >>> sum(dn.sz(j) for j in range(3))
    sz(0) + sz(1) + sz(2)
    """
    return _single("sz", _site(i))


def sp(i: int) -> Operator:
    """Make the raising operator of a spin.

    Parameters
    ----------
    i : int
        The site, counted from 0.

    Returns
    -------
    Operator
        s+ |m> = sqrt(s(s+1) - m(m+1)) |m+1>.

    Examples
    --------
    >>> dn.sp(0) * dn.sm(1) / 2
    1/2 * sp(0) * sm(1)
    """
    return _single("sp", _site(i))


def sm(i: int) -> Operator:
    """Make the lowering operator of a spin.

    Parameters
    ----------
    i : int
        The site, counted from 0.

    Returns
    -------
    Operator
        s- |m> = sqrt(s(s+1) - m(m-1)) |m-1>.

    Examples
    --------
    >>> 1j * dn.sm(2)
    1j * sm(2)
    """
    return _single("sm", _site(i))


def dot(i: int, j: int) -> Operator:
    """Make the scalar product of two spins.

    Parameters
    ----------
    i, j : int
        The sites, counted from 0.

    Returns
    -------
    Operator
        s_i . s_j = sx sx + sy sy + sz sz. With i = j it is s(s+1).

    Examples
    --------
    >>> dn.dot(1, 0) + dn.dot(0, 1) ** 2 / 3
    dot(0, 1) + 1/3 * dot(0, 1) * dot(0, 1)
    """
    return _single("dot", *sorted((_site(i), _site(j))))


def local(sites: int | Sequence[int], matrix: ArrayLike) -> Operator:
    """Make an operator from any matrix on one site or several.

    Parameters
    ----------
    sites : int or list of int
        Different sites. The first varies slowest, as in `numpy.kron`.
    matrix : square array
        The states of a site run from m = +s down to -s. A site with n states has the spin (n - 1) / 2.

    Returns
    -------
    Operator
        The matrix on those sites, and the identity on all others.

    Examples
    --------
    >>> swap = np.eye(4)[[0, 2, 1, 3]]
    >>> dn.local([0, 1], swap)
    local([0, 1], <4 x 4>)
    """
    if isinstance(sites, Set | Mapping):
        raise TypeError(f"sites = {sites!r} is not valid: their order matters, so give a list")
    listed = tuple(map(_site, sites)) if isinstance(sites, Iterable) else (_site(sites),)
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"sites = {sites!r} is not valid: give one site or several different ones")
    try:
        array = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=complex)
    except (TypeError, ValueError):
        raise TypeError(f"matrix = {matrix!r} is not valid: give a square array of numbers") from None
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not np.isfinite(array).all():
        raise ValueError(f"matrix (of shape {array.shape}) is not valid: give a square array of finite numbers")
    return _single(LocalMatrix(len(array), array.tobytes()), *listed)
