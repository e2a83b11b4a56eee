"""Operators as exact sums of products, independent of any model."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnspin._base.numbers import exact, read_integer, read_real, show_real
from dnspin._base.pickling import Picklable, public


@dataclass(frozen=True)
class LocalMatrix:
    """The matrix of `local`, in a form that can be a dictionary key."""

    size: int
    data: bytes

    def array(self) -> NDArray[np.complex128]:
        return np.frombuffer(self.data, complex).reshape(self.size, self.size)


class Factor(NamedTuple):
    kind: str | LocalMatrix  # "sx", "sy", "sz", "sp", "sm", "dot" or a matrix
    sites: tuple[int, ...]

    def __str__(self) -> str:
        if isinstance(self.kind, LocalMatrix):
            return f"local({list(self.sites)}, <{self.kind.size} x {self.kind.size}>)"
        return f"{self.kind}({', '.join(map(str, self.sites))})"


class Monomial(NamedTuple):
    factors: tuple[Factor, ...] = ()
    imaginary: bool = False  # a factor of i, which keeps the coefficients rational

    @property
    def sites(self) -> tuple[int, ...]:
        return tuple(sorted({site for factor in self.factors for site in factor.sites}))


def _in_order(factors: tuple[Factor, ...]) -> tuple[Factor, ...]:
    """Move factors past those that they commute with, so that equal products meet."""
    ordered: list[Factor] = []
    for factor in factors:
        place = len(ordered)
        while place and ordered[place - 1].sites > factor.sites and not {*factor.sites} & {*ordered[place - 1].sites}:
            place -= 1
        ordered.insert(place, factor)
    return tuple(ordered)


@public()
class Operator(Picklable):
    """A sum of products of spin operators. Build it from `sx`, `sy`, `sz`, `sp`, `sm`, `dot` and `local`.

    Coefficients stay exact, and a float counts as its shortest decimal.

    >>> sum(dn.dot(j, j + 1) for j in range(2)) - 0.5 * dn.sz(1) ** 2
    dot(0, 1) + dot(1, 2) - 1/2 * sz(1) * sz(1)
    """

    __array_ufunc__ = None  # a NumPy scalar on the left defers to the reflected methods

    def __init__(self, terms: Iterable[tuple[Monomial, Fraction]] = ()) -> None:
        self.terms: dict[Monomial, Fraction] = {}
        self._add(terms)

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
        if (addend := _as_operator(other)) is None:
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
        return NotImplemented if (subtrahend := _as_operator(other)) is None else self + -subtrahend

    def __rsub__(self, other: Any) -> Operator:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Operator:
        if (factor := _as_operator(other)) is None:
            return NotImplemented
        return Operator(
            (
                Monomial(_in_order(left.factors + right.factors), left.imaginary != right.imaginary),
                -a * b if left.imaginary and right.imaginary else a * b,
            )
            for left, a in self.terms.items()
            for right, b in factor.terms.items()
        )

    def __rmul__(self, other: Any) -> Operator:
        return NotImplemented if (factor := _as_operator(other)) is None else factor * self

    def __truediv__(self, divisor: Any) -> Operator:
        if isinstance(divisor, Operator) or (number := _as_operator(divisor)) is None:
            return NotImplemented
        if not number.terms:
            raise ZeroDivisionError("an operator is divided by zero")
        modulus = sum(part * part for part in number.terms.values())
        return self * Operator(
            (key, (-part if key.imaginary else part) / modulus) for key, part in number.terms.items()
        )

    def __pow__(self, exponent: int) -> Operator:
        power = Operator([(Monomial(), Fraction(1))])
        for _ in range(read_integer(exponent, "the exponent", 0)):
            power = power * self
        return power

    def __eq__(self, other: object) -> bool:
        return self.terms == other.terms if isinstance(other, Operator) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        text = ""
        for monomial, coefficient in self.terms.items():
            words = [show_real(abs(coefficient))] * (abs(coefficient) != 1) + ["1j"] * monomial.imaginary
            product = " * ".join(words + [str(factor) for factor in monomial.factors]) or "1"
            text += f" {'-' if coefficient < 0 else '+'} {product}"
        return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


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
    """An operator, or a number as a multiple of the identity (an empty `sum()` is 0)."""
    if isinstance(value, str) or (operator := _as_operator(value)) is None:
        raise TypeError(f"{name} = {value!r} is not valid: build an operator from dn.sx, dn.sz, dn.dot, dn.local, ...")
    return operator


def _single(kind: str | LocalMatrix, *sites: int) -> Operator:
    return Operator([(Monomial((Factor(kind, sites),)), Fraction(1))])


def _site(site: int) -> int:
    return read_integer(site, "site", 0)


def sx(i: int) -> Operator:
    """The x component of spin i: (s+ + s-) / 2."""
    return _single("sx", _site(i))


def sy(i: int) -> Operator:
    """The y component of spin i: (s+ - s-) / 2i."""
    return _single("sy", _site(i))


def sz(i: int) -> Operator:
    """The z component of spin i: sz |m> = m |m>."""
    return _single("sz", _site(i))


def sp(i: int) -> Operator:
    """The raising operator of spin i: s+ |m> = sqrt(s(s+1) - m(m+1)) |m+1>."""
    return _single("sp", _site(i))


def sm(i: int) -> Operator:
    """The lowering operator of spin i: s- |m> = sqrt(s(s+1) - m(m-1)) |m-1>."""
    return _single("sm", _site(i))


def dot(i: int, j: int) -> Operator:
    """The scalar product s_i . s_j = sx sx + sy sy + sz sz. With i = j it is s(s+1)."""
    return _single("dot", *sorted((_site(i), _site(j))))


def local(sites: int | Sequence[int], matrix: ArrayLike) -> Operator:
    """Any matrix on one site or several.

    The states of a site run from m = +s down to -s, and the first of `sites` varies slowest, as in
    `numpy.kron`. A site with n states has the spin (n - 1) / 2.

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
