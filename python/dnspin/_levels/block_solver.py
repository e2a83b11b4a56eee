"""The levels of one block, by the engine and the method that its plan names."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dnspin._base.errors import ConvergenceError
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.product import Product
from dnspin._engines.space import Space
from dnspin._levels.accuracy import TOLERANCE
from dnspin._levels.block_plan import BlockPlan
from dnspin._levels.eigenspace import WORST_ERROR, Eigenspace, Goal, dense_levels, dense_skew_levels, wanted_count
from dnspin._levels.engine_choice import plan_block, require_plan
from dnspin._levels.krylov.krylov_schur import KrylovSchur
from dnspin._levels.krylov.lowest_level import lowest_level
from dnspin._levels.krylov.penalty import with_penalty
from dnspin._levels.problems import Problem
from dnspin._levels.total_spin import label_spins, ladder, raised_sector
from dnspin._run.checkpoint import Record
from dnspin._run.lapack import run_dense
from dnspin._run.run import Run
from dnspin._sectors.sector import sectors_of

_PENALTY_ATTEMPTS = 12
_PENALTY_GROWTH = 4
# The first penalty lifts the next spin by this much of a bond. An odd factor keeps it from landing on another level.
_FIRST_LIFT = 0.7183
_BEST_ERROR = 1e-13  # of the norm; no other plan would do much better
_SECONDS_FOR_LAST_DIGITS = 10  # diagrams miss a tolerance by a digit or two at most, which is worth no long run
_MOST_ADJOINT_PARTS = 4  # that run side by side; more gain little, and each takes a vector


@dataclass(frozen=True)
class Solution:
    """The levels of a block. Their vectors, if they were asked for, are in `space`."""

    space: Space | None
    levels: Eigenspace
    spins: NDArray[np.float64]  # NaN for a model that is not isotropic
    left: Eigenspace | None = None  # those of the adjoint, if the basis is not orthonormal


def _select(levels: Eigenspace, chosen: NDArray[np.intp]) -> Eigenspace:
    vectors = None if levels.vectors is None else levels.vectors[chosen]
    return Eigenspace(levels.energies[chosen], levels.errors[chosen], levels.norm, vectors)


class BlockSolver:
    """Carries out the plan of one block. Vectors are those of whole levels: all that coincide with a wanted one."""

    def __init__(self, plan: BlockPlan) -> None:
        require_plan(plan)
        self._plan = plan
        self._problem = plan.problem
        self._engine = plan.engine
        self._run = plan.run
        self._goal = Goal(
            plan.problem.wanted,
            plan.problem.ceiling,
            vectors=plan.needs_vectors,
            observables=plan.vectors,
            whole_level=plan.vectors and not plan.problem.certain,
            least_norm=plan.problem.sector.model.largest_amplitude,
            tolerance=plan.problem.accuracy.tolerance,
            isolated=not plan.dense and plan.isolated,
        )

    def solve(self) -> Solution | None:
        """Find the levels. None if multiplets coincide in a way that only a search of each S can sort out."""
        if not self._engine.hermitian:
            return self._solve_skew()
        if self._plan.dense:
            return self._solve_dense()
        hamiltonian = self._linear_map()
        if self._plan.penalized:
            return self._solve_penalized(hamiltonian)
        levels = self._iterate(hamiltonian, self._goal)
        if self._plan.checks_spin:
            return self._with_measured_spins(levels)
        return self._with_known_spin(levels)

    def _linear_map(self) -> LinearMap:
        with self._run.progress.stage(f"{self._problem.name}: matrix") as report:
            return self._engine.linear_map(self._plan.storage_budget, report, positive=self._problem.certain)

    def _iterate(self, matrix: LinearMap, goal: Goal, part: str | None = None) -> Eigenspace:
        """Run the Krylov solver. `part` tells apart several runs for one problem."""
        plan = self._plan
        name = self._problem.name if part is None else f"{self._problem.name}, {part}"
        key = plan.state_key(part)
        if plan.lanczos:
            levels = lowest_level(matrix, goal, self._run, name, key)
        else:
            levels = KrylovSchur(matrix, goal, plan.spare_vectors, plan.longest_basis, self._run, name, key).solve()
        return self._in_space(levels)

    def _in_space(self, levels: Eigenspace) -> Eigenspace:
        engine = self._engine
        if levels.vectors is None or (not engine.space_bytes and engine.precision == "double"):
            return levels
        vectors = np.empty((len(levels.vectors), engine.space.dim), engine.sector.dtype)
        for converted, vector in zip(vectors, levels.vectors, strict=True):
            converted[:] = engine.to_space(vector)
        return replace(levels, vectors=vectors)

    def _with_known_spin(self, levels: Eigenspace, left: Eigenspace | None = None) -> Solution:
        S = self._problem.sector.S
        spins = np.full(len(levels.energies), np.nan if S is None else float(S))
        return Solution(self._engine.space if self._goal.vectors else None, levels, spins, left)

    def _with_measured_spins(self, levels: Eigenspace) -> Solution | None:
        labelled = label_spins(self._engine.space, levels)
        return None if labelled is None else Solution(self._engine.space, *labelled)

    def _solve_dense(self) -> Solution:
        levels = dense_levels(self._engine.dense(), self._goal.vectors, self._goal.least_norm)
        if self._plan.checks_spin:
            whole = run_dense(self._plan.rows, lambda: self._with_measured_spins(levels))
            assert whole, "a whole block is closed under S^2"
        else:
            whole = self._with_known_spin(levels)
        S = self._problem.sector.S
        chosen = np.arange(len(whole.spins)) if S is None else np.flatnonzero(whole.spins == float(S))
        chosen = chosen[: wanted_count(whole.levels.energies[chosen], self._goal, levels.same_level)]
        return Solution(whole.space, _select(whole.levels, chosen), whole.spins[chosen])

    def _stored_ladders(self) -> tuple[Product, Product]:
        """S+ and S-, stored in the memory that the Hamiltonian has left."""
        space = self._engine.space
        raised = Space(raised_sector(space.sector), space.communicator)
        ladders = ladder(space, raised), ladder(raised, space)
        room = self._plan.storage_budget - self._engine.stored_bytes
        for product in ladders:
            with self._run.progress.stage(f"{self._problem.name}: S+ and S-") as report:
                product.store(room, report)
            room -= product.stored_bytes
        return ladders

    def _solve_penalized(self, hamiltonian: LinearMap) -> Solution:
        """A weak penalty converges faster, so it grows only while a level of a higher S is among the lowest."""
        sector = self._problem.sector
        S = float(sector.S or 0)
        next_spin = S + 2 if sector.flip else S + 1
        bond = max((np.ptp(amplitudes) for _, amplitudes in sector.model.local_terms), default=0) or 1
        strength = _FIRST_LIFT * bond / (next_spin * (next_spin + 1) - S * (S + 1))
        raising, lowering = self._stored_ladders()
        for attempt in range(_PENALTY_ATTEMPTS):
            penalized = with_penalty(hamiltonian, self._engine, raising, lowering, strength * _PENALTY_GROWTH**attempt)
            solution = self._with_measured_spins(self._iterate(penalized, self._goal, f"penalty {attempt + 1}"))
            if solution and np.all(solution.spins == S):
                return solution
        raise ConvergenceError(f"the levels of {self._problem.name} could not be parted from those of a higher S")

    def _left_vectors(self, hamiltonian: LinearMap, count: int) -> Eigenspace:
        room = self._plan.storage_budget - self._engine.stored_bytes
        spare_vectors = int(max(room, 0) / max(hamiltonian.dim * hamiltonian.dtype.itemsize, 1))
        parts = min(1 + spare_vectors, self._run.threads, _MOST_ADJOINT_PARTS)
        goal = replace(self._goal, wanted=count, whole_level=False)
        return self._iterate(self._engine.adjoint(hamiltonian, parts), goal, "left vectors")

    def _solve_skew(self) -> Solution:
        """In a basis that is not orthonormal, observables need the left vectors too."""
        goal = self._goal
        left = None
        if self._plan.dense:
            matrix = self._engine.dense()
            levels = dense_skew_levels(matrix, goal)
            if goal.vectors:
                left = dense_skew_levels(matrix.conj().T, goal)
        else:
            hamiltonian = self._linear_map()
            levels = self._iterate(hamiltonian, goal)
            if goal.vectors:
                left = self._left_vectors(hamiltonian, len(levels.energies))
        error = levels.errors.max(initial=0)
        allowed = WORST_ERROR * max(self._problem.accuracy.tolerance / TOLERANCE, 1) * levels.norm
        if error > allowed and self._engine.precision == "double":
            raise ConvergenceError(
                f"the levels of {self._problem.name} are uncertain by {error:.0e}, because the diagrams are far from "
                "orthogonal there; use basis='configuration'"
            )
        return self._with_known_spin(levels, left)


def _finer_plan(plan: BlockPlan) -> BlockPlan | None:
    """A plan that rounds less, where the user left the choice open: double precision, or an orthonormal basis."""
    problem = plan.problem
    if problem.accuracy.precision == "auto" and plan.engine.precision == "single":
        in_double = replace(problem, accuracy=replace(problem.accuracy, precision="double"))
        return plan_block(in_double, plan.run, plan.vectors)
    if problem.basis == "auto" and not plan.engine.hermitian and not plan.vectors:
        other = plan_block(replace(problem, in_configurations=True), plan.run)
        if other.seconds <= _SECONDS_FOR_LAST_DIGITS:
            return other
    return None


def _solve_to_tolerance(plan: BlockPlan) -> Solution | None:
    """Carry out a plan. If its rounding has kept a level from the tolerance, a finer one takes over where it fits."""
    solution = BlockSolver(plan).solve()
    if solution is None:
        return None
    levels = solution.levels
    allowed = plan.problem.accuracy.tolerance * np.abs(levels.energies)
    if np.all(levels.errors <= np.maximum(allowed, _BEST_ERROR * levels.norm)):
        return solution
    finer = _finer_plan(plan)
    if finer is None or not finer.fits:
        return solution
    del solution, levels  # and with them the vectors
    return _solve_to_tolerance(finer)


def solve_block(problem: Problem, run: Run, vectors: bool = False) -> Solution | None:
    """Solve one problem. Where a basis fails that is not orthonormal, and the user did not choose it, another does."""
    plan = plan_block(problem, run, vectors)
    try:
        return _solve_to_tolerance(plan)
    except ConvergenceError:
        if plan.engine.hermitian or problem.basis != "auto":
            raise
        plan = plan_block(replace(problem, in_configurations=True), run, vectors)
        if not plan.fits:
            raise
    return _solve_to_tolerance(plan)


def _levels_of_each_spin(problem: Problem, run: Run) -> Record:
    sector = problem.sector
    each_spin = sectors_of(sector.model, sector.labels, by="S")
    records = [block_levels(problem.in_sector(part), run) for part in each_spin]
    merged = {name: np.concatenate([record[name] for record in records]) for name in records[0]}
    lowest = np.argsort(merged["energy"], kind="stable")[: problem.wanted]
    return {name: values[lowest] for name, values in merged.items()}


def block_levels(problem: Problem, run: Run) -> Record:
    """Do one task of a search, and give the arrays `energy`, `error` and `S`."""
    solution = solve_block(problem, run)
    if solution is None:
        return _levels_of_each_spin(problem, run)
    record = {"energy": solution.levels.energies, "error": solution.levels.errors, "S": solution.spins}
    return run.communicator.gather(record)[0]  # small blocks are solved on every rank, perhaps with other rounding
