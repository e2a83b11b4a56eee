"""Proved enclosures of the roots of a polynomial whose roots are all real.

For such a polynomial Descartes' rule of signs counts the roots on either side of a point exactly, with their
multiplicities. Ball arithmetic makes the signs certain. Newton's method only proposes the points.
"""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import flint
from gmpy2 import mpq

from dnspin._engines.exact.balls import ball_precision, midpoint
from dnspin._engines.exact.cyclotomic import Exact, ball

_NEWTON_STEPS = 12  # before the digits begin to double
_NEWTON_SPARE_BITS = 4  # so that the root lies well within the margin round the guess
# The first precision allows for what usually cancels in a value of the polynomial.
_SPARE_BITS = 64
_BITS_LOST_PER_DEGREE = 3
_ALMOST_ALL = mpq(1023, 1024)


class _Interval(NamedTuple):
    """Two points that are no roots, with the number of roots below each."""

    low: Any
    high: Any
    roots_below_low: int
    roots_below_high: int
    is_cluster: bool = False  # the last cut did not part its roots, so they may be one multiple root

    @property
    def roots(self) -> int:
        return self.roots_below_high - self.roots_below_low


def _sign(value: Any) -> int:
    """Give the sign of a ball, or 0 if that is uncertain."""
    return (value > 0) - (value < 0)


def _sign_changes(signs: list[int]) -> int:
    return sum(a != b for a, b in itertools.pairwise(filter(None, signs)))


class _BallPolynomial:
    """A monic polynomial in balls, whose precision rises whenever a sign is uncertain."""

    def __init__(self, coefficients: list[Exact], wanted_bits: int) -> None:
        self.degree = len(coefficients) - 1
        self._coefficients = coefficients
        self._wanted_bits = wanted_bits
        self._set_precision(wanted_bits + _BITS_LOST_PER_DEGREE * self.degree + _SPARE_BITS)

    def _set_precision(self, bits: int) -> None:
        self._bits = bits
        with ball_precision(bits):
            self._balls = flint.arb_poly([ball(coefficient).real for coefficient in reversed(self._coefficients)])

    def roots_below(self, point: Any, interval: _Interval) -> int:
        """Count the roots below a point of the interval that is no root."""
        while True:
            with ball_precision(self._bits):
                x = ball(point).real
                count = self._count_by_sign(x, interval) if interval.roots == 1 else self._count_by_descartes(x)
            if count is not None:
                return count
            self._set_precision(2 * self._bits)

    def _count_by_sign(self, x: Any, interval: _Interval) -> int | None:
        sign = _sign(self._balls(x))
        if not sign:
            return None
        sign_at_low = (-1) ** (self.degree - interval.roots_below_low)
        return interval.roots_below_low if sign == sign_at_low else interval.roots_below_high

    def _count_by_descartes(self, x: Any) -> int | None:
        shifted = self._balls(flint.arb_poly([x, 1]))
        signs = [_sign(coefficient) for coefficient in shifted.coeffs()]
        above = _sign_changes(signs)
        below = _sign_changes([sign * (-1) ** power for power, sign in enumerate(signs)])
        return below if below + above == self.degree else None  # an uncertain sign can only hide changes

    def guess(self, interval: _Interval) -> Any:
        """Propose one point for all roots of the interval, or None if Newton's method strays.

        A root of multiplicity k is a simple one of derivative k - 1.
        """
        with ball_precision(self._bits):
            function = self._balls
            for _ in range(interval.roots - 1):
                function = function.derivative()
            slope = function.derivative()
            low = ball(interval.low).real
            high = ball(interval.high).real
            x = ((low + high) / 2).mid()
            for _ in range(_NEWTON_STEPS + self._wanted_bits.bit_length()):
                step = function(x).mid() / slope(x).mid()
                x = (x - step).mid()
                if not (step.is_finite() and low < x < high):
                    return None
                if abs(step) * 2 ** (self._wanted_bits + _NEWTON_SPARE_BITS) < abs(x):
                    return midpoint(x)
        return None


def _points_to_cut_at(polynomial: _BallPolynomial, interval: _Interval, tolerance: Any) -> list[Any]:
    """Choose points close to both sides of a root if there is a guess, and otherwise the middle."""
    guess = polynomial.guess(interval) if interval.roots == 1 or interval.is_cluster else None
    points = []
    if guess:
        margin = abs(guess) * tolerance / 4
        points = [point for point in (guess - margin, guess + margin) if interval.low < point < interval.high]
    return points or [(interval.low + interval.high) / 2]


def _parts(polynomial: _BallPolynomial, interval: _Interval, points: list[Any]) -> list[_Interval]:
    """Cut an interval at ascending points."""
    parts = []
    rest = interval
    for point in points:
        while point.denominator == 1:  # only an integer can be a rational root
            point = rest.low + (point - rest.low) * _ALMOST_ALL
        below = polynomial.roots_below(point, rest)
        parts.append(rest._replace(high=point, roots_below_high=below))
        rest = rest._replace(low=point, roots_below_low=below)
    return [part._replace(is_cluster=part.roots == interval.roots) for part in [*parts, rest]]


def real_roots(coefficients: list[Exact], bound: int, bits: int) -> list[Any]:
    """Find ascending rationals within a relative error of 2^-bits of the roots, which are no larger than the bound.

    The polynomial is monic, highest power first, and its coefficients are algebraic integers.
    """
    zeros = next(power for power, coefficient in enumerate(reversed(coefficients)) if coefficient)
    polynomial = _BallPolynomial(coefficients[: len(coefficients) - zeros], bits)
    roots = [mpq(0)] * zeros
    tolerance = mpq(1, 2**bits)
    waiting = [_Interval(mpq(-bound - 1), mpq(bound + 1), 0, polynomial.degree)]
    while waiting:
        interval = waiting.pop()
        if not interval.roots:
            continue
        if interval.high - interval.low <= tolerance * min(abs(interval.low), abs(interval.high)):
            roots += [(interval.low + interval.high) / 2] * interval.roots
        else:
            waiting += _parts(polynomial, interval, _points_to_cut_at(polynomial, interval, tolerance))
    return sorted(roots)
