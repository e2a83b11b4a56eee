"""How far the Ritz values of a Krylov-Schur search may lie from the levels. docs/accuracy.md gives the reasons."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._levels.eigenspace import Goal, rounding_error, same_level_within
from dnspin._levels.krylov.convergence import (
    HIDDEN_PAIR,
    allowed_truncation,
    residual_for_observables,
    smallest_residual,
)
from dnspin._levels.krylov.tridiagonal import Floats

# On the residual. It covers the coupling to levels that were locked before, the margin within which a later sequence
# ignores a level, and in a block that is not Hermitian a sensitivity that is only observed.
_SAFETY = 4
# An earlier Ritz value shows the sensitivity if its residual was so many times the present one,
_FAR_EARLIER = 30
# and between these multiples of the smallest residual and of the norm.
_WELL_ABOVE_ROUNDING = 100
_NEARLY_CONVERGED = 1e-4
_LEAVES_A_HISTORY = 1e-8  # of the norm; a residual must fall so far, whatever the tolerance
_SUBSPACE_ROUNDING = 8  # smallest residuals, below which the residual of a subspace may never fall


@dataclass(frozen=True)
class Verdict:
    """What one check says about the Ritz values that are watched."""

    sensitivity: float  # how far they may be from the levels, for each unit of residual
    rounding: float
    wanted_residual: float
    residual_of_rounding: float

    def error_at(self, residual: float) -> float:
        """Give the error that they have with this residual."""
        return self.sensitivity * residual + self.rounding


class RitzErrors:
    """Judges the Ritz values of one search, and keeps the errors of the levels that it has locked."""

    def __init__(self, matrix: LinearMap, goal: Goal) -> None:
        self._matrix = matrix
        self._goal = goal
        self.history: Floats = np.empty((0, 2))  # earlier Ritz values of this sequence, and their residuals
        self.locked: Floats = np.empty((0, 2))  # levels, and their errors

    def remember(self, values: Floats, residuals: Floats) -> None:
        """Keep Ritz values that have not converged yet."""
        if not self._matrix.hermitian:
            self.history = np.vstack([self.history, np.column_stack([values, residuals])])

    def lock(self, levels: Vector, error: float) -> None:
        """Keep the error of these levels, and begin a new sequence. An imaginary part is an error too."""
        self.locked = np.vstack([self.locked, np.column_stack([levels.real, error + np.abs(levels.imag)])])
        self.history = self.history[:0]

    def of(self, energy: float) -> float:
        """Give the error of a locked level: the worst of all that it may be."""
        levels, errors = self.locked.T
        distances = np.abs(levels - energy)
        return float(errors[distances <= errors + distances.min()].max())

    def _condition(self, values: Floats, residual: float, norm: float) -> float:
        """How far a level moves for each unit of residual: the worst that its earlier Ritz values have shown."""
        if self._matrix.hermitian:
            return 1.0
        earlier, residuals = self.history.T
        least = max(_FAR_EARLIER * residual, _WELL_ABOVE_ROUNDING * smallest_residual(self._matrix, norm))
        usable = (residuals > least) & (residuals < _NEARLY_CONVERGED * norm)
        moved = np.abs(np.subtract.outer(earlier[usable], values)).min(axis=1, initial=math.inf)
        return float(np.max(moved / residuals[usable], initial=1))

    def _gap(self, values: Floats, watched: int, norm: float) -> float:
        """The least distance from a watched Ritz value to another level that the search has seen."""
        distances = np.abs(np.subtract.outer(values[:watched], np.concatenate([values, self.locked[:, 0]])))
        return float(distances[distances > same_level_within(norm, self.locked[:, 1])].min(initial=norm))

    def judge(
        self, values: Floats, vectors: Vector, watched: int, residual: float, norm: float, products: int
    ) -> Verdict:
        """Judge the lowest `watched` of the ascending Ritz values, whose residuals together have this norm."""
        matrix = self._matrix
        goal = self._goal
        condition = self._condition(values, residual, norm)
        if matrix.is_single and not matrix.hermitian:
            # Single precision ends too soon for a history, so the condition in the basis serves (Wilkinson, 1965).
            left_vectors = np.linalg.pinv(vectors)[:watched]
            condition = max(condition, _SAFETY * float(np.linalg.norm(left_vectors, axis=1).max()))
        sensitivity = _SAFETY * condition
        if goal.one_sequence and not goal.isolated:  # no later sequence would find the other half of a pair
            sensitivity = max(sensitivity, HIDDEN_PAIR)
        rounding = rounding_error(norm, products)
        if matrix.is_single:  # each restart rounds the vectors again
            rounding += matrix.rounding * matrix.roundoff * norm * (4 + math.sqrt(products))
        if not matrix.hermitian:
            rounding *= _SAFETY * condition
        nearest_to_zero = float(np.abs(values[:watched]).min())
        wanted = allowed_truncation(goal, nearest_to_zero, rounding) / sensitivity
        if goal.observables:
            wanted = min(wanted, residual_for_observables(goal, self._gap(values, watched, norm)) / condition)
        if not matrix.hermitian:
            wanted = min(wanted, _LEAVES_A_HISTORY * norm)
        smallest = smallest_residual(matrix, norm)
        return Verdict(sensitivity, rounding, max(wanted, 2 * smallest), _SUBSPACE_ROUNDING * smallest)
