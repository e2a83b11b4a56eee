"""One matrix element by the paper's sum over double cosets, Eq. (8). It uses none of the core's kernels."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._engines.orbit_labels import OrbitLabels
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._model.symmetry import SymmetryGroup, core_group

Digits = tuple[int, ...]


@lru_cache(maxsize=1024)
def _sources(symmetry: SymmetryGroup, element: int) -> NDArray[np.intp]:
    """The site from which each site gets its spin."""
    return np.argsort(symmetry.permutation(element))


def _applied(local_terms: LocalTerms, ket: Digits) -> dict[Digits, complex]:
    """<bra| operator |ket> for each configuration that the operator reaches."""
    column: dict[Digits, complex] = defaultdict(complex)
    for (sites, steps), amplitudes in local_terms:
        digits = tuple(ket[site] - step for site, step in zip(sites, steps, strict=True))
        if all(0 <= digit < dim for digit, dim in zip(digits, amplitudes.shape, strict=True)):
            bra = list(ket)
            for site, digit in zip(sites, digits, strict=True):
                bra[site] = digit
            column[tuple(bra)] += complex(amplitudes[digits])
    return column


def matrix_element(labels: OrbitLabels, local_terms: LocalTerms, row: int, column: int) -> complex:
    """Sum h = sum_d weight_d B_rs(g_d) <g_d mu| operator |nu>.

    With spin reversal F the vectors are (1 + flip F) |mu> / sqrt(2t), where t = 2 if F mu lies in the orbit of mu
    and t = 1 otherwise. So the element is (h(mu, nu) + flip h(mu, F nu)) / sqrt(t_mu t_nu).
    """
    space = labels.space
    sector = space.sector
    group = core_group(space.model.group)
    u = labels.type[row]
    v = labels.type[column]
    mu = labels.digits[labels.orbit[row]]
    nu = labels.digits[labels.orbit[column]].tolist()

    reached = _applied(local_terms, tuple(nu))
    if sector.flip:
        reversed_nu = tuple(dim - 1 - digit for dim, digit in zip(space.model.dims, nu, strict=True))
        for bra, amplitude in _applied(local_terms, reversed_nu).items():
            reached[bra] += sector.flip * amplitude

    total = 0j
    for coset in group.double_cosets(labels.subgroups[v], labels.subgroups[u]):
        image = mu[_sources(space.model.group, coset.representative)]
        amplitude = reached.get(tuple(image.tolist()), 0)
        if amplitude:
            gamma = group.matrix(sector.irrep.core, coset.representative)
            B = _core.b_coefficients(labels.reductions[u], labels.reductions[v], gamma)
            # In a cyclic group B is the conjugate of the complex character, whose two parts these are.
            factor = B[0, 0] - 1j * B[0, 1] if sector.complex_basis else B[labels.copy(row), labels.copy(column)]
            total += coset.weight * factor * amplitude
    stabilizers = space.orbits.stabilizer_types
    t_mu, t_nu = (2 if stabilizers[kind].twist >= 0 else 1 for kind in (u, v))
    return total / math.sqrt(t_mu * t_nu)
