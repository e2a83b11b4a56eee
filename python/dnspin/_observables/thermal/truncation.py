"""The part of the zero-field eigenbasis that a tilted field is diagonalized in, and what stands in for the rest.

A cheap free energy is summed over all levels and over the kept ones, and the difference corrects the result of the
kept ones. Its terms in h and h^2 are exact, by Van Vleck's formula. For the higher orders each level is taken
as a member of isotropic multiplets, with its own share of each S; that is exact without anisotropy.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dnspin._observables.thermal.curves import MAGNETIZATION, SAME_ENERGY, SUSCEPTIBILITY, Floats
from dnspin._observables.thermal.eigenbasis import Eigenbasis
from dnspin._observables.thermal.powder import Sphere, mean_over
from dnspin._observables.thermal.response import response_curves, response_of
from dnspin._observables.thermal.towers import Tower, multiplet_moments, tower_curves

_FIRST_COUNT = 50  # levels of the largest block
_GROWTH = 2
_NO_SHARE = 1e-12
_LOG_STEP = 0.01


def largest_energy(bases: list[Eigenbasis]) -> float:
    return max(float(np.abs(basis.energies).max()) for basis in bases)


def zero_field_curves(bases: list[Eigenbasis], along: Floats | Sphere, T: Floats) -> Floats:
    def curves_along(n: Floats) -> Floats:
        return response_curves((response_of(b.energies, b.moment(n), b.partners) for b in bases), T)

    if not isinstance(along, Sphere):
        return curves_along(along)
    curves = mean_over(along.axes(), curves_along)
    curves[MAGNETIZATION] = 0
    return curves


def subspaces(bases: list[Eigenbasis], h: float) -> Iterator[list[Eigenbasis]]:
    """Ever more levels, short of all: those that lie low without the field, or may do so in it."""
    energies = np.concatenate([basis.energies for basis in bases])
    spins = np.concatenate([np.arange(len(basis.spin_shares)) / 2 @ basis.spin_shares for basis in bases])
    lowered = energies - abs(h) * spins
    heights = np.minimum(energies - energies.min(), lowered - lowered.min())
    sizes = [len(basis.energies) for basis in bases]
    ascending, count = np.sort(heights), _FIRST_COUNT * len(heights) // max(sizes)
    while count * _GROWTH**0.5 < len(heights):
        kept = heights <= ascending[count] + SAME_ENERGY * largest_energy(bases)
        if not kept.all():
            parts = zip(bases, np.split(kept, np.cumsum(sizes)[:-1]), strict=True)
            yield [basis.restricted(np.flatnonzero(part)) for basis, part in parts if part.any()]
        count = int(_GROWTH * kept.sum())


def _multiplets(bases: list[Eigenbasis]) -> Iterator[Tower]:
    energies = np.concatenate([basis.energies for basis in bases])
    for twice, shares in enumerate(np.hstack([basis.partners * basis.spin_shares for basis in bases])):
        if (inside := shares > _NO_SHARE).any():
            yield Tower(energies[inside], shares[inside] / (twice + 1), multiplet_moments(twice / 2))


def _second_order(around: Floats, T: Floats, h: Floats) -> Floats:
    """What -h M - h^2 chi / 2 adds to the curves, from those of zero field at T and a step in ln T to each side."""
    moment, chi = around[MAGNETIZATION], around[SUSCEPTIBILITY]
    colder, free, warmer = -h * moment - h**2 * chi / 2
    slope, bend = (warmer - colder) / (2 * _LOG_STEP), (warmer - 2 * free + colder) / _LOG_STEP**2
    return np.array([free - slope, (slope - bend) / T, -slope / T, moment[1] + h * chi[1], chi[1]])


def cheap_curves(bases: list[Eigenbasis], along: Floats | Sphere, T: Floats, h: Floats) -> Floats:
    distinct, which = np.unique(T, return_inverse=True)
    around = (distinct * np.exp(_LOG_STEP * np.array([[-1], [0], [1]]))).ravel()
    towers = list(_multiplets(bases))
    true, isotropic = (
        curves.reshape(len(curves), 3, -1)[..., which]
        for curves in (zero_field_curves(bases, along, around), tower_curves(towers, around, np.zeros_like(around)))
    )
    curves, higher_orders = _second_order(true, T, h), tower_curves(towers, T, h) - _second_order(isotropic, T, h)
    curves[:MAGNETIZATION] += true[:MAGNETIZATION, 1]
    higher_orders[:MAGNETIZATION] -= isotropic[:MAGNETIZATION, 1]
    # Where the field outweighs T, it would draw on shares of a high S that the true levels never yield.
    return curves + higher_orders / (1 + np.minimum(np.abs(h) / (2 * T), 1e9) ** 8)
