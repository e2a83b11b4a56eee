"""The levels of any sum of a family's members, from blocks that are built once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from dnspin._engines.product import Product, fitted_to
from dnspin._engines.space import Space, Vector
from dnspin._levels.full_spectrum import all_rows, dense_tasks
from dnspin._levels.problems import problems_for
from dnspin._levels.spin_blocks import SpinBlock
from dnspin._model.model import Model
from dnspin._model.symmetry import irreps_of
from dnspin._observables.thermal.curves import MAGNETIZATION, Floats
from dnspin._observables.thermal.towers import Tower, multiplet_moments, sector_moments, tower_curves
from dnspin._run.lapack import run_dense
from dnspin._run.run import Run
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import Sector, spins_in

Curves = Callable[[Floats, Floats], Floats]  # from T and h to the thermal curves, in reduced units
Levels = TypeVar("Levels")

WAY_OUT = "A fit needs all levels: use a smaller ring, or vary fewer couplings"


class Rescaling(Generic[Levels]):
    """Keeps the last results of `solve`, which also serve every multiple of their Hamiltonian."""

    def __init__(self, solve: Callable[[Floats], Levels], kept: int) -> None:
        self._solve, self._kept = solve, kept
        self._known: list[tuple[Floats, Levels]] = []

    def __call__(self, coefficients: Floats) -> tuple[Levels, float]:
        """Levels, and the factor of their energies."""
        for known, levels in self._known:
            factor = float(known @ coefficients / (known @ known))
            if np.linalg.norm(coefficients - factor * known) <= 1e-13 * np.linalg.norm(coefficients):
                return levels, factor
        if not coefficients.any():
            return self(np.ones_like(coefficients))[0], 0.0
        del self._known[self._kept - 1 :]
        self._known.insert(0, (coefficients, self._solve(coefficients)))
        return self._known[0][1], 1.0


def sparse_blocks(members: Sequence[Model], space: Space) -> list[Any]:
    return [Product.of_local_terms(fitted_to(member.local_terms, space), space).csr() for member in members]


def combined(matrices: Sequence[Any], coefficients: Floats) -> Vector:
    """Dense, of dense or sparse matrices."""
    total: Any = sum(factor * matrix for factor, matrix in zip(coefficients.tolist(), matrices, strict=True))
    return total if isinstance(total, np.ndarray) else total.toarray()


class _Block(NamedTuple):
    matrices: list[Any]  # of each member
    label: float  # S, or else M
    partners: int


def _spin_blocks(members: Sequence[Model], run: Run) -> Iterator[_Block]:
    model, local_terms = members[0], [member.local_terms for member in members]
    blocks = [SpinBlock(model, S, irrep) for S in spins_in(model, Labels()) for irrep in irreps_of(model.group)]
    blocks = [block for block in blocks if block.size]
    kept = len(members) * sum(block.size**2 * block.sector.dtype.itemsize for block in blocks)
    run.require(kept + max(block.peak_bytes for block in blocks), "the fit", WAY_OUT)
    for block in blocks:
        matrices, _ = run_dense(block.sector.size, partial(block.matrices, local_terms))
        yield _Block(matrices, float(block.sector.M or 0), block.sector.irrep.partners)


def _sector_blocks(members: Sequence[Model]) -> Iterator[_Block]:
    model = members[0]
    for problem in problems_for(model, Labels(), None, "configuration"):
        sector: Sector = problem.sector
        M = float(sector.M or Fraction())
        yield _Block(sparse_blocks(members, Space(sector)), M, sector.irrep.partners)


def _curves(towers: list[Tower], sign: float, T: Floats, h: Floats) -> Floats:
    curves = tower_curves(towers, T, sign * h)
    curves[MAGNETIZATION] *= sign
    return curves


class CommutingLevels:
    """For a field that commutes with H. `sign` is that of the field along z."""

    precision = 1e-13

    def __init__(self, members: Sequence[Model], sign: float, run: Run) -> None:
        self._model, self._sign, self._run = members[0], sign, run
        self._model.require_enumerable()
        run.require(max(task.peak_bytes for task in dense_tasks(self._model, Labels())), "the fit", WAY_OUT)
        self._blocks: list[_Block] = []
        if len(members) > 1:
            self._blocks = list(_spin_blocks(members, run) if self._model.traits.isotropic else _sector_blocks(members))
        self._towers = Rescaling(self._solve, kept=4)

    def _moments(self, label: float) -> Floats:
        traits = self._model.traits
        return multiplet_moments(label) if traits.isotropic else sector_moments(label, traits.keeps_flip)

    def _solve(self, coefficients: Floats) -> list[Tower]:
        if self._blocks:
            matrices = (combined(block.matrices, coefficients) for block in self._blocks)
            parts = [run_dense(len(matrix), partial(np.linalg.eigvalsh, matrix)) for matrix in matrices]
            energies, sizes = np.concatenate(parts), [len(part) for part in parts]
            labels = np.repeat([block.label for block in self._blocks], sizes)
            states = np.repeat([block.partners * len(self._moments(block.label)) for block in self._blocks], sizes)
        else:
            rows = all_rows(self._model, Labels(), self._run)
            energies, states = coefficients[0] * rows["energy"], rows["degeneracy"]
            labels = rows["S" if self._model.traits.isotropic else "M"]
        moments = {label: self._moments(label) for label in np.unique(labels)}
        return [Tower(energies[labels == x], states[labels == x] / len(m), m) for x, m in moments.items()]

    def curves(self, coefficients: Floats) -> Curves:
        towers, factor = self._towers(coefficients)
        return partial(_curves, [tower._replace(energies=factor * tower.energies) for tower in towers], self._sign)
