"""Thermal sums at one field that does not commute with H, from the levels and the moment V between them.

The susceptibility is Van Vleck's (The Theory of Electric and Magnetic Susceptibilities, 1932):

    chi = sum_ab |V_ab|^2 (p_a - p_b) / (E_b - E_a) - <V>^2 / T,    with p_a / T for the fraction if E_a = E_b.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._observables.thermal.boltzmann import Populations, exponents
from dnspin._observables.thermal.curves import QUANTITIES, SAME_ENERGY, SUSCEPTIBILITY, Floats, pieces

_CLOSE = 1e-6  # of the largest energy; the two terms of a closer pair would cancel too many digits
# Less than these comes from the rounding of eigenvectors.
_NO_VARIANCE = 1e-16
_NO_STRENGTH = 1e-24


class Submatrix(NamedTuple):
    """The elements of an operator between two ranges of levels."""

    rows: slice
    columns: slice
    elements: NDArray[Any]


class Response(NamedTuple):
    """Levels, with what the sums need of V. The pairs of levels are degenerate, close, or far apart."""

    energies: Floats
    weights: Floats  # the states that each level stands for
    moments: Floats  # V_aa
    spreads: Floats  # sum_b |V_ab|^2, over the other levels b of the same energy
    curvatures: Floats  # 2 sum_b |V_ab|^2 / (E_b - E_a), over the levels b that are far
    close_pairs: Floats  # as columns: the lower energy, the distance, and twice the weight times |V_ab|^2

    @classmethod
    def joined(cls, blocks: Sequence[Response]) -> Response:
        """Put the levels of several blocks together."""
        return cls(*map(np.hstack, zip(*blocks, strict=True)))


def response_of(
    energies: Floats, diagonal: Floats, submatrices: Iterable[Submatrix], partners: int, scale: float
) -> Response:
    """Sum over the pairs of levels of one block.

    The submatrices hold every element of V below its `diagonal`. `scale` is the largest energy of any block.
    """
    numbers = np.arange(len(energies))
    spreads = np.zeros(len(energies))
    curvatures = np.zeros(len(energies))
    close_pairs = [np.empty((3, 0))]
    for submatrix in submatrices:
        columns = numbers[submatrix.columns]
        for part in pieces(len(submatrix.elements), len(columns)):
            rows = numbers[submatrix.rows][part]
            strengths = np.abs(submatrix.elements[part]) ** 2 * (rows[:, None] > columns)
            gaps = energies[columns] - energies[rows, None]
            is_far = np.abs(gaps) > _CLOSE * scale
            terms = 2 * strengths / np.where(is_far, gaps, np.inf)
            curvatures[rows] += terms.sum(axis=1)
            curvatures[columns] -= terms.sum(axis=0)

            row, column = np.nonzero(~is_far & (strengths > _NO_STRENGTH))
            distances = np.abs(gaps[row, column])
            near_strengths = strengths[row, column]
            is_split = distances > SAME_ENERGY * scale
            for level in (rows[row], columns[column]):
                spreads += np.bincount(level, near_strengths * ~is_split, len(energies))
            lower = np.minimum(energies[rows[row]], energies[columns[column]])
            close_pairs.append(np.array([lower, distances, 2 * partners * near_strengths])[:, is_split])
    weights = np.full(len(energies), float(partners))
    return Response(energies, weights, diagonal, spreads, curvatures, np.hstack(close_pairs))


def _curves_of_piece(response: Response, T: Floats, resolution: float) -> Floats:
    populations = Populations(response.energies, response.weights, T, resolution)
    curves = populations.curves(response.moments)

    curie_term = curves[SUSCEPTIBILITY] + populations.mean(response.spreads) / T
    curie_term[(curie_term * T < _NO_VARIANCE) & (resolution > T)] = 0

    # The curvatures add up to zero. At high T only what is left beside that may be summed.
    far_term = populations.mean(response.curvatures)
    is_hot = populations.exponents.max(axis=1) < 1
    departures = response.weights * np.expm1(-populations.exponents[is_hot])
    far_term[is_hot] = departures @ response.curvatures / populations.partition_sum[is_hot]

    lower, distances, strengths = response.close_pairs
    factors = np.exp(-exponents(lower - populations.ground[:, None], T[:, None], resolution))
    fractions = -np.expm1(-distances / T[:, None]) / distances
    close_term = (factors * fractions) @ strengths / populations.partition_sum

    curves[SUSCEPTIBILITY] = curie_term + far_term + close_term
    return curves


def response_curves(response: Response, T: Floats, scale: float) -> Floats:
    """Give the curves of all levels at their field. `scale` is the largest energy."""
    curves = np.empty((len(QUANTITIES), len(T)))
    for part in pieces(len(T), len(response.energies) + response.close_pairs.shape[1] + len(QUANTITIES)):
        curves[:, part] = _curves_of_piece(response, T[part], SAME_ENERGY * scale)
    return curves
