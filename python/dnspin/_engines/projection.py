"""An operator of any symmetry applied to a part of a state, and matrix elements between any two parts.

Let the partners psi_c of an irrep Gamma have the amplitudes psi(g r) = Gamma(g) psi(r). The component of O psi_c that
transforms as partner b of an irrep Delta of a subgroup H then has the partners (Wigner's projection operator)

    chi_a = d / |H| sum_h conj(Delta_ba(h)) sum_e Gamma_ce(h) (h^-1 O h) psi_e

So it takes one averaged operator for each a and e, and their products at the representatives of the target alone.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from dnspin import _core
from dnspin._engines import memory
from dnspin._engines.parts import Part, identity_on, vector_of_amplitudes
from dnspin._engines.product import sampled
from dnspin._engines.space import Space, Vector
from dnspin._model.cluster import Cluster
from dnspin._model.irreps import Irrep, irrep_table
from dnspin._model.model import Model
from dnspin._model.operators.algebra import Operator
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._model.symmetry import SymmetryGroup, permutations_of
from dnspin._run.communicator import Communicator
from dnspin._run.cost import Workload, array_bytes
from dnspin._run.run import Run
from dnspin._sectors.sector import Sector

_CANCELLED = 1e-15  # of the largest amplitude: what rounding leaves of terms that cancel in an average
# Numbers for each orbit and partner: the sum, a product and the result. Complex ones take two products and temporaries.
_REAL_WORK_ARRAYS = 3
_COMPLEX_WORK_ARRAYS = 5


def _matrices(irrep: Irrep, elements: list[int]) -> Vector:
    """Give the matrices of an irrep. Those of a complex one are single numbers."""
    group = _core.Group(irrep.n, irrep.has_mirrors)
    real = np.array([group.matrix(irrep.core, element) for element in elements])
    if irrep.is_complex:
        return real[:, :1, :1] + 1j * real[:, 1:, :1]
    return real


def _leading_to(target: Sector, local_terms: LocalTerms, source: Sector) -> LocalTerms:
    """Keep the terms that change M as it takes, and make them change the flip as it takes."""
    if target.flip and source.flip:
        local_terms = (local_terms + local_terms.flipped() * (target.flip * source.flip)) * 0.5
    if source.M is None or target.M is None:
        return local_terms
    kept = ((key, amplitudes) for key, amplitudes in local_terms if sum(key[1]) == target.M - source.M)
    return LocalTerms(local_terms.dims, kept)


def _averaged_operators(
    local_terms: LocalTerms, part: Part, target: Sector, partner: int
) -> dict[tuple[int, int], LocalTerms]:
    """Give the operators of the formula above, by a and e, except those that vanish."""
    permutations = permutations_of(target.model.group)
    elements = {images: element for element, images in enumerate(permutations_of(part.sector.model.group))}
    delta = _matrices(target.irrep, list(range(len(permutations))))[:, partner]
    gamma = _matrices(part.sector.irrep, [elements[images] for images in permutations])[:, part.partner]
    noise = _CANCELLED * local_terms.largest()
    local_terms = _leading_to(target, local_terms, part.sector)
    images = [local_terms.permuted(np.argsort(permutation).tolist()) for permutation in permutations]
    operators = {}
    for a, e in itertools.product(range(delta.shape[1]), range(gamma.shape[1])):
        weights = delta.shape[1] / len(permutations) * delta[:, a].conj() * gamma[:, e]
        terms = (term for image, weight in zip(images, weights, strict=True) for term in image * weight)
        average = LocalTerms(local_terms.dims, terms).cleaned(noise)
        if average:
            operators[a, e] = average
    return operators


def sampling_bytes(source: Sector, target: Sector, is_complex: bool = True) -> int:
    """Count the bytes, on all ranks, that it takes to make a vector of the target from one of the source."""
    partners = 2 if any(sector.irrep.is_wave and sector.irrep.has_mirrors for sector in (source, target)) else 1
    arrays = _COMPLEX_WORK_ARRAYS if is_complex else _REAL_WORK_ARRAYS
    work = array_bytes(arrays, partners, memory.orbit_count(target), dtype=complex if is_complex else float)
    return memory.basis_bytes(target) + work


def projected(
    local_terms: LocalTerms, part: Part, target: Sector, partner: int, communicator: Communicator, run: Run
) -> Part | None:
    """Give the component of operator @ part in one sector and partner; None if symmetry says that it vanishes.

    The target may use no symmetry that the part lacks, and must have an M if the part has one.
    """
    operators = _averaged_operators(local_terms, part, target, partner)
    if not operators or not target.size:
        return None
    has_complex_terms = any(operator.imaginary_part() for operator in operators.values())
    is_complex = has_complex_terms or np.iscomplexobj(part.vector) or target.complex_basis
    need = memory.share_of_rank(sampling_bytes(part.sector, target, is_complex), communicator.size)
    need += memory.share_of_rank(part.whole_bytes, part.communicator.size)
    what = f"a vector of the block {target} ({target.size:,} rows)"
    Workload(what, "Use more MPI ranks (comm=) or more memory", kept_bytes=need).require(run)
    space = Space(target, communicator)
    partners = 1 if target.complex_basis else target.irrep.real_components
    amplitudes = np.zeros((space.orbits.size, partners), complex if is_complex else float)
    for (a, e), operator in operators.items():
        amplitudes[:, a] += sampled(operator, part.space, part.vector, space)[:, e]
    return Part.of(space, vector_of_amplitudes(space, amplitudes), partner)


def _with_common_symmetry(first: Model, second: Model) -> Model:
    """Give the same spins with those elements of the first group that the second has too."""
    group = first.group
    theirs = set(permutations_of(second.group))
    ours = permutations_of(group)
    if theirs.issuperset(ours):
        return first
    rotation = next((images for images in ours[1 : group.n] if images in theirs), None)
    reflection = next((images for images in ours[group.n :] if images in theirs), None)
    return Cluster(first.spins, Operator(), rotation=rotation, reflection=reflection)


def _partners_of(group: SymmetryGroup) -> Iterator[tuple[Irrep, int]]:
    for irrep in irrep_table(group.n, group.has_mirrors, waves_are_paired=group.has_mirrors).values():
        for partner in range(irrep.partners):
            yield irrep, partner


def _inner_product(bra: Part, ket: Part | None) -> complex:
    return 0 if ket is None else complex(bra.communicator.sum(np.vdot(bra.vector, ket.vector)))


def matrix_element(bra: Part, local_terms: LocalTerms, ket: Part, run: Run) -> complex:
    """Give <bra| operator |ket>. The two may belong to different models on the same spins."""
    sector = bra.sector
    if sector.M is None and ket.sector.M is not None:
        return matrix_element(ket, local_terms.adjoint(), bra, run).conjugate()
    model = _with_common_symmetry(sector.model, ket.sector.model)
    flip = sector.flip if ket.sector.flip else None
    communicator = bra.communicator if bra.communicator.size >= ket.communicator.size else ket.communicator
    if model is sector.model and flip == sector.flip and communicator is bra.communicator:
        return _inner_product(bra, projected(local_terms, ket, sector, bra.partner, bra.communicator, run))

    # Both are split into the sectors of the symmetry that they share, and over the ranks if either is.
    if not _leading_to(sector, local_terms, ket.sector):
        return 0
    total = 0j
    for irrep, partner in _partners_of(model.group):
        shared = Sector(model, sector.M, irrep, flip)
        left = projected(identity_on(model), bra, shared, partner, communicator, run)
        if left is not None:
            total += _inner_product(left, projected(local_terms, ket, shared, partner, communicator, run))
    return total
