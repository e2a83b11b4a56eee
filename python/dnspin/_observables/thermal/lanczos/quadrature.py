"""Bounds on <r| exp(-H / T) |r> from a Lanczos recurrence (Golub and Meurant, 2010, chapter 6).

The Gauss rule lies below the true value at every T. The Gauss-Radau rule, which has one more node at a floor under
the spectrum, lies above it. Their distance is the error of stopping, and it costs no further product.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dnspin._levels.krylov.tridiagonal import GaussRule, eigenpairs, gauss_rule
from dnspin._observables.thermal.boltzmann import UNDERFLOW
from dnspin._observables.thermal.curves import TINY, Floats

# A random vector has less than this part of its mean weight on a given level once in 4,000 times.
_LEAST_LIKELY_WEIGHT = 1e-7
_TRIAL_DEPTHS = 2.0 ** -np.arange(-2, 52, 0.25)  # of the width, below the lowest node
_HIGHEST_NODE = 1e3  # widths; a higher one would take the digits of the others
_ROUNDING = 2e-15  # of the norm


class Rules(NamedTuple):
    """The two rules of some starts. Each array has a row for each start."""

    gauss: GaussRule
    radau: GaussRule


def traces(rule: GaussRule, T: Floats, origin: float) -> Floats:
    """Give <r| exp(-(H - origin) / T) |r> for each start (row) and each T (column)."""
    excitations = np.clip((rule.nodes - origin)[..., None] / T, 0, UNDERFLOW)
    return np.sum(rule.weights[..., None] * np.exp(-excitations), axis=1)


def _norm(alphas: Floats, betas: Floats) -> float:
    return float(np.max(np.abs(alphas) + 2 * betas)) or 1.0


def floor_by_residual(alphas: Floats, betas: Floats) -> float:
    """Give an energy under the spectrum, from the recurrence of one start that is near the lowest level."""
    values, vectors = eigenpairs(alphas, betas, 1)
    return float(values[0] - abs(betas[-1] * vectors[-1, 0]))


def floor_by_chance(alphas: Floats, betas: Floats, lowest_node: float, levels: int) -> float:
    """Give an energy under the spectrum, from the recurrences of random starts (columns) in a block of so many levels.

    A start has at most the weight 1 / sum_k p_k(E)^2 below E, with p_k its orthonormal polynomials (the Christoffel
    function). The floor is where that is far less than a level would have.
    """
    trials = lowest_node - _norm(alphas - lowest_node, betas) * _TRIAL_DEPTHS[:, None]
    before = np.zeros((len(trials), alphas.shape[1]))
    polynomial = np.ones_like(before)
    squares = np.ones_like(before)
    with np.errstate(all="ignore"):  # overflow, and the zero beta of an exhausted start, mean that no weight is left
        for step, (alpha, beta) in enumerate(zip(alphas, betas, strict=True)):
            following = ((trials - alpha) * polynomial - betas[step - 1] * before) / beta
            before, polynomial = polynomial, following
            squares += polynomial**2
    may_hide_a_level = squares < levels / _LEAST_LIKELY_WEIGHT
    is_clear = may_hide_a_level.mean(axis=1) <= 0.5
    return float(trials[is_clear].max(initial=trials.min()))


def radau_rule(alphas: Floats, betas: Floats, floor: float) -> GaussRule:
    """Extend the recurrences (columns) by the one diagonal element that puts a node at the floor."""
    norm = _norm(alphas, betas)
    floor -= _ROUNDING * norm
    least_pivots = np.maximum(betas**2 / (_HIGHEST_NODE * _norm(alphas - floor, betas)), TINY)
    term = np.zeros(alphas.shape[1])
    for alpha, beta, least_pivot in zip(alphas, betas, least_pivots, strict=True):
        term = beta**2 / np.maximum(alpha - floor - term, least_pivot)
    return gauss_rule(np.vstack([alphas, floor + term]), np.vstack([betas, betas[-1]]))
