"""Thermal sums at one field that does not commute with H, from the levels and the moment V = S_n between them.

The susceptibility is Van Vleck's (The Theory of Electric and Magnetic Susceptibilities, 1932):

    chi = sum_ab |V_ab|^2 (p_a - p_b) / (E_b - E_a) - <V>^2 / T,    with p_a / T for the fraction if E_a = E_b.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._observables.thermal.curves import QUANTITIES, SAME_ENERGY, Floats, exponents, pieces
from dnspin._run.lapack import run_dense

_CLOSE = 1e-6  # of a block's largest energy; the two terms of a closer pair would cancel too many digits
_NO_VARIANCE = 1e-16  # less than this comes from the rounding of eigenvectors


class Response(NamedTuple):
    """The levels of one block, with what the sums need of V."""

    energies: Floats
    weights: Floats  # the states that each level stands for
    moments: Floats  # V_aa
    curvatures: Floats  # 2 sum_b |V_ab|^2 / (E_b - E_a), over the levels b that are not close
    close: Floats  # the close pairs, as columns: the lower energy, the distance, and the weight times |V_ab|^2


class Matrices(NamedTuple):
    """H and V in an orthonormal basis of one block, whose levels count `partners` times."""

    hamiltonian: NDArray[Any]
    moment: NDArray[Any]
    partners: int


def response_of(energies: Floats, moment: Any, partners: int) -> Response:
    """`moment` is V in the eigenbasis, dense or CSR."""
    count, dense = len(energies), isinstance(moment, np.ndarray)
    curvatures, close = np.zeros(count), [np.empty((3, 0))]
    for part in pieces(count, count if dense else moment.nnz // count):
        if dense:
            a, b = np.nonzero(moment[part])
            strengths = np.abs(moment[part][a, b]) ** 2
        else:
            entries = moment[part].tocoo()
            a, b, strengths = entries.row, entries.col, np.abs(entries.data) ** 2
        a = a + part.start
        gaps = energies[b] - energies[a]
        far = np.abs(gaps) > _CLOSE * np.abs(energies).max()
        curvatures += np.bincount(a, 2 * strengths / np.where(far, gaps, np.inf), count)
        near = ~far & (a < b) & (strengths > 1e-24)
        lower = np.minimum(energies[a[near]], energies[b[near]])
        close.append(np.array([lower, np.abs(gaps[near]), 2 * partners * strengths[near]]))
    return Response(energies, np.full(count, float(partners)), moment.diagonal().real, curvatures, np.hstack(close))


def response_curves(blocks: Iterable[Response], T: Floats) -> Floats:
    energies, weights, moments, curvatures, (lower, distances, strengths) = map(np.hstack, zip(*blocks, strict=True))
    ground, resolution = energies.min(), SAME_ENERGY * np.abs(energies).max()
    distances = np.where(distances > resolution, distances, 0)
    curves = np.empty((len(QUANTITIES), len(T)))
    for part in pieces(len(T), len(energies) + len(lower)):
        warmth = T[part, None]
        x = exponents(energies - ground, warmth, resolution)
        terms = weights * np.exp(-x)
        total = terms.sum(axis=1)
        shares = terms / total[:, None]
        mean, moment = (shares * x).sum(axis=1), shares @ moments
        variance = (shares * (moments - moment[:, None]) ** 2).sum(axis=1)
        # The curvatures add up to zero. At high T only what is left beside that may be summed.
        excess = np.where(x.max(axis=1, keepdims=True) < 1, weights * np.expm1(-x), terms)
        pairs = strengths * np.exp(-exponents(lower - ground, warmth, resolution)) / total[:, None]
        variance += pairs @ (distances == 0)
        split = pairs * -np.expm1(-distances / warmth) / np.where(distances > 0, distances, np.inf)
        variance[(variance < _NO_VARIANCE) & (T[part] < resolution)] = 0
        curves[:, part] = (
            ground + T[part] * mean,
            (shares * (x - mean[:, None]) ** 2).sum(axis=1),
            np.log(total) + mean,
            moment,
            variance / T[part] + excess @ curvatures / total + split.sum(axis=1),
        )
    return curves


def _solved(block: Matrices, h: float) -> Response:
    energies, vectors = np.linalg.eigh(block.hamiltonian - h * block.moment)
    return response_of(energies, vectors.conj().T @ (block.moment @ vectors), block.partners)


def matrix_curves(blocks: Iterable[Matrices], T: Floats, h: float) -> Floats:
    """The curves of H - h V, by dense diagonalization."""
    return response_curves([run_dense(len(block.moment), partial(_solved, block, h)) for block in blocks], T)
