"""Results as the plain values that JSON has."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from dnspin._base.text import readable


def plain(value: Any) -> Any:
    """Turn arrays, tuples and fractions into lists and floats. JSON has no NaN and no infinity, so they become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, str):
        return readable(value)
    if isinstance(value, Fraction):
        return float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
