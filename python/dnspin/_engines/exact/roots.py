"""Proved enclosures of the roots of a polynomial whose roots are all real.

For such a polynomial Descartes' rule of signs counts the roots on either side of a point exactly, with their
multiplicities. Ball arithmetic makes the signs certain. Newton's method only proposes the points.
"""

from __future__ import annotations

import itertools
from typing import Any

import flint
from gmpy2 import mpq

from dnspin._engines.exact.cyclotomic import Exact, ball, ball_precision, midpoint

_NEWTON_STEPS = 12  # before the digits begin to double


def _sign(value: Any) -> int:
    return (value > 0) - (value < 0)


def _sign_changes(signs: list[int]) -> int:
    return sum(a != b for a, b in itertools.pairwise(filter(None, signs)))


class _Polynomial:
    """Raises its precision whenever a sign is uncertain."""

    def __init__(self, coefficients: list[Exact], wanted_bits: int) -> None:
        self.coefficients, self.degree, self.wanted_bits = coefficients, len(coefficients) - 1, wanted_bits
        self._set_precision(wanted_bits + 3 * self.degree + 64)

    def _set_precision(self, bits: int) -> None:
        self.bits = bits
        with ball_precision(bits):
            self.balls = flint.arb_poly([ball(c).real for c in reversed(self.coefficients)])

    def roots_below(self, point: Any, least: int, most: int) -> int:
        """For a point that is no root, and a count that is known to lie between `least` and `most`."""
        while True:
            with ball_precision(self.bits):
                x = ball(point).real
                if most - least == 1:
                    if sign := _sign(self.balls(x)):
                        return least if sign == (-1) ** (self.degree - least) else most
                else:
                    signs = [_sign(c) for c in self.balls(flint.arb_poly([x, 1])).coeffs()]
                    below = _sign_changes([sign * (-1) ** k for k, sign in enumerate(signs)])
                    if below + _sign_changes(signs) == self.degree:  # an uncertain sign can only hide changes
                        return below
            self._set_precision(2 * self.bits)

    def guess(self, low: Any, high: Any, multiplicity: int) -> Any:
        """A root of multiplicity k is a simple one of derivative k - 1. None if Newton's method strays."""
        with ball_precision(self.bits):
            function = self.balls
            for _ in range(multiplicity - 1):
                function = function.derivative()
            slope, first, last = function.derivative(), ball(low).real, ball(high).real
            x = ((first + last) / 2).mid()
            for _ in range(_NEWTON_STEPS + self.wanted_bits.bit_length()):
                step = function(x).mid() / slope(x).mid()
                x = (x - step).mid()
                if not (step.is_finite() and first < x < last):
                    return None
                if abs(step) * 2 ** (self.wanted_bits + 4) < abs(x):
                    return midpoint(x)
        return None


def real_roots(coefficients: list[Exact], bound: int, bits: int) -> list[Any]:
    """Ascending rationals with a relative error below 2^-bits, for roots no larger than the bound.

    The polynomial is monic and its coefficients are algebraic integers, so a rational root is an integer.
    """
    zeros = next(k for k, coefficient in enumerate(reversed(coefficients)) if coefficient)
    polynomial = _Polynomial(coefficients[: len(coefficients) - zeros], bits)
    roots, tolerance = [mpq(0)] * zeros, mpq(1, 2**bits)
    intervals = [(mpq(-bound - 1), mpq(bound + 1), 0, polynomial.degree, False)]
    while intervals:
        low, high, before, through, stuck = intervals.pop()
        count, middle = through - before, (low + high) / 2
        if not count or high - low <= tolerance * min(abs(low), abs(high)):
            roots += [middle] * count
            continue
        cuts = [middle]
        if (count == 1 or stuck) and (root := polynomial.guess(low, high, count)):
            margin = abs(root) * tolerance / 4
            cuts = [cut for cut in (root - margin, root + margin) if low < cut < high] or cuts
        for cut in cuts:
            while cut.denominator == 1:
                cut = low + (cut - low) * mpq(1023, 1024)
            below = polynomial.roots_below(cut, before, through)
            intervals.append((low, cut, before, below, below - before == count))
            low, before = cut, below
        intervals.append((low, high, before, through, through - before == count))
    return sorted(roots)
