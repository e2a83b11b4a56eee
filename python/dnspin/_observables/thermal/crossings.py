"""The magnetization staircase at T = 0."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from dnspin._levels.solve import ground_state
from dnspin._model.model import Model, read_model
from dnspin._observables.thermal.curves import SAME_ENERGY, Floats
from dnspin._observables.thermal.units import Units
from dnspin._run.run import OptionArguments


def steps_of(energies: Floats) -> Floats:
    """The positive slopes of the lower convex hull of the lowest energies at M, M + 1, ..., one for each step."""
    fields: list[float] = []
    while len(rest := energies[len(fields) :]) > 1:
        slopes = (rest[1:] - rest[0]) / np.arange(1, len(rest))
        fields += [slopes.min()] * (int(slopes.argmin()) + 1)
    return np.array([field for field in fields if field > SAME_ENERGY * np.abs(energies).max()])


def crossing_fields(model: Model, **options: Unpack[OptionArguments]) -> Floats:
    """The fields B > 0 along z at which the M of the ground state rises by 1, in ascending order.

    They are in tesla if the model has a unit. A jump by several units of M repeats its field, and the last field
    saturates the spins. It takes one ground state for each M, and `ground_state`'s options.

    >>> dn.crossing_fields(dn.Ring(4, s=1)).round(10).tolist()
    [1.0, 2.0, 3.0, 4.0]
    """
    if not read_model(model).traits.keeps_m:
        raise ValueError(
            "the model is not valid here: its Hamiltonian changes M, so the magnetization has no plateaus; use "
            "thermodynamics() at T=0"
        )
    top = model.highest_m
    lowest = top % 1 if model.traits.keeps_flip else -top
    energies = [ground_state(model, M=lowest + step, **options).energy for step in range(int(top - lowest) + 1)]
    return steps_of(np.array(energies)) / Units.of(model.unit, float(model.g)).field
