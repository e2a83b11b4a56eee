"""Data with a fit and its residuals."""

from __future__ import annotations

import re
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from dnspin._base.numbers import read_choice
from dnspin._fits.result import Fit
from dnspin._fits.small_rings import notes_on
from dnspin.plot._axes import axes_for, divide, read_instance
from dnspin.plot._curves import HELD_FIXED, Curve, Style, name_axes, styles_for
from dnspin.plot._measurement import SWEPT, draw_points, measured_curves, quantities_in
from dnspin.plot._text import LABORATORY, literal, quantity_label, quantity_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 100  # of a fitted curve, besides the measured ones
_HEIGHTS = (3.2, 1)  # of the panels of the data and of the residuals
_LINE_WIDTH = 1.1
_NOTE_WIDTH = 66  # letters that fit above a panel
_SETTING = re.compile(r" \([-+.\de]+ [KT]\)$")  # ends the name of one curve of a file; the legend has it anyway


def quantities_of(result: Fit) -> tuple[str, ...]:
    """List the quantities that get a panel each."""
    return quantities_in(result.measurements)


def size_for(panels: int) -> tuple[float, float]:
    """Give the inches of a figure with this many panels side by side."""
    return 0.8 + 4.6 * panels, 4.6


def _curves_of(result: Fit, quantity: str) -> list[tuple[int, Curve]]:
    """List the measured curves of a quantity, each with the number of its data set. Several files are named."""
    sets = {number: data for number, data in enumerate(result.measurements) if data.quantity == quantity}
    files = {_SETTING.sub("", data.name) for data in sets.values()}
    found = []
    for number, data in sets.items():
        name = literal(data.name) if len(files) > 1 else ""
        found += [(number, curve) for curve in measured_curves(data, quantity, name)]
    return found


def _draw_curve(top: Axes, bottom: Axes, result: Fit, quantity: str, number: int, curve: Curve, style: Style) -> None:
    """Draw the points of a curve that count, their residuals, and the fit over all its range."""
    against = SWEPT[quantity]
    fixed = HELD_FIXED[against]
    data = result.measurements[number]
    x = getattr(data, against)
    used = curve.points[result.used[number][curve.points]]
    draw_points(top, x[used], data.molar_values()[used], style)
    draw_points(bottom, x[used], result.residuals[number][used], style)
    measured_at = x[curve.points]
    fine = np.union1d(measured_at, np.linspace(measured_at[0], measured_at[-1], _POINTS))
    drifting_setting = np.interp(fine, measured_at, getattr(data, fixed)[curve.points])
    conditions = {against: fine, fixed: drifting_setting}
    top.plot(fine, result.curve(quantity=quantity, **conditions), color=style.colour, linewidth=_LINE_WIDTH)


def _draw_left_out(top: Axes, result: Fit, quantity: str, curves: list[tuple[int, Curve]]) -> None:
    """Cross out the points of weight 0. They have no residuals drawn, which an outlier's would dwarf."""
    x: list[float] = []
    y: list[float] = []
    for number, curve in curves:
        data = result.measurements[number]
        left_out = curve.points[~result.used[number][curve.points]]
        x.extend(getattr(data, SWEPT[quantity])[left_out])
        y.extend(data.molar_values()[left_out])
    if x:
        top.plot(x, y, "x", color="0.55", markersize=4.5, markeredgewidth=0.9, label="left out")


def _name_residuals(bottom: Axes, quantity: str) -> None:
    bottom.axhline(0, color="0.5", linewidth=0.6, zorder=0)
    reach = 1.1 * max(map(abs, bottom.get_ylim()))
    bottom.set(xlabel=quantity_label(SWEPT[quantity], LABORATORY), ylim=(-reach, reach))
    bottom.set_ylabel(f"data − fit\n({quantity_unit(quantity, LABORATORY)})", fontsize="small")


def _draw_quantity(top: Axes, bottom: Axes, result: Fit, quantity: str) -> None:
    against = SWEPT[quantity]
    curves = _curves_of(result, quantity)
    counted = [(number, curve) for number, curve in curves if result.used[number][curve.points].any()]
    styles = styles_for([top, bottom], [curve for _, curve in counted], against, LABORATORY)
    for (number, curve), style in zip(counted, styles, strict=True):
        _draw_curve(top, bottom, result, quantity, number, curve, style)
    _draw_left_out(top, result, quantity, curves)
    if counted:
        top.plot([], [], color=styles[0].colour if len(styles) == 1 else "0.3", linewidth=_LINE_WIDTH, label="fit")
    name_axes(top, against, quantity, LABORATORY)
    top.set_xlabel("")
    top.tick_params(labelbottom=False)
    _name_residuals(bottom, quantity)
    top.figure.align_ylabels([top, bottom])


def fit(result: Fit, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the measured points with the fitted curves, and under them the residuals.

    Points that a weight of 0 left out are grey crosses. A title tells if the ring has a bond twice.

    Parameters
    ----------
    result : Fit
        From `dn.fit`.
    quantity : {"chiT", "magnetization"}, optional
        By default all that were fitted, side by side.
    ax : Axes, optional
        All panels share their room. By default those of a new figure.

    Returns
    -------
    Axes
        The first panel. The others follow it in `ax.figure.axes`.

    Examples
    --------
    >>> made_up = dn.Measurement(T=[20, 50, 100, 200, 300], chiT=[0.020, 0.289, 0.525, 0.648, 0.684])
    >>> ax = dn.plot.fit(dn.fit(dn.Ring(2, "1/2", J=(1, 0), unit="K"), made_up, vary="J"))
    >>> [panel.get_xlabel() for panel in ax.figure.axes]
    ['', '$T$ (K)']
    """
    quantities = quantities_of(read_instance(result, "result", Fit, "the result of dn.fit"))
    if quantity is not None:
        quantities = (read_choice(quantity, "quantity", quantities),)
    ax = axes_for(ax, size_for(len(quantities)))
    grid = divide(ax, len(quantities), _HEIGHTS)
    tops = [ax, *(ax.figure.add_subplot(grid[0, column]) for column in range(1, len(quantities)))]
    bottoms = [ax.figure.add_subplot(grid[1, column], sharex=top) for column, top in enumerate(tops)]
    for top, bottom, shown in zip(tops, bottoms, quantities, strict=True):
        _draw_quantity(top, bottom, result, shown)
    notes = [textwrap.fill(note, _NOTE_WIDTH) for note in notes_on(result.model)]
    if notes:
        ax.set_title("\n".join(notes), fontsize="small")
    return ax
