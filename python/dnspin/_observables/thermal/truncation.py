"""The part of the zero-field eigenbasis that a tilted field is diagonalized in, and what stands in for the rest.

A perturbative free energy is summed over all levels and over the kept ones, and the difference corrects the result
of the kept ones. Its terms in h and h^2 are exact, by Van Vleck's formula. For the higher orders each level is taken
as a member of isotropic multiplets, with its own share of each S; that is exact without anisotropy.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from dnspin._model.moment import with_zeeman_term
from dnspin._observables.thermal.curves import (
    ENERGY,
    ENTROPY,
    HEAT_CAPACITY,
    MAGNETIZATION,
    QUANTITIES,
    SAME_ENERGY,
    SUSCEPTIBILITY,
    Floats,
    pieces_by_temperature,
)
from dnspin._observables.thermal.eigenbasis import Eigenbasis, largest_block, largest_energy
from dnspin._observables.thermal.powder import Sphere
from dnspin._observables.thermal.van_vleck import Response, response_curves
from dnspin._observables.thermal.zeeman_multiplets import ZeemanMultiplets, moments_of_spin, multiplet_curves

_FIRST_COUNT = 50  # levels of the largest block
_GROWTH = 2
_NO_SHARE = 1e-12
_LOG_STEP = 0.01  # in ln T, for derivatives
_COLDEST_CORRECTION = 1e-4  # of the largest energy; below it Curie terms would cancel with too few digits left
# The higher orders fade as 1 / (1 + (h / 2 T)^8), since a stronger field would draw on shares of a high S that the
# true levels never yield.
_FADING_FIELD = 2
_FADING_POWER = 8
_FADED = 1e9


class ZeroFieldSums:
    """The exact curves at zero field, with the sums over pairs of levels made once."""

    def __init__(self, bases: Sequence[Eigenbasis], along: Floats | Sphere) -> None:
        self._is_powder = isinstance(along, Sphere)
        self._scale = largest_energy(bases)
        self._responses = []
        for weight, direction in along.axes() if isinstance(along, Sphere) else [(1.0, along)]:
            blocks = [basis.zero_field_response(direction, self._scale) for basis in bases]
            self._responses.append((weight, Response.joined(blocks)))

    def curves(self, T: Floats) -> Floats:
        """Give the curves at some temperatures."""
        curves = np.zeros((len(QUANTITIES), len(T)))
        for weight, response in self._responses:
            curves += weight * response_curves(response, T, self._scale)
        if self._is_powder:
            curves[MAGNETIZATION] = 0
        return curves


def subspaces(bases: Sequence[Eigenbasis], h: float, most_rows: int) -> Iterator[list[Eigenbasis]]:
    """Yield ever more levels, short of all: those that lie low without the field, or may do so in it."""
    energies = np.concatenate([basis.energies for basis in bases])
    spins = np.concatenate([np.arange(len(basis.spin_shares)) / 2 @ basis.spin_shares for basis in bases])
    lowered = with_zeeman_term(energies, spins, abs(h))
    heights = np.minimum(energies - energies.min(), lowered - lowered.min())
    ascending = np.sort(heights)
    block_starts = np.cumsum([basis.size for basis in bases])[:-1]
    count = _FIRST_COUNT * len(heights) // largest_block(bases)
    while count * _GROWTH**0.5 < len(heights):
        kept = heights <= ascending[count] + SAME_ENERGY * largest_energy(bases)
        masks = np.split(kept, block_starts)
        if kept.all() or max(mask.sum() for mask in masks) > most_rows:
            return
        yield [basis.restricted(mask) for basis, mask in zip(bases, masks, strict=True) if mask.any()]
        count = int(_GROWTH * kept.sum())


def _isotropic_multiplets(bases: Sequence[Eigenbasis]) -> list[ZeemanMultiplets]:
    energies = np.concatenate([basis.energies for basis in bases])
    multiplets = []
    for twice_the_spin, shares in enumerate(np.hstack([basis.partners * basis.spin_shares for basis in bases])):
        inside = shares > _NO_SHARE
        if inside.any():
            moments = moments_of_spin(twice_the_spin / 2)
            multiplets.append(ZeemanMultiplets(energies[inside], shares[inside] / len(moments), moments))
    return multiplets


def _to_second_order(zero_field: Floats, T: Floats, h: Floats) -> Floats:
    """Give the curves of the free energy F - h M - h^2 chi / 2.

    `zero_field` has the curves at T and a step in ln T to each side, along its second axis.
    """
    moments = zero_field[MAGNETIZATION]
    susceptibilities = zero_field[SUSCEPTIBILITY]
    colder, added, warmer = -h * moments - h**2 * susceptibilities / 2
    slope = (warmer - colder) / (2 * _LOG_STEP)
    bend = (warmer - 2 * added + colder) / _LOG_STEP**2
    curves = zero_field[:, 1].copy()
    curves[ENERGY] += added - slope
    curves[HEAT_CAPACITY] += (slope - bend) / T
    curves[ENTROPY] -= slope / T
    curves[MAGNETIZATION] += h * susceptibilities[1]
    return curves


def perturbative_curves(
    bases: Sequence[Eigenbasis], along: Floats | Sphere, T: Floats, h: Floats, scale: float
) -> Floats:
    """Give the curves of the perturbative free energy of some levels. `scale` is the largest energy of all."""
    coldest = _COLDEST_CORRECTION * scale or 1.0
    sums = ZeroFieldSums(bases, along)
    multiplets = _isotropic_multiplets(bases)
    curves = np.empty((len(QUANTITIES), len(T)))
    for points in pieces_by_temperature(T, 3 * len(QUANTITIES)):
        temperatures = np.maximum(T[points], coldest)
        fields = h[points]
        distinct, which = np.unique(temperatures, return_inverse=True)
        around = np.outer(np.exp([-_LOG_STEP, 0, _LOG_STEP]), distinct).ravel()
        shape = (len(QUANTITIES), 3, len(distinct))
        true = sums.curves(around).reshape(shape)[..., which]
        isotropic = multiplet_curves(multiplets, around, np.zeros_like(around)).reshape(shape)[..., which]
        higher_orders = multiplet_curves(multiplets, temperatures, fields)
        higher_orders -= _to_second_order(isotropic, temperatures, fields)
        fading = 1 + np.minimum(np.abs(fields) / (_FADING_FIELD * temperatures), _FADED) ** _FADING_POWER
        curves[:, points] = _to_second_order(true, temperatures, fields) + higher_orders / fading
    curves[HEAT_CAPACITY, coldest > T] = 0
    curves[ENTROPY, coldest > T] = 0
    return curves
