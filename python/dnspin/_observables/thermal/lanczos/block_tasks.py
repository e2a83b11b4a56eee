"""One block of the Lanczos method as a task: its cost, its work, and the running of many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from dnspin._base.errors import ConvergenceError
from dnspin._engines import memory
from dnspin._engines.configurations import ConfigurationEngine
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.product import Product, fitted_to
from dnspin._engines.space import Space
from dnspin._levels.block_plan import LARGEST_DENSE
from dnspin._model.model import Model
from dnspin._model.moment import Moment, with_zeeman_term
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._observables.thermal.lanczos.density import COLUMNS, Density, exact_nodes
from dnspin._observables.thermal.lanczos.sampling import Effort, Sampler
from dnspin._observables.thermal.request import BATCH
from dnspin._run.checkpoint import Record, key_of
from dnspin._run.cost import array_bytes, diagonalization_bytes, diagonalization_seconds, optional_bytes
from dnspin._run.dense_algebra import eigenvalues
from dnspin._run.lapack import run_dense
from dnspin._run.run import Run
from dnspin._run.threads import blas_threads
from dnspin._run.whole_tasks import map_whole
from dnspin._sectors.sector import Sector

# The work of a block, in products with one vector, as measured on rings of ten spins 5/2.
_BUILDING = 20
_PRODUCT_OF_COLUMNS = {0: 0.0, 8: 3.0, 16: 5.5, 32: 17.0}
_FILTER_STEPS = {True: 100, False: 25}  # thorough or not
_DEFLATED_STEPS = 12
_USUAL_STEPS = 25
_ROWS_OF_OVERHEAD = 3000  # what Python adds to each product
_SECONDS_FOR_AN_ELEMENT = 1.1e-9  # on two cores

_MOST_STEPS = 3000
_LARGEST_QUICKER_DENSE = 2000  # rows; its two matrices lie within the allowance of the cost model
_WORTH_SAVING = 20_000  # rows from which on a block runs on all threads, where a checkpoint can watch it
_WORTH_SPLITTING = 60  # seconds
_OPERATIONS_PER_SECOND = 2e10  # turns seconds into the cubes of dense sizes, by which tasks are scheduled


def energy_bound(model: Model, h: float = 0, constant: bool = True) -> float:
    """Give a bound on the size of the energies in a field, with or without the constant term of H."""
    terms = model.local_terms if constant else model.local_terms.without_constant()
    return float(sum(np.abs(amplitudes).max() for _, amplitudes in terms) + abs(h) * Moment(model).largest) or 1.0


@dataclass(frozen=True)
class BlockTask:
    """One block of H - h V_n, at each of the `fields`.

    effort     None diagonalizes it
    seed       the user's, the number of the block, and that of the attempt
    fields     empty where the field commutes with H
    direction  zero there
    """

    sector: Sector
    effort: Effort | None
    seed: tuple[int, int, int]
    fields: tuple[float, ...] = ()
    direction: tuple[float, ...] = (0.0, 0.0, 0.0)

    @property
    def key(self) -> str:
        """Its name in a checkpoint."""
        sector = self.sector
        values: dict[str, object] = {"M": sector.M, "irrep": sector.irrep, "flip": sector.flip}
        if self.fields:
            values |= {"fields": self.fields, "direction": self.direction}
        if self.effort is not None:
            demand = self.effort.demand
            values |= {"deflated": self.effort.deflated, "vectors": self.effort.vectors, "seed": self.seed}
            values |= {"coldest": float(demand.T.min()), "relative": demand.relative, "ceilings": demand.digest}
            values |= {"precision": self.effort.precision}
        return key_of("thermal block", **values)

    @property
    def is_dense(self) -> bool:
        """Whether it is diagonalized."""
        return self.effort is None or self.sector.size <= LARGEST_DENSE

    @cached_property
    def is_complex(self) -> bool:
        """Whether its matrix is."""
        return self.sector.dtype == complex or bool(self.direction[1])

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of its vectors."""
        if self.effort is not None and self.effort.precision == "single" and not self.is_dense:
            return np.dtype(np.complex64 if self.is_complex else np.float32)
        return np.dtype(complex if self.is_complex else float)

    @cached_property
    def _entries(self) -> float:
        """The elements in a row."""
        model = self.sector.model
        entries = memory.hamiltonian_entries(model, self.sector.M)
        for share in self.direction[:2]:
            if share:  # V_x and V_y each raise and lower every site that is not at the end of its range
                entries += sum(2 * (1 - 1 / dim) for dim in model.dims)
        return entries

    def seconds_with(self, deflated: int, vectors: int, thorough: bool = False) -> float:
        """Guess the time of sampling it with so many vectors."""
        random_product = vectors if vectors < BATCH else vectors / BATCH * _PRODUCT_OF_COLUMNS[BATCH]
        each_field = _BUILDING + _USUAL_STEPS * random_product + _DEFLATED_STEPS * _PRODUCT_OF_COLUMNS[deflated]
        products = _FILTER_STEPS[thorough] * _PRODUCT_OF_COLUMNS[deflated] + max(len(self.fields), 1) * each_field
        numbers = (self.sector.size + _ROWS_OF_OVERHEAD) * (4 if self.is_complex else 1)
        return _SECONDS_FOR_AN_ELEMENT * products * numbers * (self._entries + 1)

    @property
    def dense_seconds(self) -> float:
        """A guess of the time of diagonalizing it."""
        dtype = complex if self.is_complex else float
        return max(len(self.fields), 1) * diagonalization_seconds(self.sector.size, dtype, vectors=False)

    @property
    def seconds(self) -> float:
        """A guess of its time."""
        if self.effort is None or self.is_dense:
            return self.dense_seconds
        return self.seconds_with(self.effort.deflated, self.effort.vectors, self.effort.demand.thorough)

    @property
    def cost(self) -> float:
        """Its size, for the order of the tasks."""
        return _OPERATIONS_PER_SECOND * self.seconds

    @property
    def may_be_diagonalized(self) -> bool:
        """Whether that takes no memory which has to be planned."""
        return self.sector.size <= _LARGEST_QUICKER_DENSE and not self.fields

    def bytes_with(self, deflated: int, vectors: int, ranks: int = 1) -> int:
        """Count the bytes of one rank for sampling it with so many vectors, with no matrix stored."""
        widest = max(deflated, BATCH if vectors >= BATCH else 1)
        copies = 2  # of a recurrence
        if self.sector.complex_basis:
            copies += 2  # a product sorts the parts of the numbers
        if ranks > 1:
            copies += 2  # with room for the amplitudes of other ranks
        vector_bytes = array_bytes(deflated + copies * widest, self.sector.size, dtype=self.dtype)
        return int(memory.share_of_rank(memory.basis_bytes(self.sector) + vector_bytes, ranks))

    def least_bytes(self, ranks: int = 1) -> int:
        """Count the bytes that one of the ranks which share it cannot do without."""
        if self.effort is None or self.is_dense:
            return diagonalization_bytes(self.sector.size, self.dtype, vectors=False) * (2 if self.is_complex else 1)
        return self.bytes_with(self.effort.deflated, self.effort.vectors, ranks)

    @property
    def matrix_bytes(self) -> int:
        """The bytes of its stored matrix."""
        return 0 if self.is_dense else memory.stored_bytes(self.sector, self._entries)

    def ranks_in(self, run: Run, total_seconds: float) -> int:
        """Count the ranks that share it. Whole blocks are quicker, so they only share one that calls for it."""
        ranks = run.communicator.size
        if ranks == 1 or self.is_dense:
            return 1
        is_too_large = self.least_bytes() > run.memory or bool(ConfigurationEngine(self.sector).obstacle)
        needs_saving = run.options.checkpoint is not None
        would_keep_others_waiting = self.seconds * ranks > 2 * total_seconds
        is_too_long = self.seconds > _WORTH_SPLITTING and (needs_saving or would_keep_others_waiting)
        return ranks if is_too_large or is_too_long else 1

    def densities(self, record: Record) -> list[Density]:
        """Read the density in each field from its record."""
        places = range(max(len(self.fields), 1))
        return [Density({name: record[f"{name} {place}"] for name in COLUMNS}, self.is_complex) for place in places]


def _terms_in_each_field(task: BlockTask, space: Space) -> list[LocalTerms]:
    hamiltonian = fitted_to(space.model.local_terms, space)
    if not task.fields:
        return [hamiltonian]
    moment = Moment(space.model).along(task.direction)
    return [with_zeeman_term(hamiltonian, moment, h) for h in task.fields]


def _diagonalized(task: BlockTask) -> list[Record]:
    space = Space(task.sector)
    found = []
    for terms in _terms_in_each_field(task, space):
        matrix = Product.of_local_terms(terms, space).dense()
        found.append(exact_nodes(run_dense(space.dim, partial(eigenvalues, matrix))))
    return found


def _sampled(task: BlockTask, effort: Effort, most_steps: int, run: Run) -> list[Record]:
    space = Space(task.sector, run.communicator)
    storage = optional_bytes(run, task.least_bytes(run.communicator.size))

    def matrix_of(terms: LocalTerms) -> LinearMap:
        product = Product.of_local_terms(terms, space)
        product.store(storage)
        return LinearMap.of(product, task.dtype)

    sampler = Sampler(effort, task.seed, most_steps, run.checkpoint, run.checkpoint.state(task.key))
    watching = run.checkpoint.watching(task.key, sampler.state)
    with blas_threads(1), run.progress.stage(str(task.sector)) as report, watching:
        return sampler.sample([partial(matrix_of, terms) for terms in _terms_in_each_field(task, space)], report)


def _nodes_in_each_field(task: BlockTask, run: Run) -> list[Record]:
    if task.effort is None or task.is_dense:
        return _diagonalized(task)
    size = task.sector.size
    may_diagonalize = task.may_be_diagonalized and run.communicator.size == 1
    # Levels that crowd at the bottom of a small block, as in a flat band, take more steps than LAPACK takes time.
    most_steps = 2 * _USUAL_STEPS + size // 16 if may_diagonalize else _MOST_STEPS
    try:
        return _sampled(task, task.effort, most_steps, run)
    except ConvergenceError as error:
        if may_diagonalize:
            return _diagonalized(task)
        raise ConvergenceError(
            f"the Lanczos sums of the block {task.sector} need {error} at the lowest T; use a higher T, or "
            "method='exact'"
        ) from None


def _work(task: BlockTask, run: Run) -> Record:
    record: Record = {}
    for place, nodes in enumerate(_nodes_in_each_field(task, run)):
        record |= {f"{name} {place}": values for name, values in nodes.items()}
    return record


def sample_blocks(tasks: Sequence[BlockTask], run: Run, label: str = "blocks") -> list[list[Density]]:
    """Give the densities of each task in each of its fields.

    Most blocks run whole, side by side on the threads or the ranks. The others run one after another, on all of them.
    """
    total_seconds = sum(task.seconds for task in tasks)

    def runs_alone(task: BlockTask) -> bool:
        if run.communicator.size > 1:
            return task.ranks_in(run, total_seconds) > 1
        return run.options.checkpoint is not None and task.sector.size >= _WORTH_SAVING

    alone = [task for task in tasks if runs_alone(task)]
    whole = [task for task in tasks if not runs_alone(task)]
    records = dict(zip(map(id, alone), run.map(_work, alone, label) if alone else (), strict=True))
    if whole:
        # A third more, since a task leaves a quarter of its memory free.
        largest_bytes = 4 / 3 * max(task.least_bytes() + task.matrix_bytes for task in whole)
        with blas_threads(1):  # here too, because the threads of an executor would restore each other's limits
            records |= zip(map(id, whole), map_whole(run, _work, whole, label, largest_bytes), strict=True)
    return [task.densities(records[id(task)]) for task in tasks]
