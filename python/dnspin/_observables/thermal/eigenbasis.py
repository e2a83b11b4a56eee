"""The zero-field levels of one irrep, with the total spin between them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.product import Product
from dnspin._engines.space import Space, Vector
from dnspin._levels.block_plan import dense_bytes
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model, total_spin_squared
from dnspin._model.operators.local_terms import LocalTerms, local_terms_of, total_component
from dnspin._model.symmetry import irreps_of
from dnspin._observables.thermal.curves import Floats
from dnspin._run.checkpoint import Record
from dnspin._run.lapack import run_dense
from dnspin._run.run import Run
from dnspin._run.whole_tasks import map_whole
from dnspin._sectors.sector import Sector


@dataclass(frozen=True)
class Eigenbasis:
    energies: Floats
    raising: Any  # S+, as a CSR array
    z: Any  # Sz, likewise
    spin_shares: Floats  # of each level (column) in each total spin (row 2S); no rows unless they were asked for
    partners: int

    def moment(self, direction: Floats) -> Any:
        """S_n = n_z Sz + (n_x - i n_y) S+ / 2 + its conjugate."""
        x, y, z = direction
        half = self.raising * (complex(x, -y) / 2 if y else x / 2)
        return (half + half.conj().T + self.z * z).tocsr()

    def restricted(self, levels: NDArray[np.intp]) -> Eigenbasis:
        raising, z = (matrix[levels][:, levels] for matrix in (self.raising, self.z))
        return Eigenbasis(self.energies[levels], raising, z, self.spin_shares[:, levels], self.partners)


@dataclass(frozen=True)
class IrrepTask:
    model: Model
    irrep: Irrep
    with_spins: bool

    @property
    def key(self) -> str:
        return f"zero-field eigenbasis, {self.irrep}" + ", with spins" * self.with_spins

    @cached_property
    def sectors(self) -> list[Sector]:
        """By ascending M."""
        top = self.model.highest_m
        values: list[Fraction | None] = [None]
        if self.model.traits.keeps_m:
            values = [step - top for step in range(int(2 * top) + 1)]
        return [sector for M in values if (sector := Sector(self.model, M, self.irrep)).size]

    @property
    def cost(self) -> float:
        return float(sum(sector.size**3 for sector in self.sectors) * (1 + self.with_spins))

    @property
    def kept_bytes(self) -> int:
        """Of its `Eigenbasis`."""
        sizes, first = [sector.size for sector in self.sectors], self.sectors[0]
        entries = sum(a * b for a, b in pairwise(sizes)) if first.M is not None else 2 * first.size**2
        return entries * (first.dtype.itemsize + 4) * (2 if first.M is None and first.complex_basis else 1)

    @property
    def peak_bytes(self) -> int:
        return self.kept_bytes + max(dense_bytes(sector, True) for sector in self.sectors)


def irrep_tasks(model: Model, with_spins: bool = False) -> list[IrrepTask]:
    return [task for irrep in irreps_of(model.group) if (task := IrrepTask(model, irrep, with_spins)).sectors]


def _component(kind: str, rows: tuple[Space, Vector], columns: tuple[Space, Vector]) -> Vector:
    """A component of the total spin between the eigenvectors of two blocks."""
    product = Product.of_local_terms(total_component(rows[0].model.dims, kind), rows[0], columns[0])
    images = product.apply(columns[1])
    return run_dense(len(images), lambda: rows[1].conj().T @ images)


def spin_eigenbasis(spin_squared: LocalTerms, space: Space) -> tuple[NDArray[np.bool_], Vector]:
    """Which S (row 2S) each eigenvector of S^2 has, and those vectors."""
    squares, multiplets = run_dense(
        space.dim, partial(np.linalg.eigh, Product.of_local_terms(spin_squared, space).dense())
    )
    twice = np.round(np.sqrt(1 + 4 * squares) - 1)
    return twice == np.arange(int(2 * space.model.highest_m) + 1)[:, None], multiplets


def spin_shares(spins: NDArray[np.bool_], multiplets: Vector, vectors: Vector) -> Floats:
    return run_dense(len(vectors), lambda: spins @ np.abs(multiplets.conj().T @ vectors) ** 2)


def _diagonalize(task: IrrepTask, run: Run) -> Record:
    record: Record = {}
    below, spin_squared = None, local_terms_of(total_spin_squared(task.model), task.model.dims)
    for number, sector in enumerate(task.sectors):
        space = Space(sector)
        matrix = Product.of_hamiltonian(space).dense()
        record[f"energies {number}"], vectors = run_dense(len(matrix), partial(np.linalg.eigh, matrix))
        here = (space, vectors)
        if task.with_spins:
            record[f"shares {number}"] = spin_shares(*spin_eigenbasis(spin_squared, space), vectors)
        if sector.M is None:
            record["raising 0"], record["z"] = _component("sp", here, here), _component("sz", here, here)
        elif below and below[0].sector.M == sector.M - 1:
            record[f"raising {number}"] = _component("sp", here, below)
        below = here
    return record


def assembled(task: IrrepTask, record: Record) -> list[Eigenbasis]:
    from scipy import sparse

    sectors = task.sectors
    energies = np.concatenate([record[f"energies {number}"] for number in range(len(sectors))])
    shares = np.empty((0, len(energies)))
    if task.with_spins:
        shares = np.hstack([record[f"shares {number}"] for number in range(len(sectors))])
    partners = task.irrep.partners
    if "z" in record:
        raising, z = sparse.csr_array(record["raising 0"]), sparse.csr_array(record["z"])
        if partners == 2 and task.irrep.is_complex:  # Sy is imaginary, and parts the waves k and -k
            return [
                Eigenbasis(energies, raising, z, shares, 1),
                Eigenbasis(energies, raising.conj(), z.conj(), shares, 1),
            ]
        return [Eigenbasis(energies, raising, z, shares, partners)]
    sizes = [sector.size for sector in sectors]
    strips = []
    for number, size in enumerate(sizes):
        strip = sparse.csr_array(record.get(f"raising {number}", np.zeros((size, 1))))
        columns = strip.indices + sum(sizes[: max(number - 1, 0)])
        strips.append(sparse.csr_array((strip.data, columns, strip.indptr), shape=(size, len(energies))))
    moments = np.repeat([float(sector.M or 0) for sector in sectors], sizes)
    return [Eigenbasis(energies, sparse.vstack(strips, "csr"), sparse.diags_array(moments).tocsr(), shares, partners)]


def eigenbases(model: Model, run: Run, with_spins: bool = False) -> list[Eigenbasis]:
    tasks = irrep_tasks(model, with_spins)
    records = map_whole(run, _diagonalize, tasks, "zero-field levels", 2 * max(task.peak_bytes for task in tasks))
    return [basis for task in tasks for basis in assembled(task, records.pop(0))]
