"""The blocks that the Lanczos method samples, with their costs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dnspin._engines import memory
from dnspin._engines.product import Product, fitted_to
from dnspin._engines.space import Space
from dnspin._levels.block_plan import LARGEST_DENSE
from dnspin._model.model import Model, with_waves_apart
from dnspin._model.operators.local_terms import LocalTerms, total_component
from dnspin._model.symmetry import irrep_of_wave, irreps_of
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.quadrature import WIDTH
from dnspin._observables.thermal.request import Request
from dnspin._observables.thermal.sampling import MATRICES_IN_MEMORY, Sampler, exact_nodes, lowest_vectors, sure_steps
from dnspin._run.checkpoint import Record
from dnspin._run.run import Run
from dnspin._run.threads import blas_threads
from dnspin._run.whole_tasks import map_whole
from dnspin._sectors.sector import Sector

_INTERPRETER = 150e6  # bytes
_USUAL_FILTER_STEPS, _USUAL_STEPS = 130, 35


@dataclass(frozen=True)
class BlockTask:
    """One block of H - h S_n, at each of the `fields`. It stands for `partners` blocks with the same levels."""

    sector: Sector
    partners: int
    seed: tuple[int, int]  # the user's, and the number of the block
    vectors: int
    coldest: float
    fields: tuple[float, ...]  # empty where the field commutes with H
    direction: tuple[float, ...]  # zero there
    entries: float  # of a row, at most

    @property
    def key(self) -> str:
        field = f", fields {self.fields} along {self.direction}" if self.fields else ""
        return f"{self.sector}, {self.vectors} random vectors of the seed {self.seed}, T >= {self.coldest!r}{field}"

    @property
    def _parts(self) -> int:
        return 2 if self.sector.dtype == complex or self.direction[1] else 1

    @property
    def cost(self) -> float:
        """About the number of multiplications."""
        products = _USUAL_FILTER_STEPS * WIDTH + (2 * len(self.fields) or 1) * _USUAL_STEPS * self.vectors
        return float(self.sector.size * self._parts**2 * (self.entries + 10) * products)

    @property
    def least_bytes(self) -> int:
        """Matrix-free. A complex product takes two more copies."""
        matrices = MATRICES_IN_MEMORY + 2 * (self._parts - 1)
        return memory.basis_bytes(self.sector) + matrices * WIDTH * 8 * self._parts * self.sector.size

    @property
    def peak_bytes(self) -> int:
        return self.least_bytes + memory.stored_bytes(self.sector, self.entries)


def _zeeman(model: Model, direction: tuple[float, ...], h: float) -> LocalTerms:
    parts = zip(("sx", "sy", "sz"), direction, strict=True)
    return sum(
        (total_component(model.dims, kind) * (-h * part) for kind, part in parts if part), LocalTerms(model.dims)
    )


def _tasks(
    request: Request, blocks: list[tuple[Sector, int]], T: Floats, fields: tuple[float, ...], direction: Floats
) -> list[BlockTask]:
    coldest = 2.0 ** math.floor(math.log2(T.min(initial=1e100)))  # rounded, so that a checkpoint serves other grids
    model, along = request.model, tuple(direction.tolist())
    entries = memory.entries_per_row(
        model.local_terms + _zeeman(model, along, 1), Sector(model, None, irrep_of_wave(model.group, 0))
    )
    return [
        BlockTask(sector, partners, (request.seed, number), request.vectors, coldest, fields, along, entries)
        for number, (sector, partners) in enumerate(blocks)
        if sector.size
    ]


def commuting_tasks(request: Request) -> list[BlockTask]:
    """Blocks of one M, and only M >= 0 if spin reversal keeps H."""
    model, top, reverses = request.model, request.model.highest_m, request.model.traits.keeps_flip
    lowest = top % 1 if reverses else -top
    blocks = [
        (Sector(model, M, irrep, flip), irrep.partners)
        for M in (lowest + step for step in range(int(top - lowest) + 1))
        for irrep in irreps_of(model.group)
        for flip in ((1, -1) if reverses and M == 0 else (None,))
    ]
    return _tasks(request, blocks, request.T, (), np.zeros(3))


def tilted_tasks(request: Request, T: Floats, fields: tuple[float, ...], direction: Floats) -> list[BlockTask]:
    """Blocks of all M together."""
    model, group = request.model, request.model.group
    if direction[1] and model.traits.real and not group.has_mirrors:
        # Sy is imaginary, and parts the waves k and -k.
        model = with_waves_apart(model)
        group = model.group
    blocks = [(Sector(model, None, irrep), irrep.partners) for irrep in irreps_of(group)]
    return _tasks(request, blocks, T, fields, direction)


def _sampler(task: BlockTask, product: Product) -> Sampler:
    # A change of the field moves a tiny part of the lowest level into the random vectors, and a derivative needs it.
    steps = sure_steps(product, task.seed, task.coldest) if task.fields else None
    return Sampler(lowest_vectors(product, task.seed), task.seed, task.vectors, task.coldest, steps)


def _sample(task: BlockTask, run: Run) -> Record:
    space, sampler, record = Space(task.sector), None, {}
    for place, h in enumerate(task.fields or (0.0,)):
        product = Product.of_local_terms(
            fitted_to(space.model.local_terms, space) + _zeeman(space.model, task.direction, h), space
        )
        with blas_threads(1), run.progress.stage(str(task.sector)) as report:
            if space.dim <= LARGEST_DENSE:
                nodes = exact_nodes(np.linalg.eigvalsh(product.dense()))
            else:
                product.store(run.memory - min(_INTERPRETER, run.memory / 4) - task.least_bytes)
                sampler = sampler or _sampler(task, product)
                nodes = sampler.sample(product, report)
        record.update({f"{name} {place}": values for name, values in nodes.items()})
    return record


def largest(tasks: list[BlockTask]) -> BlockTask:
    return max(tasks, key=lambda task: task.cost)


def sample_blocks(tasks: list[BlockTask], run: Run) -> list[Record]:
    """A record has the arrays of `Sampler.sample` for each field, with the field's place after their names."""
    with blas_threads(1):  # here too, because the threads of an executor would restore each other's limits
        return map_whole(run, _sample, tasks, "blocks", largest(tasks).peak_bytes + _INTERPRETER)
