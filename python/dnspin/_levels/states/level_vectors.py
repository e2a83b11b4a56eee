"""The vectors of a level, which are found when they are first needed."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dnspin._engines import memory
from dnspin._engines.space import Space, Vector
from dnspin._levels.accuracy import DEFAULT_ACCURACY, Accuracy
from dnspin._levels.block_plan import BlockPlan
from dnspin._levels.block_solver import Solution, solve_block
from dnspin._levels.eigenspace import Eigenspace, schur_form
from dnspin._levels.engine_choice import plan_block, workload_of
from dnspin._levels.problems import Problem
from dnspin._levels.states.level import Level
from dnspin._levels.states.members import member_vectors
from dnspin._model.model import Model
from dnspin._run.run import Options, Run, running
from dnspin._sectors.sector import Sector

_KEPT_BYTES = 2**25  # of the vectors of earlier sectors; the allowance of the cost model covers this much
# Within the call's checkpoint. Its own folder lets a solver's last state stay while other tasks finish beside it.
_CHECKPOINT_FOLDER = ".vectors"
_MISMATCH = 100  # times what two solutions of one level may differ by; beyond it they are not the same level


@dataclass(frozen=True)
class LevelVectors:
    """Vectors that span a level within its sector, one in each row of `right`.

    left  the dual basis; it is `right` itself unless the space is not orthonormal
    own   the vector that belongs to the level's own row, where several rows coincide
    """

    space: Space
    right: Vector
    left: Vector
    own: int = 0

    @property
    def bytes(self) -> float:
        """The memory that they and their basis take on one rank."""
        sector = self.space.sector
        total = memory.basis_bytes(sector) + len(self.right) * memory.vector_bytes(sector)
        return memory.share_of_rank(total, self.space.communicator.size)


def _coinciding(levels: Eigenspace, position: int, energies: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Tell which energies cannot be told apart from that at this position."""
    return np.abs(energies - levels.energies[position]) <= levels.same_level


def _span(levels: Eigenspace, position: int, found: Eigenspace) -> Vector:
    """Pick the vectors of the level at this position among those `found`, which may be the adjoint's."""
    assert found.vectors is not None
    inside = _coinciding(levels, position, found.energies)
    if inside.all():
        return found.vectors
    if found.triangle is None:
        return found.vectors[inside]
    _, mixtures = schur_form(found.triangle, lambda energies: _coinciding(levels, position, energies))
    return mixtures.T @ found.vectors


def _vectors_in(solution: Solution, level: Level) -> LevelVectors:
    levels = solution.levels
    space = solution.space
    assert space is not None
    energy = levels.energies[level.position]
    uncertainty = levels.same_level + level.error
    if abs(energy - level.energy) > _MISMATCH * uncertainty:
        raise RuntimeError(f"the level at {level.energy} was found again at {energy}: the result is not this model's")
    right = _span(levels, level.position, levels)
    if solution.left is None:
        before = _coinciding(levels, level.position, levels.energies[: level.position])
        return LevelVectors(space, right, right, own=int(before.sum()))
    left = _span(levels, level.position, solution.left)
    overlaps = space.communicator.sum(left @ right.conj().T)
    return LevelVectors(space, right, np.linalg.solve(overlaps, left))


@contextmanager
def saving_in(folder: Path | None, model: Model, run: Run) -> Iterator[Run]:
    """Give the same run with a checkpoint in this folder."""
    if folder is None:
        yield run
        return
    with running(replace(run.options, checkpoint=folder), model) as saving:
        yield replace(run, checkpoint=saving.checkpoint)


class VectorSource:
    """Finds the vectors for the states of one result, with the settings of the call that found their energies."""

    def __init__(self, basis: str, options: Options, accuracy: Accuracy = DEFAULT_ACCURACY) -> None:
        self.basis = basis
        self.options = replace(options, executor=None)
        self.accuracy = accuracy
        self._solutions: dict[tuple[Sector, bool], Solution] = {}  # by whether they are in configurations
        self._last: tuple[Level, Fraction | None, LevelVectors] | None = None  # in configurations, with their M

    def with_options(self, given: Options) -> VectorSource:
        """Give the same source, with the vectors that it has, and with those options that are set in `given`."""
        changes = {name: getattr(given, name) for name in ("threads", "memory", "progress", "checkpoint")}
        source = copy.copy(self)
        source.options = replace(self.options, **{name: value for name, value in changes.items() if value is not None})
        return source

    def running(self) -> AbstractContextManager[Run]:
        """Set up the threads, the memory and the ranks. The checkpoint is opened only for long work."""
        return running(replace(self.options, checkpoint=None))

    def checkpoint_folder(self, run: Run) -> Path | None:
        """Give the folder of the call's checkpoint, unless the user has removed it since."""
        folder = self.options.checkpoint
        if folder is None or not run.communicator.everywhere(folder.is_dir()):
            return None
        return folder

    def plan(self, level: Level, run: Run, in_configurations: bool = False) -> BlockPlan:
        """Plan the solution that gives the vectors of a level."""
        wanted = level.position + 1
        problem = Problem(level.sector, wanted, level.is_certain, self.basis, self.accuracy, in_configurations)
        return plan_block(problem, run, vectors=True)

    def _forget_large_vectors(self, run: Run) -> None:
        self._last = None
        kept = [solution.levels.vectors for solution in self._solutions.values()]
        kept_bytes = sum(vectors.nbytes for vectors in kept if vectors is not None)
        if run.communicator.greatest(kept_bytes) > _KEPT_BYTES:
            self._solutions.clear()

    def _solve(self, plan: BlockPlan, run: Run) -> Solution:
        problem = plan.problem
        folder = None
        if not plan.dense:
            folder = self.checkpoint_folder(run)
        elif not problem.certain:  # LAPACK gives the vectors of the other rows too
            problem = replace(problem, wanted=problem.sector.size)
        with saving_in(folder and folder / _CHECKPOINT_FOLDER, problem.sector.model, run) as saving:
            solution = solve_block(problem, saving, vectors=True)
        assert solution, "only a search over several S can fail to label its levels"
        return solution

    def _require(self, plan: BlockPlan, level: Level, run: Run) -> None:
        """Where only the diagrams fit, say what they can give."""
        if not plan.fits and plan.problem.in_configurations and self.plan(level, run).fits:
            workload = workload_of([plan])
            what = "the vector of this singlet on spin configurations"
            way_out = f"{workload.way_out}. Its expectation, correlation and static structure factor do without it"
            replace(workload, what=what, way_out=way_out).require(run)

    def vectors(self, level: Level, run: Run, in_configurations: bool = False) -> LevelVectors:
        """Find the vectors of a level, in whichever basis is the fastest. Of a multiplet they have M = S."""
        plan = self.plan(level, run, in_configurations)
        key = (level.sector, plan.engine.gives_configurations)
        if key not in self._solutions or len(self._solutions[key].spins) <= level.position:
            self._require(plan, level, run)
            self._forget_large_vectors(run)
            self._solutions[key] = self._solve(plan, run)
        return _vectors_in(self._solutions[key], level)

    def configuration_vectors(self, level: Level, run: Run, M: Fraction | None = None) -> LevelVectors:
        """Find them in the configuration basis. Of a multiplet they are the members with this M, by default S."""
        if M == level.sector.M:
            M = None
        if self._last is not None and self._last[:2] == (level, M):
            return self._last[2]
        self._last = None
        found = self.vectors(level, run, in_configurations=True)
        if M is not None:
            space, members = member_vectors(found.space, found.right, M, run)
            found = LevelVectors(space, members, members, found.own)
        self._last = (level, M, found)
        return found
