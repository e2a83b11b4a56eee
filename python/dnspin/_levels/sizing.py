"""How one block is solved within a memory budget. The solvers and `plan` both follow this."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from dnspin._engines import memory
from dnspin._levels.krylov_schur import FEWEST_SPARE_VECTORS
from dnspin._levels.problems import LARGEST_DENSE, Problem
from dnspin._levels.total_spin import raised_sector
from dnspin._run.run import Run
from dnspin._sectors.sector import Sector

_DENSE_ROWS_PER_LEVEL = 25  # with so many levels wanted, LAPACK is faster if the matrix fits
_USUAL_SPARE_VECTORS = 14
_LONGEST_BASIS = 1000
_INTERPRETER = 150e6  # bytes that are left to Python and its libraries when storing is optional
_ROOMY_ROW = 20_000  # bytes; no block needs more than this for a row
DENSE_WAY_OUT = "Use lowest() or ground_state() for a few levels, or thermodynamics() for thermal averages"


def dense_bytes(sector: Sector, vectors: bool) -> int:
    """The matrix, LAPACK's copy of it, and with vectors its workspace."""
    matrices = 6 if vectors else 3 if sector.diagrams else 2
    return (matrices + sector.complex_basis) * sector.size * memory.vector_bytes(sector)


@dataclass(frozen=True)
class Sizing:
    """All bytes are per process."""

    problem: Problem
    run: Run
    vectors: bool = False  # the caller wants them

    @property
    def dense(self) -> bool:
        size = self.problem.sector.size
        return (
            size <= LARGEST_DENSE
            or size <= 3 * self.problem.wanted + 20
            or (size <= _DENSE_ROWS_PER_LEVEL * self.problem.wanted and self._dense_bytes <= self.run.memory)
        )

    @property
    def checks_spin(self) -> bool:
        """Whether the S of the levels has to be found from their vectors."""
        sector = self.problem.sector
        return sector.model.traits.isotropic and not sector.diagrams and not self.problem.certain

    @property
    def penalized(self) -> bool:
        return self.checks_spin and self.problem.S is not None

    @property
    def three_vectors(self) -> bool:
        """Whether the plain Lanczos recurrence serves."""
        problem = self.problem
        return problem.wanted == 1 and not problem.sector.diagrams and (problem.certain or not self.vectors)

    @property
    def _dense_bytes(self) -> int:
        return dense_bytes(self.problem.sector, self.vectors or self.checks_spin)

    def _share(self, total: float) -> float:
        ranks = self.run.communicator.size
        return total if ranks == 1 else 1.05 * total / ranks

    @cached_property
    def _vector_bytes(self) -> float:
        return self._share(memory.vector_bytes(self.problem.sector))

    @cached_property
    def _fixed_bytes(self) -> float:
        """The bases, and the vectors besides the solver's own."""
        problem, sector = self.problem, self.problem.sector
        kept = problem.wanted * (self.vectors or self.checks_spin) * (2 if sector.diagrams else 1)
        total = memory.basis_bytes(sector) + memory.vector_bytes(sector) * (kept + (not sector.model.traits.real))
        if self.run.communicator.size > 1:
            total += memory.vector_bytes(sector)  # with room for the amplitudes of other ranks
        if self.checks_spin:
            raised = raised_sector(sector)
            total += memory.basis_bytes(raised) + memory.vector_bytes(raised) * (1 + self.penalized)
        return self._share(total)

    def _solver_bytes(self, spare: int) -> float:
        return self._vector_bytes * (3 if self.three_vectors else self.problem.wanted + spare + 1)

    @property
    def least_bytes(self) -> float:
        """Matrix-free, with the fewest vectors."""
        return self._dense_bytes if self.dense else self._fixed_bytes + self._solver_bytes(FEWEST_SPARE_VECTORS)

    @cached_property
    def matrix_bytes(self) -> float:
        sector = self.problem.sector
        total = memory.stored_bytes(sector, memory.hamiltonian_entries(sector))
        if self.penalized:
            raising = sum(1 - 1 / dim for dim in sector.model.dims)
            total += memory.stored_bytes(sector, raising) + memory.stored_bytes(raised_sector(sector), raising)
        return self._share(total) * (1 if self.run.communicator.size == 1 else 1.5)  # an owner keeps the requests too

    @property
    def _room(self) -> float:
        return self.run.memory - min(_INTERPRETER, self.run.memory / 4) - self._fixed_bytes

    @cached_property
    def spare_vectors(self) -> int:
        """A stored product is several times as fast, so the matrix comes before a long Krylov basis."""
        usual = max(_USUAL_SPARE_VECTORS, self.problem.wanted)
        if self.problem.certain:  # a level well apart from the next converges as fast with a short basis
            usual = 10 if self.problem.sector.size < 100_000 else 7
        if self._room - self._solver_bytes(usual) > _ROOMY_ROW * self.problem.sector.size:
            return usual
        left = self._room - self._solver_bytes(0)
        matrix = min(self.matrix_bytes, max(left - FEWEST_SPARE_VECTORS * self._vector_bytes, 0))
        if matrix < self.matrix_bytes / 2:
            matrix = 0  # most of a product is matrix-free anyway, so fewer products are the better buy
        return max(FEWEST_SPARE_VECTORS, min(usual, int((left - matrix) / self._vector_bytes)))

    @property
    def storage_budget(self) -> float:
        return max(self._room - self._solver_bytes(self.spare_vectors), 0)

    def longest_basis(self) -> int:
        """The vectors that a stalled search may grow to in the memory that is left, where growing copies them."""
        return min(int((self.storage_budget - self.matrix_bytes) / (2 * self._vector_bytes)), _LONGEST_BASIS)

    @property
    def stored_fraction(self) -> float:
        return 1.0 if self.dense or not self.matrix_bytes else min(self.storage_budget / self.matrix_bytes, 1.0)

    @property
    def peak_bytes(self) -> float:
        if self.dense or self.least_bytes > self.run.memory:
            return self.least_bytes
        return self._fixed_bytes + self._solver_bytes(self.spare_vectors) + self.stored_fraction * self.matrix_bytes

    def require(self) -> None:
        problem, sector = self.problem, self.problem.sector
        if self.dense:
            what = f"the dense diagonalization of the block {sector} ({sector.size:,} rows)"
            way_out = DENSE_WAY_OUT
        else:
            what = f"the block {sector} ({sector.size:,} rows), even matrix-free,"
            ways = ["a smaller k"] * (problem.wanted > 1)
            ways += ["S=0 for the far smaller singlet blocks"] * (self.checks_spin and sector.M == 0)
            way_out = f"Use {', '.join([*ways, 'more MPI ranks (comm=)', 'more memory'])}, or a smaller ring"
        self.run.require(self.least_bytes, what, way_out)
