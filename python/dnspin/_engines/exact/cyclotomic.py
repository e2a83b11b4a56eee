"""Exact numbers that are rational combinations of roots of unity, such as cos(2 pi / 7) and sqrt(5).

One of the order n is a polynomial in exp(2 pi i / n), modulo the n-th cyclotomic polynomial.
"""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, total_ordering
from typing import Any

import flint
import gmpy2
from gmpy2 import mpq

from dnspin._base import limits
from dnspin._base.pickling import public
from dnspin._engines.exact.balls import GUARD_BITS, ball_precision, bits_for, midpoint, rounded
from dnspin._engines.exact.text import show_root, show_sum

Exact = Any  # an mpz, an mpq or a Cyclotomic

_DIGITS_OF_A_FLOAT = 17


def _to_flint(rational: Any) -> Any:
    return flint.fmpq(int(rational.numerator), int(rational.denominator))


def _from_flint(rational: Any) -> Any:
    return mpq(int(rational.p), int(rational.q))


@lru_cache(maxsize=64)
def _modulus(order: int) -> Any:
    return flint.fmpq_poly(flint.fmpz_poly.cyclotomic(order))


def _reduced(order: int, polynomial: Any) -> Exact:
    """Make the number that a polynomial stands for: an `mpq` if it is rational."""
    remainder = polynomial % _modulus(order)
    return Cyclotomic(order, remainder) if remainder.degree() > 0 else _from_flint(remainder[0])


def _polynomial(value: Exact, order: int) -> Any:
    """Write a number in exp(2 pi i / order), for a multiple of its own order."""
    if not isinstance(value, Cyclotomic):
        return flint.fmpq_poly([_to_flint(value)])
    if value.order == order:
        return value._polynomial
    own_root = flint.fmpq_poly([0] * (order // value.order) + [1])
    return value._polynomial(own_root)


def from_powers(order: int, coefficients: Sequence[Any]) -> Exact:
    """Make the sum of coefficients[k] exp(2 pi i k / order)."""
    return _reduced(order, flint.fmpq_poly([_to_flint(coefficient) for coefficient in coefficients]))


def root_of_unity(power: int, order: int) -> Exact:
    """Make exp(2 pi i power / order), in the least order that holds it."""
    common = math.gcd(power, order)
    return from_powers(order // common, [0] * (power % order // common) + [1])


def conjugate(value: Exact) -> Exact:
    """Give the complex conjugate. That of an `mpq` stays an `mpq`."""
    return value.conjugate() if isinstance(value, Cyclotomic) else value


def coordinates(value: Exact, order: int, real: bool) -> list[Any]:
    """Expand a number in the powers z^k of z = exp(2 pi i / order), or a real one in 1 and the sums z^k + z^-k."""
    count = _modulus(order).degree()
    shift = 0
    if real and count > 1:
        # Times z^shift, a real number is a palindrome too short to be reduced. Its upper half is wanted.
        count //= 2
        shift = count - 1
    polynomial = _polynomial(value, order).left_shift(shift) % _modulus(order)
    return [_from_flint(polynomial[shift + k]) for k in range(count)]


def ball(value: Exact) -> Any:
    """Enclose a number in a complex ball. Call this within `ball_precision`."""
    if not isinstance(value, Cyclotomic):
        return flint.acb(_to_flint(value))
    total = flint.acb(0)
    for power, coefficient in enumerate(value._polynomial.coeffs()):
        if coefficient:
            total += flint.acb(flint.fmpq(2 * power, value.order)).exp_pi_i() * coefficient
    return total


def accurate_parts(value: Exact, bits: int) -> tuple[Any, Any]:
    """Give rationals for the real and the imaginary part, with a proved error below 2^-bits of the modulus."""
    working_bits = bits + 2 * GUARD_BITS
    while True:
        with ball_precision(working_bits):
            enclosure = ball(value)
        if enclosure.rel_accuracy_bits() > bits:
            return midpoint(enclosure.real), midpoint(enclosure.imag)
        working_bits *= 2


def _arithmetic(combine: Callable[[Any, Any], Any]) -> Callable[[Cyclotomic, Any], Exact]:
    """Make the method of an operator from the same operation on polynomials."""

    def method(self: Cyclotomic, other: Any) -> Exact:
        if not isinstance(other, Cyclotomic | numbers.Rational):
            return NotImplemented
        order = math.lcm(self.order, other.order) if isinstance(other, Cyclotomic) else self.order
        return _reduced(order, combine(_polynomial(self, order), _polynomial(other, order)))

    return method


@public()
@total_ordering
class Cyclotomic:
    """An irrational number: the sum of `coefficients[k] * exp(2 pi i k / order)`.

    Exact blocks make these. Arithmetic and comparisons with their like and with rationals are exact, and a rational
    result is an `mpq`. `float()` and `complex()` round.

    Attributes
    ----------
    order : int
        The order of the root of unity.

    Examples
    --------
    >>> magnon = -dn.exact_block(dn.Ring(5, s="1/2"), S="3/2", irrep="E1").charpoly()[1]
    >>> magnon, 16 * magnon**2, round(float(magnon), 6)
    (sqrt(5)/4, mpq(5,1), 0.559017)
    """

    __slots__ = ("_polynomial", "order")

    def __init__(self, order: int, polynomial: Any) -> None:
        self.order = order
        self._polynomial = polynomial

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a `Picklable` does. This class has slots, so it cannot be one."""
        return Cyclotomic._from_pickled, ({"order": self.order, "coefficients": self.coefficients},)

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Exact:
        return from_powers(content["order"], content["coefficients"])

    @property
    def coefficients(self) -> list[Any]:
        """The `mpq` factors of the powers of exp(2 pi i / order), up to the degree of the field."""
        return coordinates(self, self.order, real=False)

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__ = _arithmetic(operator.sub)
    __rsub__ = _arithmetic(lambda own, other: other - own)

    def __neg__(self) -> Cyclotomic:
        return Cyclotomic(self.order, -self._polynomial)

    def __truediv__(self, other: Any) -> Exact:
        if not isinstance(other, Cyclotomic | numbers.Rational):
            return NotImplemented
        return self * (mpq(1) / other)

    def __rtruediv__(self, other: Any) -> Exact:
        _, inverse, _ = self._polynomial.xgcd(_modulus(self.order))  # 1 = inverse * self + a multiple of the modulus
        return Cyclotomic(self.order, inverse).__mul__(other)

    def __pow__(self, exponent: int) -> Exact:
        if not isinstance(exponent, numbers.Integral):
            return NotImplemented
        base = self if exponent >= 0 else 1 / self
        numerators = sum(abs(int(numerator)) for numerator in base._polynomial.numer().coeffs())
        digits_of_base = mpq(math.log10(max(numerators, int(base._polynomial.denom()))))
        limits.EXACT_DIGITS.require(abs(int(exponent)) * digits_of_base, f"the exponent {exponent}")
        power = mpq(1)
        for bit in f"{abs(int(exponent)):b}":  # squaring reduces at each step, and so keeps the polynomials short
            power = power * power
            if bit == "1":
                power = power * base
        return power

    def conjugate(self) -> Exact:
        """Give the complex conjugate.

        Returns
        -------
        Cyclotomic
            Equal to this number if it is real.
        """
        ascending = self._polynomial.coeffs()
        padding = [0] * (self.order + 1 - len(ascending))  # z^-k is z^(order - k)
        return _reduced(self.order, flint.fmpq_poly(padding + ascending[::-1]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Cyclotomic):
            return False
        difference = self - other
        return not isinstance(difference, Cyclotomic) and difference == 0

    def __hash__(self) -> int:
        return hash((self._mean_of_conjugates(), Cyclotomic))  # the same whatever the order

    def __lt__(self, other: Any) -> bool:
        if not isinstance(other, Cyclotomic | numbers.Rational):
            return NotImplemented
        difference = self - other
        if isinstance(difference, Cyclotomic):
            difference = difference.approximate(1)
        return bool(difference < 0)

    def __abs__(self) -> Cyclotomic:
        return -self if self < 0 else self

    def approximate(self, digits: int) -> Any:
        """Round the number.

        Parameters
        ----------
        digits : int
            How many decimal digits must be correct.

        Returns
        -------
        gmpy2.mpfr or gmpy2.mpc
            An `mpc` only if the number is not real.

        Examples
        --------
        >>> energy = dn.exact_block(dn.Ring(7, s="1/2"), S="5/2", irrep="E1").hamiltonian[0, 0]
        >>> f"{energy.approximate(21):.20f}"
        '1.37348980185873353053'
        """
        bits = bits_for(digits)
        real, imaginary = accurate_parts(self, bits + GUARD_BITS)
        if self == self.conjugate():
            return rounded(real, bits)
        with gmpy2.context():
            return gmpy2.mpc(rounded(real, bits), rounded(imaginary, bits), bits)

    def __float__(self) -> float:
        with gmpy2.context():
            return float(self.approximate(_DIGITS_OF_A_FLOAT))

    def __complex__(self) -> complex:
        with gmpy2.context():
            return complex(self.approximate(_DIGITS_OF_A_FLOAT))

    def _mean_of_conjugates(self) -> Any:
        """Average over the Galois conjugates. Those of a root of unity are the roots of its cyclotomic polynomial."""
        total = flint.fmpq(0)
        for power, coefficient in enumerate(self._polynomial.coeffs()):
            modulus = _modulus(self.order // math.gcd(power, self.order))
            sum_of_roots = -modulus[modulus.degree() - 1]
            total += coefficient * sum_of_roots / modulus.degree()
        return _from_flint(total)

    def __repr__(self) -> str:
        rational = self._mean_of_conjugates()
        rest = self - rational
        square = rest * rest
        if isinstance(square, Cyclotomic):
            return self._show_by_angles()
        is_real = square > 0
        real_factor = rest if is_real else rest / root_of_unity(1, 4)
        root = show_root(abs(square), unit="" if is_real else "i")
        return show_sum([(rational, ""), (-1 if real_factor < 0 else 1, root)])

    def _show_by_angles(self) -> str:
        """Write the number as a sum of cosines, or of exponentials if it is not real."""
        is_real = self == self.conjugate()
        constant, *others = coordinates(self, self.order, is_real)
        terms = [(constant, "")]
        for power, coefficient in enumerate(others, start=1):
            angle = mpq(2 * power, self.order)
            multiple = "pi" if angle.numerator == 1 else f"{angle.numerator}*pi"
            if is_real:
                terms.append((2 * coefficient, f"cos({multiple}/{angle.denominator})"))
            else:
                terms.append((coefficient, f"exp({multiple}*i/{angle.denominator})"))
        return show_sum(terms)
