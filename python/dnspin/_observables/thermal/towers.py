"""Thermal sums where the field commutes with H, so that one list of levels serves every T and h."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._observables.thermal.curves import QUANTITIES, SAME_ENERGY, Floats, exponents, pieces


class Tower(NamedTuple):
    """Levels that the field splits alike: each has one member for every one of the `moments`.

    `weights` counts the states of a member. It may have a row for each of several estimates.
    """

    energies: Floats
    weights: Floats
    moments: Floats


def multiplet_moments(S: float) -> Floats:
    return np.arange(-S, S + 0.5)


def sector_moments(M: float, both_signs: bool) -> Floats:
    return np.array([-M, M] if both_signs and M else [M])


def towers_of_multiplets(energies: Floats, spins: Floats, copies: NDArray[np.number]) -> Iterator[Tower]:
    """`copies` counts the multiplets of each row."""
    for S in np.unique(spins):
        yield Tower(energies[spins == S], copies[spins == S].astype(float), multiplet_moments(S))


def towers_of_sectors(energies: Floats, M: Floats, states: NDArray[np.number], both_signs: bool) -> Iterator[Tower]:
    """`states` counts those of each row. With `both_signs` a row stands for M and -M together."""
    for value in np.unique(M):
        moments = sector_moments(value, both_signs)
        yield Tower(energies[value == M], states[value == M] / len(moments), moments)


def _zero_field_sums(tower: Tower, T: Floats) -> Floats:
    """The sums of w exp(-x) x^k for k = 0, 1, 2, with x = (E - lowest) / T. The axes are k, estimates, T."""
    weights, gaps = np.atleast_2d(tower.weights), tower.energies - tower.energies.min()
    resolution = SAME_ENERGY * np.abs(tower.energies).max()
    sums = np.empty((3, len(weights), len(T)))
    for part in pieces(len(T), len(gaps)):
        x = exponents(gaps[:, None], T[part], resolution)
        terms = np.exp(-x)
        for power in range(3):
            sums[power, :, part] = weights @ terms
            terms *= x
    return sums


def tower_curves(towers: Iterable[Tower], T: Floats, h: Floats) -> Floats:
    """The curves, with a leading axis for the estimates if the weights have one.

    Each tower is summed once for each T. The field then acts on the towers as wholes.
    """
    temperatures, which = np.unique(T, return_inverse=True)
    sums, lowest, moments, size, several = [], [], [], 0.0, False
    for tower in towers:
        sums.append(_zero_field_sums(tower, temperatures))
        lowest.append(tower.energies.min())
        moments.append(tower.moments)
        size, several = max(size, np.abs(tower.energies).max()), tower.weights.ndim > 1
    owner, m = np.repeat(np.arange(len(sums)), [len(each) for each in moments]), np.concatenate(moments)
    z, first, second = np.stack(sums, axis=-1)
    z = np.maximum(z, 1e-300)
    means = first / z
    spreads = np.maximum(second / z - means**2, 0)

    curves = np.empty((len(z), len(QUANTITIES), len(T)))
    for part in pieces(len(T), len(z) * len(m)):
        floors = np.array(lowest)[owner] - h[part, None] * m
        ground = floors.min(axis=1)
        resolution = SAME_ENERGY * (size + np.abs(h[part, None]) * np.abs(m).max())
        y = exponents(floors - ground[:, None], T[part, None], resolution)
        shares, x, spread = (values[:, which[part]][..., owner] for values in (z, means, spreads))
        shares, x = shares * np.exp(-y), x + y
        total = shares.sum(axis=-1)
        shares /= total[..., None]
        # Counted from the moment of the lowest level, the variance is exactly zero where that level is alone.
        origin = m[floors.argmin(axis=1)]
        offsets = m - origin[:, None]
        mean, offset = (shares * x).sum(axis=-1), (shares * offsets).sum(axis=-1)
        rows = (
            ground + T[part] * mean,
            (shares * (spread + (x - mean[..., None]) ** 2)).sum(axis=-1),
            np.log(total) + mean,
            (shares * m).sum(axis=-1),
            (shares * (offsets - offset[..., None]) ** 2).sum(axis=-1) / T[part],
        )
        curves[:, :, part] = np.stack(rows, axis=1)
    return curves if several else curves[0]
