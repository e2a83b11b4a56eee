"""Checking the arrays that a user gives."""

import reprlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def real_array(name: str, value: ArrayLike) -> Array:
    """Return an argument as a non-empty array of finite floats."""
    try:
        if np.iscomplexobj(value) or np.asarray(value).dtype == bool or np.ma.is_masked(value):
            raise TypeError
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a real number or an array of them, not {reprlib.repr(value)}") from None
    if not array.size or not np.isfinite(array).all():
        raise ValueError(f"{name} must hold one or more numbers, all finite, not {reprlib.repr(value)}")
    return array


def flat_arrays(given: dict[str, ArrayLike]) -> dict[str, Array]:
    """Broadcast T and B to the measured values, and return flat, read-only copies of all."""
    arrays = {name: real_array(name, value) for name, value in given.items()}
    measured = [array for name, array in arrays.items() if name not in ("T", "B")]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shape = None
    # Measured values are never repeated: a column of T against a row of values would square the points.
    if shape is None or any(array.size != np.prod(shape) for array in measured):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"T and B must broadcast to the shape of the measured values, but got {shapes}")
    return {name: read_only(np.broadcast_to(array, shape).flatten()) for name, array in arrays.items()}


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
