"""The lowest level of a Hermitian block by Lanczos: two vectors for the energy, and a third for the eigenvector."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dnspin._engines.linear_map import LinearMap
from dnspin._levels.eigenspace import Eigenspace, Goal, rounding_error
from dnspin._levels.krylov.convergence import (
    HIDDEN_PAIR,
    SURELY_ABOVE,
    Convergence,
    allowed_truncation,
    residual_for_observables,
    smallest_residual,
)
from dnspin._levels.krylov.lanczos import Lanczos, lanczos
from dnspin._levels.krylov.tridiagonal import Floats, eigenpairs
from dnspin._run.run import Run

_CHECKED_EVERY_STEP_FROM = 2_000_000  # rows; one step too many then costs more than all checks
_FIRST_STRIDE = 4  # steps between two checks, while the rate of convergence is unknown
_LONGEST_STRIDE = 10
# After a beta of this fraction of the norm the sequence is nearly exhausted, and more steps would only repeat levels.
_NEARLY_EXHAUSTED = 1e-3
# The gap is trusted once the residual is this fraction of it: a nearer level would by then have held the residual up.
_RESOLVED = 1e-2
_GAP_SAFETY = 2  # on Temple's bound, whose gap is only an estimate


@dataclass(frozen=True)
class _Estimate:
    """What some steps say about the lowest level."""

    energy: float
    weights: Floats  # of the Lanczos vectors in its vector
    residual: float
    error: float
    wanted_residual: float  # at which the goal is met
    norm: float


def _estimate(recurrence: Lanczos, steps: int, matrix: LinearMap, goal: Goal) -> _Estimate:
    """Judge the lowest Ritz value of the first `steps` steps."""
    alphas = recurrence.alphas[:steps]
    betas = recurrence.betas[:steps]
    values, vectors = eigenpairs(alphas, betas, count=2)
    residuals = betas[-1] * np.abs(vectors[-1, :2])
    energy = float(values[0])
    residual = float(residuals[0])
    norm = max(abs(energy), float(np.hypot(alphas, betas).max()), goal.least_norm)
    # The second level lies within its own residual of the second Ritz value.
    gap = max(float(values[1] - residuals[1]) - energy, 0.0) if steps > 1 else 0.0

    rounding = rounding_error(norm, steps)
    if matrix.is_single:
        rounding += matrix.rounding * matrix.roundoff * norm
    allowed = allowed_truncation(goal, energy, rounding)
    truncation = HIDDEN_PAIR * residual
    wanted = allowed / HIDDEN_PAIR
    if goal.isolated and gap > 0:
        # Temple (1928): the error is at most residual^2 / gap.
        wanted = max(wanted, min(math.sqrt(allowed * gap / _GAP_SAFETY), _RESOLVED * gap))
        if residual <= _RESOLVED * gap:
            truncation = _GAP_SAFETY * residual**2 / gap
    wanted = max(
        min(wanted, residual_for_observables(goal, gap)),
        smallest_residual(matrix, norm),
        SURELY_ABOVE * (energy - goal.ceiling),
    )
    weights = math.copysign(1, vectors[0, 0]) * vectors[:, 0]  # a resumed sum must not depend on LAPACK's sign
    return _Estimate(energy, weights, residual, truncation + rounding, wanted, norm)


def _advance(recurrence: Lanczos, steps: int, stride: int, norm: float) -> int:
    """Go from `steps` to the next check, and return its step. A resumed recurrence has some of the steps already."""
    for step in range(steps + 1, steps + stride + 1):
        recurrence.advance(step)
        if step > recurrence.steps or recurrence.beta(step - 1) <= _NEARLY_EXHAUSTED * norm:
            break
    return min(step, recurrence.steps)


def _converge(recurrence: Lanczos, matrix: LinearMap, goal: Goal, convergence: Convergence) -> _Estimate:
    """A check costs as much as a small product, so there it waits for half of the steps that seem to be left.

    A resumed run repeats the checks on the steps that it has, and so ends at the same one.
    """
    if recurrence.in_second_pass:
        return _estimate(recurrence, recurrence.steps, matrix, goal)
    every_step = matrix.size >= _CHECKED_EVERY_STEP_FROM
    steps = _advance(recurrence, 0, 1, 0.0)
    while True:
        estimate = _estimate(recurrence, steps, matrix, goal)
        converged = estimate.residual <= estimate.wanted_residual
        if steps == recurrence.steps and (converged or recurrence.exhausted):
            return estimate
        convergence.note(estimate.residual, estimate.wanted_residual, estimate.norm, steps)
        stride = _FIRST_STRIDE
        if convergence.products_left < math.inf:
            stride = min(max(int(convergence.products_left / 2), 1), _LONGEST_STRIDE)
        steps = _advance(recurrence, steps, 1 if every_step else stride, estimate.norm)


def lowest_level(matrix: LinearMap, goal: Goal, run: Run, name: str, key: str) -> Eigenspace:
    """Find the lowest level, or none if it lies above the ceiling. `key` names the state in a checkpoint."""
    with lanczos(matrix, matrix.fill_start, run, key) as recurrence:
        with run.progress.stage(name) as report:
            estimate = _converge(recurrence, matrix, goal, Convergence(report, f"the lowest level of {name}"))
        if estimate.energy > goal.ceiling:
            return Eigenspace(np.empty(0), np.empty(0), estimate.norm, matrix.new_vectors(0))
        energies = np.array([estimate.energy])
        errors = np.array([estimate.error])
        if not goal.vectors:
            return Eigenspace(energies, errors, estimate.norm)
        with run.progress.stage(f"{name}: vector") as report:
            vector = recurrence.combination(estimate.weights, report)
    matrix.keep_in_sector(vector)
    matrix.normalize(vector)
    return Eigenspace(energies, errors, estimate.norm, vector[None])
