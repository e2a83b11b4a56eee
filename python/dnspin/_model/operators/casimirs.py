"""Polynomials in dot products, rewritten for diagrams in the squared spins of intervals of the ring."""

from __future__ import annotations

from collections import defaultdict

from dnspin import _core
from dnspin._model.operators.isotropy import DotPolynomial, Pair

Interval = tuple[int, int, float]  # its first site, its number of sites, and a coefficient

_ROUNDING = 1e-15  # of the largest coefficient


def _intervals_of_dot(i: int, j: int) -> list[Interval]:
    """With K the squared spin of an interval, 2 s_i . s_j = K[i..j] - K[i+1..j] - K[i..j-1] + K[i+1..j-1]."""
    gap = j - i
    if gap == 0:
        return [(i, 1, 1.0)]
    return [(i, gap + 1, 0.5), (i + 1, gap, -0.5), (i, gap, -0.5), (i + 1, gap - 1, 0.5)]


def _linear_factor(dots: dict[Pair, float], dims: tuple[int, ...]) -> tuple[float, list[Interval]]:
    """A sum of dot products as a constant and intervals.

    In a singlet an interval has the squared spin of its complement, so the shorter of the two is used.
    """
    sites = len(dims)
    coefficients: dict[tuple[int, int], float] = defaultdict(float)
    for (i, j), coefficient in dots.items():
        for first, length, share in _intervals_of_dot(i, j):
            interval = (length, first % sites)
            complement = (sites - length, (first + length) % sites)
            coefficients[min(interval, complement)] += share * coefficient
    noise = _ROUNDING * max(map(abs, dots.values()), default=0)
    constant = 0.0
    intervals = []
    for (length, first), coefficient in coefficients.items():
        if length == 1:
            constant += coefficient * (dims[first] ** 2 - 1) / 4  # s(s + 1)
        elif length > 1 and abs(coefficient) > noise:
            intervals.append((first, length, coefficient))
    return constant, intervals


def casimir_terms(polynomial: DotPolynomial, dims: tuple[int, ...]) -> list[_core.CasimirTerm]:
    """Build the core's tree of a polynomial. Products that end alike share their last factors, which act first."""
    before: dict[Pair, DotPolynomial] = defaultdict(dict)
    for product, coefficient in polynomial.items():
        if product:
            before[product[-1]][product[:-1]] = coefficient
    lone_dots = {pair: rest[()] for pair, rest in before.items() if set(rest) == {()}}
    constant, intervals = _linear_factor(lone_dots, dims)
    terms = [_core.CasimirTerm(constant + polynomial.get((), 0), intervals, 1, [])]
    for pair, rest in before.items():
        if pair not in lone_dots:
            terms.append(_core.CasimirTerm(*_linear_factor({pair: 1}, dims), 0, casimir_terms(rest, dims)))
    return terms
