"""The lowest few levels of a block whose eigenvalues are real, Hermitian or not (Stewart, 2001).

One Krylov sequence sees each level once, however degenerate it is. So converged levels are locked, and a new
sequence starts from a random vector orthogonal to them, until one finds nothing that is wanted.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._levels import eigenspace
from dnspin._levels.eigenspace import Convergence, Eigenspace, Goal, below, lowest_of, schur_form, wanted_count
from dnspin._run.checkpoint import Record
from dnspin._run.run import Run

FEWEST_SPARE_VECTORS = 5
_CHECKED_EVERY_STEP_FROM = 200_000  # rows; below, the check costs as much as a product
_MOST_COINCIDING = 32  # or more, if the memory allows
_STALLED_AFTER = 300  # products in which the residual has not fallen tenfold
_SAFETY = 4  # on the error of a block that is not Hermitian, whose sensitivity is only observed
_FINER_FOR_VECTORS = 10  # an observable errs by the residual over the gap, and a level by far less
_SMALLEST_RESIDUAL = 4 * eigenspace.EPSILON
_COUNTERS = ("locked", "filled", "sequence", "products", "norm", "finished")


class KrylovSchur:
    """Keeps matrix @ V[:filled] = V[:filled + 1] @ projected, of which the first `locked` vectors are invariant."""

    def __init__(
        self, matrix: LinearMap, goal: Goal, spare: int, longest: Callable[[], int], run: Run, name: str
    ) -> None:
        """The basis has `spare` vectors beyond the wanted ones, and grows up to `longest()` if it stalls."""
        self._longest, self._rows = longest, int(matrix.communicator.sum(matrix.dim))
        self._matrix, self._goal, self._spare, self._run, self._name = matrix, goal, spare, run, name
        self.locked = self.filled = self.sequence = self.products = 0
        self.norm, self.finished = goal.least_norm, False
        if saved := run.checkpoint.state(below(name, goal.ceiling)):
            self._vectors, self._projected = saved["vectors"], saved["projected"]
            self._history, self._errors = saved["history"], saved["errors"]
            vars(self).update({name: saved[name].item() for name in _COUNTERS})
            self._vectors.resize((len(self._projected), matrix.dim), refcheck=False)  # in place: no second copy
            return
        capacity = goal.wanted + spare
        self._vectors = np.empty((capacity + 1, matrix.dim), matrix.dtype)
        self._projected = np.zeros((capacity + 1, capacity), matrix.dtype)
        self._history = np.empty((0, 2))  # Ritz values of this sequence, and their residuals
        self._errors = np.empty((0, 2))  # locked levels, and their errors
        matrix.fill_randomly(self._vectors[0], 0)

    def _state(self) -> Record:
        arrays = {
            "vectors": self._vectors[: self.filled + 1],
            "projected": self._projected,
            "history": self._history,
            "errors": self._errors,
        }
        return arrays | {name: np.array(getattr(self, name)) for name in _COUNTERS}

    def _expand(self) -> None:
        matrix, j = self._matrix, self.filled
        basis, w = self._vectors[: j + 1], self._vectors[j + 1]
        matrix.apply(basis[j], w)
        # The last two vectors carry most of the overlap. Without them, one pass over all is nearly always enough.
        column = np.zeros(len(self._projected), matrix.dtype)
        near = slice(max(j - 1, 0), j + 1)
        column[near] = matrix.dots(basis[near], w)
        beta = matrix.combine(basis[near], -column[near], w)
        noise = 8 * _SMALLEST_RESIDUAL * max(self.norm, abs(column[j]) + beta)
        for _ in range(3):
            overlaps = matrix.dots(basis, w)
            column[: j + 1] += overlaps
            # Where little is lost, Pythagoras gives the new norm in advance, and the same pass normalizes.
            left = math.sqrt(max(beta**2 - np.vdot(overlaps, overlaps).real, 0))
            if left > max(beta / 2, noise):
                matrix.combine(basis, -overlaps / left, w, 1 / left)
                column[j + 1] = beta = left
                break
            beta = matrix.combine(basis, -overlaps, w)
        else:
            if beta > noise:
                matrix.rescale(w, 1 / beta)
                column[j + 1] = beta
        self.norm = max(self.norm, abs(column[j]) + beta)
        with self._run.checkpoint.atomic():
            self._projected[:, j] = column
            self.filled, self.products = j + 1, self.products + 1

    def _lowest_part(self, square: Vector, count: int) -> tuple[Vector, Vector]:
        if not self._matrix.hermitian:
            return schur_form(square, lowest_of(count))
        values, vectors = np.linalg.eigh(square)
        return np.diag(values[:count]), vectors[:, :count]

    def _shrink(self, first: int, triangle: Vector, basis: Vector) -> None:
        """Keep only these combinations of the vectors from `first` on."""
        end, kept, old = self.filled, first + len(triangle), self._projected.copy()
        self._matrix.recombine(self._vectors[first:end], basis)
        self._vectors[kept] = self._vectors[end]
        self._projected[:, first:] = 0
        self._projected[:first, first:kept] = old[:first, first:end] @ basis
        self._projected[first:kept, first:kept] = triangle
        self._projected[kept, first:kept] = old[end, first:end] @ basis
        self.filled = kept

    def _locked_levels(self) -> NDArray[np.float64]:
        return np.sort(self._projected.diagonal()[: self.locked].real)

    def _limit(self, values: NDArray[np.float64]) -> float:
        """Ritz values up to this one would change the answer."""
        goal, known = self._goal, self._locked_levels()
        merged = np.sort(np.concatenate([known, values]))
        limit = merged[goal.wanted - 1] if len(merged) >= goal.wanted else math.inf
        if goal.whole_level:
            limit += eigenspace.SAME_LEVEL * self.norm
        elif len(known) >= goal.wanted:
            limit = min(limit, np.nextafter(known[goal.wanted - 1] - 4 * eigenspace.RESIDUAL * self.norm, -math.inf))
        return min(limit, goal.ceiling)

    def _sensitivity(self, values: NDArray[np.float64], residual: float) -> float:
        """How far a level moves per unit of residual: the worst that its earlier Ritz values have shown."""
        if self._matrix.hermitian:
            return 1
        earlier, residuals = self._history.T
        usable = (residuals > 30 * residual) & (residuals > 1e-13 * self.norm) & (residuals < 1e-4 * self.norm)
        moved = np.abs(np.subtract.outer(earlier[usable], values)).min(axis=1, initial=math.inf)
        return _SAFETY * float(np.max(moved / residuals[usable], initial=1))

    def _judge(self, convergence: Convergence) -> None:
        """Finish, lock levels, restart, or just go on."""
        active = slice(self.locked, self.filled)
        square, tail = self._projected[active, active], self._projected[self.filled, active]
        values, vectors = np.linalg.eigh(square) if self._matrix.hermitian else np.linalg.eig(square)
        order = np.argsort(values.real)
        values, residuals = values.real[order], np.abs(tail @ vectors)[order]
        room, limit = self._projected.shape[1] - self.locked, self._limit(values)
        count = min(int(np.searchsorted(values, limit, "right")), room - 3)
        residual = float(np.linalg.norm(residuals[: max(count, 1)]))
        sensitivity = self._sensitivity(values, residual)
        wanted_residual = eigenspace.RESIDUAL / (_FINER_FOR_VECTORS if self._goal.vectors else 1)
        tolerance = max(wanted_residual / sensitivity, _SMALLEST_RESIDUAL) * self.norm
        if count == 0 and residual <= max(tolerance, eigenspace.SURELY_ABOVE * (values[0] - limit) / sensitivity):
            self.finished = True
            return
        if count and residual <= tolerance:
            triangle, basis = self._lowest_part(square, count)
            if (residual := float(np.linalg.norm(tail @ basis))) <= 4 * tolerance:
                self._lock(
                    triangle, basis, sensitivity * (residual + eigenspace.rounding_error(self.norm, self.products))
                )
                convergence.begin_again()
                return
        convergence.note(residual, tolerance, self.norm, self.products)
        with self._run.checkpoint.atomic():
            if not self._matrix.hermitian:
                self._history = np.vstack([self._history, np.column_stack([values, residuals])[: max(count, 1)]])
            if len(square) < room:
                return
            # A restart forgets a cluster of levels that the basis cannot hold, and so never resolves it.
            if convergence.idle(self.products) > max(_STALLED_AFTER, 4 * room) and self.filled < self._longest():
                self._grow_to(min(2 * self.filled, self._longest()))
                convergence.begin_again()
            else:
                self._shrink(self.locked, *self._lowest_part(square, min(count + (room - count) // 2, room - 2)))

    def _lock(self, triangle: Vector, basis: Vector, error: float) -> None:
        goal = self._goal
        levels = np.linalg.eigvals(triangle)
        with self._run.checkpoint.atomic():
            self._errors = np.vstack([self._errors, np.column_stack([levels.real, error + np.abs(levels.imag)])])
            self._shrink(self.locked, triangle, basis)
            self.locked = self.filled
            count = wanted_count(self._locked_levels(), goal, self.norm)
            if count < self.locked:
                self._shrink(0, *self._lowest_part(self._projected[: self.locked, : self.locked], count))
                self.locked = self.filled
            self._projected[self.locked] = 0
            self.sequence, self._history = self.sequence + 1, self._history[:0]
            exhausted = self.locked == self._rows
            self.finished = (goal.wanted == 1 and not goal.whole_level) or exhausted or self._too_many_coincide()
            if not self.finished:
                self._grow_to(self.locked + min(self._spare, FEWEST_SPARE_VECTORS))
                self._matrix.fill_randomly(self._vectors[self.locked], self.sequence, self._vectors[: self.locked])

    def _too_many_coincide(self) -> bool:
        most = _MOST_COINCIDING
        if self._matrix.hermitian and self.locked >= self._goal.wanted + most:
            most = max(most, self._longest() // 4)
        if self.locked < self._goal.wanted + most:
            return False
        problem = f"more than {most} levels of {self._name} coincide"
        if not self._matrix.hermitian:
            raise eigenspace.ConvergenceError(f"{problem}; use basis='configuration'")
        warnings.warn(f"{problem}, and observables are the mean over only so many of them", stacklevel=2)
        return True

    def _grow_to(self, capacity: int) -> None:
        missing = capacity - self._projected.shape[1]
        if missing > 0:
            self._projected = np.pad(self._projected, (0, missing))
            self._vectors = np.pad(self._vectors, ((0, missing), (0, 0)))

    def solve(self) -> Eigenspace:
        checkpoint = self._run.checkpoint
        every_step = self._matrix.communicator.greatest(self._matrix.dim) >= _CHECKED_EVERY_STEP_FROM
        with (
            checkpoint.watching(below(self._name, self._goal.ceiling), self._state),
            self._run.progress.stage(self._name) as report,
        ):
            convergence = Convergence(report, f"the search for the lowest levels of {self._name}")
            while not self.finished:
                length = self.filled - self.locked
                full = self.filled == self._projected.shape[1]
                due = length > 1 and (every_step or self.products == convergence.expected_end)
                if length and (full or due or self._projected[self.filled, self.filled - 1] == 0):
                    self._judge(convergence)
                if not self.finished:
                    self._expand()
                    checkpoint.step()
        return self._result()

    def _result(self) -> Eigenspace:
        triangle, vectors = self._projected[: self.locked, : self.locked], self._vectors[: self.locked]
        energies = self._locked_levels()
        known, errors = self._errors.T
        errors = np.array(
            [errors[np.abs(known - level) <= errors + np.abs(known - level).min()].max() for level in energies]
        )
        if not self._goal.vectors:
            return Eigenspace(energies, errors, self.norm)
        if self._matrix.hermitian:
            self._matrix.recombine(vectors, np.eye(self.locked)[:, np.argsort(triangle.diagonal().real)])
        return Eigenspace(energies, errors, self.norm, vectors.copy(), None if self._matrix.hermitian else triangle)
