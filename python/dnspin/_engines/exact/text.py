"""Exact numbers as text that a person can read and a computer algebra system can parse."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import gmpy2

from dnspin._base.pickling import public

_LARGEST_TRIAL_DIVISOR = 1000


def _split_square(number: Any) -> tuple[Any, Any]:
    """(a, b) with number = a^2 b. A square of a large prime may stay in b, as factoring would take too long."""
    outside, inside = gmpy2.mpz(1), gmpy2.mpz(1)
    for divisor in range(2, min(int(gmpy2.isqrt(number)), _LARGEST_TRIAL_DIVISOR) + 1):
        number, power = gmpy2.remove(number, divisor)
        outside, inside = outside * divisor ** (power // 2), inside * divisor ** (power % 2)
    return (outside * gmpy2.isqrt(number), inside) if gmpy2.is_square(number) else (outside, inside * number)


def show_root(square: Any, negative: bool, unit: str = "") -> str:
    """A square root of a rational, such as -2*sqrt(3)/5, times the `unit`."""
    if not square:
        return "0"
    (above, inside_above), (below, inside_below) = map(_split_square, (square.numerator, square.denominator))
    inside, below = inside_above * inside_below, below * inside_below
    factors = [str(above)] * (above != 1) + [unit] * bool(unit) + [f"sqrt({inside})"] * (inside != 1)
    return "-" * negative + ("*".join(factors) or "1") + f"/{below}" * (below != 1)


def show_sum(terms: Iterable[tuple[Any, str]]) -> str:
    """Of coefficients times names. An empty name stands for 1."""
    text = ""
    for coefficient, name in terms:
        if not coefficient:
            continue
        factor = str(coefficient)
        if " " in factor:
            factor = f"({factor})"
        sign, factor = (" - ", factor[1:]) if factor[0] == "-" else (" + ", factor)
        text += sign + (factor if not name else name if factor == "1" else f"{factor}*{name}")
    return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


@public()
class Polynomial(list[Any]):
    """The coefficients, highest power first. `str` gives the polynomial in x."""

    def __repr__(self) -> str:
        return f"[{', '.join(map(str, self))}]"

    def __str__(self) -> str:
        names = ["", "x", *(f"x^{power}" for power in range(2, len(self)))][: len(self)]
        return show_sum(zip(self, reversed(names), strict=True))
