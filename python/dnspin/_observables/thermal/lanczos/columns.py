"""Dense algebra on the few long columns of a matrix: in double precision, and in pieces so that nothing is copied."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dnspin._engines.columns import as_reals
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._observables.thermal.curves import pieces

_PIECES_IN_CACHE = 16


def _strips(x: Vector) -> list[slice]:
    return list(pieces(len(x), _PIECES_IN_CACHE * x.shape[1]))


def _in_double(x: Vector) -> Vector:
    return x.astype(np.result_type(x.dtype, float), copy=False)


def overlaps(matrix: LinearMap, left: Vector, right: Vector) -> Vector:
    """Give <l|r> for all columns l and r, summed over the ranks."""
    total = np.zeros((left.shape[1], right.shape[1]), np.result_type(left.dtype, float))
    for strip in _strips(left):
        total += _in_double(left[strip]).conj().T @ _in_double(right[strip])
    return matrix.communicator.sum(total)


def rotate(x: Vector, rotation: Vector) -> None:
    """Set x <- x @ rotation."""
    for strip in _strips(x):
        x[strip] = _in_double(x[strip]) @ rotation


def project_out(matrix: LinearMap, orthonormal: Vector, x: Vector) -> None:
    """Remove from the columns of x their parts along some orthonormal columns."""
    parts = overlaps(matrix, orthonormal, x)
    for strip in _strips(x):
        x[strip] -= _in_double(orthonormal[strip]) @ parts


def _generator(matrix: LinearMap, seed: Sequence[int]) -> np.random.Generator:
    return np.random.default_rng([*seed, matrix.communicator.rank])


def fill_normally(matrix: LinearMap, x: Vector, seed: Sequence[int]) -> None:
    """Write Gaussian random numbers, so that the direction of each column is uniform."""
    numbers = as_reals(x)
    _generator(matrix, seed).standard_normal(out=numbers, dtype=numbers.dtype)


def fill_evenly(matrix: LinearMap, x: Vector, seed: Sequence[int]) -> None:
    """Write random numbers between -1/2 and 1/2, which is quicker and serves as the start of a filter."""
    numbers = as_reals(x)
    _generator(matrix, seed).random(out=numbers, dtype=numbers.dtype)
    numbers -= 0.5
