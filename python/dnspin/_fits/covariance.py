"""The standard errors of a fit, from its linearization at the minimum."""

from __future__ import annotations

import numpy as np

from dnspin._fits.problem import Problem
from dnspin._observables.thermal.curves import Floats

_ABOVE_ROUNDING = 10  # times the error of a central difference: a smaller singular value counts as zero
_TAKES_PART = 1e-3  # a parameter is free if it has this much of a direction that changes nothing


def _variances(problem: Problem, residuals: Floats, freedom: Floats) -> Floats:
    """Estimate the variance at each point from the residuals of its own data set.

    `freedom` is each point's share of the degrees of freedom. The variance of all sets together counts as one more
    point of each, for sets too short to show their own.
    """
    pooled = residuals @ residuals / freedom.sum()
    variances = []
    for own, own_freedom in zip(problem.data.split(residuals), problem.data.split(freedom), strict=True):
        variances.append(np.full(len(own), (own @ own + pooled) / (own_freedom.sum() + 1)))
    return np.concatenate(variances)


def covariance(problem: Problem, values: Floats) -> Floats:
    """Compute A^+ diag(variances) A^+T for the Jacobian A, with infinities for parameters that the data leave free.

    For one data set this is the usual s^2 (A^T A)^-1.
    """
    typical = problem.typical_changes(values)
    residuals = problem.residuals(values)
    jacobian = problem.jacobian(values, central=True) * typical
    left, singular_values, right = np.linalg.svd(jacobian, full_matrices=False)
    determined = singular_values > _ABOVE_ROUNDING * problem.precision ** (2 / 3)
    leverage = np.sum(left[:, determined] ** 2, axis=1)
    variances = _variances(problem, residuals, 1 - leverage)
    inverse = typical[:, None] * (right[determined].T / singular_values[determined]) @ left[:, determined].T
    matrix = (inverse * variances) @ inverse.T
    free = np.flatnonzero(np.linalg.norm(right[~determined], axis=0) > _TAKES_PART)
    matrix[free] = np.nan
    matrix[:, free] = np.nan
    matrix[free, free] = np.inf
    return matrix
