"""Curves against the temperature or the field, calculated or measured."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._base.numbers import read_choice
from dnspin._fits.measurement import Measurement
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.result import Thermodynamics
from dnspin._observables.thermal.units import OBSERVABLES
from dnspin.plot._axes import axes_for, colour_bar, read_instance
from dnspin.plot._style import COLOURS, DASHES, MARKERS, quantity_label, ramp, setting_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OTHER = {"T": "B", "B": "T"}
SWEPT = {"chiT": "T", "magnetization": "B"}
LABORATORY = "K"  # any unit: with one, T, B and the magnetic quantities are in the laboratory's

_DRIFT = 0.03  # of a magnetometer's setting during a sweep
_FEWEST_FOR_A_LINE = 10  # fewer points are marked, as the line between them says little


class Curve(NamedTuple):
    points: NDArray[np.intp]  # by ascending abscissa
    setting: float  # the field of a curve against T, and the other way round
    name: str = ""


def split(x: Floats, settings: Floats, drift: float = 0, name: str = "") -> list[Curve]:
    """A curve for each setting, without the points at an infinite x."""
    order = np.argsort(settings, kind="stable")
    order = order[np.isfinite(x[order])]
    low, high = settings[order][:-1], settings[order][1:]
    groups = np.split(order, 1 + np.flatnonzero(high > low * (1 + drift * np.sign(low))))
    return [Curve(g[np.argsort(x[g], kind="stable")], float(np.median(settings[g])), name) for g in groups if len(g)]


def measured_curves(data: Measurement, name: str = "") -> list[Curve]:
    swept = SWEPT[data.quantity]
    curves = split(getattr(data, swept), getattr(data, OTHER[swept]), _DRIFT, name)
    return [curve._replace(setting=float(f"{curve.setting:.3g}")) for curve in curves]


def looks(
    ax: Axes, curves: list[Curve], setting: str, unit: str | None, beside: list[Axes] | None = None
) -> Iterator[tuple[int, dict[str, Any]]]:
    """A number for the marker or dash of each curve, and its colour and label. Many curves get a colour bar."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    values = np.array([curve.setting for curve in curves])
    if len(curves) > len(COLOURS) and np.isfinite(values).all() and len({curve.name for curve in curves}) == 1:
        scale = ScalarMappable(Normalize(values.min(), values.max()), ramp())
        colour_bar(ax, scale, quantity_label(setting, unit), ax=beside or ax)
        yield from ((0, {"color": colour}) for colour in scale.to_rgba(values))
        return
    drawn = sum(not str(line.get_label()).startswith("_") for line in ax.lines)
    for number, curve in enumerate(curves, drawn):
        implied = curve.name and values.min() == values.max()
        label = ", ".join(filter(None, [curve.name, "" if implied else setting_label(setting, curve.setting, unit)]))
        yield number, {"color": COLOURS[number % len(COLOURS)], "label": label}


def draw_points(ax: Axes, x: Floats, y: Floats, number: int, look: dict[str, Any]) -> None:
    size = 4.5 if len(x) < 100 else 3
    ax.plot(x, y, MARKERS[number % len(MARKERS)], markersize=size, markerfacecolor="none", markeredgewidth=0.8, **look)


def finish(ax: Axes, against: str, quantity: str, unit: str | None) -> None:
    ax.set(xlabel=quantity_label(against, unit), ylabel=quantity_label(quantity, unit))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, loc="best")


def swept_in(result: Thermodynamics) -> str:
    return "B" if len(np.unique(result.B)) > len(np.unique(result.T)) else "T"


def _is_geometric(x: Floats) -> bool:
    return len(x) > 3 and x[-1] > 20 * x[0] > 0 and bool(np.allclose(x[1:] / x[:-1], x[1] / x[0]))


def thermodynamics(
    result: Thermodynamics,
    quantity: str | None = None,
    against: str | None = None,
    *,
    label: str = "",
    ax: Axes | None = None,
) -> Axes:
    """One attribute of the result, such as "heat_capacity", against "T" or "B", in a band of +- its `errors`.

    By default it is "chiT" against T, or "magnetization" against B if the result has more fields than temperatures.
    Each value of the other variable gives a curve. Points in geometric progression get a logarithmic axis.
    `label` names the result in the legend, where several share the axes.

    >>> curves = dn.thermodynamics(dn.Ring(6, s=1, J=10, unit="K"), T=[[2], [5]], B=np.linspace(0, 30, 61))
    >>> [line.get_label() for line in dn.plot.thermodynamics(curves).lines]
    ['$T$ = 2 K', '$T$ = 5 K']
    """
    read_instance(result, "result", Thermodynamics, "the result of dn.thermodynamics")
    if against is None:
        against = swept_in(result)
    read_choice(against, "against", tuple(OTHER))
    if quantity is None:
        quantity = "chiT" if against == "T" else "magnetization"
    read_choice(quantity, "quantity", OBSERVABLES)
    x, settings, y = (np.ravel(getattr(result, name)) for name in (against, OTHER[against], quantity))
    errors, curves = np.ravel(result.errors[quantity]), split(x, settings, name=label)
    if not curves:
        raise ValueError(f"the result has no finite {against}: there is no point to draw")
    ax = axes_for(ax)
    for (points, *_), (number, look) in zip(curves, looks(ax, curves, OTHER[against], result.unit), strict=True):
        few, error = len(points) < _FEWEST_FOR_A_LINE, errors[points]
        marker = MARKERS[number % len(MARKERS)] if few else ""
        ax.plot(x[points], y[points], linestyle=DASHES[number % len(DASHES)], marker=marker, markersize=4, **look)
        if error.any():
            bounds = x[points], y[points] - error, y[points] + error
            if few:
                ax.vlines(*bounds, color=look["color"], linewidth=1)
            else:
                ax.fill_between(*bounds, color=look["color"], alpha=0.25, linewidth=0)
    if _is_geometric(x[curves[0].points]):
        ax.set_xscale("log")
    finish(ax, against, quantity, result.unit)
    return ax


def measurement(data: Measurement, *, label: str = "", ax: Axes | None = None) -> Axes:
    """The points of chi*T against T or of M against B, by field or temperature; raw moments if a mass is missing.

    >>> made_up = dn.Measurement(T=[2, 10, 300], B=0.1, chiT=[0.1, 0.5, 0.75])
    >>> dn.plot.measurement(made_up).lines[0].get_label()
    '$B$ = 0.1 T'
    """
    read_instance(data, "data", Measurement, "the result of dn.read_measurement, or a dn.Measurement")
    against, curves = SWEPT[data.quantity], measured_curves(data, label)
    quantity = "moment" if data._missing else data.quantity
    ax = axes_for(ax)
    for (points, *_), style in zip(curves, looks(ax, curves, OTHER[against], LABORATORY), strict=True):
        draw_points(ax, getattr(data, against)[points], getattr(data, quantity)[points], *style)
    finish(ax, against, quantity, LABORATORY)
    return ax
