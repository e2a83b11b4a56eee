"""All levels, by dense diagonalization of every block."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dnspin._levels.block_plan import DENSE_WAY_OUT, dense_bytes
from dnspin._levels.block_solver import block_levels
from dnspin._levels.columns import joined, rows_of
from dnspin._levels.eigenspace import EPSILON, dense_levels
from dnspin._levels.problems import Problem, problems_for
from dnspin._levels.spin_blocks import SpinBlock
from dnspin._model.model import Model
from dnspin._run.checkpoint import Record
from dnspin._run.lapack import run_dense
from dnspin._run.run import Run
from dnspin._run.whole_tasks import map_whole
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import sectors_of

_LABELLED_UP_TO = 100  # rows; such a block of M is diagonalized whole, and its levels are labelled afterwards
_HOPELESS = 1000  # times the memory; a lesser need is stated in full, since the user may meet it


@dataclass(frozen=True)
class DenseTask:
    problem: Problem

    @cached_property
    def spin_block(self) -> SpinBlock | None:
        sector, S = self.problem.sector.with_all_spins, self.problem.sector.S
        if S is None or sector.size <= _LABELLED_UP_TO:
            return None
        block = SpinBlock(sector.model, S, sector.irrep)
        return block if block.halves_are_small else None

    @property
    def key(self) -> str:
        return self.problem.key

    @property
    def rows(self) -> int:
        return self.spin_block.size if self.spin_block else self.problem.sector.with_all_spins.size

    @property
    def cost(self) -> float:
        return float(self.rows) ** 2 * self.problem.sector.with_all_spins.size

    @property
    def peak_bytes(self) -> int:
        sector = self.problem.sector.with_all_spins
        return self.spin_block.peak_bytes if self.spin_block else dense_bytes(sector, sector.model.traits.isotropic)


def dense_tasks(model: Model, labels: Labels) -> list[DenseTask]:
    problems = problems_for(model, labels, None, "configuration")
    if model.traits.isotropic and any(problem.sector.with_all_spins.size > _LABELLED_UP_TO for problem in problems):
        problems = [Problem(sector, sector.size, basis="configuration") for sector in sectors_of(model, labels, by="S")]
    return [DenseTask(problem) for problem in problems if problem.wanted]


def _all_levels(task: DenseTask, run: Run) -> Record:
    if not (block := task.spin_block):
        return block_levels(task.problem, run)
    (matrix,), condition = run_dense(block.sector.size, lambda: block.matrices([block.sector.model.local_terms]))
    levels = dense_levels(matrix, vectors=False)
    errors = levels.errors + EPSILON * levels.norm * condition
    return {"energy": levels.energies, "error": errors, "S": np.full(block.size, float(block.sector.M or 0))}


def require_memory(tasks: list[DenseTask], run: Run) -> int:
    """Refuse at once if the largest block does not fit, and else return its need."""
    if not tasks:
        return 0

    def required(task: DenseTask) -> int:
        what = f"the full spectrum, whose largest block has {task.rows:,} rows,"
        run.for_workers().require(task.peak_bytes, what, DENSE_WAY_OUT)
        return task.peak_bytes

    # Sizing every block of a hopeless request takes a second, so the one with the most levels goes first.
    longest = max(tasks, key=lambda task: task.problem.wanted)
    if longest.peak_bytes > _HOPELESS * run.memory:
        required(longest)
    return required(max(tasks, key=lambda task: task.peak_bytes))


def all_rows(model: Model, labels: Labels, run: Run) -> Record:
    tasks = dense_tasks(model, labels)
    records = map_whole(run, _all_levels, tasks, "blocks", require_memory(tasks, run))
    return joined(rows_of(task.problem.sector, labels, record) for task, record in zip(tasks, records, strict=True))
