"""The mean over all directions of the field."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dnspin._base.errors import ConvergenceError
from dnspin._observables.thermal.curves import Estimate, Floats

Rule = list[tuple[float, Floats]]  # weights that add up to 1, and unit vectors

_ORDERS = (2, 4, 6, 10, 16, 24, 36, 54, 82, 124, 186, 280, 420, 630, 946)
_HIGHEST_GENERAL_ORDER = 82


class Sphere(NamedTuple):
    """Which directions give the same curves."""

    axial: bool  # those that a rotation about z relates
    reversible: bool  # n and -n

    def rule(self, order: int) -> Rule:
        """Gauss-Legendre in cos(theta) times equal steps in phi: exact for harmonics below the degree 2 * order."""
        heights, weights = np.polynomial.legendre.leggauss(order)
        if self.reversible:
            heights, weights = heights[order // 2 :], 2 * weights[order // 2 :]
        turns = 1 if self.axial else 2 * order + 1
        return [
            (weight / 2 / turns, np.array([np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z]))
            for z, weight in zip(heights, weights, strict=True)
            for phi in 2 * np.pi * np.arange(turns) / turns
        ]

    def rules(self) -> Iterator[Rule]:
        return (self.rule(order) for order in _ORDERS if self.axial or order <= _HIGHEST_GENERAL_ORDER)

    def axes(self) -> Rule:
        """Enough at zero field, where the susceptibility is a quadratic form in the direction."""
        x, y, z = np.eye(3)
        return [(2 / 3, x), (1 / 3, z)] if self.axial else [(1 / 3, x), (1 / 3, y), (1 / 3, z)]


def mean_over(rule: Rule, curves_along: Callable[[Floats], Floats]) -> Floats:
    return np.sum([weight * curves_along(direction) for weight, direction in rule], axis=0)


def powder_average(
    sphere: Sphere, mean_by: Callable[[Rule], Floats], excess: Callable[[Floats, Floats], float]
) -> Estimate:
    """Take finer rules until `excess(change, curves)` is at most 1. The last change is the error."""
    previous = None
    for rule in sphere.rules():
        curves = mean_by(rule)
        if previous is not None and (missed := excess(curves - previous, curves)) <= 1:
            return Estimate(curves, np.abs(curves - previous))
        previous = curves
    raise ConvergenceError(
        f"the powder average over {len(rule)} directions misses the tolerance by a factor of {missed:.2g}. Levels "
        "cross as the field turns, which gives sharp steps near T = 0: use a higher T or a larger tolerance"
    )
