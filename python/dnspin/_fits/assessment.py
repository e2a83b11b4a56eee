"""The standard errors of a fit, and the reasons to distrust it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dnspin._fits.data import root_mean_square
from dnspin._fits.problem import Problem
from dnspin._fits.search import MOST_STEPS, Point
from dnspin._observables.thermal.curves import Floats

_AT_BOUND = 1e-5  # of a typical change
_RIVAL = 4.0  # the rise of chi^2 at two standard errors
_MISFIT, _SYSTEMATIC = 0.03, 2.0  # residuals as a share of the data, and as a multiple of their scatter


def covariance(problem: Problem, values: Floats) -> Floats:
    """A^+ diag(variances) A^+T for the Jacobian A, with infinities for the parameters that the data leave free.

    Each data set has the variance of its own residuals. For one set this is the usual s^2 (A^T A)^-1.
    """
    data, typical, residuals = problem.data, problem.typical(values), problem.residuals(values)
    left, strengths, right = np.linalg.svd(problem.jacobian(values, central=True) * typical, full_matrices=False)
    felt = strengths > 10 * problem.levels.precision ** (2 / 3)
    freedom = (data.weights > 0) - np.sum(left[:, felt] ** 2, axis=1)
    pooled = residuals @ residuals / freedom.sum()
    # The pooled variance counts as one more point, for sets too short to show their own.
    sets = zip(data.split(residuals), data.split(freedom), strict=True)
    variances = np.concatenate([np.full(len(r), (r @ r + pooled) / (free.sum() + 1)) for r, free in sets])
    inverse = typical[:, None] * (right[felt].T / strengths[felt]) @ left[:, felt].T
    matrix = (inverse * variances) @ inverse.T
    free = np.flatnonzero(np.linalg.norm(right[~felt], axis=0) > 1e-3)
    matrix[free], matrix[:, free] = np.nan, np.nan
    matrix[free, free] = np.inf
    return matrix


def _parameter_doubts(problem: Problem, values: Floats, errors: Floats) -> Iterator[str]:
    rows = zip(problem.parameters.varied, values, errors, problem.typical(values), strict=True)
    for (name, _, lower, upper), value, error, typical in rows:
        bound = lower if value - lower < upper - value else upper
        if np.isinf(error):
            yield f"the data do not determine {name}: it has no effect, or other parameters make up for it"
        elif abs(value - bound) < _AT_BOUND * typical:
            yield f"{name} ended at its bound {bound:g}, so the errors are only a guide"
        elif error > abs(value):
            yield f"the data do not determine {name} = {value:.3g} ± {error:.2g}: fix it, or add data"


def _rivals(problem: Problem, found: list[Point], errors: Floats) -> Iterator[str]:
    """Minima with the very same curves only number the sites in another way."""
    best, names = found[0], problem.parameters.names
    variance = best.cost / (problem.data.count - len(names))
    for other in found[1:]:
        change = np.sum((problem.residuals(other.values) - problem.residuals(best.values)) ** 2)
        apart = np.any(np.abs(other.values - best.values) > 2 * errors)
        if (
            apart
            and other.cost - best.cost < _RIVAL * variance
            and change > 1e-4 * variance + problem.levels.precision**1.5
        ):
            values = ", ".join(f"{name} = {value:.5g}" for name, value in zip(names, other.values, strict=True))
            yield f"the data do not determine one minimum: {values} fits about as well"
            return


def _misfits(problem: Problem, values: Floats) -> Iterator[str]:
    data = problem.data
    columns = map(data.split, (problem.residuals(values), data.weights * data.values, data.weights > 0))
    for number, (measurement, residuals, measured, used) in enumerate(zip(data.sets, *columns, strict=True)):
        if used.sum() > 2 and measured.any():
            miss, size = root_mean_square(residuals[used]), root_mean_square(measured[used])
            scatter = root_mean_square(np.diff(residuals[used], 2)) / np.sqrt(6)
            if miss > max(_MISFIT * size, _SYSTEMATIC * scatter):
                yield (
                    f"the fit misses {measurement.name or f'data set {number}'} by {miss / size:.0%}, more than its "
                    "scatter, so the errors mean little: check the model, the start, the units and the masses"
                )


def doubts(problem: Problem, found: list[Point], errors: Floats) -> Iterator[str]:
    if not found[0].converged:
        yield f"the fit did not converge in {MOST_STEPS} steps: start again from its result, or vary fewer parameters"
    yield from _parameter_doubts(problem, found[0].values, errors)
    yield from _rivals(problem, found, errors)
    yield from _misfits(problem, found[0].values)
