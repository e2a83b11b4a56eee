"""Exact numbers that are rational combinations of roots of unity, such as cos(2 pi / 7) and sqrt(5)."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, total_ordering
from typing import Any

import flint
from gmpy2 import mpc, mpfr, mpq

from dnspin._base.numbers import read_integer
from dnspin._base.pickling import public
from dnspin._engines.exact.text import show_root, show_sum

Exact = Any  # an mpz, an mpq or a Cyclotomic


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    before, flint.ctx.prec = flint.ctx.prec, bits
    try:
        yield
    finally:
        flint.ctx.prec = before


def bits_for(digits: int) -> int:
    """Enough that rounding to `digits` decimal digits is the only error that shows."""
    return math.ceil(read_integer(digits, "digits", 1) * math.log2(10)) + 8


def midpoint(ball: Any) -> Any:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * mpq(2) ** int(exponent)


def _to_flint(value: Any) -> Any:
    return flint.fmpq(int(value.numerator), int(value.denominator))


def _from_flint(value: Any) -> Any:
    return mpq(int(value.p), int(value.q))


@lru_cache(maxsize=64)
def _modulus(order: int) -> Any:
    return flint.fmpq_poly(flint.fmpz_poly.cyclotomic(order))


def _reduced(order: int, polynomial: Any) -> Exact:
    polynomial %= _modulus(order)
    return Cyclotomic(order, polynomial) if polynomial.degree() > 0 else _from_flint(polynomial[0])


def from_powers(order: int, coefficients: Sequence[Any]) -> Exact:
    """The sum of coefficients[k] exp(2 pi i k / order)."""
    return _reduced(order, flint.fmpq_poly([_to_flint(c) for c in coefficients]))


def root_of_unity(power: int, order: int) -> Exact:
    """exp(2 pi i power / order)."""
    common = math.gcd(power, order)
    return from_powers(order // common, [0] * (power % order // common) + [1])


def _polynomial(value: Exact, order: int) -> Any:
    """In exp(2 pi i / order), for a multiple of the value's own order."""
    if not isinstance(value, Cyclotomic):
        return flint.fmpq_poly([_to_flint(value)])
    if value.order == order:
        return value._polynomial
    return value._polynomial(flint.fmpq_poly([0] * (order // value.order) + [1]))


def coordinates(value: Exact, order: int, real: bool) -> list[Any]:
    """On the powers z^k of z = exp(2 pi i / order), or for a real number on 1 and the sums z^k + z^-k."""
    degree = _modulus(order).degree()
    # Times z^shift, a real number is a palindrome too short to be reduced.
    shift, count = (degree // 2 - 1, degree // 2) if real and degree > 1 else (0, degree)
    polynomial = _polynomial(value, order).left_shift(shift) % _modulus(order)
    return [_from_flint(polynomial[shift + k]) for k in range(count)]


def ball(value: Exact) -> Any:
    """A complex ball that holds the value, at flint's present precision."""
    if not isinstance(value, Cyclotomic):
        return flint.acb(_to_flint(value))
    powers = enumerate(value._polynomial.coeffs())
    return sum(flint.acb(flint.fmpq(2 * k, value.order)).exp_pi_i() * c for k, c in powers if c)


def _arithmetic(combine: Callable[[Any, Any], Any]) -> Callable[[Cyclotomic, Any], Exact]:
    def method(self: Cyclotomic, other: Any) -> Exact:
        if not isinstance(other, Cyclotomic | numbers.Rational):
            return NotImplemented
        order = math.lcm(self.order, other.order) if isinstance(other, Cyclotomic) else self.order
        return _reduced(order, combine(_polynomial(self, order), _polynomial(other, order)))

    return method


@public()
@total_ordering
class Cyclotomic:
    """An irrational number: the sum of `coefficients[k] * exp(2 pi i k / order)`, with `mpq` coefficients.

    Arithmetic and comparisons with its like and with rationals are exact, and a rational result is an `mpq`.

    >>> magnon = -dn.exact_block(dn.Ring(5, s="1/2"), S="3/2", irrep="E1").charpoly()[1]
    >>> magnon, 16 * magnon**2, round(float(magnon), 6)
    (sqrt(5)/4, mpq(5,1), 0.559017)
    """

    __slots__ = ("_polynomial", "order")

    def __init__(self, order: int, polynomial: Any) -> None:
        self.order, self._polynomial = order, polynomial

    def __reduce__(self) -> tuple[Any, ...]:
        """As a `Picklable` does. This class has slots, so it cannot be one."""
        return Cyclotomic._from_pickled, ({"order": self.order, "coefficients": self.coefficients},)

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Exact:
        return from_powers(content["order"], content["coefficients"])

    @property
    def coefficients(self) -> list[Any]:
        """Of the powers of exp(2 pi i / order) below the degree of the field."""
        return coordinates(self, self.order, real=False)

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__ = _arithmetic(operator.sub)
    __rsub__ = _arithmetic(lambda own, other: other - own)

    def __neg__(self) -> Cyclotomic:
        return Cyclotomic(self.order, -self._polynomial)

    def __truediv__(self, other: Any) -> Exact:
        return self * (mpq(1) / other) if isinstance(other, Cyclotomic | numbers.Rational) else NotImplemented

    def __rtruediv__(self, other: Any) -> Exact:
        return Cyclotomic(self.order, self._polynomial.xgcd(_modulus(self.order))[1]).__mul__(other)

    def __pow__(self, exponent: int) -> Exact:
        if not isinstance(exponent, numbers.Integral):
            return NotImplemented
        return _reduced(self.order, self._polynomial ** int(exponent)) if exponent >= 0 else 1 / self**-exponent

    def conjugate(self) -> Exact:
        """The complex conjugate."""
        terms = self._polynomial.coeffs()
        return _reduced(self.order, flint.fmpq_poly([0] * (self.order + 1 - len(terms)) + terms[::-1]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cyclotomic) and not isinstance(gap := self - other, Cyclotomic) and gap == 0

    def __hash__(self) -> int:
        return hash((self._mean_of_conjugates(), Cyclotomic))  # the same whatever the order

    def __lt__(self, other: Any) -> bool:
        if not isinstance(other, Cyclotomic | numbers.Rational):
            return NotImplemented
        gap = self - other
        return bool((gap.approximate(1) if isinstance(gap, Cyclotomic) else gap) < 0)

    def __abs__(self) -> Cyclotomic:
        return -self if self < 0 else self

    def approximate(self, digits: int) -> Any:
        """As an `mpfr` with this many correct digits, or as an `mpc` if it is not real."""
        wanted = bits = bits_for(digits)
        while True:
            with ball_precision(bits := 2 * bits):
                value = ball(self)
            if value.rel_accuracy_bits() > wanted + 8:
                break
        real, imaginary = (mpfr(midpoint(part), wanted) for part in (value.real, value.imag))
        return real if self == self.conjugate() else mpc(real, imaginary, wanted)

    def __float__(self) -> float:
        return float(self.approximate(17))

    def __complex__(self) -> complex:
        return complex(self.approximate(17))

    def _mean_of_conjugates(self) -> Any:
        """That of a root of unity is the mean of the roots of its cyclotomic polynomial."""
        moduli = [_modulus(self.order // math.gcd(k, self.order)) for k in range(self._polynomial.length())]
        return _from_flint(sum(-self._polynomial[k] * m[m.degree() - 1] / m.degree() for k, m in enumerate(moduli)))

    def __repr__(self) -> str:
        rational = self._mean_of_conjugates()
        rest = self - rational
        if not isinstance(square := rest * rest, Cyclotomic):
            size = rest if square > 0 else rest / root_of_unity(1, 4)
            root = show_root(abs(square), size < 0, "i" * (square < 0))
            return show_sum([(rational, ""), (-1 if size < 0 else 1, root.lstrip("-"))])
        real = self == self.conjugate()
        terms = []
        for k, coefficient in enumerate(coordinates(self, self.order, real)):
            turn = mpq(2 * k, self.order)
            angle = f"{turn.numerator}*pi".removeprefix("1*") + "*i" * (not real) + f"/{turn.denominator}"
            name = "" if not k else f"cos({angle})" if real else f"exp({angle})"
            terms.append((coefficient * (2 if real and k else 1), name))
        return show_sum(terms)
