"""The ring of spins 1/2 with no sz sz, which is one of free fermions (Lieb, Schultz and Mattis, 1961)."""

import numpy as np

from dnspin import _core


def ground_state(N):
    """The product of sin(pi |i - j| / N) over all pairs of up spins, with Marshall's signs."""
    sites = np.arange(N)
    chords = np.abs(np.sin(np.pi * (sites[:, None] - sites) / N)) + np.eye(N)
    return _core.Jastrow((np.log(chords) / 2).ravel().tolist(), [[0, 0]] * N, range(0, N, 2))


def energy(N, delta=0):
    """The mean of H in that state. By Wick's theorem <sz sz'> is minus the square of <s+ s-'>."""
    hopping = 1 / (N * np.sin(np.pi / N))
    return -N * (hopping + delta * hopping**2)
