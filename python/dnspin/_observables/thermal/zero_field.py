"""Diagonalizing H at zero field, one irrep at a time, for a field that does not commute with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.product import Product, fitted_to
from dnspin._engines.space import Space, Vector
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model, total_spin_squared
from dnspin._model.moment import Moment
from dnspin._model.operators.local_terms import local_terms_of
from dnspin._model.symmetry import irreps_of
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.eigenbasis import Eigenbasis
from dnspin._observables.thermal.van_vleck import Submatrix
from dnspin._run.checkpoint import Record, key_of
from dnspin._run.cost import array_bytes, beside, diagonalization_bytes, diagonalization_seconds
from dnspin._run.dense_algebra import eigenvectors
from dnspin._run.lapack import run_dense
from dnspin._run.run import Run
from dnspin._run.whole_tasks import map_whole
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import Sector, sectors_of


@dataclass(frozen=True)
class IrrepTask:
    """The sectors of one irrep, by ascending M. `with_spins` asks for the share of each level in each total spin."""

    sectors: tuple[Sector, ...]
    with_spins: bool

    @property
    def irrep(self) -> Irrep:
        """The irrep of its sectors."""
        return self.sectors[0].irrep

    @property
    def key(self) -> str:
        """Its name in a checkpoint."""
        return key_of("eigenbasis", irrep=self.irrep, with_spins=self.with_spins)

    @property
    def size(self) -> int:
        """The number of its levels."""
        return sum(sector.size for sector in self.sectors)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of its eigenvectors."""
        return self.sectors[0].dtype

    @property
    def cost(self) -> float:
        """The sum of the cubes of the sizes of what it diagonalizes."""
        return float(sum(sector.size**3 for sector in self.sectors) * (2 if self.with_spins else 1))

    @property
    def seconds(self) -> float:
        """A rough guess of its time."""
        return self.cost * diagonalization_seconds(1, self.dtype, vectors=True)

    @property
    def kept_bytes(self) -> int:
        """The bytes of its `Eigenbasis`."""
        if self.sectors[0].M is None:
            elements = 2 * self.size**2
        else:
            elements = sum(lower.size * upper.size for lower, upper in pairwise(self.sectors))
        spins = 2 * self.sectors[0].model.highest_m + 1 if self.with_spins else 0
        return array_bytes(elements, dtype=self.dtype) + array_bytes(2, int(spins) + 1, self.size)

    @property
    def work_bytes(self) -> int:
        """The bytes beside those: one diagonalization, the eigenvectors of the M before, and those of S^2."""
        rows = max(sector.size for sector in self.sectors)
        others = 2 if self.with_spins else 1
        return diagonalization_bytes(rows, self.dtype, vectors=True) + array_bytes(others, rows, rows, dtype=self.dtype)


def irrep_tasks(model: Model, with_spins: bool = False) -> list[IrrepTask]:
    """List the tasks of the irreps that have states."""
    tasks = []
    for irrep in irreps_of(model.group):
        sectors = sectors_of(model, Labels(irrep=irrep), spin_reversal=False)
        if sectors:
            tasks.append(IrrepTask(tuple(sectors), with_spins))
    return tasks


class SpinBasis(NamedTuple):
    """The eigenvectors of S^2 in one sector."""

    has_spin: NDArray[np.bool_]  # whether a vector (column) has a spin (row 2S)
    vectors: Vector

    @classmethod
    def of(cls, space: Space) -> SpinBasis:
        """Diagonalize S^2."""
        model = space.model
        matrix = Product.of_local_terms(local_terms_of(total_spin_squared(model), model.dims), space).dense()
        squares, vectors = run_dense(space.dim, partial(eigenvectors, matrix))
        twice_the_spins = np.round(np.sqrt(1 + 4 * squares) - 1)
        return cls(twice_the_spins == np.arange(int(2 * model.highest_m) + 1)[:, None], vectors)

    def shares(self, states: Vector) -> Floats:
        """Give the share of each state (column) in each total spin (row 2S)."""
        return self.has_spin @ np.abs(self.vectors.conj().T @ states) ** 2


class SectorOperators(NamedTuple):
    """What turns the eigenvectors of one sector into its part of an `Eigenbasis`."""

    space: Space
    raising: Product | None  # from the sector before if that has M - 1, or within a sector of all M
    z: Product | None  # only in a sector of all M
    spins: SpinBasis | None

    @classmethod
    def of(cls, sector: Sector, before: Space | None, with_spins: bool) -> SectorOperators:
        """Build them for a sector that follows the space `before`."""
        space = Space(sector)
        moment = Moment(sector.model)
        raising = None
        z = None
        if sector.M is None:
            raising = Product.of_local_terms(moment.component("sp"), space)
            z = Product.of_local_terms(moment.component("sz"), space)
        elif before is not None and before.sector.M == sector.M - 1:
            raising = Product.of_local_terms(moment.component("sp"), space, before)
        return cls(space, raising, z, SpinBasis.of(space) if with_spins else None)

    def diagonalize(self, hamiltonian: Vector, vectors_before: Vector | None, number: int, record: Record) -> Vector:
        """Add the levels of the sector of this number to a record, and return their vectors."""
        record[f"energies {number}"], vectors = eigenvectors(hamiltonian)
        adjoint = vectors.conj().T
        if self.z is not None:
            record["z"] = adjoint @ self.z.apply(vectors)
            vectors_before = vectors
        if self.raising is not None and vectors_before is not None:
            record[f"raising {number}"] = adjoint @ self.raising.apply(vectors_before)
        if self.spins is not None:
            record[f"shares {number}"] = self.spins.shares(vectors)
        return vectors


def hamiltonian_product(model: Model, space: Space) -> Product:
    """Give the Hamiltonian of a model in a space, which may belong to another model of the same symmetry."""
    return Product.of_local_terms(fitted_to(model.local_terms, space), space)


def _diagonalize(task: IrrepTask, run: Run) -> Record:
    record: Record = {}
    space = None
    vectors = None
    for number, sector in enumerate(task.sectors):
        operators = SectorOperators.of(sector, space, task.with_spins)
        space = operators.space
        matrix = hamiltonian_product(sector.model, space).dense()
        vectors = run_dense(space.dim, partial(operators.diagonalize, matrix, vectors, number, record))
        del operators, matrix  # before those of the next sector are made
    return record


def assembled(task: IrrepTask, record: Record) -> list[Eigenbasis]:
    """Make the eigenbasis of an irrep from its record, or one for each partner if a field can tell them apart."""
    numbers = range(len(task.sectors))
    energies = np.concatenate([record[f"energies {number}"] for number in numbers])
    shares = np.empty((0, len(energies)))
    if task.with_spins:
        shares = np.hstack([record[f"shares {number}"] for number in numbers])
    sizes = [sector.size for sector in task.sectors]
    ranges = [slice(first, end) for first, end in pairwise([0, *accumulate(sizes)])]

    if "z" in record:
        raising = [Submatrix(ranges[0], ranges[0], record["raising 0"])]
        basis = Eigenbasis(energies, raising, record["z"], shares, task.irrep.partners)
        if task.irrep.partners == 2 and task.irrep.is_complex:  # V_y is imaginary, and parts the waves k and -k
            return [replace(basis, partners=1), replace(basis, partners=1, conjugated=True)]
        return [basis]

    raising = []
    for number in numbers:
        if f"raising {number}" in record:
            raising.append(Submatrix(ranges[number], ranges[number - 1], record[f"raising {number}"]))
    moments = np.repeat([float(sector.M or 0) for sector in task.sectors], sizes)
    return [Eigenbasis(energies, raising, moments, shares, task.irrep.partners)]


def eigenbases(tasks: Sequence[IrrepTask], run: Run) -> list[Eigenbasis]:
    """Diagonalize all irreps."""
    beside_the_results = beside(run, sum(task.kept_bytes for task in tasks))
    work_bytes = max(task.work_bytes for task in tasks)
    records = map_whole(beside_the_results, _diagonalize, tasks, "zero-field levels", work_bytes)
    return [basis for task, record in zip(tasks, records, strict=True) for basis in assembled(task, record)]
