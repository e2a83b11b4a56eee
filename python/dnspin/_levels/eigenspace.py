"""What an eigensolver is asked for, and what it gives."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dnspin._base.errors import ConvergenceError
from dnspin._engines.space import Vector
from dnspin._run.lapack import run_dense

EPSILON = float(np.finfo(float).eps)
# The next three are relative to the norm of the block.
RESIDUAL = 2e-12  # of a converged level; for a Hermitian block it bounds the error even in a cluster of levels
SAME_LEVEL = 1e-10
WORST_ERROR = 1e-10  # beyond this a result is refused
# A level counts as above the ceiling once its residual is this fraction of its distance from it.
SURELY_ABOVE = 1e-6


def below(name: str, ceiling: float) -> str:
    """The key of a search in a checkpoint: one that stopped at a ceiling serves no other."""
    return name if ceiling == math.inf else f"{name}, below {ceiling!r}"


@dataclass(frozen=True)
class Goal:
    wanted: int = 1  # the lowest levels, counted with their multiplicity
    ceiling: float = math.inf  # levels above it are of no interest
    vectors: bool = False
    whole_level: bool = False  # also the levels that coincide with the last one wanted
    least_norm: float = 0.0  # the size of the terms of H: in a small block they may cancel, but their rounding stays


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


def schur_form(matrix: Vector, select: Callable[[NDArray[np.float64]], NDArray[np.bool_]]) -> tuple[Vector, Vector]:
    """T and Z with matrix @ Z = Z @ T, for the eigenvalues that `select` picks by their real parts.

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
    return lambda values: np.argsort(np.argsort(values, kind="stable"), kind="stable") < count


def wanted_count(energies: NDArray[np.float64], goal: Goal, norm: float) -> int:
    """How many of these ascending levels the goal asks for."""
    count = min(goal.wanted, int(np.searchsorted(energies, goal.ceiling, "right")))
    if goal.whole_level and count:
        count = int(np.searchsorted(energies, energies[count - 1] + SAME_LEVEL * norm, "right"))
    return count


def dense_levels(matrix: Vector, vectors: bool, least_norm: float = 0.0) -> Eigenspace:
    """All levels of a Hermitian matrix."""
    if vectors:
        energies, columns = run_dense(len(matrix), lambda: np.linalg.eigh(matrix))
    else:
        energies, columns = run_dense(len(matrix), lambda: np.linalg.eigvalsh(matrix)), None
    norm = float(np.abs(energies).max(initial=least_norm))
    errors = np.full(len(energies), rounding_error(norm, len(matrix)))
    return Eigenspace(energies, errors, norm, None if columns is None else np.ascontiguousarray(columns.T))


def rounding_error(norm: float, size: int) -> float:
    return 4 * EPSILON * norm * (4 + math.sqrt(size))


def dense_skew_levels(matrix: Vector, goal: Goal) -> Eigenspace:
    """The wanted levels of a matrix that is similar to a Hermitian one.

    The transpose has the same levels and meets other rounding errors, so the difference shows their size.
    """
    ours, theirs = run_dense(len(matrix), lambda: [np.sort_complex(np.linalg.eigvals(m)) for m in (matrix, matrix.T)])
    norm = float(np.abs(ours).max(initial=goal.least_norm))
    count = wanted_count(ours.real, goal, norm)
    errors = 10 * (np.abs(ours - theirs) + np.abs(ours.imag) + rounding_error(norm, len(matrix)))[:count]
    if not goal.vectors:
        return Eigenspace(ours.real[:count], errors, norm)
    triangle, basis = run_dense(len(matrix), lambda: schur_form(matrix, lowest_of(count)))
    return Eigenspace(ours.real[:count], errors, norm, np.ascontiguousarray(basis.T), triangle)


class Convergence:
    """Turns falling residuals into a fraction for the progress bar, and gives up when they stop falling."""

    _PATIENCE = 5000  # products in which the residual must fall tenfold

    def __init__(self, report: Callable[[float], None], what: str) -> None:
        self._report, self._what = report, what
        self.begin_again()

    def begin_again(self) -> None:
        self._best, self._since = math.inf, 0
        self._last: tuple[float, int] | None = None
        self.expected_end = 0  # the product at which the latest rate would reach the tolerance; 0 if unknown

    def idle(self, products: int) -> int:
        """The products since the residual last fell tenfold."""
        return products - self._since

    def note(self, residual: float, tolerance: float, norm: float, products: int) -> None:
        if residual < self._best / 10:
            self._best, self._since = residual, products
        if self.idle(products) > self._PATIENCE or not math.isfinite(residual):
            raise ConvergenceError(
                f"{self._what} has not converged in {products} products: the residual is {residual:.1e}, not "
                f"{tolerance:.1e}. Levels may lie very close together; try lowest() with a larger k, or spectrum()"
            )
        if self._last and 0 < tolerance < residual < self._last[0]:
            products_per_decade = (products - self._last[1]) / math.log10(self._last[0] / residual)
            self.expected_end = products + math.ceil(products_per_decade * math.log10(residual / tolerance))
        self._last = residual, products
        if 0 < tolerance < residual < norm:
            self._report(math.log(residual / norm) / math.log(tolerance / norm))
