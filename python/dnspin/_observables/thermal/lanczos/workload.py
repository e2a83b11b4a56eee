"""The blocks of the Lanczos method, and what they will need."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dnspin._engines import memory
from dnspin._engines.configurations import ConfigurationEngine
from dnspin._model.irreps import irrep_table
from dnspin._model.model import Model
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.lanczos.allocation import most_vectors
from dnspin._observables.thermal.lanczos.block_tasks import BlockTask
from dnspin._observables.thermal.lanczos.demand import Demand
from dnspin._observables.thermal.lanczos.sampling import Effort
from dnspin._observables.thermal.powder import Sphere
from dnspin._observables.thermal.request import BATCH, Request
from dnspin._run.cost import PlannedBlock, Workload, array_bytes, beside, optional_bytes
from dnspin._run.run import Run
from dnspin._sectors.sector import Sector, sectors_of

_USUAL_NODES = 120  # of one vector, in its two rules
_NUMBERS_FOR_A_NODE = 7  # in the record and in the density
_FIELDS_OF_A_POINT = 6  # in a tilted field at most: three for the differences, and their opposites
_TOLERANCE_OF_A_BATCH = 5e-3  # what eight deflated and eight random vectors usually reach
_SHARE_THAT_MATTERS = 0.5  # of the work, where a tolerance picks the blocks


@lru_cache(maxsize=2)
def _sectors(model: Model, commutes: bool, is_reversible: bool, has_y: bool) -> list[Sector]:
    if commutes:
        # Time reversal, like spin reversal, gives all blocks of -M together the levels of those of M.
        return [sector for sector in sectors_of(model) if not is_reversible or (sector.M or 0) >= 0]
    if has_y and not model.group.has_mirrors:  # V_y is imaginary, and parts the waves k and -k
        waves = irrep_table(model.group.n, has_mirrors=False, waves_are_paired=False).values()
        return [sector for sector in (Sector(model, None, irrep) for irrep in waves) if sector.size]
    return sectors_of(model, by="irrep")


def tasks_with(
    request: Request, effort: Effort, fields: tuple[float, ...] = (), direction: Floats | None = None
) -> list[BlockTask]:
    """Make a task of the same effort for every block. A tilted field needs its `fields` and its `direction`."""
    direction = np.zeros(3) if direction is None else direction
    sectors = _sectors(request.model, not fields, request.is_reversible, bool(direction[1]))
    return [
        BlockTask(sector, effort, (request.seed, number, 0), fields, tuple(direction.tolist()))
        for number, sector in enumerate(sectors)
    ]


def _usual_tasks(request: Request) -> list[BlockTask]:
    """Make the tasks of one direction and field, with the vectors that a tolerance usually calls for."""
    demand = Demand(np.ones(1), np.ones(1), 0, thorough=request.vectors is not None)
    effort = Effort(BATCH, request.vectors or BATCH, demand)
    if request.commuting_sign:
        tasks = tasks_with(request, effort)
    else:
        along = request.along
        direction = np.array([1.0, 0.0 if along.axial else 1.0, 1.0]) if isinstance(along, Sphere) else along
        tasks = tasks_with(request, effort, (1.0,) * _FIELDS_OF_A_POINT, direction)
    if request.vectors is not None:
        return tasks
    vectors = BATCH * math.ceil((_TOLERANCE_OF_A_BATCH / request.tolerance) ** 2)
    return [
        replace(task, effort=replace(effort, vectors=min(vectors, most_vectors(task.sector.size)))) for task in tasks
    ]


def _sample_bytes(tasks: list[BlockTask]) -> int:
    """Count the bytes of the nodes of all blocks."""
    nodes = 0
    for task in tasks:
        assert task.effort is not None
        in_one_field = task.sector.size if task.is_dense else _USUAL_NODES * (BATCH + task.effort.vectors)
        nodes += max(len(task.fields), 1) * in_one_field
    return array_bytes(_NUMBERS_FOR_A_NODE, nodes)


def beside_the_samples(request: Request, run: Run) -> Run:
    """Give the resources that are left to the block at hand."""
    return beside(run, _sample_bytes(_usual_tasks(request)))


def _repeats(request: Request) -> float:
    """Guess how often the usual tasks are done."""
    if request.commuting_sign:
        return 1 if request.vectors else _SHARE_THAT_MATTERS
    fields = int(np.count_nonzero(request.fields))
    at_zero = (len(request.fields) - fields) / 2  # it needs no opposite field
    if isinstance(request.along, Sphere):
        return fields * request.along.usual_directions + at_zero * len(request.along.axes())
    return fields + at_zero


def lanczos_workload(request: Request, run: Run, grid_bytes: float) -> Workload:
    """Plan the method beside a grid of so many bytes, which it does not count."""
    tasks = _usual_tasks(request)
    sample_bytes = _sample_bytes(tasks)
    run = beside(run.for_workers(), grid_bytes + sample_bytes)
    total_seconds = sum(task.seconds for task in tasks)
    repeats = _repeats(request)
    blocks = []
    for task in tasks:
        ranks = task.ranks_in(run, total_seconds)
        least = task.least_bytes(ranks)
        matrix_bytes = memory.share_of_rank(task.matrix_bytes, ranks)
        stored = min(optional_bytes(run, least) / matrix_bytes, 1.0) if matrix_bytes else 1.0
        expected = least + int(stored * matrix_bytes)
        name = str(task.sector)
        seconds = repeats * task.seconds
        blocks.append(
            PlannedBlock(name, task.sector.size, "configuration", "lanczos", stored, expected, least, seconds=seconds)
        )
    largest = max(tasks, key=lambda task: task.sector.size)
    obstacle = ConfigurationEngine(largest.sector, communicator=run.communicator).obstacle
    way_out = "Use more memory, more MPI ranks (comm=), or a smaller ring"
    if sample_bytes > max(block.least_memory for block in blocks):
        way_out = "Use fewer vectors, or a larger tolerance"
    return Workload("the method 'lanczos'", way_out, blocks, sample_bytes, obstacle=obstacle)
