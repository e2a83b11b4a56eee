"""The temperatures and fields of a command or a job file, where every T is taken at every B."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dnspin._base import limits
from dnspin._base.warning import warn

# In tesla. No magnet that survives its pulse goes beyond, while magnetometers state 1000 for their usual field.
_STRONGEST_MAGNET = 100
_OERSTED_PER_TESLA = 1e4


def require_grid(temperatures: int, fields: int, T_name: str = "T", B_name: str = "B") -> None:
    """Refuse a grid of too many points, before any of them is made."""
    grid = f"a grid of {temperatures:,} values of {T_name} by {fields:,} of {B_name}"
    limits.GRID_OF_A_COMMAND.require(temperatures * fields, grid)


def warn_unless_tesla(B: ArrayLike, name: str) -> None:
    """Warn of a field, for a model with a unit, that looks like one in oersted. `name` is its flag or its key."""
    largest = np.abs(B).max()
    if largest > _STRONGEST_MAGNET:
        warn(
            f"{name} is in tesla, and {largest:g} T is beyond laboratory magnets: for {largest:g} Oe give "
            f"{largest / _OERSTED_PER_TESLA:g}"
        )
