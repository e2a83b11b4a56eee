"""Linear combinations of Hamiltonians in a field that does not commute with them, as in a powder."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from dnspin._model.model import Model
from dnspin._observables.thermal.combinations import (
    WAY_OUT,
    Combinations,
    CommutingCombinations,
    Rescaling,
    combined,
    sparse_blocks,
    sparse_bytes,
)
from dnspin._observables.thermal.conditions import commuting_sign
from dnspin._observables.thermal.curves import Curves, Floats
from dnspin._observables.thermal.eigenbasis import Eigenbasis
from dnspin._observables.thermal.magnetization import magnetic_curves
from dnspin._observables.thermal.powder import Sphere
from dnspin._observables.thermal.tilted import USUAL_ROWS, tilted_workload
from dnspin._observables.thermal.zero_field import IrrepTask, SectorOperators, assembled, eigenbases, irrep_tasks
from dnspin._run.checkpoint import Checkpoint, Record
from dnspin._run.communicator import ALONE
from dnspin._run.cost import Workload, array_bytes
from dnspin._run.lapack import run_dense
from dnspin._run.progress import Progress
from dnspin._run.run import Options, Run, running


class _Block(NamedTuple):
    matrices: list[Any]  # of each member
    operators: SectorOperators


def _blocks_of(task: IrrepTask, members: Sequence[Model]) -> list[_Block]:
    blocks = []
    space = None
    for sector in task.sectors:
        operators = SectorOperators.of(sector, space, task.with_spins)
        space = operators.space
        if operators.raising is not None:
            operators.raising.store(math.inf)
        blocks.append(_Block(sparse_blocks(members, space), operators))
    return blocks


def _diagonalize(blocks: list[_Block], coefficients: Floats) -> Record:
    record: Record = {}
    vectors = None
    for number, block in enumerate(blocks):
        vectors = block.operators.diagonalize(combined(block.matrices, coefficients), vectors, number, record)
    return record


class TiltedCombinations:
    """Combinations in a tilted field. `in_field` tells whether any of the points will have a field."""

    precision = 1e-8

    def __init__(self, members: Sequence[Model], along: Floats | Sphere, in_field: bool, run: Run) -> None:
        self._members = members
        self._along = along
        self._in_field = in_field
        self._run = run
        # The fields of one combination are too quick to be kept or shared, and their keys do not name it.
        self._run_of_fields = replace(
            run, checkpoint=Checkpoint(), communicator=ALONE, progress=Progress(False), options=run.options.portable()
        )
        members[0].require_enumerable()
        is_large = max(task.size for task in irrep_tasks(members[0])) > USUAL_ROWS
        self._tasks = irrep_tasks(members[0], with_spins=is_large and in_field)
        self._bases = Rescaling(self._solve, kept=1)

    @property
    def workload(self) -> Workload:
        """What they need."""
        one = tilted_workload(self._tasks, self._along, int(self._in_field))
        kept = one.kept_bytes
        if len(self._members) > 1:
            kept *= 2  # the caller may still hold the curves of the last combination
            for task in self._tasks:
                for sector in task.sectors:
                    kept += 2 * sparse_bytes(self._members, sector)  # with the moment
                    kept += array_bytes(task.with_spins, sector.size, sector.size, dtype=sector.dtype)
        return replace(one, what="the fit", way_out=WAY_OUT, kept_bytes=kept)

    @cached_property
    def _blocks(self) -> list[list[_Block]]:
        return [_blocks_of(task, self._members) for task in self._tasks]

    def _solve(self, coefficients: Floats) -> list[Eigenbasis]:
        if len(self._members) == 1:
            return [basis.scaled(coefficients[0]) for basis in eigenbases(self._tasks, self._run)]
        bases = []
        for task, blocks in zip(self._tasks, self._blocks, strict=True):
            rows = max(sector.size for sector in task.sectors)
            bases += assembled(task, run_dense(rows, partial(_diagonalize, blocks, coefficients)))
        return bases

    def curves(self, coefficients: Floats) -> Curves:
        """Solve one combination. The result holds its matrices, and serves only within the run."""
        bases, factor = self._bases(coefficients)
        return partial(magnetic_curves, [basis.scaled(factor) for basis in bases], self._along, self._run_of_fields)


def combinations_of(members: Sequence[Model], along: Floats | Sphere, in_field: bool, run: Run) -> Combinations:
    """Prepare the combinations of some members for a field that lies `along`, as `orientation` gives it."""
    sign = commuting_sign(members[0], along)
    if sign:
        return CommutingCombinations(members, sign, run)
    return TiltedCombinations(members, along, in_field, run)


def _solved_alone(model: Model, along: Floats | Sphere, in_field: bool, run: Run) -> Curves:
    combinations = combinations_of([model], along, in_field, run)
    combinations.workload.require(run)
    return combinations.curves(np.ones(1))


def _solved_afresh(model: Model, along: Floats | Sphere, T: Floats, h: Floats) -> Floats:
    with running(Options()) as run:
        return _solved_alone(model, along, bool(h.any()), run)(T, h)


def lasting_curves(model: Model, along: Floats | Sphere) -> Curves:
    """Give curves of one model that hold no matrices: from its levels, or in a tilted field solved at each call."""
    if not commuting_sign(model, along):
        return partial(_solved_afresh, model, along)
    with running(Options()) as run:
        return _solved_alone(model, along, True, run)
