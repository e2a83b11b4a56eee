"""The magnetization alone in tilted fields, from the zero-field eigenbasis. A fit asks for it hundreds of times."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from dnspin._model.moment import with_zeeman_term
from dnspin._observables.thermal.boltzmann import Populations
from dnspin._observables.thermal.curves import MAGNETIZATION, QUANTITIES, SAME_ENERGY, SUSCEPTIBILITY, Floats, pieces
from dnspin._observables.thermal.eigenbasis import Eigenbasis, largest_block
from dnspin._observables.thermal.level_crossings import LowLevels
from dnspin._observables.thermal.one_field import powder_tolerance
from dnspin._observables.thermal.powder import ROUGH_ORDER, Orientation, PowderAverage, Sphere
from dnspin._observables.thermal.request import TOLERANCE
from dnspin._observables.thermal.tilted import tilted_estimate
from dnspin._run.run import Run

_DRIFT = 1e-3  # of the field
_STACKED_UP_TO = 120  # rows
_STACKS_IN_A_PIECE = 4
_WEAKEST_FIELD = 1e-5  # of T; in weaker fields the terms of M cancel
_NO_MOMENT = 1e-9
_SMALL_MOMENT = 0.01  # of that of a free spin


def settled(fields: Floats) -> Floats:
    """Give one value to fields that differ only by a magnetometer's drift, as each value is a diagonalization."""
    distinct, which = np.unique(fields, return_inverse=True)
    for index in range(1, len(distinct)):
        if distinct[index] - distinct[index - 1] <= _DRIFT * abs(distinct[index]):
            distinct[index] = distinct[index - 1]
    return distinct[which]


def _orient(bases: Sequence[Eigenbasis], T: Floats, h: Floats, direction: Floats) -> Orientation:
    """Find <V_n>, with all fields in one call of LAPACK: small blocks would spend their time in Python."""
    fields, which = np.unique(h, return_inverse=True)
    energies_of_blocks = []
    moments_of_blocks = []
    for basis in bases:
        moment = basis.moment_matrix(direction)
        levels, vectors = np.linalg.eigh(with_zeeman_term(np.diag(basis.energies), moment, fields[:, None, None]))
        energies_of_blocks.append(levels)
        moments_of_blocks.append(np.sum(vectors.conj() * (moment @ vectors), axis=1).real)
    energies = np.hstack(energies_of_blocks)[which]
    moments = np.hstack(moments_of_blocks)[which]
    weights = np.repeat([float(basis.partners) for basis in bases], [basis.size for basis in bases])
    resolution = SAME_ENERGY * float(np.abs(energies).max())
    curves = np.zeros((len(QUANTITIES), len(T)))
    curves[MAGNETIZATION] = Populations(energies, weights, T, resolution).mean(moments)
    return Orientation(curves, LowLevels.of(energies, moments, resolution))


def _of_small_blocks(bases: Sequence[Eigenbasis], along: Floats | Sphere, T: Floats, h: Floats) -> Floats:
    if not isinstance(along, Sphere):
        return _orient(bases, T, h, along).curves

    def allowed(curves: Floats) -> Floats:
        scales = np.maximum(np.abs(curves[MAGNETIZATION]), _SMALL_MOMENT * np.abs(h) / (T + np.abs(h)))
        errors = np.full_like(curves, np.inf)
        errors[MAGNETIZATION] = powder_tolerance(TOLERANCE) * scales + _NO_MOMENT
        return errors

    return PowderAverage(along, partial(_orient, bases, T, h), allowed, T, ROUGH_ORDER).converged().curves


def magnetic_curves(bases: Sequence[Eigenbasis], along: Floats | Sphere, run: Run, T: Floats, h: Floats) -> Floats:
    """Give curves of which only the magnetization, and the susceptibility at zero field, can be relied on."""
    curves = np.zeros((len(QUANTITIES), len(T)))
    rows = largest_block(bases)
    is_stacked = (np.abs(h) > _WEAKEST_FIELD * T) & (rows <= _STACKED_UP_TO)
    stacked = np.flatnonzero(is_stacked)
    for part in pieces(len(stacked), max(rows**2 // _STACKS_IN_A_PIECE, len(bases) * rows)):
        points = stacked[part]
        curves[:, points] = _of_small_blocks(bases, along, T[points], h[points])
    rest = np.flatnonzero(~is_stacked)
    if len(rest):
        steady = settled(h[rest])
        curves[:, rest] = tilted_estimate(bases, along, T[rest], steady, TOLERANCE, run).curves
        curves[MAGNETIZATION, rest] += (h[rest] - steady) * curves[SUSCEPTIBILITY, rest]
    return curves
