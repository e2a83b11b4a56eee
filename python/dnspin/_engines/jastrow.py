"""A trial state for the lowest level of a ring that obeys Marshall's sign rule.

Spins that all point along x, or against it on one sublattice, have the amplitude sqrt(binomial(2s, s - m)) for each m.
Harmonic spin waves about that state multiply it by exp(-(1/2) sum over k of v_k |m_k|^2), a factor of Jastrow's form:

    s v_k = sqrt(stiffness of m_k / stiffness of the angle phi_k) - 1

A better state saves products. It has no nodes, like the lowest level, so any v gives the same energy.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._engines.space import Vector
from dnspin._model.model import Model
from dnspin._sectors.theorems import SignRule

# The length of the even part of a guarded start, beside that of the Jastrow state. It costs two to four products.
_EVEN_PART = 0.1
_ADDED_AT_ONCE = 2**16  # numbers; they stay in the cache


def _stiffnesses(model: Model) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The energies of a wave of m and of one of the angle, at each wave number, averaged over the sites."""
    along_z = np.zeros(model.N)  # by the distance of two sites: the coefficient of m m'
    across = np.zeros(model.N)  # likewise, the size of that of sx sx' + sy sy'
    for (sites, steps), amplitudes in model.local_terms:
        if len(sites) == 1 and len(amplitudes) > 2:
            along_z[0] += np.diff(amplitudes.real, 2).mean() / 2
        elif len(sites) == 2 and not any(steps):
            along_z[sites[1] - sites[0]] += np.diff(np.diff(amplitudes.real, axis=0)).mean()
        elif steps == (1, -1):
            rows, columns = amplitudes.shape
            across[sites[1] - sites[0]] += 2 * abs(amplitudes[0, 1]) / math.sqrt((rows - 1) * (columns - 1))
    of_m = across.sum() + np.fft.fft(along_z).real
    of_angle = across.sum() - np.fft.fft(across).real
    return of_m, of_angle


def jastrow_state(rule: SignRule) -> _core.Jastrow:
    """Make the trial state of a ring. It serves every M."""
    model = rule.model
    of_m, of_angle = _stiffnesses(model)
    waves = np.zeros(model.N)  # s v_k; the wave k = 0 is M, which is fixed
    ratio = np.maximum(of_m[1:], 0) / of_angle[1:]
    waves[1:] = np.sqrt(ratio) - 1
    by_distance = np.fft.ifft(waves).real
    sites = np.arange(model.N)
    spins = (np.array(model.dims) - 1) / 2
    pairs = -0.5 * by_distance[sites[:, None] - sites] / np.sqrt(np.outer(spins, spins))
    binomials = {dim: _log_amplitudes(dim) for dim in model.dim_counts}
    signed_sites = [site for site, inside in enumerate(rule.sublattice) if inside]
    return _core.Jastrow(pairs.ravel().tolist(), [binomials[dim] for dim in model.dims], signed_sites)


def _log_amplitudes(dim: int) -> list[float]:
    """Those of one spin along x, for each digit, with the largest at zero."""
    largest = math.log(math.comb(dim - 1, dim // 2))
    return [(math.log(math.comb(dim - 1, digit)) - largest) / 2 for digit in range(dim)]


def spin_waves_hold(model: Model) -> bool:
    """Tell whether to trust the Jastrow state: the ring is uniform and bilinear, and a change of M costs energy."""
    is_bilinear = all(abs(step) <= 1 for (_, steps), _ in model.local_terms for step in steps)
    of_m, _ = _stiffnesses(model)
    return model.group.n == model.N and is_bilinear and of_m[0] > 0


def add_even_part(vector: Vector, length: float) -> None:
    """Raise the size of every component alike, in a vector of this length.

    A Jastrow state that is wrong can be exponentially small where the ground state is large, and Lanczos would then
    settle on a higher level.
    """
    amount = _EVEN_PART * length / math.sqrt(len(vector))
    for first in range(0, len(vector), _ADDED_AT_ONCE):
        strip = vector[first : first + _ADDED_AT_ONCE]
        strip += np.copysign(amount, strip)
