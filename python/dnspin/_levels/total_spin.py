"""Total spin in the configuration basis, through S+ and S- between the sectors of neighbouring M.

S^2 = S- S+ + M(M + 1), and S+ has N elements in a row where S^2 has N^2.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.product import Product
from dnspin._engines.space import Space, Vector
from dnspin._levels.eigenspace import Eigenspace
from dnspin._model.operators.local_terms import LocalTerms, total_component
from dnspin._run.dense_algebra import eigenvectors, inner_products
from dnspin._sectors.sector import Sector

_PURE = 1e-6  # the most by which <S^2> may miss S(S+1)
_MOST_IMPURE = 0.02  # the same at the coarsest tolerance
_IMPURITY_PER_ERROR = 1e3

# All vectors are raised at once if their images take little memory, or if they are a good part of a dense block.
_NUMBERS_RAISED_AT_ONCE = 2**22
_DENSE_FRACTION = 1 / 25


def raised_sector(sector: Sector) -> Sector:
    """Give the sector into which S+ leads."""
    assert sector.M is not None
    return Sector(sector.model, sector.M + 1, sector.irrep)


@lru_cache(maxsize=4)  # every sector of a search needs the same two
def _ladder_terms(dims: tuple[int, ...], kind: str) -> LocalTerms:
    return total_component(dims, kind)


def ladder(source: Space, target: Space) -> Product:
    """Build S+ or S-, whichever leads from the M of the source to that of the target."""
    assert source.sector.M is not None and target.sector.M is not None
    kind = "sp" if target.sector.M > source.sector.M else "sm"
    return Product.of_local_terms(_ladder_terms(source.model.dims, kind), target, source)


def _raising_gram(space: Space, vectors: Vector) -> Vector:
    """Compute the matrix <v_i| S- S+ |v_j>."""
    raised = Space(raised_sector(space.sector), space.communicator)
    raising = ladder(space, raised)
    if vectors.size <= _NUMBERS_RAISED_AT_ONCE or len(vectors) > _DENSE_FRACTION * space.dim:
        images = raising.apply(vectors.T)
        return space.communicator.sum(inner_products(images, images))
    lowering = ladder(raised, space)
    columns = []
    for vector in vectors:
        image = lowering.apply(raising.apply(vector))
        columns.append((vectors @ image.conj()).conj())  # which spares a conjugated copy of all vectors
    return space.communicator.sum(np.transpose(columns))


def _allowed_impurity(levels: Eigenspace) -> float:
    """Coarser levels have coarser vectors, but a real mixture of two spins never passes."""
    relative_error = levels.errors.max() / (levels.norm or 1)
    return float(np.clip(_IMPURITY_PER_ERROR * relative_error, _PURE, _MOST_IMPURE))


def _nearest_spins(squares: NDArray[np.float64], M: float) -> NDArray[np.float64]:
    """Solve S(S + 1) = square, and round to the spins that have a member M."""
    spins = np.sqrt(0.25 + np.maximum(squares, M * (M + 1))) - 0.5
    return M + np.round(spins - M)


def label_spins(space: Space, levels: Eigenspace) -> tuple[Eigenspace, NDArray[np.float64]] | None:
    """Write a subspace in eigenvectors of both H and S^2, and give their S. Where multiplets coincide it mixes them.

    None if the subspace holds only a mixture of some coinciding multiplets.
    """
    assert levels.vectors is not None and space.sector.M is not None
    M = float(space.sector.M)
    if not len(levels.energies):
        return levels, np.empty(0)
    raised_squares, mixtures = eigenvectors(_raising_gram(space, levels.vectors))
    squares = raised_squares + M * (M + 1)
    spins = _nearest_spins(squares, M)
    if np.abs(spins * (spins + 1) - squares).max() > _allowed_impurity(levels):
        return None
    energies = np.empty(len(spins))
    for spin in np.unique(spins):
        has_spin = spins == spin
        basis = mixtures[:, has_spin]
        hamiltonian = (basis.conj().T * levels.energies) @ basis
        energies[has_spin], rotation = eigenvectors(hamiltonian)
        mixtures[:, has_spin] = basis @ rotation
    order = np.argsort(energies, kind="stable")
    errors = levels.errors + np.abs(energies[order] - levels.energies) + math.ulp(levels.norm)
    vectors = mixtures[:, order].T @ levels.vectors
    return Eigenspace(energies[order], errors, levels.norm, vectors), spins[order]
