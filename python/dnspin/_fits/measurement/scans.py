"""Telling a run of points apart into temperature scans and isotherms."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Array

# An instrument holds a setting to better than this share of its value.
_DRIFT = 0.03
_MOST_TEMPERATURE_DRIFT = 1.0  # K; at room temperature the share alone would span several steps of a scan
# Below 1 Oe, here in tesla, the field is that left in the magnet, and M/B means nothing.
ZERO_FIELD = 1e-4
# After a large field up to 30 Oe may be left, so a stray point in such a field was meant to be at zero.
_REMANENCE = 3e-3


class Scan(NamedTuple):
    """The points from `start` to before `stop`, and the quantity that shows them best."""

    start: int
    stop: int
    quantity: str | None  # "chiT", "magnetization", or None if neither T nor B is held


def natural_quantity(T: Array, B: Array) -> str:
    """Say whether moments are best seen as chi*T against T or as M against B: whichever takes more settings."""
    has_field = np.abs(B).min() >= ZERO_FIELD
    return "chiT" if has_field and count_settings(T) > count_settings(B) else "magnetization"


def count_settings(values: Array) -> int:
    """Count the distinct values, where those within the drift of an instrument are one."""
    count = 0
    reach = -1.0
    for value in np.unique(np.abs(values)):
        if value > reach:
            count += 1
            reach = (1 + _DRIFT) * value
    return count


def temperature_drift(T: float) -> float:
    """Return how far the temperature may stray from a setting, in K."""
    return min(_DRIFT * T, _MOST_TEMPERATURE_DRIFT)


def field_drift(B: float) -> float:
    """Return how far the field may stray from a setting, in tesla."""
    return _DRIFT * abs(B) + ZERO_FIELD


def find_scans(T: Array, B: Array) -> list[Scan]:
    """Cut points, in the order of their measurement, into scans at one field and scans at one temperature."""
    temperatures = T.tolist()
    fields = B.tolist()
    scans: list[Scan] = []
    start = 0
    while start < len(T):
        field_ends = _end_of_setting(fields, start, field_drift(fields[start]))
        temperature_ends = _end_of_setting(temperatures, start, temperature_drift(temperatures[start]))
        stop = max(field_ends, temperature_ends)
        if field_ends > temperature_ends:
            scans.append(Scan(start, stop, "chiT"))
        elif temperature_ends > field_ends:
            scans.append(Scan(start, stop, "magnetization"))
        elif scans and scans[-1].quantity is None:
            scans[-1] = scans[-1]._replace(stop=stop)
        else:
            scans.append(Scan(start, stop, None))
        start = stop
    for index, (scan, following) in enumerate(pairwise(list(scans))):
        if {scan.quantity, following.quantity} == {"chiT", "magnetization"}:
            boundary = _boundary(scans[index], fields if scan.quantity == "magnetization" else temperatures)
            scans[index] = scans[index]._replace(stop=boundary)
            scans[index + 1] = following._replace(start=boundary)
    return _with_quantities(scans, T, B)


def _end_of_setting(values: list[float], start: int, drift: float) -> int:
    stop = start + 1
    while stop < len(values) and abs(values[stop] - values[start]) <= drift:
        stop += 1
    return stop


def _boundary(scan: Scan, swept: list[float]) -> int:
    """Find where the next scan begins. If this one ends in a jump back to the next one's setting, it is there."""
    setting = swept[scan.stop]
    drift = field_drift(setting) if scan.quantity == "magnetization" else temperature_drift(setting)
    first = scan.stop
    while first > scan.start and abs(swept[first - 1] - setting) <= drift:
        first -= 1
    if first - scan.start < 2:
        return scan.stop
    last_step = swept[first - 1] - swept[first - 2]
    jump = swept[first] - swept[first - 1]
    return first if jump * last_step < 0 else scan.stop


def _with_quantities(scans: list[Scan], T: Array, B: Array) -> list[Scan]:
    """Give stray points the quantity of the scan before them. A point with no field has no chi*T."""
    usual = next((scan.quantity for scan in scans if scan.quantity), natural_quantity(T, B))
    stray_zero = max(ZERO_FIELD, min(_REMANENCE, _DRIFT * np.abs(B).max()))
    settled = []
    for scan in scans:
        usual = scan.quantity or usual
        least_field = ZERO_FIELD if scan.quantity else stray_zero
        has_field = np.abs(B[scan.start : scan.stop]).min() >= least_field
        settled.append(scan._replace(quantity=usual if has_field else "magnetization"))
    return settled
