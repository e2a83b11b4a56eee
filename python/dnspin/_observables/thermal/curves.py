"""What all thermal sums share.

They work in reduced units: T is an energy, and the field h adds -h V_n to H. Their result is an array of curves,
with a row for each of QUANTITIES and a column for each point, which is a pair of T and h.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Curves = Callable[[Floats, Floats], Floats]  # from the T and the h of some points to the curves there

QUANTITIES = ("energy", "heat_capacity", "entropy", "magnetization", "susceptibility")
ENERGY, HEAT_CAPACITY, ENTROPY, MAGNETIZATION, SUSCEPTIBILITY = range(len(QUANTITIES))

# These stand in for T = 0 and T = infinity, so that the limits need no formulas of their own.
COLDEST = 1e-100
HOTTEST = 1e100
SAME_ENERGY = 1e-10  # of the largest energy: levels that are closer may differ by rounding alone
TINY = 1e-300  # keeps a divisor from zero

_NUMBERS_AT_ONCE = 2**18  # so that a dozen work arrays stay far below the allowance of the cost model
_TINY_BY_NATURE = 0.01  # of the usual size of a quantity
_ROUNDING_OF_MOMENTS = 1e-6  # the terms of a small magnetization cancel, which leaves their rounding
_WEAK_FIELD = 1e-6  # of the energies


class Estimate(NamedTuple):
    """Curves, and the error of each of their values."""

    curves: Floats
    errors: Floats

    @classmethod
    def exact(cls, curves: Floats) -> Estimate:
        """Wrap curves that have no error but rounding."""
        return cls(curves, np.zeros(curves.shape))

    @classmethod
    def zeros(cls, points: int) -> Estimate:
        """Make room for the values at some points."""
        return cls.exact(np.zeros((len(QUANTITIES), points)))

    def put(self, points: Indices | slice, part: Estimate) -> None:
        """Fill in the values at some points."""
        self.curves[:, points] = part.curves
        self.errors[:, points] = part.errors


def pieces(count: int, numbers_each: int) -> Iterator[slice]:
    """Cut `count` items into slices that are short enough to keep the work arrays small."""
    step = max(_NUMBERS_AT_ONCE // max(numbers_each, 1), 1)
    return (slice(first, first + step) for first in range(0, count, step))


def pieces_by_temperature(T: Floats, numbers_each: int) -> Iterator[Indices]:
    """Cut the points into pieces, with those of one temperature together so that they can share their sums."""
    order = np.argsort(T)
    return (order[part] for part in pieces(len(T), numbers_each))


def points_by_field(h: Floats) -> list[Indices]:
    """List the points of each distinct field."""
    order = np.argsort(h, kind="stable")
    changes = np.flatnonzero(np.diff(h[order])) + 1
    return np.split(order, changes) if len(h) else []


def error_scales(curves: Floats, T: Floats, h: Floats | float, width: float) -> Floats:
    """Give the size against which the error of each value is measured. `width` is that of the spectrum.

    That is the value itself. But one that is tiny by nature, as in a gap or at saturation, counts as a hundredth of
    its usual size, and dM/dh as M / h at least.
    """
    strength = np.abs(h)
    energy = T + strength + width
    usual = np.ones_like(curves)
    usual[ENERGY] = np.minimum(energy, width + strength)
    usual[MAGNETIZATION] = strength / energy
    usual[SUSCEPTIBILITY] = 1 / energy
    scales = np.maximum(np.abs(curves), _TINY_BY_NATURE * usual)
    scales[MAGNETIZATION] = np.maximum(scales[MAGNETIZATION], _ROUNDING_OF_MOMENTS)
    noticeable_field = np.where(strength > _WEAK_FIELD * energy, strength, np.inf)
    scales[SUSCEPTIBILITY] = np.maximum(scales[SUSCEPTIBILITY], np.abs(curves[MAGNETIZATION]) / noticeable_field)
    return np.maximum(scales, TINY)
