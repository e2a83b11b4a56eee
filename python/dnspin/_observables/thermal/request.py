"""What a call asks for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dnspin._base import limits
from dnspin._base.numbers import read_choice, read_integer, read_real
from dnspin._model.model import Model
from dnspin._observables.thermal.conditions import (
    Direction,
    commuting_sign,
    keeps_time_reversal,
    orientation,
    read_direction,
    read_grid,
)
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.powder import Sphere
from dnspin._observables.thermal.units import Units

METHODS = ("auto", "exact", "truncated", "lanczos")
TOLERANCE = 1e-3
VECTORS = 32
BATCH = 8  # random vectors that share each product, which reads the matrix once for all of them

_FINEST_TOLERANCE = 1e-10
_COARSEST_TOLERANCE = 0.1


def _read_tolerance(tolerance: Any) -> float:
    number = TOLERANCE if tolerance is None else float(read_real(tolerance, "tolerance"))
    if not _FINEST_TOLERANCE <= number <= _COARSEST_TOLERANCE:
        raise ValueError(
            f"tolerance = {tolerance!r} is not valid: give a relative error from {_FINEST_TOLERANCE:g} to "
            f"{_COARSEST_TOLERANCE:g}"
        )
    return number


def _read_vectors(vectors: Any) -> int:
    count = read_integer(vectors, "vectors", BATCH)
    limits.RANDOM_VECTORS.require(count, f"vectors = {count}", "give tolerance= instead")
    if count % BATCH:
        raise ValueError(f"vectors = {vectors!r} is not valid: give a multiple of {BATCH}")
    return count


@dataclass(frozen=True)
class Request:
    """The checked arguments of `thermodynamics`. No array of all points is made until one is asked for.

    given_T, given_B  as the user gave them: in the laboratory's units, and not yet broadcast
    vectors           the random vectors of each block; None if the tolerance decides on them
    """

    model: Model
    given_T: Floats
    given_B: Floats
    direction: Direction
    method: str
    vectors: int | None
    seed: int
    tolerance: float

    @classmethod
    def read(
        cls,
        model: Model,
        T: Any = 1,
        B: Any = 0,
        direction: Any = "z",
        method: Any = "auto",
        vectors: Any = None,
        seed: Any = 0,
        tolerance: Any = None,
    ) -> Request:
        """Check the arguments of a call."""
        given_T, given_B = read_grid(T, B)
        if vectors is None and tolerance is None:
            vectors = VECTORS
        return cls(
            model=model,
            given_T=given_T,
            given_B=given_B,
            direction=read_direction(model, direction),
            method=read_choice(method, "method", METHODS),
            vectors=None if vectors is None else _read_vectors(vectors),
            seed=read_integer(seed, "seed", 0),
            tolerance=_read_tolerance(tolerance),
        )

    @cached_property
    def units(self) -> Units:
        """Those of the model."""
        return Units.of_model(self.model)

    @cached_property
    def along(self) -> Floats | Sphere:
        """The simplest unit vector for the field, or all of them."""
        return orientation(self.model, self.direction)

    @cached_property
    def commuting_sign(self) -> float:
        """The sign of the field along z if it commutes with H, and else 0."""
        return commuting_sign(self.model, self.along)

    @cached_property
    def is_reversible(self) -> bool:
        """Whether the opposite field gives the same levels, so that M vanishes at zero field."""
        return bool(self.commuting_sign and self.model.traits.keeps_flip) or keeps_time_reversal(self.model)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which T and B broadcast."""
        return np.broadcast_shapes(self.given_T.shape, self.given_B.shape)

    @property
    def points(self) -> int:
        """The number of pairs of T and B."""
        return math.prod(self.shape)

    @cached_property
    def fields(self) -> Floats:
        """The distinct fields h, in reduced units."""
        return np.unique(self.units.reduced_field(self.given_B))

    @cached_property
    def T(self) -> Floats:
        """The temperature of each point, in reduced units."""
        return np.broadcast_to(self.units.reduced_temperature(self.given_T), self.shape).ravel()

    @cached_property
    def h(self) -> Floats:
        """The field of each point, in reduced units."""
        return np.broadcast_to(self.units.reduced_field(self.given_B), self.shape).ravel()
