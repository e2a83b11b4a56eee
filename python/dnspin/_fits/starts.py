"""Scans for the points from which a fit descends."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dnspin._fits.parameters import ADMIXTURES, ENERGIES, Parameters
from dnspin._fits.problem import Point, Problem
from dnspin._observables.thermal.curves import Floats

_RATIOS = (0.4, -0.4, 2.5)  # of a further coupling to the largest
_D_RATIOS = (*_RATIOS, -2.5, 10, -10)  # D may well outweigh the exchange
_ANISOTROPIES = (0.05, 0.5)  # D / J or delta - 1, each tried with both signs
_UNEQUAL = 0.8  # from one site's D to the next one's: equal values are a saddle
_DELTAS = (0.0, 0.5, 2.5)
_G_RANGE = 1.5  # the factor by which g may change during a scan

# A scan of the size of the couplings runs between these multiples of the lowest and the highest temperature.
_WEAKEST = 0.01
_STRONGEST = 10
_ISOTROPIC_STEP = 1.7
_ANISOTROPIC_STEP = 2.5  # coarser, as each point is a diagonalization in the field

_QUICK_TRIAL = 5000  # the effort of a trial that takes milliseconds


def _with_linear_parameters(problem: Problem, values: Floats) -> Point:
    """Fit g, tip and impurity linearly, as if the signal grew with g^2. This costs no further curves."""
    from scipy.optimize import lsq_linear

    parameters = problem.parameters
    bounds = parameters.bounds
    values = np.clip(values, *bounds)
    residuals = problem.residuals(values)
    linear = parameters.indices("g", *ADMIXTURES)
    if not linear:
        return Point(values, float(residuals @ residuals))
    signal = problem.signal(values)
    slopes = {
        "g": signal.total(0, parameters.value("impurity", values)),  # against (g' / g)^2 - 1
        "tip": signal.constant,
        "impurity": signal.uncoupled - signal.coupled,
    }
    room = bounds - values
    for index in parameters.indices("g"):
        room[:, index] = np.clip(bounds[:, index] / values[index], 1 / _G_RANGE, _G_RANGE) ** 2 - 1
    columns = np.transpose([problem.data.weights * slopes[parameters.names[index]] for index in linear])
    best = lsq_linear(columns, -residuals, tuple(room[:, linear]), method="bvls")
    for index, change in zip(linear, best.x, strict=True):
        if parameters.names[index] == "g":
            values[index] *= np.sqrt(1 + change)
        else:
            values[index] += change
    return Point(np.clip(values, *bounds), 2 * float(best.cost))


def _valleys(problem: Problem, line: Floats) -> list[Point]:
    """Find the points of a line that lie lower than their neighbours."""
    points = [_with_linear_parameters(problem, values) for values in line]
    costs = np.array([np.inf, *(point.cost for point in points), np.inf])
    is_valley = (costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:])
    return [points[index] for index in np.flatnonzero(is_valley)]


def _proportions(parameters: Parameters, indices: list[int], start: Floats) -> Iterator[Floats]:
    """Give the ratios of the couplings in which they are scanned: the start's, and those with one coupling changed."""
    first = start[indices] if start[indices].any() else np.eye(len(indices))[0]
    if len(set(first)) == len(first):  # equal couplings are often a saddle, because swapping them only turns the ring
        yield first
    largest = np.abs(first).argmax()
    for place, index in enumerate(indices):
        if place == largest:
            continue
        for ratio in _D_RATIOS if parameters.varied[index].kind == "D" else _RATIOS:
            changed = first.copy()
            changed[place] = ratio * first[largest]
            yield changed


def _scaled_starts(problem: Problem, start: Floats) -> Iterator[Point]:
    """Scale all varied couplings together, with both signs. One spectrum serves each such line."""
    indices = problem.parameters.indices(*ENERGIES, "scale")
    if not indices:
        return
    weakest = _WEAKEST * problem.coldest / problem.energy_of_one
    strongest = _STRONGEST * problem.hottest / problem.energy_of_one
    step = _ISOTROPIC_STEP if problem.isotropic else _ANISOTROPIC_STEP
    sizes = np.exp(np.arange(np.log(weakest), np.log(strongest), np.log(step)))
    factors = np.concatenate([-sizes[::-1], sizes])
    for couplings in _proportions(problem.parameters, indices, start):
        line = np.tile(start, (len(factors), 1))
        line[:, indices] = np.outer(factors, couplings / np.abs(couplings).max())
        yield from _valleys(problem, line)


def _anisotropic_starts(problem: Problem, isotropic_fit: Floats) -> Iterator[Point]:
    """Add both signs of each varied anisotropy to the fit of the ring without any.

    D = 0 is a saddle for a powder, whose curves do not change in first order.
    """
    parameters = problem.parameters
    if not parameters.indices("D", "delta") or not parameters.base.model.traits.isotropic:
        yield _with_linear_parameters(problem, isotropic_fit)
    exchange = max(abs(parameters.value("J", isotropic_fit)), problem.coldest)
    for kind, isotropic_value, unit in (("D", 0, exchange), ("delta", 1, 1)):
        indices = parameters.indices(kind)
        if not indices:
            continue
        for sign in (-1, 1):
            line = np.tile(isotropic_fit, (len(_ANISOTROPIES), 1))
            line[:, indices] = isotropic_value + sign * unit * np.outer(
                _ANISOTROPIES, _UNEQUAL ** np.arange(len(indices))
            )
            yield min((_with_linear_parameters(problem, values) for values in line), key=lambda point: point.cost)


def best_starts(problem: Problem, isotropic_fit: Floats | None) -> list[Point]:
    """Choose the most promising starts. A large anisotropic model affords only a few trials.

    `isotropic_fit` has the values that fit best without any anisotropy, if that was tried.
    """
    parameters = problem.parameters
    is_quick = problem.effort <= _QUICK_TRIAL
    is_thorough = is_quick or problem.isotropic
    starts = [_with_linear_parameters(problem, parameters.start)]
    if is_thorough or problem.only_scales:
        starts += _scaled_starts(problem, parameters.start)
    if isotropic_fit is not None:
        starts += _anisotropic_starts(problem, isotropic_fit)
    if is_thorough and parameters.indices("delta"):
        for delta in _DELTAS:
            start = parameters.start
            start[parameters.indices("delta")] = delta
            starts += _scaled_starts(problem, start)
    starts.sort(key=lambda point: point.cost)
    if is_quick:
        return starts[:6]
    return starts[:3] if is_thorough else starts[:2]
