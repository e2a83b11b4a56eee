"""What both structure factors take: a state, wave numbers and a component."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnspin._levels.states.state import State

# The operator on the right in each component; that on the left is its adjoint.
COMPONENTS = {"zz": "sz", "+-": "sm", "-+": "sp"}

_NEAR = 1e-4  # a q this near to a wave number means it, as 3 * 3.1416 / 4 does
_FEWEST_DECIMALS = 2  # with fewer, as in q = 1.0, a long ring would have a wave number for any slip


def read_state(state: Any) -> State:
    """Check that a user has given a `State`."""
    if not isinstance(state, State):
        raise TypeError(f"state = {state!r} is not valid: give the result of dn.ground_state, or a row of a Spectrum")
    return state


def _is_short_for(q: float, wave_number: float) -> bool:
    """Tell whether q is the wave number to the digits that were typed, as 3.14 is pi."""
    decimals = -int(Decimal(repr(q)).as_tuple().exponent)
    last_digit = 10.0**-decimals if decimals >= _FEWEST_DECIMALS else 0
    is_rounded = abs(q - wave_number) < max(last_digit / 2, _NEAR)
    is_cut_off = 0 < abs(wave_number) - abs(q) < last_digit
    return is_rounded or is_cut_off


def read_waves(q: ArrayLike | None, sites: int) -> NDArray[np.int64]:
    """Give the numbers m of the wave numbers q = 2 pi m / N, in the shape of q. None stands for all."""
    if q is None:
        return np.arange(sites)
    valid = f"a ring of {sites} sites has the wave numbers 2 pi m / {sites}, with whole m"
    given = np.asarray(q)
    if given.dtype.kind not in "iuf":
        raise TypeError(f"q = {q!r} is not valid: {valid}")
    step = 2 * math.pi / sites
    numbers = []
    for value in given.astype(float).ravel().tolist():
        if not math.isfinite(value) or math.ulp(value) > _NEAR:
            raise ValueError(f"q = {value!r} is not valid: {valid}")
        number = round(value / step)
        if not _is_short_for(value, number * step):
            raise ValueError(f"q = {value!r} is not valid: {valid}, and the nearest is {number * step:.6g}")
        numbers.append(number)
    return np.array(numbers, np.int64).reshape(given.shape)
