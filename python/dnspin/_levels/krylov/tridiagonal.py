"""The eigenvalues of the tridiagonal matrix of a Lanczos recurrence, and what they say about the block."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Up to this many steps NumPy's dense solver costs less than a call of SciPy's tridiagonal one, let alone its import.
_LONGEST_DENSE = 64


class GaussRule(NamedTuple):
    """<r| f(H) |r> is about the sum of weights * f(nodes), for the normalized start r (Golub and Meurant, 2010).

    The weights add up to 1. For several starts both arrays have a row for each.
    """

    nodes: Floats
    weights: Floats


def eigenpairs(alphas: Floats, betas: Floats, count: int | None = None) -> tuple[Floats, Floats]:
    """Find the ascending Ritz values and their vectors (columns): all, or at least the lowest `count`.

    There are as many betas as alphas. The last lies outside the matrix.
    """
    steps = len(alphas)
    if steps <= _LONGEST_DENSE:
        lower_triangle = np.zeros((steps, steps))
        lower_triangle.flat[:: steps + 1] = alphas
        lower_triangle.flat[steps :: steps + 1] = betas[:-1]
        values, vectors = np.linalg.eigh(lower_triangle)
        return values, vectors

    from scipy.linalg import eigh_tridiagonal

    if count is None:
        return eigh_tridiagonal(alphas, betas[:-1])
    return eigh_tridiagonal(alphas, betas[:-1], select="i", select_range=(0, count - 1), check_finite=False)


def gauss_rule(alphas: Floats, betas: Floats) -> GaussRule:
    """Make the rule of one recurrence, or of one for each column of the coefficients."""
    if alphas.ndim == 1:
        nodes, vectors = eigenpairs(alphas, betas)
        return GaussRule(nodes, vectors[0] ** 2)
    steps, starts = alphas.shape
    if steps <= _LONGEST_DENSE:
        lower_triangles = np.zeros((starts, steps * steps))
        lower_triangles[:, :: steps + 1] = alphas.T
        lower_triangles[:, steps :: steps + 1] = betas[:-1].T
        nodes, vectors = np.linalg.eigh(lower_triangles.reshape(starts, steps, steps))
        return GaussRule(nodes, vectors[:, 0] ** 2)
    rules = [gauss_rule(*column) for column in zip(alphas.T, betas.T, strict=True)]
    return GaussRule(np.array([rule.nodes for rule in rules]), np.array([rule.weights for rule in rules]))
