"""Measured points."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from dnspin._fits.measurement import Measurement
from dnspin._fits.measurement.result import has_molar_values
from dnspin._observables.thermal.curves import Floats
from dnspin.plot._axes import SIZE, axes_for, divide, read_instance
from dnspin.plot._curves import HELD_FIXED, Curve, Style, name_axes, split, styles_for
from dnspin.plot._text import LABORATORY, read_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SWEPT = {"chiT": "T", "magnetization": "B"}

_DRIFT = 0.03  # of a magnetometer's setting during a sweep
_CROWDED = 100  # points of a curve, from which its markers are smaller


def quantities_in(sets: Iterable[Measurement]) -> tuple[str, ...]:
    """List what was measured, in the order of the data."""
    return tuple(dict.fromkeys(curve.quantity for data in sets for curve in data.curves))


def measured_curves(data: Measurement, quantity: str, name: str = "") -> list[Curve]:
    """Sort the points of one quantity into a curve for each field or temperature."""
    against = SWEPT[quantity]
    is_chosen = [np.full(len(curve), curve.quantity == quantity) for curve in data.curves]
    chosen = np.flatnonzero(np.concatenate(is_chosen))
    curves = split(getattr(data, against)[chosen], getattr(data, HELD_FIXED[against])[chosen], _DRIFT)
    return [Curve(chosen[curve.points], float(f"{curve.setting:.3g}"), name) for curve in curves]


def draw_points(ax: Axes, x: Floats, y: Floats, style: Style) -> None:
    size = 4.5 if len(x) < _CROWDED else 3
    ax.plot(x, y, style.marker, color=style.colour, label=style.label, markersize=size, mfc="none", mew=0.8)


def _draw_quantity(ax: Axes, data: Measurement, quantity: str, name: str) -> None:
    against = SWEPT[quantity]
    shown = quantity if has_molar_values(data) else "moment"
    values = data.molar_values() if has_molar_values(data) else data.moment
    assert values is not None
    curves = measured_curves(data, quantity, name)
    for curve, style in zip(curves, styles_for([ax], curves, against, LABORATORY), strict=True):
        draw_points(ax, getattr(data, against)[curve.points], values[curve.points], style)
    name_axes(ax, against, shown, LABORATORY)


def measurement(data: Measurement, *, label: str = "", ax: Axes | None = None) -> Axes:
    """Draw measured chi*T against T, or M against B, with a curve for each field or temperature.

    Raw moments are drawn if a mass is missing. Data of both kinds stand side by side, in the room of `ax`.

    Parameters
    ----------
    data : Measurement
        From `dn.read_measurement`, or made of arrays.
    label : str
        Names the data in the legend, where several share the axes.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes
        The first panel. A second one follows it in `ax.figure.axes`.

    Examples
    --------
    >>> made_up = dn.Measurement(T=[2, 10, 300], B=0.1, chiT=[0.1, 0.5, 0.75])
    >>> dn.plot.measurement(made_up).lines[0].get_label()
    '$B$ = 0.1 T'
    """
    read_instance(data, "data", Measurement, "the result of dn.read_measurement, or a dn.Measurement")
    name = read_label(label)
    quantities = quantities_in([data])
    ax = axes_for(ax, (SIZE[0] * len(quantities), SIZE[1]))
    panels = [ax]
    if len(quantities) > 1:
        grid = divide(ax, len(quantities))
        panels += [ax.figure.add_subplot(grid[0, column]) for column in range(1, len(quantities))]
    for panel, quantity in zip(panels, quantities, strict=True):
        _draw_quantity(panel, data, quantity, name)
    return ax
