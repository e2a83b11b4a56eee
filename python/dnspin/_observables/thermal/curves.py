"""What all thermal sums share.

They work in reduced units: T is an energy, and the field h adds -h S_n to H. Their result is an array of curves,
with a row for each of QUANTITIES and a column for each pair of T and h.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

QUANTITIES = ("energy", "heat_capacity", "entropy", "magnetization", "susceptibility")
ENERGY, HEAT_CAPACITY, ENTROPY, MAGNETIZATION, SUSCEPTIBILITY = range(len(QUANTITIES))

# These stand in for T = 0 and T = infinity, so that the limits need no formulas of their own.
COLDEST, HOTTEST = 1e-100, 1e100
SAME_ENERGY = 1e-10  # of the largest energy: levels that are closer may differ by rounding alone
_NUMBERS_AT_ONCE = 2**19
_UNDERFLOW = 800.0


class Estimate(NamedTuple):
    curves: Floats
    errors: Floats


def pieces(count: int, numbers_each: int) -> Iterator[slice]:
    """Slices of `count` items, short enough to keep the temporary arrays small."""
    step = max(_NUMBERS_AT_ONCE // max(numbers_each, 1), 1)
    return (slice(first, first + step) for first in range(0, count, step))


def exponents(gaps: Floats, T: Floats, resolution: Floats | float) -> Floats:
    """gaps / T. Near T = 0 those within the resolution count as zero, so that a degenerate level stays whole."""
    least = np.where(100 * resolution > T, resolution, 0)
    return np.minimum(np.where(gaps > least, gaps, 0) / T, _UNDERFLOW)


def mismatch(difference: Floats, curves: Floats, T: Floats, h: float, width: float) -> float:
    """The largest relative difference. `width` is that of the spectrum.

    A value that is tiny by nature, as in a gap or at saturation, counts as a hundredth of its usual size, and
    dM/dh as M / h at least.
    """
    energy = T + abs(h) + width
    usual = np.broadcast_arrays(np.minimum(energy, width + abs(h)), 1.0, 1.0, abs(h) / energy, 1 / energy)
    scale = np.maximum(np.abs(curves), 0.01 * np.array(usual))
    scale[MAGNETIZATION] = np.maximum(scale[MAGNETIZATION], 1e-6)  # its terms cancel, which leaves their rounding
    if h:
        scale[SUSCEPTIBILITY] = np.maximum(
            scale[SUSCEPTIBILITY], np.abs(curves[MAGNETIZATION] / h) * (abs(h) > 1e-6 * energy)
        )
    return float(np.max(np.abs(difference) / np.maximum(scale, 1e-300), initial=0))
