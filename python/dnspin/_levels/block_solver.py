"""The levels of one block, by whichever method its size and its kind call for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dnspin._base.errors import ConvergenceError
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.product import Product
from dnspin._engines.space import Space
from dnspin._levels.eigenspace import WORST_ERROR, Eigenspace, Goal, dense_levels, dense_skew_levels, wanted_count
from dnspin._levels.krylov_schur import KrylovSchur
from dnspin._levels.lanczos import Lanczos
from dnspin._levels.problems import Problem, multiplet_problem
from dnspin._levels.sizing import Sizing
from dnspin._levels.theorems import sign_rule
from dnspin._levels.total_spin import label_spins, ladder, raised_sector, with_penalty
from dnspin._run.checkpoint import Record
from dnspin._run.communicator import ALONE
from dnspin._run.lapack import run_dense
from dnspin._run.run import Run
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import spins_in

_PENALTY_ATTEMPTS = 12


@dataclass(frozen=True)
class Solution:
    space: Space
    levels: Eigenspace
    spins: NDArray[np.float64]  # NaN for a model that is not isotropic
    left: Eigenspace | None = None  # of the adjoint, for diagrams


def _select(levels: Eigenspace, rows: NDArray[np.intp]) -> Eigenspace:
    vectors = None if levels.vectors is None else levels.vectors[rows]
    return Eigenspace(levels.energies[rows], levels.errors[rows], levels.norm, vectors)


class BlockSolver:
    def __init__(self, problem: Problem, run: Run, vectors: bool = False) -> None:
        """With `vectors`, the result has those of whole levels: all that coincide with a wanted one."""
        self._problem, self._run, self._sizing = problem, run, Sizing(problem, run, vectors)
        self._sizing.require()
        self._goal = Goal(
            problem.wanted,
            problem.ceiling,
            vectors=vectors or self._sizing.checks_spin,
            whole_level=vectors and not problem.certain,
            least_norm=problem.sector.model.largest_amplitude,
        )
        with run.progress.stage(f"{problem.sector}: orbits"):
            self._space = Space(problem.sector, ALONE if self._sizing.dense else run.communicator)
        self._hamiltonian = Product.of_hamiltonian(self._space)
        self._stored_bytes = 0

    def solve(self) -> Solution | None:
        """None if multiplets coincide in a way that only a search of each S can sort out."""
        if self._problem.sector.diagrams:
            return self._solve_diagrams()
        if self._sizing.dense:
            return self._solve_dense()
        matrix = self._linear_map()
        if self._sizing.penalized:
            return self._solve_penalized(matrix)
        levels = self._iterate(matrix, self._problem.name)
        if not self._sizing.checks_spin:
            return self._of_known_spin(levels)
        labelled = label_spins(self._space, levels)
        return labelled and Solution(self._space, *labelled)

    def _of_known_spin(self, levels: Eigenspace, left: Eigenspace | None = None) -> Solution:
        S = self._problem.S
        return Solution(self._space, levels, np.full(len(levels.energies), np.nan if S is None else float(S)), left)

    def _stored(self, product: Product) -> Product:
        with self._run.progress.stage(f"{self._problem.sector}: matrix") as report:
            product.store(self._sizing.storage_budget - self._stored_bytes, report)
        self._stored_bytes += product.stored_bytes
        return product

    def _linear_map(self) -> LinearMap:
        """Where Marshall's signs are known, starting near them saves about a seventh of the products."""
        matrix = LinearMap.of(self._stored(self._hamiltonian))
        if not self._problem.certain or not (rule := sign_rule(self._space.model)):
            return matrix
        sites = [site for site, inside in enumerate(rule.sublattice) if inside]
        return replace(matrix, add_guess=lambda w: self._space.basis.add_signs(sites, 32, w))

    def _iterate(self, matrix: LinearMap, name: str) -> Eigenspace:
        if self._sizing.three_vectors:
            return Lanczos(matrix, self._goal, self._run, name).solve()
        spare, longest = self._sizing.spare_vectors, self._sizing.longest_basis
        return KrylovSchur(matrix, self._goal, spare, longest, self._run, name).solve()

    def _solve_dense(self) -> Solution:
        levels = dense_levels(self._hamiltonian.dense(), self._goal.vectors, self._goal.least_norm)
        spins = self._of_known_spin(levels).spins
        if self._sizing.checks_spin:
            labelled = run_dense(self._space.dim, lambda: label_spins(self._space, levels))
            assert labelled, "a whole block is closed under S^2"
            levels, spins = labelled
        rows = np.arange(len(spins)) if self._problem.S is None else np.flatnonzero(spins == float(self._problem.S))
        rows = rows[: wanted_count(levels.energies[rows], self._goal, levels.norm)]
        return Solution(self._space, _select(levels, rows), spins[rows])

    def _solve_penalized(self, matrix: LinearMap) -> Solution:
        """A weak penalty converges faster, so it grows only while a level of a higher S is among the lowest."""
        space, S = self._space, float(self._problem.S or 0)
        raised = Space(raised_sector(space.sector), space.communicator)
        raising, lowering = self._stored(ladder(space, raised)), self._stored(ladder(raised, space))
        bond = max((np.ptp(amplitudes) for _, amplitudes in space.model.local_terms), default=0) or 1
        # The odd factor keeps a lifted level from landing on another one by design.
        strength = 0.7183 * bond / (6 if space.sector.flip else 2 * S + 2)
        for attempt in range(_PENALTY_ATTEMPTS):
            penalized = with_penalty(matrix, raising, lowering, strength * 4**attempt)
            labelled = label_spins(space, self._iterate(penalized, f"{self._problem.name}, penalty {attempt + 1}"))
            if labelled and np.all(labelled[1] == S):
                return Solution(space, *labelled)
        raise ConvergenceError(f"the levels of {self._problem.name} could not be parted from those of a higher S")

    def _solve_diagrams(self) -> Solution:
        goal, product, left = self._goal, self._hamiltonian, None
        if self._sizing.dense:
            dense = product.dense()
            levels = dense_skew_levels(dense, goal)
            if goal.vectors:
                left = dense_skew_levels(dense.conj().T, goal)
        else:
            matrix = self._linear_map()
            levels = self._iterate(matrix, self._problem.name)
            if goal.vectors:
                room = (self._sizing.storage_budget - self._stored_bytes) / max(matrix.dim * matrix.dtype.itemsize, 1)
                parts = 1 + int(np.clip(room, 0, min(self._run.threads - 1, 3)))
                adjoint = replace(matrix, apply=lambda x, out: product.apply_adjoint(x, out, parts))
                self._goal = replace(goal, wanted=len(levels.energies), whole_level=False)
                left = self._iterate(adjoint, f"{self._problem.name}, left vectors")
        if (error := levels.errors.max(initial=0)) > WORST_ERROR * levels.norm:
            raise ConvergenceError(
                f"the levels of {self._problem.name} are uncertain by {error:.0e}, because the diagrams are far from "
                "orthogonal there; use basis='configuration'"
            )
        return self._of_known_spin(levels, left)


def solve_block(problem: Problem, run: Run, vectors: bool = False) -> Solution | None:
    """Where the diagrams fail and the user did not ask for them, the configuration basis takes over."""
    try:
        return BlockSolver(problem, run, vectors).solve()
    except ConvergenceError:
        if not problem.sector.diagrams or problem.forced:
            raise
        other = multiplet_problem(
            problem.sector.model, Fraction(0), problem.sector.irrep, problem.wanted, "configuration", problem.certain
        )
        if Sizing(other, run, vectors).least_bytes > run.memory:
            raise
    return BlockSolver(replace(other, ceiling=problem.ceiling), run, vectors).solve()


def block_levels(problem: Problem, run: Run) -> Record:
    """The task of a search: arrays of `energy`, `error` and `S`."""
    sector = problem.sector
    if solution := solve_block(problem, run):
        record = {"energy": solution.levels.energies, "error": solution.levels.errors, "S": solution.spins}
        return run.communicator.gather(record)[0]  # small blocks are solved on every rank, perhaps with other rounding
    spins = spins_in(sector.model, Labels(M=sector.M, flip=sector.flip))
    each_spin = [multiplet_problem(sector.model, S, sector.irrep, problem.wanted, "auto") for S in spins]
    records = [block_levels(replace(part, ceiling=problem.ceiling), run) for part in each_spin if part.wanted]
    merged = {name: np.concatenate([record[name] for record in records]) for name in records[0]}
    lowest = np.argsort(merged["energy"], kind="stable")[: problem.wanted]
    return {name: values[lowest] for name, values in merged.items()}
