"""Exact numbers as text that a person can read and a computer algebra system can parse."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import gmpy2

from dnspin._base.pickling import public

_LARGEST_TRIAL_DIVISOR = 1000  # factoring further would take too long, and only make the text a little shorter


def _split_square(number: Any) -> tuple[Any, Any]:
    """Find (a, b) with number = a^2 b. The square of a large prime may stay in b."""
    outside = gmpy2.mpz(1)
    inside = gmpy2.mpz(1)
    for divisor in range(2, min(int(gmpy2.isqrt(number)), _LARGEST_TRIAL_DIVISOR) + 1):
        number, power = gmpy2.remove(number, divisor)
        outside *= divisor ** (power // 2)
        inside *= divisor ** (power % 2)
    if gmpy2.is_square(number):
        return outside * gmpy2.isqrt(number), inside
    return outside, inside * number


def show_root(square: Any, unit: str = "") -> str:
    """Write the square root of a rational, such as 2*sqrt(3)/5, times the `unit`."""
    if not square:
        return "0"
    numerator, numerator_inside = _split_square(square.numerator)
    denominator, denominator_inside = _split_square(square.denominator)
    inside = numerator_inside * denominator_inside
    denominator *= denominator_inside  # no root stays below the line
    factors = []
    if numerator != 1:
        factors.append(str(numerator))
    if unit:
        factors.append(unit)
    if inside != 1:
        factors.append(f"sqrt({inside})")
    text = "*".join(factors) or "1"
    return text if denominator == 1 else f"{text}/{denominator}"


def _show_product(coefficient: Any, name: str) -> str:
    factor = str(coefficient)
    if " " in factor:
        factor = f"({factor})"
    if not name:
        return factor
    if factor in ("1", "-1"):
        return factor.removesuffix("1") + name
    return f"{factor}*{name}"


def show_sum(terms: Iterable[tuple[Any, str]]) -> str:
    """Write a sum of coefficients times names. An empty name stands for 1."""
    products = [_show_product(coefficient, name) for coefficient, name in terms if coefficient]
    if not products:
        return "0"
    text = products[0]
    for product in products[1:]:
        text += f" - {product[1:]}" if product.startswith("-") else f" + {product}"
    return text


@public()
class Polynomial(list[Any]):
    """A list of coefficients, highest power first, which `print` writes as a polynomial in x.

    Examples
    --------
    >>> print(dn.exact_block(dn.Ring(6, s="1/2"), S=0, irrep="B1").charpoly())
    x^2 + 2*x - 9/4
    """

    def __repr__(self) -> str:
        return f"[{', '.join(map(str, self))}]"

    def __str__(self) -> str:
        short_names = {0: "", 1: "x"}
        names = [short_names.get(power, f"x^{power}") for power in reversed(range(len(self)))]
        return show_sum(zip(self, names, strict=True))
