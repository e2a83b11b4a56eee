"""Axes, and what stands round them: ticks, legends and colour bars. No global setting of Matplotlib is changed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dnspin._base.errors import import_extra
from dnspin.plot._text import signed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.gridspec import GridSpecBase

T = TypeVar("T")

SIZE = (5.6, 3.9)  # inches
MOST_VECTOR_ITEMS = 3000  # more are put into a PDF or SVG file as pixels, so that it stays small

_POINTS_PER_INCH = 72
_MOST_INTEGER_TICKS = 13
_MOST_HALF_INTEGER_TICKS = 9  # their labels are wider
_MOST_STEPS_NAMED = 11  # on a colour bar


def read_instance(value: Any, name: str, kind: type[T], valid: str) -> T:
    """Refuse an argument of another type."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} of type {type(value).__name__} is not valid: give {valid}")
    return value


def axes_for(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """Check the argument `ax`, or make a figure of this size if it is None."""
    if ax is None:
        return import_extra("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    return read_instance(ax, "ax", import_extra("matplotlib.axes", "plot").Axes, "one Matplotlib Axes, or None")


def divide(ax: Axes, columns: int, heights: Sequence[float] = (1,)) -> GridSpecBase:
    """Divide the room of the axes into a grid, and move them to its first cell."""
    room = ax.get_subplotspec()
    if room is None:  # axes that were placed by hand
        box = ax.get_position()
        room = ax.figure.add_gridspec(left=box.x0, right=box.x1, bottom=box.y0, top=box.y1)[0]
    gaps: dict[str, Any] = {"hspace": 0} if ax.figure.get_constrained_layout() else {"hspace": 0.06, "wspace": 0.35}
    grid = room.subgridspec(len(heights), columns, height_ratios=heights, **gaps)
    ax.set_subplotspec(grid[0, 0])
    return grid


def points_per_unit(ax: Axes) -> float:
    """Measure a data unit of axes with an equal aspect, so that lettering can be fitted to it."""
    pixels = min(ax.bbox.width / np.ptp(ax.get_xlim()), ax.bbox.height / np.ptp(ax.get_ylim()))
    return pixels * _POINTS_PER_INCH / ax.figure.dpi


def spin_ticks(axis: Axis, values: NDArray[np.float64]) -> None:
    """Put ticks at integers or half-integers, as the values are."""
    ticks = np.arange(values.min(), values.max() + 0.5)
    are_halves = ticks[0] % 1 != 0
    step = math.ceil(len(ticks) / (_MOST_HALF_INTEGER_TICKS if are_halves else _MOST_INTEGER_TICKS))
    origin = np.abs(ticks).min()
    if are_halves and ticks[0] < 0 < ticks[-1]:
        if step % 2 == 0:  # half-integers lie evenly about 0 only at an odd step
            step += 1
        origin = step / 2
    ticks = ticks[(ticks - origin) % step == 0]
    axis.set_ticks(ticks, [signed(tick) for tick in ticks])


def in_legend(text: str) -> str:
    """Make the label of a line that a legend is to show. Matplotlib would hide one that starts with an underscore."""
    return f" {text}" if text.startswith("_") else text


def legend_within(ax: Axes) -> None:
    """List the lines that have a label, if there are any, where the legend hides least."""
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(frameon=False, loc="best").get_texts():
            if text.get_text().startswith(" _"):
                text.set_text(text.get_text()[1:])


def legend_beside(ax: Axes, handles: Sequence[Any]) -> None:
    """Put a legend outside the frame, where it hides no data."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    ax.legend(handles=handles, frameon=False, handlelength=1.4, handletextpad=0.5, labelspacing=0.3, **place)


def colour_bar(beside: Sequence[Axes], colours: Any, label: str, within: Axes | None = None) -> Any:
    """Add a colour bar that takes its room from some axes, or that fills the axes `within`."""
    taken_from = beside[0] if len(beside) == 1 else list(beside)
    return beside[0].figure.colorbar(colours, label=label, ax=taken_from, cax=within, pad=0.03, aspect=25)


def spin_colour_bar(ax: Axes, artist: Any, values: NDArray[np.float64], label: str, within: Axes | None = None) -> None:
    """Give the artist one colour for each of the values, which are half-integers, and add their colour bar."""
    step = 0.5 if np.ptp(values % 1) else 1
    steps = np.arange(values.min(), values.max() + step / 2, step)
    artist.set_cmap(artist.get_cmap().resampled(len(steps)))
    artist.set_clim(steps[0] - step / 2, steps[-1] + step / 2)
    bar = colour_bar([ax], artist, label, within)
    spin_ticks(bar.ax.yaxis, steps)
    if step < 1 and len(steps) <= _MOST_STEPS_NAMED:
        bar.set_ticks(steps, labels=[signed(value) for value in steps])
