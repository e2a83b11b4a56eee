"""Calculated curves against the temperature or the field."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dnspin._base.numbers import read_choice
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.result import Thermodynamics
from dnspin._observables.thermal.units import OBSERVABLES
from dnspin.plot._axes import axes_for, read_instance
from dnspin.plot._curves import HELD_FIXED, Style, name_axes, split, styles_for
from dnspin.plot._text import read_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_FOR_A_LINE = 10  # fewer points are marked, as the line between them says little
_LOGARITHMIC_FROM = 20  # the ratio of the ends of an axis


def swept_in(result: Thermodynamics) -> str:
    """Name the variable that takes more values: "T" or "B"."""
    return "B" if len(np.unique(result.B)) > len(np.unique(result.T)) else "T"


def _is_geometric(x: Floats) -> bool:
    is_wide = len(x) > 3 and x[-1] > _LOGARITHMIC_FROM * x[0] > 0
    return is_wide and bool(np.allclose(x[1:] / x[:-1], x[1] / x[0]))


def _draw_curve(ax: Axes, x: Floats, y: Floats, errors: Floats, style: Style) -> None:
    is_sparse = len(x) < _FEWEST_FOR_A_LINE
    marker = style.marker if is_sparse else ""
    ax.plot(x, y, color=style.colour, linestyle=style.dash, marker=marker, markersize=4, label=style.label)
    if not errors.any():
        return
    if is_sparse:
        ax.vlines(x, y - errors, y + errors, color=style.colour, linewidth=1)
    else:
        ax.fill_between(x, y - errors, y + errors, color=style.colour, alpha=0.25, linewidth=0)


def thermodynamics(
    result: Thermodynamics,
    quantity: str | None = None,
    against: str | None = None,
    *,
    label: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Draw a thermal average against the temperature or the field, in a band of +- its `errors`.

    Each value of the other variable gives a curve. Points in geometric progression get a logarithmic axis.

    Parameters
    ----------
    result : Thermodynamics
        From `dn.thermodynamics`.
    quantity : str, optional
        An attribute of the result, such as "heat_capacity". By default "chiT" against T, and "magnetization"
        against B.
    against : {"T", "B"}, optional
        By default the one that takes more values.
    label : str
        Names the result in the legend, where several share the axes.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> curves = dn.thermodynamics(dn.Ring(6, s=1, J=10, unit="K"), T=[[2], [5]], B=np.linspace(0, 30, 61))
    >>> [line.get_label() for line in dn.plot.thermodynamics(curves).lines]
    ['$T$ = 2 K', '$T$ = 5 K']
    """
    read_instance(result, "result", Thermodynamics, "the result of dn.thermodynamics")
    if against is None:
        against = swept_in(result)
    read_choice(against, "against", tuple(HELD_FIXED))
    if quantity is None:
        quantity = "chiT" if against == "T" else "magnetization"
    read_choice(quantity, "quantity", OBSERVABLES)
    x = np.ravel(getattr(result, against))
    y = np.ravel(getattr(result, quantity))
    errors = np.ravel(result.errors[quantity])
    curves = split(x, np.ravel(getattr(result, HELD_FIXED[against])), name=read_label(label))
    if not curves:
        raise ValueError(f"the result has no finite {against}: there is no point to draw")

    ax = axes_for(ax)
    for curve, style in zip(curves, styles_for([ax], curves, against, result.unit), strict=True):
        _draw_curve(ax, x[curve.points], y[curve.points], errors[curve.points], style)
    if _is_geometric(x[curves[0].points]):
        ax.set_xscale("log")
    name_axes(ax, against, quantity, result.unit)
    return ax
