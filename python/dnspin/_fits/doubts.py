"""The reasons to distrust a fit, as the texts of its warnings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dnspin._fits.data import name_of, root_mean_square
from dnspin._fits.problem import Point, Problem
from dnspin._fits.search import MOST_STEPS
from dnspin._observables.thermal.curves import Floats

_AT_BOUND = 1e-5  # of a typical change
_RIVAL = 4.0  # the rise of chi^2 at two standard errors
_SAME_CURVES = 1e-4  # of the variance of one point
_MISFIT = 0.03  # the residuals as a share of the data
_SYSTEMATIC = 2.0  # the residuals as a multiple of their scatter
# The signal grows with g^2, so a mass that is wrong by a factor of 2 takes any g from 1.95 to 2.25 out of this range.
_USUAL_G = (1.6, 2.7)
_NEAR_START = 1.25  # a g within this factor of the start is what the user expects, as for an effective spin
_WRONG_SIZE = 1.2  # data that are larger or smaller than the fit by this factor have it named
_CHECK_MASSES = "check the masses (of the sample and of a mole)"


def _parameter_doubts(problem: Problem, values: Floats, errors: Floats) -> Iterator[str]:
    rows = zip(problem.parameters.varied, values, errors, problem.typical_changes(values), strict=True)
    for (name, _, lower, upper), value, error, typical in rows:
        bound = lower if value - lower < upper - value else upper
        if np.isinf(error):
            yield f"the data do not determine {name}: it has no effect, or other parameters make up for it"
        elif abs(value - bound) < _AT_BOUND * typical:
            yield f"{name} ended at its bound {bound:g}, so the errors are only a guide"
        elif error > abs(value):
            yield f"the data do not determine {name} = {value:.3g} ± {error:.2g}: fix it, or add data"


def _unusual_g(problem: Problem, values: Floats) -> Iterator[str]:
    """Tell of a g that more likely makes up for a wrong size of the data."""
    parameters = problem.parameters
    expected = float(parameters.base.model.g)
    for g in values[parameters.indices("g")]:
        is_usual = _USUAL_G[0] <= g <= _USUAL_G[1]
        is_expected = expected / _NEAR_START <= g <= expected * _NEAR_START
        if not is_usual and not is_expected:
            yield (
                f"g = {g:.4g} is unusually {'large' if g > _USUAL_G[1] else 'small'}, as if the data were "
                f"{(g / expected) ** 2:.3g} times those of g = {expected:g}: {_CHECK_MASSES}, the units and the "
                "spins. If such a g is meant, start from it"
            )


def _rival_minimum(problem: Problem, minima: list[Point], errors: Floats) -> Iterator[str]:
    """Tell of another minimum that is about as good. One with the very same curves only renumbers the sites."""
    best = minima[0]
    names = problem.parameters.names
    variance = best.cost / (problem.data.count - len(names))
    for other in minima[1:]:
        change = np.sum((problem.residuals(other.values) - problem.residuals(best.values)) ** 2)
        has_other_curves = change > _SAME_CURVES * variance + problem.least_cost
        is_apart = np.any(np.abs(other.values - best.values) > 2 * errors)
        is_as_good = other.cost - best.cost < _RIVAL * variance
        if has_other_curves and is_apart and is_as_good:
            values = ", ".join(f"{name} = {value:.5g}" for name, value in zip(names, other.values, strict=True))
            yield f"the data do not determine one minimum: {values} fits about as well"
            return


def _size_beside_fit(measured: Floats, fitted: Floats) -> str:
    """Name the factor between data and fit, if it is far from 1."""
    if not fitted.any():
        return ""
    factor = measured @ fitted / (fitted @ fitted)
    return "" if 1 / _WRONG_SIZE < factor < _WRONG_SIZE else f" (the data are about {factor:.2g} times the fit)"


def _misfits(problem: Problem, values: Floats) -> Iterator[str]:
    """Tell of each data set whose residuals are large and smooth."""
    data = problem.data
    all_residuals = data.split(problem.residuals(values))
    all_measured = data.split(data.weights * data.values)
    for number, (residuals, measured) in enumerate(zip(all_residuals, all_measured, strict=True)):
        if not measured.any():
            continue
        miss = root_mean_square(residuals)
        size = root_mean_square(measured)
        # A second difference of independent errors has 6 times their variance. Two points show no scatter.
        scatter = root_mean_square(np.diff(residuals, 2)) / np.sqrt(6) if len(residuals) > 2 else 0
        wrong_size = _size_beside_fit(measured, measured + residuals)
        can_tell = len(residuals) > 2 or wrong_size
        if can_tell and miss > max(_MISFIT * size, _SYSTEMATIC * scatter):
            yield (
                f"the fit misses {name_of(data.sets[number], number)} by {miss / size:.0%}{wrong_size}, more than its "
                f"scatter, so the errors mean little: {_CHECK_MASSES}, the units, the model and the start"
            )


def doubts(problem: Problem, minima: list[Point], errors: Floats) -> Iterator[str]:
    """Give the warnings about the first of the minima, whose parameters have these standard errors."""
    best = minima[0]
    if not best.converged:
        yield f"the fit did not converge in {MOST_STEPS} steps: start again from its result, or vary fewer parameters"
    yield from _parameter_doubts(problem, best.values, errors)
    yield from _unusual_g(problem, best.values)
    yield from _rival_minimum(problem, minima, errors)
    yield from _misfits(problem, best.values)
