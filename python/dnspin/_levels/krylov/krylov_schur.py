"""The lowest few levels of a block whose eigenvalues are real, Hermitian or not (Stewart, 2001).

One Krylov sequence sees each level once, however degenerate it is. So converged levels are locked, and a new
sequence starts from a random vector orthogonal to them, until one finds nothing that is wanted.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable

import numpy as np

from dnspin._base.errors import ConvergenceError
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._levels.eigenspace import Eigenspace, Goal, lowest_of, same_level_within, schur_form, wanted_count
from dnspin._levels.krylov.convergence import SURELY_ABOVE, Convergence
from dnspin._levels.krylov.folding import Folding
from dnspin._levels.krylov.krylov_basis import KrylovBasis
from dnspin._levels.krylov.ritz_errors import RitzErrors
from dnspin._levels.krylov.tridiagonal import Floats
from dnspin._run.checkpoint import Record
from dnspin._run.run import Run

FEWEST_SPARE_VECTORS = 5
_CHECKED_EVERY_STEP_FROM = 200_000  # rows; below, a check costs as much as a product
_FREE_AFTER_RESTART = 2  # places in the basis, at least
_MOST_COINCIDING = 32  # or more, if the memory allows
_STALLED_AFTER = 300  # products in which the residual has not fallen tenfold
_STALLED_AFTER_RESTARTS = 4  # and at least so many times the length of the basis


class KrylovSchur:
    """A search for levels. The first `_locked` vectors of its basis span those that it has found."""

    def __init__(
        self, matrix: LinearMap, goal: Goal, spare: int, longest: Callable[[], int], run: Run, name: str, key: str
    ) -> None:
        """The basis has `spare` vectors beyond the wanted ones, and grows up to `longest()` if it stalls."""
        saved = run.checkpoint.state(key)
        self._folding = None
        folds = goal.isolated and goal.one_sequence and goal.ceiling == math.inf and (not saved or "folded" in saved)
        if folds and matrix.centre is not None:
            self._folding = Folding(matrix, goal, matrix.centre)
            matrix = self._folding.matrix
            goal = self._folding.goal
            spare -= 1  # for the folding's own vector
        self._matrix = matrix
        self._goal = goal
        self._spare = spare
        self._longest = longest
        self._run = run
        self._name = name
        self._key = key
        self._errors = RitzErrors(matrix, goal)
        self._next_check = 0  # the product after which the residual is expected to be small enough
        if saved:
            self._restore(saved)
            return
        self._basis = KrylovBasis.empty(matrix, goal.wanted + spare, goal.least_norm)
        self._locked = 0
        self._sequence = 0
        self._products = 0
        self._finished = False
        matrix.fill_start(self._basis.vectors[0])
        matrix.normalize(self._basis.vectors[0])

    def _state(self) -> Record:
        basis = self._basis
        marks = {"folded": np.array(True)} if self._folding else {}
        return marks | {
            "vectors": basis.vectors[: basis.filled + 1],
            "projected": basis.projected,
            "filled": np.array(basis.filled),
            "norm": np.array(basis.norm),
            "history": self._errors.history,
            "errors": self._errors.locked,
            "locked": np.array(self._locked),
            "sequence": np.array(self._sequence),
            "products": np.array(self._products),
            "finished": np.array(self._finished),
        }

    def _restore(self, saved: Record) -> None:
        vectors = saved["vectors"]
        vectors.resize((len(saved["projected"]), self._matrix.dim), refcheck=False)  # in place: no second copy
        self._basis = KrylovBasis(self._matrix, vectors, saved["projected"], int(saved["filled"]), float(saved["norm"]))
        self._errors.history = saved["history"]
        self._errors.locked = saved["errors"]
        self._locked = int(saved["locked"])
        self._sequence = int(saved["sequence"])
        self._products = int(saved["products"])
        self._finished = bool(saved["finished"])

    def solve(self) -> Eigenspace:
        """Find the levels that the goal asks for."""
        checkpoint = self._run.checkpoint
        with checkpoint.watching(self._key, self._state), self._run.progress.stage(self._name) as report:
            convergence = Convergence(report, f"the search for the lowest levels of {self._name}")
            while not self._finished:
                if self._check_is_due():
                    self._check(convergence)
                if not self._finished:
                    column = self._basis.next_column()
                    with checkpoint.atomic():
                        self._basis.accept(column)
                        self._products += 1
                    checkpoint.step()
        return self._folding.unfold(self._result()) if self._folding else self._result()

    def _check_is_due(self) -> bool:
        basis = self._basis
        length = basis.filled - self._locked
        if length == 0:
            return False
        if basis.filled == basis.capacity or basis.exhausted:
            return True
        return length > 1 and (self._matrix.size >= _CHECKED_EVERY_STEP_FROM or self._products == self._next_check)

    def _check(self, convergence: Convergence) -> None:
        """Finish, lock levels, restart, or just go on."""
        basis = self._basis
        active = slice(self._locked, basis.filled)
        block = basis.projected[active, active]
        tail = basis.projected[basis.filled, active]
        values, residuals, vectors = self._ritz_pairs(block, tail)
        room = basis.capacity - self._locked
        limit = self._limit(values)
        count = min(int(np.searchsorted(values, limit, "right")), room - _FREE_AFTER_RESTART - 1)
        watched = max(count, 1)
        residual = float(np.linalg.norm(residuals[:watched]))
        verdict = self._errors.judge(values, vectors, watched, residual, basis.norm, self._products)
        wanted = verdict.wanted_residual
        if count == 0:
            wanted = max(wanted, SURELY_ABOVE * (values[0] - limit) / verdict.sensitivity)
            if residual <= wanted:
                self._finished = True
                return
        elif residual <= wanted:
            triangle, combinations = self._lowest_part(block, count)
            # The residual of the subspace can exceed those of its eigenvectors, where these are not orthogonal.
            residual = float(np.linalg.norm(tail @ combinations))
            if residual <= max(wanted, verdict.residual_of_rounding):
                self._lock(triangle, combinations, verdict.error_at(residual))
                convergence.begin_again()
                return
        convergence.note(residual, wanted, basis.norm, self._products)
        if convergence.products_left < math.inf:
            self._next_check = self._products + math.ceil(convergence.products_left)
        with self._run.checkpoint.atomic():
            self._errors.remember(values[:watched], residuals[:watched])
            if basis.filled == basis.capacity or basis.exhausted:
                self._restart(block, count, convergence)

    def _ritz_pairs(self, block: Vector, tail: Vector) -> tuple[Floats, Floats, Vector]:
        """The ascending Ritz values, their residuals, and their vectors (columns)."""
        values, vectors = np.linalg.eigh(block) if self._matrix.hermitian else np.linalg.eig(block)
        order = np.argsort(values.real)
        vectors = vectors[:, order]
        return values.real[order], np.abs(tail @ vectors), vectors

    def _lowest_part(self, block: Vector, count: int) -> tuple[Vector, Vector]:
        """The block among its lowest Schur vectors, and these vectors."""
        if not self._matrix.hermitian:
            return schur_form(block, lowest_of(count))
        values, vectors = np.linalg.eigh(block)
        return np.diag(values[:count]), vectors[:, :count]

    def _locked_levels(self) -> Floats:
        return np.sort(self._basis.projected.diagonal()[: self._locked].real)

    def _limit(self, values: Floats) -> float:
        """Ritz values up to this one would change the answer."""
        goal = self._goal
        known = self._locked_levels()
        merged = np.sort(np.concatenate([known, values]))
        limit = merged[goal.wanted - 1] if len(merged) >= goal.wanted else math.inf
        if goal.whole_level:
            limit += self._same_level
        elif len(known) >= goal.wanted:
            # A level that lies lower by less than the error of the last one changes nothing.
            last = known[goal.wanted - 1]
            limit = min(limit, np.nextafter(last - self._errors.of(last) / 2, -math.inf))
        return min(limit, goal.ceiling)

    @property
    def _same_level(self) -> float:
        return same_level_within(self._basis.norm, self._errors.locked[:, 1])

    def _restart(self, block: Vector, count: int, convergence: Convergence) -> None:
        """Keep the lower half of a full basis, or let it grow: a restart forgets a cluster that it cannot hold."""
        basis = self._basis
        room = basis.capacity - self._locked
        stalled = convergence.idle(self._products) > max(_STALLED_AFTER, _STALLED_AFTER_RESTARTS * room)
        if stalled and basis.filled < self._longest():
            basis.grow_to(min(2 * basis.filled, self._longest()))
            convergence.begin_again()
        else:
            kept = min(count + (room - count) // 2, room - _FREE_AFTER_RESTART)
            basis.shrink(self._locked, *self._lowest_part(block, kept))

    def _lock(self, triangle: Vector, combinations: Vector, error: float) -> None:
        """Lock these levels, drop those that they push out of the answer, and begin a new sequence."""
        basis = self._basis
        with self._run.checkpoint.atomic():
            self._errors.lock(np.linalg.eigvals(triangle), error)
            basis.shrink(self._locked, triangle, combinations)
            self._locked = basis.filled
            count = wanted_count(self._locked_levels(), self._goal, self._same_level)
            if count < self._locked:
                basis.shrink(0, *self._lowest_part(basis.projected[: self._locked, : self._locked], count))
                self._locked = basis.filled
            basis.projected[self._locked] = 0
            self._sequence += 1
            self._finished = self._goal.one_sequence or self._locked == self._matrix.size or self._too_many_coincide()
            if not self._finished:
                basis.grow_to(self._locked + min(self._spare, FEWEST_SPARE_VECTORS))
                self._matrix.fill_randomly(basis.vectors[self._locked], self._sequence, basis.vectors[: self._locked])

    def _too_many_coincide(self) -> bool:
        most = _MOST_COINCIDING
        if self._matrix.hermitian and self._locked >= self._goal.wanted + most:
            most = max(most, self._longest() // 4)
        if self._locked < self._goal.wanted + most:
            return False
        problem = f"more than {most} levels of {self._name} coincide"
        if not self._matrix.hermitian:
            raise ConvergenceError(f"{problem}; use basis='configuration'")
        warnings.warn(f"{problem}, and observables are the mean over only so many of them", stacklevel=2)
        return True

    def _result(self) -> Eigenspace:
        basis = self._basis
        energies = self._locked_levels()
        errors = np.array([self._errors.of(energy) for energy in energies])
        if not self._goal.vectors:
            return Eigenspace(energies, errors, basis.norm)
        triangle = basis.projected[: self._locked, : self._locked]
        vectors = basis.vectors[: self._locked]
        if not self._matrix.hermitian:
            return Eigenspace(energies, errors, basis.norm, vectors.copy(), triangle)
        return Eigenspace(energies, errors, basis.norm, vectors[np.argsort(triangle.diagonal().real)])
