"""Total spin in the configuration basis, through S+ and S- between the blocks of neighbouring M.

S^2 = S- S+ + M(M + 1), and S+ has N elements in a row where S^2 has N^2.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.product import Product
from dnspin._engines.space import Space, Vector
from dnspin._levels.eigenspace import Eigenspace
from dnspin._model.operators.local_terms import total_component
from dnspin._sectors.sector import Sector

_PURE = 1e-6  # the most by which <S^2> may miss S(S+1)
_MOST_IMPURE = 0.02  # the same at the coarsest tolerance
_IMPURITY_PER_ERROR = 1e3


def raised_sector(sector: Sector) -> Sector:
    assert sector.M is not None
    return Sector(sector.model, sector.M + 1, sector.irrep)


def ladder(source: Space, target: Space) -> Product:
    """S+ or S-, whichever leads from the M of the source to that of the target."""
    assert source.sector.M is not None and target.sector.M is not None
    kind = "sp" if target.sector.M > source.sector.M else "sm"
    return Product.of_local_terms(total_component(source.model.dims, kind), target, source)


def lowered_to(space: Space, vectors: Vector, M: Fraction) -> tuple[Space, Vector]:
    """The members with this M of the multiplets of some vectors (rows) whose M is at least as high."""
    while space.sector.M is not None and space.sector.M > M:
        target = Space(Sector(space.model, space.sector.M - 1, space.sector.irrep), space.communicator)
        lowering = ladder(space, target)
        space, vectors = target, np.array([lowering.apply(vector) for vector in vectors])
        vectors /= np.sqrt(space.communicator.sum(np.linalg.norm(vectors, axis=1) ** 2))[:, None]
    return space, vectors


def _raising_gram(space: Space, vectors: Vector) -> Vector:
    """<v_i| S- S+ |v_j>."""
    raised = Space(raised_sector(space.sector), space.communicator)
    raising = ladder(space, raised)
    if vectors.size <= 2**22 or len(vectors) > space.dim / 25:
        images = raising.apply(vectors.T)
        return space.communicator.sum(images.conj().T @ images)
    lowering = ladder(raised, space)
    return np.transpose(
        [space.communicator.sum(vectors @ lowering.apply(raising.apply(v)).conj()).conj() for v in vectors]
    )


def _allowed_impurity(levels: Eigenspace) -> float:
    """Coarser levels have coarser vectors, but a real mixture of two spins never passes."""
    relative_error = levels.errors.max() / (levels.norm or 1)
    return float(np.clip(_IMPURITY_PER_ERROR * relative_error, _PURE, _MOST_IMPURE))


def label_spins(space: Space, levels: Eigenspace) -> tuple[Eigenspace, NDArray[np.float64]] | None:
    """The same subspace in eigenvectors of both H and S^2, and their S. Where multiplets coincide it mixes them.

    None if the subspace holds only a mixture of some coinciding multiplets.
    """
    assert levels.vectors is not None and space.sector.M is not None
    M = float(space.sector.M)
    if not len(levels.energies):
        return levels, np.empty(0)
    squares, mixtures = np.linalg.eigh(_raising_gram(space, levels.vectors))
    spins = M + np.round(np.sqrt(0.25 + np.maximum(squares, 0) + M * (M + 1)) - 0.5 - M)
    if np.abs(spins * (spins + 1) - M * (M + 1) - squares).max() > _allowed_impurity(levels):
        return None
    energies = np.empty(len(spins))
    for spin in np.unique(spins):
        part = mixtures[:, spins == spin]
        energies[spins == spin], rotation = np.linalg.eigh((part.conj().T * levels.energies) @ part)
        mixtures[:, spins == spin] = part @ rotation
    order = np.argsort(energies, kind="stable")
    errors = levels.errors + np.abs(energies[order] - levels.energies) + math.ulp(levels.norm)
    return Eigenspace(energies[order], errors, levels.norm, mixtures[:, order].T @ levels.vectors), spins[order]
