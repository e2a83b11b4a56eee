"""The curves of any linear combination of a few Hamiltonians, from blocks that are built once. A fit stands on this.

The `members` are models of the same spins and symmetry, and a combination is sum_k coefficients[k] * H_k. This file
is for a field that commutes with H, and `tilted_combinations` for any other.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from dnspin._engines.space import Space, Vector
from dnspin._levels.full_spectrum import all_rows
from dnspin._levels.multiplets.spin_blocks import SpinBlock
from dnspin._model.model import Model
from dnspin._observables.thermal.curves import Curves, Floats
from dnspin._observables.thermal.spectral import multiplets_of_spectrum, spectrum_workload
from dnspin._observables.thermal.zeeman_multiplets import (
    ZeemanMultiplets,
    moments_of_row,
    multiplet_curves,
    multiplets_of_rows,
)
from dnspin._observables.thermal.zero_field import hamiltonian_product
from dnspin._run.cost import Workload, array_bytes
from dnspin._run.dense_algebra import eigenvalues
from dnspin._run.lapack import run_dense
from dnspin._run.run import Run
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import Sector, sectors_of

Levels = TypeVar("Levels")

WAY_OUT = "A fit needs all levels: use a smaller ring, or vary fewer couplings"

_SAME_DIRECTION = 1e-13  # relative distance of two vectors of coefficients
_SPECTRA_KEPT = 4
_NUMBERS_FOR_A_LEVEL = 4


class Combinations(Protocol):
    """The combinations of some members. Nothing is built until curves are asked for."""

    precision: float  # the relative noise of the curves, which sets the step of a difference quotient

    @property
    def workload(self) -> Workload:
        """What they need. The caller requires it before the first curves."""

    def curves(self, coefficients: Floats) -> Curves:
        """Solve one combination. M, and dM/dh at zero field, can be relied on."""


class Rescaling(Generic[Levels]):
    """Keeps the last results of `solve`, which also serve every multiple of their Hamiltonian."""

    def __init__(self, solve: Callable[[Floats], Levels], kept: int) -> None:
        self._solve = solve
        self._kept = kept
        self._known: list[tuple[Floats, Levels]] = []

    def __call__(self, coefficients: Floats) -> tuple[Levels, float]:
        """Give levels, and the factor of their energies."""
        for known, levels in self._known:
            factor = float(known @ coefficients / (known @ known))
            if np.linalg.norm(coefficients - factor * known) <= _SAME_DIRECTION * np.linalg.norm(coefficients):
                return levels, factor
        if not coefficients.any():
            return self(np.ones_like(coefficients))[0], 0.0
        del self._known[self._kept - 1 :]
        self._known.insert(0, (coefficients, self._solve(coefficients)))
        return self._known[0][1], 1.0


def sparse_blocks(members: Sequence[Model], space: Space) -> list[Any]:
    """Give the Hamiltonian of each member in a space, as a CSR array."""
    return [hamiltonian_product(member, space).csr() for member in members]


def sparse_bytes(members: Sequence[Model], sector: Sector) -> int:
    """Count the bytes of `sparse_blocks` at most: a value and a column for each local term in each row."""
    terms = sum(len(member.local_terms.terms) for member in members)
    return array_bytes(2, sector.irrep.real_components, terms, sector.size, dtype=sector.dtype)


def combined(matrices: Sequence[Any], coefficients: Floats) -> Vector:
    """Add up dense or sparse matrices to a dense one."""
    total: Any = sum(factor * matrix for factor, matrix in zip(coefficients.tolist(), matrices, strict=True))
    return total if isinstance(total, np.ndarray) else total.toarray()


class _Block(NamedTuple):
    matrices: list[Any]  # of each member
    label: float  # S, or else M
    degeneracy: int  # of a level


class CommutingCombinations:
    """Combinations in a field that commutes with H. `sign` is that of the field along z."""

    precision = 1e-13

    def __init__(self, members: Sequence[Model], sign: float, run: Run) -> None:
        self._members = members
        self._model = members[0]
        self._sign = sign
        self._run = run
        self._model.require_enumerable()
        self._sectors = sectors_of(self._model, by="S" if self._model.traits.isotropic else "M")
        self._multiplets = Rescaling(self._solve, _SPECTRA_KEPT)

    @property
    def workload(self) -> Workload:
        """What they need."""
        levels = sum(sector.size for sector in self._sectors)
        kept = array_bytes(_SPECTRA_KEPT, _NUMBERS_FOR_A_LEVEL, levels)
        for sector in self._sectors if len(self._members) > 1 else ():
            if sector.S is None:
                kept += sparse_bytes(self._members, sector)
            else:
                kept += array_bytes(len(self._members), sector.size, sector.size, dtype=sector.dtype)
        one = spectrum_workload(self._model, self._run)
        return replace(one, what="the fit", way_out=WAY_OUT, kept_bytes=one.kept_bytes + kept)

    def _built_blocks(self) -> Iterator[_Block]:
        for sector in self._sectors:
            if sector.S is None:
                matrices = sparse_blocks(self._members, Space(sector))
            else:
                block = SpinBlock(self._model, sector.S, sector.irrep)
                operators = [member.local_terms for member in self._members]
                matrices, _ = run_dense(sector.with_all_spins.size, partial(block.matrices, operators))
            label = float(sector.M or 0)
            yield _Block(matrices, label, sector.irrep.partners * len(moments_of_row(self._model, label, self._sign)))

    @cached_property
    def _blocks(self) -> list[_Block]:
        return list(self._built_blocks())

    def _solve(self, coefficients: Floats) -> list[ZeemanMultiplets]:
        if len(self._members) == 1:
            rows = all_rows(self._model, Labels(), self._run)
            rows["energy"] = coefficients[0] * rows["energy"]
            return multiplets_of_spectrum(self._model, rows, self._sign)
        energies = []
        for block in self._blocks:
            matrix = combined(block.matrices, coefficients)
            energies.append(run_dense(len(matrix), partial(eigenvalues, matrix)))
        sizes = [len(levels) for levels in energies]
        labels = np.repeat([block.label for block in self._blocks], sizes)
        degeneracies = np.repeat([block.degeneracy for block in self._blocks], sizes)
        return multiplets_of_rows(self._model, np.concatenate(energies), labels, degeneracies, self._sign)

    def curves(self, coefficients: Floats) -> Curves:
        """Solve one combination. The result holds only its levels, and can be pickled."""
        groups, factor = self._multiplets(coefficients)
        return partial(multiplet_curves, [group._replace(energies=factor * group.energies) for group in groups])
