"""The temperatures, the fields and the direction that a user asks for."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dnspin._base import limits
from dnspin._base.numbers import read_real
from dnspin._model.model import Model
from dnspin._model.moment import Moment
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.powder import Sphere

Direction = str | tuple[float, ...]

_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_STRONGEST_FIELD = 1e50


def _require_points(count: int, subject: str) -> None:
    limits.THERMAL_POINTS.require(count, subject, "split them among several calls")


def _read_numbers(value: Any, name: str, valid: str) -> Floats:
    if isinstance(value, range | list | tuple):
        rows = value[:1] if isinstance(value, range) else value
        count = sum(len(row) if isinstance(row, range) else getattr(row, "size", 1) for row in rows)
        _require_points(max(count, len(value)), f"{name} with {max(count, len(value)):,} values")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} = {value!r} is not valid: give {valid}") from None
    _require_points(array.size, f"{name} with {array.size:,} values")
    if array.dtype.kind in "OU":
        try:
            array = np.reshape([float(read_real(item, name)) for item in array.ravel().tolist()], array.shape)
        except ValueError:
            raise ValueError(f"{name} = {value!r} is not valid: give {valid}") from None
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} = {value!r} is not valid: give {valid}")
    return array.astype(float, copy=False)


def read_grid(T: Any, B: Any) -> tuple[Floats, Floats]:
    """Check temperatures and fields that broadcast, without making an array of all their pairs."""
    valid = "a real number or an array of them"
    T = _read_numbers(T, "T", valid)
    B = _read_numbers(B, "B", valid)
    try:
        shape = np.broadcast_shapes(T.shape, B.shape)
    except ValueError:
        raise ValueError(
            f"T of shape {T.shape} and B of shape {B.shape} do not broadcast; for all pairs give T[:, None] and B"
        ) from None
    _require_points(math.prod(shape), f"T of shape {T.shape} with B of shape {B.shape}")
    if not T.min(initial=0) >= 0:
        raise ValueError(f"T = {T[~(T >= 0)][0]} is not valid: a temperature is 0 or more")
    if not (B.min(initial=0) >= -_STRONGEST_FIELD and B.max(initial=0) <= _STRONGEST_FIELD):
        field = B[~(np.abs(B) <= _STRONGEST_FIELD)][0]
        raise ValueError(f"B = {field} is not valid: give a finite field, up to {_STRONGEST_FIELD:g}")
    return T, B


def read_conditions(T: Any, B: Any) -> tuple[Floats, Floats]:
    """Check temperatures and fields, and broadcast them to one shape."""
    T, B = np.broadcast_arrays(*read_grid(T, B))
    return T.copy(), B.copy()


def read_direction(model: Model, direction: Any) -> Direction:
    """Check the direction of the field. A vector comes back with the length 1."""
    valid = '"z", "x", "y", "powder" or a vector of three numbers that is not zero'
    if direction is None:
        if model.unit and not model.traits.isotropic:
            raise ValueError(
                f"direction is needed, because {model.traits.anisotropy} makes the model anisotropic: give {valid}"
            )
        return "z"
    if isinstance(direction, str):
        if direction in (*_AXES, "powder"):
            return direction
    else:
        vector = _read_numbers(direction, "direction", valid)
        if vector.shape == (3,) and np.isfinite(vector).all() and vector.any():
            vector = vector / np.abs(vector).max()
            return tuple((vector / np.linalg.norm(vector)).tolist())
    raise ValueError(f"direction = {direction!r} is not valid: give {valid}")


def keeps_time_reversal(model: Model) -> bool:
    """Tell whether time reversal keeps H. It conjugates, and sends |m> to (-1)^(s - m) |-m>."""
    local_terms = model.local_terms.canonical()
    image = LocalTerms(
        local_terms.dims, ((key, (-1) ** sum(key[1]) * values.conj()) for key, values in local_terms.flipped())
    )
    return not (local_terms - image).cleaned(1e-13 * local_terms.largest())


def orientation(model: Model, direction: Direction) -> Floats | Sphere:
    """Give the simplest unit vector that gives the same curves, or the sphere of a powder."""
    traits = model.traits
    if traits.isotropic:
        return np.array(_AXES["z"])
    if direction == "powder":
        return Sphere(traits.keeps_m, (traits.keeps_m and traits.keeps_flip) or keeps_time_reversal(model))
    x, y, z = _AXES[direction] if isinstance(direction, str) else direction
    return np.array([np.hypot(x, y), 0, z] if traits.keeps_m else [x, y, z])


def commuting_sign(model: Model, along: Floats | Sphere) -> float:
    """Give +1 or -1, the direction of the field along z, if the Zeeman term commutes with H; and else 0."""
    if isinstance(along, Sphere) or not Moment(model).is_conserved_along(along):
        return 0.0
    return float(along[2])
