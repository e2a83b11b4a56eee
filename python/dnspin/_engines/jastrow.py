"""A trial state for the lowest level of a ring that obeys Marshall's sign rule.

Spins that all point along x, or against it on one sublattice, have the amplitude sqrt(binomial(2s, s - m)) for each m.
Harmonic spin waves about that state multiply it by exp(-(1/2) sum over k of v_k |m_k|^2), a factor of Jastrow's form:

    s v_k = sqrt(stiffness of m_k / stiffness of the angle phi_k) - 1

A better state saves products. It has no nodes, like the lowest level, so any v gives the same energy.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._engines.space import Vector
from dnspin._model.model import Model
from dnspin._sectors.theorems import SignRule

# The length of the even part of a guarded start, beside that of the Jastrow state. It costs two to four products.
_EVEN_PART = 0.1
_ADDED_AT_ONCE = 2**16  # numbers; they stay in the cache


def _cosines(sites: int) -> NDArray[np.float64]:
    """cos(k r) for each wave number and distance."""
    return np.cos(2 * np.pi / sites * np.outer(np.arange(sites), np.arange(sites)))


@lru_cache(maxsize=16)
def _stiffnesses(model: Model) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The energies of a wave of m and of one of the angle, at each wave number, summed over the sites."""
    along_z = np.zeros(model.N)  # by the distance of two sites: the coefficient of m m'
    across = np.zeros(model.N)  # likewise, the size of that of sx sx' + sy sy'
    for (sites, steps), elements in model.local_terms:
        amplitudes = elements.real
        spans = [dim - 1 for dim in amplitudes.shape]  # 2s
        if len(sites) == 1 and spans[0] > 1:
            along_z[0] += (amplitudes[0] - amplitudes[1] - amplitudes[-2] + amplitudes[-1]) / (2 * spans[0] - 2)
        elif steps == (0, 0):
            corners = amplitudes[0, 0] - amplitudes[0, -1] - amplitudes[-1, 0] + amplitudes[-1, -1]
            along_z[sites[1] - sites[0]] += corners / math.prod(spans)
        elif steps == (1, -1):
            across[sites[1] - sites[0]] += 2 * abs(amplitudes[0, 1]) / math.sqrt(math.prod(spans))
    cosines = _cosines(model.N)
    of_m = across.sum() + cosines @ along_z
    of_angle = (1 - cosines) @ across
    return of_m, of_angle


def jastrow_state(rule: SignRule) -> _core.Jastrow:
    """Make the trial state of a ring. It serves every M."""
    model = rule.model
    of_m, of_angle = _stiffnesses(model)
    waves = np.zeros(model.N)  # s v_k; the wave k = 0 is M, which is fixed
    ratio = np.maximum(of_m[1:], 0) / of_angle[1:]
    waves[1:] = np.sqrt(ratio) - 1
    by_distance = _cosines(model.N) @ waves / model.N
    sites = np.arange(model.N)
    spins = (np.array(model.dims) - 1) / 2
    pairs = -0.5 * by_distance[np.abs(sites[:, None] - sites)] / np.sqrt(np.outer(spins, spins))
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
