"""What an eigensolver is asked for, and what it gives."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dnspin._base.errors import ConvergenceError
from dnspin._engines.space import Vector
from dnspin._levels.accuracy import TOLERANCE
from dnspin._run.dense_algebra import eigenvectors
from dnspin._run.lapack import run_dense

EPSILON = float(np.finfo(float).eps)
# Both are relative to the norm of the block, and hold at the default tolerance.
SAME_LEVEL = 1e-10
WORST_ERROR = 1e-10  # beyond this a result is refused

_SKEW_SAFETY = 10  # on the rounding errors of a dense block that is not Hermitian, which are only observed


@dataclass(frozen=True)
class Goal:
    """What is asked of an eigensolver.

    wanted       the lowest levels, counted with their multiplicity
    ceiling      levels above it are of no interest
    vectors      they are needed, if only to tell the S of each level
    observables  they must be as accurate as expectation values need
    whole_level  also the levels that coincide with the last one wanted
    least_norm   the size of the terms of H: in a small block they may cancel, but their rounding stays
    tolerance    the relative error that is allowed in an energy
    isolated     the model says that no other level lies near the lowest
    """

    wanted: int = 1
    ceiling: float = math.inf
    vectors: bool = False
    observables: bool = False
    whole_level: bool = False
    least_norm: float = 0.0
    tolerance: float = TOLERANCE
    isolated: bool = False

    @property
    def one_sequence(self) -> bool:
        """Whether one Krylov sequence, which sees a degenerate level only once, can give the whole answer."""
        return self.wanted == 1 and not self.whole_level


def same_level_within(norm: float, errors: NDArray[np.float64]) -> float:
    """Give the distance within which levels with these errors count as one."""
    return max(SAME_LEVEL * norm, 2 * float(errors.max(initial=0)))


@dataclass(frozen=True)
class Eigenspace:
    """An invariant subspace. The rows of `vectors` are orthonormal.

    They are eigenvectors, unless the block is not Hermitian: then they are Schur vectors, and `triangle` is
    the block in their basis.
    """

    energies: NDArray[np.float64]
    errors: NDArray[np.float64]
    norm: float
    vectors: Vector | None = None
    triangle: Vector | None = None

    @property
    def same_level(self) -> float:
        """The distance within which two of its levels count as one."""
        return same_level_within(self.norm, self.errors)


def schur_form(matrix: Vector, select: Callable[[NDArray[np.float64]], NDArray[np.bool_]]) -> tuple[Vector, Vector]:
    """Find T and Z with matrix @ Z = Z @ T, for the eigenvalues that `select` picks by their real parts.

    A real matrix gives real results, so a complex pair is taken whole.
    """
    from scipy.linalg import get_lapack_funcs, schur

    triangle, basis = schur(matrix, "complex" if matrix.dtype.kind == "c" else "real", check_finite=False)
    reorder = get_lapack_funcs("trsen", (triangle,))
    triangle, basis, *_, count, _, _, info = reorder(select(triangle.diagonal().real), triangle, basis, job="N")
    if info:
        raise ConvergenceError("levels of the singlet block cannot be told apart; use basis='configuration'")
    return triangle[:count, :count], basis[:, :count]


def lowest_of(count: int) -> Callable[[NDArray[np.float64]], NDArray[np.bool_]]:
    """Make the selection of the lowest `count` values, for `schur_form`."""
    return lambda values: np.argsort(np.argsort(values, kind="stable"), kind="stable") < count


def wanted_count(energies: NDArray[np.float64], goal: Goal, same_level: float) -> int:
    """Count how many of these ascending levels the goal asks for. Those within `same_level` coincide."""
    count = min(goal.wanted, int(np.searchsorted(energies, goal.ceiling, "right")))
    if goal.whole_level and count:
        count = int(np.searchsorted(energies, energies[count - 1] + same_level, "right"))
    return count


def dense_levels(matrix: Vector, vectors: bool, least_norm: float = 0.0) -> Eigenspace:
    """Find all levels of a Hermitian matrix."""
    if vectors:
        energies, columns = run_dense(len(matrix), lambda: eigenvectors(matrix))
    else:
        energies = run_dense(len(matrix), lambda: np.linalg.eigvalsh(matrix))
        columns = None
    norm = float(np.abs(energies).max(initial=least_norm))
    errors = np.full(len(energies), rounding_error(norm, len(matrix)))
    return Eigenspace(energies, errors, norm, None if columns is None else np.ascontiguousarray(columns.T))


def rounding_error(norm: float, size: int) -> float:
    """Estimate how far rounding in double precision moves a level, in so many rows or steps. Errors add at random."""
    return 4 * EPSILON * norm * (4 + math.sqrt(size))


def dense_skew_levels(matrix: Vector, goal: Goal) -> Eigenspace:
    """Find the wanted levels of a matrix that is similar to a Hermitian one.

    The transpose has the same levels and meets other rounding errors, so the difference shows their size.
    """
    ours, theirs = run_dense(len(matrix), lambda: [np.sort_complex(np.linalg.eigvals(m)) for m in (matrix, matrix.T)])
    norm = float(np.abs(ours).max(initial=goal.least_norm))
    count = wanted_count(ours.real, goal, SAME_LEVEL * norm)
    errors = _SKEW_SAFETY * (np.abs(ours - theirs) + np.abs(ours.imag) + rounding_error(norm, len(matrix)))[:count]
    if not goal.vectors:
        return Eigenspace(ours.real[:count], errors, norm)
    triangle, basis = run_dense(len(matrix), lambda: schur_form(matrix, lowest_of(count)))
    return Eigenspace(ours.real[:count], errors, norm, np.ascontiguousarray(basis.T), triangle)
