"""All levels, by dense diagonalization of every block."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dnspin._engines.space import keeping_orbits
from dnspin._levels.block_plan import DENSE_WAY_OUT, dense_bytes
from dnspin._levels.block_solver import block_levels
from dnspin._levels.columns import joined, rows_of
from dnspin._levels.eigenspace import EPSILON, rounding_error
from dnspin._levels.multiplets.spin_blocks import SpinBlock
from dnspin._levels.problems import Problem, problems_for
from dnspin._model.model import Model
from dnspin._model.symmetry import irreps_of
from dnspin._run.checkpoint import Record
from dnspin._run.cost import PlannedBlock, Workload, diagonalization_seconds
from dnspin._run.lapack import run_dense
from dnspin._run.run import Run
from dnspin._run.whole_tasks import map_whole, side_by_side
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import sectors_of

_ENGINE = "configuration"
_LABELLED_UP_TO = 100  # rows; such a block of M is diagonalized whole, and its levels are labelled afterwards
# The same holds up to this many rows for each S that the block has, since every S has a fixed cost of its own.
_LABELLED_ROWS_FOR_EACH_SPIN = 8
_HOPELESS = 1000  # times the memory; a lesser need is stated in full, since the user may meet it
_HOPELESS_FROM = 2**40  # states
_BYTES_FOR_EACH_LEVEL = 250  # its columns as the block gives them, as they are joined, and as they are sorted


@dataclass(frozen=True)
class DenseTask:
    """All levels of one sector."""

    problem: Problem

    @cached_property
    def spin_block(self) -> SpinBlock | None:
        """The block of the sector's S. None if it has no S, or if the whole block of M = S is the cheaper one."""
        sector = self.problem.sector
        if sector.S is None:
            return None
        block = SpinBlock(sector.model, sector.S, sector.irrep)
        if block.has_closed_form or (block.sector.size > _LABELLED_UP_TO and block.halves_are_small):
            return block
        return None

    @property
    def key(self) -> str:
        """Its name in a checkpoint."""
        return self.problem.key

    @property
    def rows(self) -> int:
        """The size of the matrix that is diagonalized."""
        sector = self.problem.sector
        return sector.size if self.spin_block else sector.with_all_spins.size

    @property
    def cost(self) -> float:
        """About the number of multiplications."""
        return float(self.rows) ** 2 * self.problem.sector.with_all_spins.size

    @property
    def _is_labelled(self) -> bool:
        """Whether it needs vectors, to find their S."""
        return self.problem.sector.model.traits.isotropic and not self.spin_block

    @cached_property
    def peak_bytes(self) -> int:
        """The most memory that it takes."""
        if self.spin_block:
            return self.spin_block.peak_bytes
        return dense_bytes(self.problem.sector.with_all_spins, self._is_labelled)

    def summary(self) -> PlannedBlock:
        """Describe it for the cost model."""
        seconds = diagonalization_seconds(self.rows, self.problem.sector.dtype, self._is_labelled)
        if self.spin_block:
            seconds += self.spin_block.seconds
        name = replace(self.problem, wanted=1).name
        return PlannedBlock(name, self.rows, _ENGINE, "dense", 1.0, self.peak_bytes, self.peak_bytes, seconds=seconds)


def dense_tasks(model: Model, labels: Labels) -> list[DenseTask]:
    """List the blocks that hold all levels with these labels: one for each S, unless they are all small."""
    problems = problems_for(model, labels, None, _ENGINE)
    largest = max((problem.sector.with_all_spins.size for problem in problems), default=0)
    is_small = largest <= max(_LABELLED_UP_TO, _LABELLED_ROWS_FOR_EACH_SPIN * int(model.highest_m))
    if model.traits.isotropic and not is_small:
        problems = [Problem(sector, sector.size, basis=_ENGINE) for sector in sectors_of(model, labels, by="S")]
    return [DenseTask(problem) for problem in problems]


def dense_workload(tasks: list[DenseTask], run: Run) -> Workload:
    """Describe a full spectrum for the cost model."""
    gathered = _BYTES_FOR_EACH_LEVEL * sum(task.problem.wanted for task in tasks)
    largest = max((task.peak_bytes for task in tasks), default=0)
    at_once = side_by_side(run, [task.cost for task in tasks], largest + gathered)
    return Workload("the full spectrum", DENSE_WAY_OUT, [task.summary() for task in tasks], gathered, at_once)


def _all_levels(task: DenseTask, run: Run) -> Record:
    block = task.spin_block
    if block is None:
        return block_levels(task.problem, run)
    energies, condition = run_dense(block.sector.size, block.levels)
    norm = max(float(np.abs(energies).max()), block.sector.model.largest_amplitude)
    error = rounding_error(norm, block.size) + EPSILON * norm * condition
    spins = np.full(block.size, float(block.sector.M or 0))
    return {"energy": energies, "error": np.full(block.size, error), "S": spins}


def _refuse_hopeless(model: Model, labels: Labels, run: Run) -> None:
    """A long ring has thousands of blocks, which take seconds to size. Those of one irrep often settle it."""
    if labels.irrep is None and math.prod(model.dims) >= _HOPELESS_FROM:
        one_irrep = replace(labels, irrep=irreps_of(model.group)[-1])
        workload = dense_workload(dense_tasks(model, one_irrep), run)
        if workload.least_bytes > _HOPELESS * run.memory:
            workload.require(run)


def all_rows(model: Model, labels: Labels, run: Run) -> Record:
    """Find all levels with these labels, by ascending energy."""
    model.require_enumerable()
    _refuse_hopeless(model, labels, run)
    tasks = dense_tasks(model, labels)
    workload = dense_workload(tasks, run)
    workload.require(run)
    with keeping_orbits():
        records = map_whole(run, _all_levels, tasks, "blocks", workload.least_bytes)
    return joined(rows_of(task.problem.sector, labels, record) for task, record in zip(tasks, records, strict=True))
