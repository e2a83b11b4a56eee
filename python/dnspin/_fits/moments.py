"""The magnetization in tilted fields, from zero-field levels. A fit asks for it hundreds of times."""

from __future__ import annotations

from functools import partial

import numpy as np

from dnspin._observables.thermal.curves import (
    MAGNETIZATION,
    QUANTITIES,
    SAME_ENERGY,
    SUSCEPTIBILITY,
    Floats,
    exponents,
    pieces,
)
from dnspin._observables.thermal.eigenbasis import Eigenbasis
from dnspin._observables.thermal.powder import Sphere, mean_over, powder_average
from dnspin._observables.thermal.tilted import tilted_curves

_POWDER_TOLERANCE, _TRUNCATION_TOLERANCE = 1e-4, 1e-3  # as in `thermodynamics`
_DRIFT = 1e-3  # of the field
_STACKED_UP_TO = 120  # rows
_NO_MOMENT = 1e-9


def settled(fields: Floats) -> Floats:
    """With one value for those that differ only by a magnetometer's drift, as each value is a diagonalization."""
    distinct, which = np.unique(fields, return_inverse=True)
    for index in range(1, len(distinct)):
        if distinct[index] - distinct[index - 1] <= _DRIFT * abs(distinct[index]):
            distinct[index] = distinct[index - 1]
    return distinct[which]


def _stacked(bases: list[Eigenbasis], T: Floats, h: Floats, direction: Floats) -> Floats:
    """<S_n>, with all fields in one call of LAPACK: small blocks would spend their time in Python."""
    fields, which = np.unique(h, return_inverse=True)
    levels = []
    for basis in bases:
        moment = basis.moment(direction).toarray()
        energies, vectors = np.linalg.eigh(np.diag(basis.energies) - fields[:, None, None] * moment)
        moments = np.sum(vectors.conj() * (moment @ vectors), axis=1).real
        levels.append((energies, moments, np.full(energies.shape, basis.partners)))
    energies, moments, partners = np.concatenate(levels, axis=-1)[:, which]
    gaps = energies - energies.min(axis=1, keepdims=True)
    weights = partners * np.exp(-exponents(gaps, T[:, None], SAME_ENERGY * np.abs(energies).max()))
    return np.sum(weights * moments, axis=1) / weights.sum(axis=1)


def _of_small_blocks(bases: list[Eigenbasis], along: Floats | Sphere, T: Floats, h: Floats) -> Floats:
    def excess(change: Floats, moments: Floats) -> float:
        scale = np.maximum(np.abs(moments), 0.01 * np.abs(h) / (T + np.abs(h)))
        return float(np.max(np.abs(change) / (_POWDER_TOLERANCE * scale + _NO_MOMENT)))

    moment_along = partial(_stacked, bases, T, h)
    if isinstance(along, Sphere):
        return powder_average(along, lambda rule: mean_over(rule, moment_along), excess).curves
    return moment_along(along)


def magnetic_curves(bases: list[Eigenbasis], along: Floats | Sphere, T: Floats, h: Floats) -> Floats:
    """Thermal curves of which only the magnetization, and the susceptibility at zero field, can be relied on."""
    curves, rows = np.zeros((len(QUANTITIES), len(T))), max(len(basis.energies) for basis in bases)
    stacked = (np.abs(h) > 1e-5 * T) & (rows <= _STACKED_UP_TO)  # in weaker fields the terms of M cancel
    for part in pieces(stacked.sum(), rows**2 // 8):
        at = np.flatnonzero(stacked)[part]
        curves[MAGNETIZATION, at] = _of_small_blocks(bases, along, T[at], h[at])
    if (rest := ~stacked).any():
        truncation, steady = _TRUNCATION_TOLERANCE if bases[0].spin_shares.size else None, settled(h[rest])
        curves[:, rest] = tilted_curves(bases, along, T[rest], steady, _POWDER_TOLERANCE, truncation).curves
        curves[MAGNETIZATION, rest] += (h[rest] - steady) * curves[SUSCEPTIBILITY, rest]
    return curves
