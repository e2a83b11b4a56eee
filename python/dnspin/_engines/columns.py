"""Vectors, or the columns of a matrix, as the core sees them: real numbers, a complex one being two."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dnspin import _core
from dnspin._engines.space import Vector

# One real number, or an array with one for each column.
Factors = Any

_CACHE_LINE = 64  # bytes


def aligned_empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Vector:
    """Make an array that begins at a cache line, so that a product reads a row of its columns from the fewest lines."""
    size = math.prod(shape) * dtype.itemsize
    room = np.empty(size + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    return room[start : start + size].view(dtype).reshape(shape)


def as_reals(x: Vector) -> Vector:
    """View a contiguous array as real numbers of the same precision."""
    return x.view(x.real.dtype) if x.dtype.kind == "c" else x


def update_columns(x: Vector, y: Vector, a: Factors, b: Factors, partner: Vector) -> Factors:
    """Set y <- a x + b y, and return this rank's part of Re <partner|y> for each a."""
    reals = as_reals(y)
    width = 1 if y.ndim == 1 else reals.shape[1]
    return _core.update(as_reals(x), reals, width, a, b, as_reals(partner))


def real_overlaps(x: Vector, y: Vector, like: Factors) -> Factors:
    """Compute this rank's part of Re <x|y>, for each of the factors `like`."""
    return update_columns(x, y, 0 * like, 1.0, partner=x)
