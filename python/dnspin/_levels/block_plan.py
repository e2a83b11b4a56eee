"""How one block is solved within the memory: by one engine, by which method, and with how many vectors.

The solvers and `plan` both follow this.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from dnspin._engines import memory
from dnspin._engines.engine import Engine
from dnspin._engines.linear_map import scale_fits
from dnspin._levels.accuracy import single_precision_tolerance
from dnspin._levels.isolation import is_isolated
from dnspin._levels.krylov.krylov_schur import FEWEST_SPARE_VECTORS
from dnspin._levels.krylov.lanczos import VECTORS as LANCZOS_VECTORS
from dnspin._levels.problems import Problem
from dnspin._levels.total_spin import raised_sector
from dnspin._run.communicator import ALONE
from dnspin._run.cost import (
    PlannedBlock,
    array_bytes,
    diagonalization_bytes,
    diagonalization_seconds,
    optional_bytes,
)
from dnspin._run.run import Run
from dnspin._sectors.sector import Sector

LARGEST_DENSE = 200  # rows; LAPACK beats the iterative solvers up to about here
DENSE_WAY_OUT = "Use lowest() or ground_state() for a few levels, or thermodynamics() for thermal averages"

_DENSE_ROWS_PER_LEVEL = 25  # with so many levels wanted, LAPACK is faster if the matrix fits
_LEAST_ROWS_PER_LEVEL = 3  # with fewer than this, and a few more, a Krylov basis would fill the block
_LEAST_SPARE_ROWS = 20

_USUAL_SPARE_VECTORS = 14  # of Krylov-Schur, beyond the wanted ones
# A level that lies well apart from the next converges as fast with a short basis, which is cheaper to orthogonalize.
_SPARE_VECTORS_IF_CERTAIN = 10
_SPARE_VECTORS_IF_CERTAIN_AND_LARGE = 7
_LARGE_FROM = 100_000  # rows
_LONGEST_BASIS = 1000
_ROOMY_ROW = 20_000  # bytes; no stored row needs more, so with this much the matrix need not be sized
_STORED_REQUESTS = 1.5  # over ranks, the owner of an amplitude also keeps the requests for it

# The usual number of products, which only ranks the engines.
_PRODUCTS_FOR_A_CERTAIN_LEVEL = 40
_PRODUCTS_FOR_EACH_LEVEL = 100
_COST_OF_A_PENALTY = 5  # it takes two more products in each step, and widens the spectrum


def dense_bytes(sector: Sector, vectors: bool) -> int:
    """Count the bytes of the dense diagonalization of a sector. A complex one is first built as a real one."""
    total = diagonalization_bytes(sector.size, sector.dtype, vectors)
    if sector.complex_basis:
        total += array_bytes(sector.size, sector.size, dtype=sector.dtype)
    return total


@dataclass(frozen=True)
class BlockPlan:
    """One way to solve a problem. All bytes are those of one process."""

    problem: Problem
    engine_type: type[Engine]
    run: Run
    vectors: bool = False  # the caller wants them

    # The method

    @cached_property
    def _spanned(self) -> Sector:
        """The sector whose levels the engine's Hamiltonian has."""
        return self.engine_type.spanned(self.problem.sector)

    @property
    def rows(self) -> int:
        """The size of the block."""
        return self._spanned.size

    @cached_property
    def dense(self) -> bool:
        """Whether LAPACK solves it."""
        wanted = self.problem.wanted
        if self.rows <= max(LARGEST_DENSE, _LEAST_ROWS_PER_LEVEL * wanted + _LEAST_SPARE_ROWS):
            return True
        return self.rows <= _DENSE_ROWS_PER_LEVEL * wanted and self._dense_bytes <= self.run.memory

    @property
    def checks_spin(self) -> bool:
        """Whether the S of the levels has to be found from their vectors."""
        spin_is_known = self.engine_type.resolves_spin or self.problem.certain
        return self.problem.sector.model.traits.isotropic and not spin_is_known

    @property
    def penalized(self) -> bool:
        """Whether levels of a higher S have to be lifted out of the way."""
        return self.checks_spin and self.problem.sector.S is not None

    @property
    def needs_vectors(self) -> bool:
        """Whether the solver has to give vectors."""
        return self.vectors or self.checks_spin

    @property
    def lanczos(self) -> bool:
        """Whether the plain Lanczos recurrence serves. It would miss the other vectors of a degenerate level."""
        problem = self.problem
        return problem.wanted == 1 and self.engine_type.hermitian and (problem.certain or not self.vectors)

    @property
    def isolated(self) -> bool:
        """Whether the model says that the one level that is wanted stands apart from all others."""
        return self.problem.certain and self.problem.wanted == 1 and is_isolated(self.problem.sector)

    @property
    def single_precision_tolerance(self) -> float:
        """The finest tolerance for which single precision serves. Infinite if it serves for none."""
        if not scale_fits(self.problem.sector.model, "single"):
            return math.inf
        return single_precision_tolerance(self.engine_type.hermitian, self.isolated)

    @property
    def method(self) -> str:
        """The name of the solver."""
        if self.dense:
            return "dense"
        return "Lanczos" if self.lanczos else "Krylov-Schur"

    @cached_property
    def engine(self) -> Engine:
        """The engine. A dense block is solved whole on every rank, and always in double precision."""
        if self.dense:
            return self.engine_type(self.problem.sector, "double", ALONE)
        precision = self.problem.accuracy.precision_for(lambda: self.single_precision_tolerance)
        return self.engine_type(self.problem.sector, precision, self.run.communicator)

    def state_key(self, part: str | None = None) -> str:
        """Name the state of its solver in a checkpoint. `part` tells apart several runs for one problem."""
        return self.problem.key_for(
            "solver state", engine=self.engine.name, method=self.method, part=part, vectors=self.vectors or None
        )

    # The memory

    @property
    def _dense_bytes(self) -> int:
        total = dense_bytes(self._spanned, self.needs_vectors)
        if not self.engine_type.hermitian:  # its transpose is solved too
            total += array_bytes(self.rows, self.rows, dtype=self._spanned.dtype)
        return total

    def _share(self, total: float) -> float:
        return memory.share_of_rank(total, self.run.communicator.size)

    @cached_property
    def _vector_bytes(self) -> float:
        return self._share(self.engine.vector_bytes)

    @property
    def _result_bytes(self) -> int:
        """The vectors that are handed on, on all ranks, with the basis in which they are."""
        engine = self.engine
        converted = array_bytes(self.rows, dtype=self._spanned.dtype)
        each = engine.vector_bytes
        if engine.space_bytes or engine.precision != "double":
            each += converted
        sides = 1 if engine.hermitian else 2  # right and left vectors
        return engine.space_bytes + sides * self.problem.wanted * each

    @cached_property
    def _fixed_bytes(self) -> float:
        """The bases, and the vectors beside the solver's own."""
        engine = self.engine
        total = engine.basis_bytes
        if self.needs_vectors:
            total += self._result_bytes
        if self.run.communicator.size > 1:
            total += memory.vector_bytes(self._spanned) * self.rows // self._spanned.with_all_spins.size
        if self.checks_spin:
            raised = raised_sector(self._spanned)
            total += memory.basis_bytes(raised) + memory.vector_bytes(raised)
            if self.penalized:
                total += 2 * memory.vector_bytes(self._spanned)
        return self._share(total)

    def _solver_bytes(self, spare: int) -> float:
        count = LANCZOS_VECTORS if self.lanczos else self.problem.wanted + spare + 1
        return count * self._vector_bytes

    @property
    def least_bytes(self) -> float:
        """The need when it is matrix-free, and has the fewest vectors."""
        if self.dense:
            return self._dense_bytes
        return self._fixed_bytes + self._solver_bytes(FEWEST_SPARE_VECTORS)

    @cached_property
    def _matrix_bytes(self) -> float:
        total = self.engine.matrix_bytes
        if self.penalized:
            sector = self._spanned
            raisable_sites = sum(1 - 1 / dim for dim in sector.model.dims)
            total += memory.stored_bytes(sector, raisable_sites)
            total += memory.stored_bytes(raised_sector(sector), raisable_sites)
        if self.run.communicator.size > 1:
            return _STORED_REQUESTS * self._share(total)
        return total

    def _room_beside(self, spare: int) -> float:
        return optional_bytes(self.run, self._fixed_bytes + self._solver_bytes(spare))

    @property
    def _usual_spare_vectors(self) -> int:
        if not self.problem.certain:
            return max(_USUAL_SPARE_VECTORS, self.problem.wanted)
        return _SPARE_VECTORS_IF_CERTAIN if self.rows < _LARGE_FROM else _SPARE_VECTORS_IF_CERTAIN_AND_LARGE

    @cached_property
    def _is_roomy(self) -> bool:
        return self._room_beside(self._usual_spare_vectors) > _ROOMY_ROW * self.rows

    @cached_property
    def spare_vectors(self) -> int:
        """The length of the Krylov basis beyond the wanted levels. A stored matrix saves more, and comes first."""
        usual = self._usual_spare_vectors
        if self._is_roomy:
            return usual
        storable = min(self._matrix_bytes, self._room_beside(FEWEST_SPARE_VECTORS))
        if storable < self._matrix_bytes / 2:
            storable = 0  # most of a product is matrix-free anyway, so fewer products are the better buy
        affordable = int((self._room_beside(0) - storable) / self._vector_bytes)
        return max(FEWEST_SPARE_VECTORS, min(usual, affordable))

    @property
    def storage_budget(self) -> float:
        """The bytes that stored matrices may take."""
        return self._room_beside(self.spare_vectors)

    def longest_basis(self) -> int:
        """Count the vectors to which a stalled search may grow in the memory that is left. Growing copies them."""
        left = self.storage_budget - self._matrix_bytes
        return min(int(left / (2 * self._vector_bytes)), _LONGEST_BASIS)

    @property
    def stored_fraction(self) -> float:
        """How much of the matrix is stored."""
        if self.dense or self._is_roomy or not self._matrix_bytes:
            return 1.0
        return min(self.storage_budget / self._matrix_bytes, 1.0)

    @property
    def peak_bytes(self) -> float:
        """The bytes that it is expected to take."""
        if self.dense or self.least_bytes > self.run.memory:
            return self.least_bytes
        return self._fixed_bytes + self._solver_bytes(self.spare_vectors) + self.stored_fraction * self._matrix_bytes

    # The choice

    @property
    def fits(self) -> bool:
        """Whether it can run."""
        return self.least_bytes <= self.run.memory and not self.engine.obstacle

    @property
    def seconds(self) -> float:
        """A rough guess of its time, which ranks the engines."""
        engine = self.engine
        if self.dense:
            return diagonalization_seconds(self.rows, engine.dtype, self.needs_vectors) + engine.seconds(1, 0)
        wanted = self.problem.wanted
        products = _PRODUCTS_FOR_A_CERTAIN_LEVEL if self.problem.certain else _PRODUCTS_FOR_EACH_LEVEL * wanted
        conversions = wanted if self.needs_vectors else 0
        if self.penalized:
            conversions += 2 * products
            products *= _COST_OF_A_PENALTY
        return engine.seconds(products, self.stored_fraction) + conversions * engine.conversion_seconds

    def summary(self) -> PlannedBlock:
        """Describe it for the cost model."""
        stored = self.stored_fraction if self.dense or self.engine.matrix_bytes else 0.0
        return PlannedBlock(
            name=self.problem.name,
            size=self.rows,
            engine=self.engine.name,
            method=self.method,
            stored=stored,
            memory=int(self.peak_bytes),
            least_memory=int(self.least_bytes),
            precision=self.engine.precision,
            seconds=self.seconds,
        )
