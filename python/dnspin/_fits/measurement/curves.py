"""Putting the readings of a file together: as curves of chi*T and isotherms, each with a name."""

import numpy as np

from .readings import Readings
from .result import Measurement, joined
from .scans import Scan, count_settings, find_scans, natural_quantity
from .units import Quantity

# More scans than this are no curves that someone meant, but a grid or a path through T and B.
_MOST_SCANS = 500


def assemble(parts: list[tuple[Readings, Measurement]], name: str) -> Measurement:
    """Join the parts of a file, each as it was read and as molar data."""
    scans = [_scans_of(readings) for readings, _ in parts]
    if all(readings.quantity == "M" and readings.swept != "B" for readings, _ in parts):
        scans = _as_most_settings_suggest(scans, [readings for readings, _ in parts])
    curves = []
    for (readings, data), own_scans in zip(parts, scans, strict=True):
        for scan in own_scans:
            curve = data[scan.start : scan.stop]
            curve.quantity = scan.quantity or data.quantity
            details = ", ".join(filter(None, (readings.label, _held_condition(curve))))
            curve.name = f"{name} ({details})" if details else name
            curves.append(curve)
    return joined(curves, name)


def _scans_of(readings: Readings) -> list[Scan]:
    count = len(readings.T)
    if readings.swept:
        scans = [Scan(0, count, _quantity_against(readings.swept, readings))]
    else:
        scans = find_scans(readings.T, readings.B)
    if len(scans) > _MOST_SCANS:
        scans = [Scan(0, count, natural_quantity(readings.T, readings.B))]
    # A table of chi is chi*T throughout, unless it has isotherms beside its scans: these may begin at no field.
    has_both_kinds = len({scan.quantity for scan in scans}) > 1 and readings.B.all()
    if readings.quantity != "M" and not has_both_kinds:
        return [scan._replace(quantity="chiT") for scan in scans]
    return scans


def _quantity_against(swept: Quantity, readings: Readings) -> str:
    return "chiT" if swept == "T" and readings.B.all() else "magnetization"


def _as_most_settings_suggest(scans: list[list[Scan]], parts: list[Readings]) -> list[list[Scan]]:
    """Let a grid of moments, which could be cut either way, run along the axis that has more settings.

    So two fields at each of fifty temperatures are chi*T, although they were measured as fifty short isotherms.
    """
    kinds = {scan.quantity for own in scans for scan in own}
    T = np.concatenate([readings.T for readings in parts])
    B = np.concatenate([readings.B for readings in parts])
    natural = natural_quantity(T, B)
    is_grid = len(kinds) == 1 and sum(map(len, scans)) > 1 and count_settings(B) > 1
    if not is_grid or natural in kinds:
        return scans
    return [[Scan(0, len(readings.T), natural)] for readings in parts]


def _held_condition(curve: Measurement) -> str:
    """Write the field of a scan in T, or the temperature of an isotherm."""
    if count_settings(curve.B) == 1:
        return f"{np.median(curve.B):.3g} T" if curve.B.any() else ""
    return f"{np.median(curve.T):.3g} K" if count_settings(curve.T) == 1 else ""
