"""From the user's start to the minima of the sum of squares: scans for starts, then SciPy's least squares."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnspin._fits.parameters import ENERGIES
from dnspin._fits.problem import Problem
from dnspin._observables.thermal.curves import Floats

MOST_STEPS = 100
_RATIOS = (0.4, -0.4, 2.5)  # of a further coupling to the first
_D_RATIOS = (*_RATIOS, -2.5, 10, -10)
_ANISOTROPIES = (-0.5, -0.05, 0.05, 0.5)  # D / J
_DELTAS = (0.0, 0.5, 2.5)
_SMALL = 5000  # the effort of a trial that takes milliseconds
_G_RANGE = 1.5  # the factor by which g may change during a scan
_SAME_VALLEY = 0.01  # of the typical changes


class Point(NamedTuple):
    values: Floats
    cost: float  # the sum of the squared residuals
    converged: bool = False


class _KnownValley(Exception):
    """A descent has come close to a minimum that was found before."""


def _with_best_extras(problem: Problem, values: Floats) -> Point:
    """Fit g, tip and impurity linearly, as if the signal grew with g^2. This costs no further curves."""
    from scipy.optimize import lsq_linear

    parameters, weights = problem.parameters, problem.data.weights
    values = np.clip(values, *parameters.bounds)
    signal, residuals = problem.signal(values), problem.residuals(values)
    if not (indices := parameters.indices("g", "tip", "impurity")):
        return Point(values, float(residuals @ residuals))
    slopes = {"tip": signal.constant, "impurity": signal.uncoupled - signal.coupled}
    slopes["g"] = signal.total(0, parameters.value("impurity", values))
    lower, upper = parameters.bounds - values
    for index in parameters.indices("g"):
        ratios = np.clip(parameters.bounds[:, index] / values[index], 1 / _G_RANGE, _G_RANGE)
        lower[index], upper[index] = ratios**2 - 1
    columns = np.transpose([weights * slopes[parameters.names[index]] for index in indices])
    best = lsq_linear(columns, -residuals, (lower[indices], upper[indices]), method="bvls")
    for index, change in zip(indices, best.x, strict=True):
        is_g = parameters.names[index] == "g"
        values[index] = values[index] * np.sqrt(1 + change) if is_g else values[index] + change
    return Point(np.clip(values, *parameters.bounds), 2 * float(best.cost))


def _valleys(problem: Problem, line: list[Floats]) -> list[Point]:
    """The points of a line that lie lower than their neighbours."""
    points = [_with_best_extras(problem, values) for values in line]
    costs = [np.inf, *(point.cost for point in points), np.inf]
    return [point for i, point in enumerate(points) if costs[i] > point.cost <= costs[i + 2]]


def _scaled_starts(problem: Problem, start: Floats) -> Iterator[Point]:
    """Scale all varied couplings together, in the start's ratios and a few others. One spectrum serves each line."""
    indices = problem.parameters.indices(*ENERGIES, "scale")
    if not indices:
        return
    first = start[indices] if start[indices].any() else np.eye(len(indices))[0]
    # Equal couplings are often a saddle, because swapping them only turns the ring.
    shapes = [first] * (len(set(first)) == len(first))
    for other in np.delete(np.arange(len(indices)), lead := np.abs(first).argmax()):
        ratios = _D_RATIOS if problem.parameters.varied[indices[other]].kind == "D" else _RATIOS
        shapes += [np.where(np.arange(len(indices)) == other, ratio * first[lead], first) for ratio in ratios]
    ends = np.log(np.array([problem.coldest / 100, problem.hottest * 10]) / problem.energy_of_one())
    sizes = np.exp(np.arange(ends[0], ends[1], np.log(1.7 if problem.isotropic else 2.5)))
    for shape in shapes:
        line = np.tile(start, (2 * len(sizes), 1))
        line[:, indices] = np.outer([*-sizes[::-1], *sizes], shape / np.abs(shape).max())
        yield from _valleys(problem, list(line))


def _isotropic_starts(problem: Problem) -> Iterator[Point]:
    """Fit the ring without its anisotropy, which is far quicker, and then try both signs of D.

    D = 0 is a saddle for a powder, whose curves do not change in first order.
    """
    parameters, simpler = problem.parameters, problem.parameters.without_anisotropy()
    start = parameters.start
    best = minima(Problem(simpler, problem.data, "z", problem.run))[0].values
    start[[parameters.names.index(name) for name in simpler.names]] = best
    size = max(abs(parameters.value("J", start)), problem.coldest)
    if not parameters.indices("D", "delta") or parameters.base.model.traits.anisotropy:
        yield _with_best_extras(problem, start)
    for kind, origin, unit in (("D", 0, size), ("delta", 1, 1)):
        if indices := parameters.indices(kind):
            line = np.tile(start, (len(_ANISOTROPIES), 1))
            line[:, indices] = origin + unit * np.outer(_ANISOTROPIES, 0.8 ** np.arange(len(indices)))
            for half in np.split(line, 2):
                yield min((_with_best_extras(problem, values) for values in half), key=lambda point: point.cost)


def _starts(problem: Problem) -> list[Point]:
    """The most promising ones. A large anisotropic model affords only a few trials."""
    parameters, single = problem.parameters, len(problem.family.members) == 1
    thorough = problem.isotropic or problem.effort <= _SMALL
    starts = [_with_best_extras(problem, parameters.start)]
    if thorough or single:
        starts += _scaled_starts(problem, parameters.start)
    if not problem.isotropic and not single:
        starts += _isotropic_starts(problem)
    if thorough and parameters.indices("delta"):
        for delta in _DELTAS:
            starts += _scaled_starts(problem, np.where(np.equal(parameters.names, "delta"), delta, parameters.start))
    return sorted(starts, key=lambda point: point.cost)[: 6 if problem.effort <= _SMALL else 3 if thorough else 2]


def _descend(problem: Problem, start: Floats, known: list[Point]) -> Point:
    from scipy.optimize import least_squares

    # SciPy sizes its first step by the start, so the variables start at 1.
    typical, bounds, tolerance = problem.typical(start), problem.parameters.bounds, 100 * problem.levels.precision

    def values_at(x: Floats) -> Floats:
        return np.clip(start + (x - 1) * typical, *bounds)

    def jacobian(x: Floats) -> Floats:
        values, cost = values_at(x), np.sum(problem.residuals(values_at(x)) ** 2)
        for point in known:
            near = np.all(np.abs(values - point.values) < _SAME_VALLEY * problem.typical(values))
            if near and point.converged and point.cost <= cost:
                raise _KnownValley
        return problem.jacobian(values) * typical

    with np.errstate(divide="ignore", invalid="ignore"):  # in SciPy's trust region, if a parameter has no effect
        found = least_squares(
            lambda x: problem.residuals(values_at(x)),
            np.ones(len(start)),
            jacobian,
            1 + (bounds - start) / typical,
            ftol=tolerance,
            xtol=tolerance,
            gtol=1e-15,
            max_nfev=MOST_STEPS,
        )
    return Point(values_at(found.x), 2 * float(found.cost), found.status > 0)


def minima(problem: Problem) -> list[Point]:
    """The best first. Of those that are equally good, the nearest to the user's start is first."""
    parameters = problem.parameters
    if not parameters.varied:
        return [Point(parameters.start, np.nan)]
    chosen = _starts(problem)
    found: list[Point] = []
    with problem.run.progress.stage("fit") as report:
        for number, start in enumerate(chosen):
            try:
                found.append(_descend(problem, start.values, found))
            except _KnownValley:
                continue
            finally:
                report((number + 1) / len(chosen))
    least = min(point.cost for point in found) * (1 + 1e-6) + problem.levels.precision**1.5

    def rank(point: Point) -> tuple[float, bool, float]:
        distance = np.linalg.norm((point.values - parameters.start) / problem.typical(parameters.start))
        return max(point.cost, least), not point.converged, float(distance)

    return sorted(found, key=rank)
