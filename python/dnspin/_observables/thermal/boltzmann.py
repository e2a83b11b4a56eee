"""The Boltzmann average, which every method ends in."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dnspin._observables.thermal.curves import TINY, Floats, pieces

UNDERFLOW = 800.0  # exp(-x) is zero from here on
_NEAR_ZERO_T = 100  # times the resolution


def exponents(gaps: Floats, T: Floats, resolution: Floats | float) -> Floats:
    """Give gaps / T. Near T = 0 gaps within the resolution count as zero, so that a degenerate level stays whole."""
    least_gap = np.where(_NEAR_ZERO_T * resolution > T, resolution, 0)
    return np.minimum(np.where(gaps > least_gap, gaps, 0) / T, UNDERFLOW)


class Populations:
    """The thermal populations of some levels at several points.

    An array has a column for each level, and a row for each point or one for all. `weights` counts the
    states of each level.
    """

    def __init__(self, energies: Floats, weights: Floats, T: Floats, resolution: Floats | float) -> None:
        energies = np.broadcast_to(energies, (len(T), energies.shape[-1]))
        self._T = T
        self._lowest = (np.arange(len(T)), energies.argmin(axis=1))
        self.ground = energies[self._lowest]
        self.exponents = exponents(energies - self.ground[:, None], T[:, None], resolution)
        terms = weights * np.exp(-self.exponents)
        self.partition_sum = terms.sum(axis=1)  # with the energies counted from the lowest
        self.shares = terms / self.partition_sum[:, None]

    def mean(self, values: Floats) -> Floats:
        """Average a value of each level."""
        return (self.shares * values).sum(axis=1)

    def variance(self, values: Floats) -> Floats:
        """Give the variance of a value of each level. It is exactly zero where the lowest level is alone."""
        values = np.broadcast_to(values, self.exponents.shape)
        offsets = values - values[self._lowest][:, None]
        return self.mean((offsets - self.mean(offsets)[:, None]) ** 2)

    def curves(self, moments: Floats, inner_mean: Floats | float = 0.0, inner_variance: Floats | float = 0.0) -> Floats:
        """Give the curves of levels that have these moments along the field, with no Van Vleck term.

        A level may stand for a whole group of levels above it. Its weight is then the group's partition sum, and
        `inner_mean` and `inner_variance` are those of (E - its energy) / T within the group.
        """
        excitations = self.exponents + inner_mean
        excitation = self.mean(excitations)
        energy = self.ground + self._T * excitation
        heat_capacity = self.mean(inner_variance + (excitations - excitation[:, None]) ** 2)
        entropy = np.log(self.partition_sum) + excitation
        magnetization = self.mean(moments)
        susceptibility = self.variance(moments) / self._T
        return np.stack([energy, heat_capacity, entropy, magnetization, susceptibility])


def excitation_sums(energies: Floats, T: Floats, resolution: float, add_up: Callable[[Floats], Floats]) -> Floats:
    """Sum exp(-x) x^k over some levels for k = 0, 1, 2, with x = (E - the lowest) / T.

    `add_up` takes terms with a row for each level and a column for each T. The result has k as its first axis.
    """
    gaps = energies - energies.min()
    sums = []
    for part in pieces(len(T), len(gaps)):
        excitations = exponents(gaps[:, None], T[part], resolution)
        terms = np.exp(-excitations)
        zeroth = add_up(terms)
        terms *= excitations
        first = add_up(terms)
        terms *= excitations
        sums.append((zeroth, first, add_up(terms)))
    return np.concatenate(sums, axis=-1)


def summed_as_group(energies: Floats, weights: Floats, T: Floats, resolution: float) -> tuple[Floats, Floats, Floats]:
    """Give what `Populations` needs to take some levels as one: their partition sum, inner mean and inner variance."""
    sums = excitation_sums(energies, T, resolution, weights.__matmul__)
    partition_sum = np.maximum(sums[0], TINY)
    mean = sums[1] / partition_sum
    variance = np.maximum(sums[2] / partition_sum - mean**2, 0)
    return partition_sum, mean, variance
