"""Data with a fit and its residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dnspin._base.numbers import read_choice
from dnspin._fits.result import Fit
from dnspin.plot._axes import axes_for, read_instance
from dnspin.plot._curves import LABORATORY, OTHER, SWEPT, draw_points, finish, looks, measured_curves
from dnspin.plot._style import quantity_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 100  # of a fitted curve, besides the measured ones


def quantities_of(result: Fit) -> tuple[str, ...]:
    return tuple(dict.fromkeys(data.quantity for data in result.measurements))


def size_for(panels: int) -> tuple[float, float]:
    return 0.8 + 4.6 * panels, 4.6


def _divided(ax: Axes, columns: int) -> list[tuple[Axes, Axes]]:
    """The room of the axes as columns of a tall and a low panel. The first is `ax` itself."""
    whole, box = ax.get_subplotspec(), ax.get_position()
    if whole is None:  # axes that were placed by hand
        whole = ax.figure.add_gridspec(left=box.x0, right=box.x1, bottom=box.y0, top=box.y1)[0]
    gap = None if ax.figure.get_constrained_layout() else 0.35
    grid = whole.subgridspec(2, columns, height_ratios=(3.2, 1), hspace=0.06 if gap else 0, wspace=gap)
    ax.set_subplotspec(grid[0, 0])
    tall = [ax, *(ax.figure.add_subplot(grid[0, column]) for column in range(1, columns))]
    return [(top, ax.figure.add_subplot(grid[1, column], sharex=top)) for column, top in enumerate(tall)]


def _draw(top: Axes, bottom: Axes, result: Fit, quantity: str) -> None:
    against = SWEPT[quantity]
    sets = [pair for pair in zip(result.measurements, result.residuals, strict=True) if pair[0].quantity == quantity]
    found = [(*pair, curve) for pair in sets for curve in measured_curves(pair[0], pair[0].name * (len(sets) > 1))]
    styles = looks(top, [curve for *_, curve in found], OTHER[against], LABORATORY, beside=[top, bottom])
    for (data, residuals, (points, *_)), (number, look) in zip(found, styles, strict=True):
        x, settings = getattr(data, against)[points], getattr(data, OTHER[against])[points]
        draw_points(top, x, data.molar_values()[points], number, look)
        draw_points(bottom, x, residuals[points], number, look)
        fine = np.union1d(x, np.linspace(x[0], x[-1], _POINTS))
        conditions = {against: fine, OTHER[against]: np.interp(fine, x, settings)}  # with the drift of the setting
        top.plot(fine, result.curve(quantity=quantity, **conditions), color=look["color"], linewidth=1.1)
    top.plot([], [], color=look["color"] if len(found) == 1 else "0.3", linewidth=1.1, label="fit")
    finish(top, against, quantity, LABORATORY)
    top.set_xlabel("")
    top.tick_params(labelbottom=False)
    bottom.axhline(0, color="0.5", linewidth=0.6, zorder=0)
    reach = max(map(abs, bottom.get_ylim())) * 1.1
    unit = quantity_label(quantity, LABORATORY).partition(" (")[2]
    bottom.set(xlabel=quantity_label(against, LABORATORY), ylim=(-reach, reach))
    bottom.set_ylabel(f"data − fit\n({unit}", fontsize="small")
    top.figure.align_ylabels([top, bottom])


def fit(result: Fit, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The measured points with the fitted curves, and under them the residuals.

    Data of "chiT" and of "magnetization" stand side by side, unless `quantity` chooses one. All panels share the
    room of `ax`, which becomes the first and is returned; the others follow it in `ax.figure.axes`.

    >>> made_up = dn.Measurement(T=[20, 50, 100, 200, 300], chiT=[0.020, 0.289, 0.525, 0.648, 0.684])
    >>> ax = dn.plot.fit(dn.fit(dn.Ring(2, "1/2", J=(1, 0), unit="K"), made_up, vary="J"))
    >>> [panel.get_xlabel() for panel in ax.figure.axes]
    ['', '$T$ (K)']
    """
    quantities = quantities_of(read_instance(result, "result", Fit, "the result of dn.fit"))
    if quantity is not None:
        quantities = (read_choice(quantity, "quantity", quantities),)
    ax = axes_for(ax, size_for(len(quantities)))
    for panels, each in zip(_divided(ax, len(quantities)), quantities, strict=True):
        _draw(*panels, result, each)
    return ax
