"""What all curves against the temperature or the field share: how points form curves, and how these are told apart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._observables.thermal.curves import Floats
from dnspin.plot._axes import colour_bar, in_legend, legend_within
from dnspin.plot._style import COLOURS, DASHES, MARKERS, nth, ramp
from dnspin.plot._text import quantity_label, setting_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HELD_FIXED = {"T": "B", "B": "T"}  # in a curve against T or B


class Curve(NamedTuple):
    points: NDArray[np.intp]  # by ascending abscissa
    setting: float  # the field of a curve against T, and the other way round
    name: str = ""  # ready for Matplotlib


class Style(NamedTuple):
    colour: Any
    marker: str
    dash: Any
    label: str | None  # None keeps a curve out of the legend


def split(x: Floats, settings: Floats, drift: float = 0, name: str = "") -> list[Curve]:
    """Make a curve of each setting, without the points at an infinite x. A setting may drift by a share."""
    order = np.argsort(settings, kind="stable")
    order = order[np.isfinite(x[order])]
    lower = settings[order][:-1]
    higher = settings[order][1:]
    jumps = 1 + np.flatnonzero(higher > lower * (1 + drift * np.sign(lower)))
    curves = []
    for points in np.split(order, jumps):
        if len(points):
            ascending = points[np.argsort(x[points], kind="stable")]
            curves.append(Curve(ascending, float(np.median(settings[points])), name))
    return curves


def _styles_by_colour_bar(panels: Sequence[Axes], settings: Floats, label: str) -> list[Style]:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    scale = ScalarMappable(Normalize(settings.min(), settings.max()), ramp())
    colour_bar(panels, scale, label)
    return [Style(colour, MARKERS[0], DASHES[0], None) for colour in scale.to_rgba(settings)]


def styles_for(panels: Sequence[Axes], curves: Sequence[Curve], against: str, unit: str | None) -> list[Style]:
    """Choose a style for each curve, after those that the first panel holds. Many curves get a colour bar."""
    fixed = HELD_FIXED[against]
    settings = np.array([curve.setting for curve in curves])
    have_one_name = len({curve.name for curve in curves}) == 1
    if len(curves) > len(COLOURS) and have_one_name and np.isfinite(settings).all():
        return _styles_by_colour_bar(panels, settings, quantity_label(fixed, unit))
    drawn_before = sum(not str(line.get_label()).startswith("_") for line in panels[0].lines)
    styles = []
    for number, curve in enumerate(curves, drawn_before):
        label = setting_label(fixed, curve.setting, unit)
        if curve.name:
            label = curve.name if settings.min() == settings.max() else f"{curve.name}, {label}"
        styles.append(Style(nth(COLOURS, number), nth(MARKERS, number), nth(DASHES, number), in_legend(label)))
    return styles


def name_axes(ax: Axes, against: str, quantity: str, unit: str | None) -> None:
    """Label both axes, and list the curves in a legend."""
    ax.set(xlabel=quantity_label(against, unit), ylabel=quantity_label(quantity, unit))
    legend_within(ax)
