"""Polynomials in dot products, rewritten for diagrams in the squared spins of intervals of the ring."""

from __future__ import annotations

from collections import defaultdict

from dnspin import _core
from dnspin._model.operators.isotropy import DotPolynomial, Pair


def _linear_factor(dots: dict[Pair, float], dims: tuple[int, ...]) -> tuple[float, list[tuple[int, int, float]]]:
    """A sum of dot products as a constant and intervals (first site, sites, coefficient).

    With K[i..j] the squared spin of the sites i to j, 2 s_i . s_j = K[i..j] - K[i+1..j] - K[i..j-1] + K[i+1..j-1].
    In a singlet an interval has the squared spin of its complement, so the shorter of the two is used.
    """
    count = len(dims)
    intervals: dict[tuple[int, int], float] = defaultdict(float)
    for (i, j), coefficient in dots.items():
        gap = j - i
        pieces = [(i, gap + 1, 0.5), (i + 1, gap, -0.5), (i, gap, -0.5), (i + 1, gap - 1, 0.5)] if gap else [(i, 1, 1)]
        for first, length, share in pieces:
            shorter = min((length, first % count), (count - length, (first + length) % count))
            intervals[shorter] += share * coefficient
    constant = sum(c * (dims[first] ** 2 - 1) / 4 for (length, first), c in intervals.items() if length == 1)
    noise = 1e-15 * max(map(abs, dots.values()), default=0)
    return constant, [(first, length, c) for (length, first), c in intervals.items() if length > 1 and abs(c) > noise]


def casimir_terms(polynomial: DotPolynomial, dims: tuple[int, ...]) -> list[_core.CasimirTerm]:
    """Products that begin alike share their first factors, and all lone dot products share one term."""
    after: dict[Pair, DotPolynomial] = defaultdict(dict)
    for product, coefficient in polynomial.items():
        if product:
            after[product[-1]][product[:-1]] = coefficient
    lone = {pair: rest[()] for pair, rest in after.items() if set(rest) == {()}}
    constant, intervals = _linear_factor(lone, dims)
    terms = [_core.CasimirTerm(constant + polynomial.get((), 0), intervals, 1, [])]
    for pair, rest in after.items():
        if pair not in lone:
            terms.append(_core.CasimirTerm(*_linear_factor({pair: 1}, dims), 0, casimir_terms(rest, dims)))
    return terms
