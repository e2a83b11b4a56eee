"""The levels of a family for a field that does not commute with H, as in a powder."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dnspin._engines.space import Space
from dnspin._fits.levels import WAY_OUT, Curves, Rescaling, combined, sparse_blocks
from dnspin._fits.moments import magnetic_curves
from dnspin._levels.total_spin import ladder
from dnspin._model.model import Model, total_spin_squared
from dnspin._model.operators.local_terms import local_terms_of
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.eigenbasis import (
    Eigenbasis,
    IrrepTask,
    assembled,
    eigenbases,
    irrep_tasks,
    spin_eigenbasis,
    spin_shares,
)
from dnspin._observables.thermal.powder import Sphere
from dnspin._observables.thermal.tilted import USUAL_ROWS
from dnspin._run.checkpoint import Record
from dnspin._run.lapack import run_dense
from dnspin._run.run import Options, Run, running


class _Block(NamedTuple):
    matrices: list[Any]  # of each member
    raising: Any  # S+ from the block before, if that has M - 1
    spins: Any  # the eigenbasis of S^2, if the levels will be truncated


def _blocks_of(task: IrrepTask, members: Sequence[Model]) -> list[_Block]:
    spin_squared = local_terms_of(total_spin_squared(task.model), task.model.dims)
    blocks: list[_Block] = []
    below: Space | None = None
    for sector in task.sectors:
        assert sector.M is not None
        space = Space(sector)
        raising = ladder(below, space).csr() if below and below.sector.M == sector.M - 1 else None
        spins = spin_eigenbasis(spin_squared, space) if task.with_spins else None
        blocks.append(_Block(sparse_blocks(members, space), raising, spins))
        below = space
    return blocks


def _diagonalize(blocks: list[_Block], coefficients: Floats) -> Record:
    record: Record = {}
    below = None
    for number, block in enumerate(blocks):
        record[f"energies {number}"], vectors = np.linalg.eigh(combined(block.matrices, coefficients))
        if block.raising is not None:
            record[f"raising {number}"] = vectors.conj().T @ (block.raising @ below)
        if block.spins:
            record[f"shares {number}"] = spin_shares(block.spins[0], block.spins[1], vectors)
        below = vectors
    return record


def _scaled(bases: list[Eigenbasis], factor: float) -> list[Eigenbasis]:
    return [replace(basis, energies=factor * basis.energies) for basis in bases]


def _curves_of_model(model: Model, with_spins: bool, along: Floats | Sphere, T: Floats, h: Floats) -> Floats:
    with running(Options()) as run:
        return magnetic_curves(eigenbases(model, run, with_spins and bool(h.any())), along, T, h)


class TiltedLevels:
    precision = 1e-8

    def __init__(self, members: Sequence[Model], along: Floats | Sphere, in_field: bool, run: Run) -> None:
        self._model, self._along, self._run = members[0], along, run
        self._model.require_enumerable()
        self._large = max(sum(sector.size for sector in task.sectors) for task in irrep_tasks(self._model)) > USUAL_ROWS
        self._with_spins = self._large and in_field
        tasks = irrep_tasks(self._model, self._with_spins)
        need = 3 * sum(task.kept_bytes for task in tasks) + 5 * max(task.peak_bytes for task in tasks)
        run.require(need, "the fit", WAY_OUT)
        self._blocks = [(task, _blocks_of(task, members)) for task in tasks if len(members) > 1]
        self._bases = Rescaling(self._solve, kept=1)

    def _solve(self, coefficients: Floats) -> list[Eigenbasis]:
        if not self._blocks:
            return _scaled(eigenbases(self._model, self._run, self._with_spins), coefficients[0])
        bases = []
        for task, blocks in self._blocks:
            rows = max(sector.size for sector in task.sectors)
            bases += assembled(task, run_dense(rows, partial(_diagonalize, blocks, coefficients)))
        return bases

    def curves(self, coefficients: Floats) -> Curves:
        return partial(magnetic_curves, _scaled(*self._bases(coefficients)), self._along)

    def afresh(self, model: Model) -> Curves:
        """Curves that diagonalize the model at each call."""
        return partial(_curves_of_model, model, self._large, self._along)
