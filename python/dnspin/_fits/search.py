"""From the starts to the minima of the sum of squares, by SciPy's trust-region least squares."""

from __future__ import annotations

import numpy as np

from dnspin._fits.problem import Point, Problem
from dnspin._fits.starts import best_starts
from dnspin._observables.thermal.curves import Floats

MOST_STEPS = 100  # of one descent
_SAME_VALLEY = 0.01  # of the typical changes
_SAME_COST = 1e-6  # relative
_ABOVE_ROUNDING = 100  # times the precision of the curves: a descent ends at changes this small


class _KnownValley(Exception):
    """A descent has come close to a minimum that was found before."""


def _leads_to_known(problem: Problem, values: Floats, known: list[Point]) -> bool:
    cost = np.sum(problem.residuals(values) ** 2)
    reach = _SAME_VALLEY * problem.typical_changes(values)
    lower = (point for point in known if point.converged and point.cost <= cost)
    return any(np.all(np.abs(values - point.values) < reach) for point in lower)


def _descend(problem: Problem, start: Floats, known: list[Point]) -> Point | None:
    """Find the minimum below a start, unless it is one of those known."""
    from scipy.optimize import least_squares

    typical = problem.typical_changes(start)
    bounds = problem.parameters.bounds

    # SciPy sizes its first step by the start, so its variables x start at 1.
    def values_at(x: Floats) -> Floats:
        return np.clip(start + (x - 1) * typical, *bounds)

    def residuals(x: Floats) -> Floats:
        return problem.residuals(values_at(x))

    def jacobian(x: Floats) -> Floats:
        if _leads_to_known(problem, values_at(x), known):
            raise _KnownValley
        return problem.jacobian(values_at(x)) * typical

    tolerance = _ABOVE_ROUNDING * problem.precision
    try:
        with np.errstate(divide="ignore", invalid="ignore"):  # in SciPy's trust region, if a parameter has no effect
            found = least_squares(
                residuals,
                np.ones(len(start)),
                jacobian,
                1 + (bounds - start) / typical,
                ftol=tolerance,
                xtol=tolerance,
                gtol=1e-15,
                max_nfev=MOST_STEPS,
            )
    except _KnownValley:
        return None
    return Point(values_at(found.x), 2 * float(found.cost), found.status > 0)


def _isotropic_fit(problem: Problem) -> Floats | None:
    """Fit a ring without its anisotropy, if that helps. The anisotropy keeps its start in the result."""
    simpler = problem.without_anisotropy
    if simpler is None:
        return None
    values = problem.parameters.start
    if simpler.parameters.varied:
        places = [problem.parameters.names.index(name) for name in simpler.parameters.names]
        values[places] = minima(simpler)[0].values
    return values


def minima(problem: Problem) -> list[Point]:
    """Find the minima, the best first. Of those that are equally good, the nearest to the user's start is first."""
    starts = best_starts(problem, _isotropic_fit(problem))
    found: list[Point] = []
    with problem.run.progress.stage("fit") as report:
        for done, start in enumerate(starts, 1):
            minimum = _descend(problem, start.values, found)
            if minimum is not None:
                found.append(minimum)
            report(done / len(starts))
    as_good = min(point.cost for point in found) * (1 + _SAME_COST) + problem.least_cost
    users_start = problem.parameters.start

    def rank(point: Point) -> tuple[float, bool, float]:
        distance = np.linalg.norm((point.values - users_start) / problem.typical_changes(users_start))
        return max(point.cost, as_good), not point.converged, float(distance)

    return sorted(found, key=rank)
