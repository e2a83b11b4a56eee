"""Thermal sums where the field commutes with H, so that one list of levels serves every T and h."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._model.model import Model
from dnspin._model.moment import with_zeeman_term
from dnspin._observables.thermal.boltzmann import Populations, summed_as_group
from dnspin._observables.thermal.curves import QUANTITIES, SAME_ENERGY, Floats, pieces_by_temperature


class ZeemanMultiplets(NamedTuple):
    """Levels that the field splits alike: each has one member for every one of the `moments` along the field.

    `weights` counts the states of a member.
    """

    energies: Floats
    weights: Floats
    moments: Floats


def moments_of_spin(S: float) -> Floats:
    """List the M of a multiplet."""
    return np.arange(-S, S + 0.5)


def moments_of_sector(M: float, both_signs: bool, sign: float) -> Floats:
    """List the moments that a sector of one M stands for, in a field whose direction along z has this sign."""
    if M and both_signs:
        return np.array([-M, M])
    return np.array([sign * M])


def moments_of_row(model: Model, label: float, sign: float) -> Floats:
    """List the moments that a row of a full spectrum stands for. Its label is S if there is one, and else M."""
    if model.traits.isotropic:
        return moments_of_spin(label)
    return moments_of_sector(label, model.traits.keeps_flip, sign)


def multiplets_of_rows(
    model: Model, energies: Floats, labels: Floats, degeneracies: NDArray[np.number], sign: float
) -> list[ZeemanMultiplets]:
    """Sort the rows of a full spectrum by their label."""
    found = []
    for label in np.unique(labels):
        rows = labels == label
        moments = moments_of_row(model, label, sign)
        found.append(ZeemanMultiplets(energies[rows], degeneracies[rows] / len(moments), moments))
    return found


def free_spin_curves(S: float, T: Floats, h: Floats) -> Floats:
    """Give the curves of one spin that has no couplings."""
    return multiplet_curves([ZeemanMultiplets(np.zeros(1), np.ones(1), moments_of_spin(S))], T, h)


def multiplet_curves(groups: Sequence[ZeemanMultiplets], T: Floats, h: Floats) -> Floats:
    """Give the curves of some groups of levels.

    Each group is summed once for each T. The field then acts on the groups as wholes.
    """
    moments = np.concatenate([group.moments for group in groups])
    group_of_member = np.repeat(np.arange(len(groups)), [len(group.moments) for group in groups])
    lowest_energies = np.array([group.energies.min() for group in groups])[group_of_member]
    zero_field_resolution = SAME_ENERGY * max(np.abs(group.energies).max() for group in groups)

    curves = np.empty((len(QUANTITIES), len(T)))
    for points in pieces_by_temperature(T, max(len(moments), len(QUANTITIES))):
        temperatures, which = np.unique(T[points], return_inverse=True)
        sums = np.empty((3, len(temperatures), len(groups)))
        for number, group in enumerate(groups):
            sums[..., number] = summed_as_group(group.energies, group.weights, temperatures, zero_field_resolution)
        partition_sums, means, variances = sums[:, which[:, None], group_of_member]
        fields = h[points, None]
        resolution = zero_field_resolution + SAME_ENERGY * np.abs(fields) * np.abs(moments).max()
        energies = with_zeeman_term(lowest_energies, moments, fields)
        populations = Populations(energies, partition_sums, T[points], resolution)
        curves[:, points] = populations.curves(moments, means, variances)
    return curves
