"""The lowest level of a block as that of -(H - centre)^2, whose spectrum is folded about the centre.

It takes hardly more products, but only half as many Krylov vectors, and so half of their orthogonalization.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dnspin._engines.columns import Factors, update_columns
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._levels.eigenspace import Eigenspace, Goal


class Folding:
    """The folded map and goal of a search for the lowest level alone. It takes one vector of its own."""

    def __init__(self, matrix: LinearMap, goal: Goal, centre: float) -> None:
        self._unfolded = matrix
        self._centre = centre
        self._between = matrix.new_vectors(1)[0]
        self.matrix = replace(matrix, product=self._product, rounding=2 * matrix.rounding)
        # A square has twice the relative error. With a centre of 0 or less, that of the level is no larger.
        self.goal = replace(goal, tolerance=2 * goal.tolerance / (1 + goal.tolerance), least_norm=goal.least_norm**2)

    def _product(self, x: Vector, y: Vector, a: Factors, b: Factors) -> Factors:
        matrix = self._unfolded
        matrix.multiply(x, self._between)
        matrix.add(x, self._between, -self._centre)
        matrix.multiply(self._between, y, -a, b)
        return update_columns(self._between, y, a * self._centre, 1.0, partner=x)

    def unfold(self, folded: Eigenspace) -> Eigenspace:
        """Turn the level that was found into that of the block. Its vector is the same."""
        distances = np.sqrt(-folded.energies)
        energies = self._centre - distances
        errors = folded.errors / (2 * distances - folded.errors / distances)
        triangle = None if folded.triangle is None else np.diag(energies)
        return Eigenspace(energies, errors, float(np.abs(energies).max()), folded.vectors, triangle)
