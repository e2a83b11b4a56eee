"""Pictures of the tables of a classification, for the command line."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from dnspin._sectors.partitions import Partition
from dnspin.plot._axes import MOST_VECTOR_ITEMS, colour_bar, spin_ticks
from dnspin.plot._block import name_partitions
from dnspin.plot._style import BLUE, ramp
from dnspin.plot._text import symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 24  # along an axis
_MOST_IRREPS_NAMED = 12
_MOST_DIGITS = 56  # in a row of cells, with their gaps


def _logarithms(counts: Sequence[int]) -> list[float]:
    """Take the logarithms that the axes hold, as a count may be too large for a float."""
    return [math.log10(count) if count else math.nan for count in counts]


def _thinned(names: Sequence[str], most: int = _MOST_NAMES) -> tuple[range, Sequence[str]]:
    """Choose evenly as many names as have room, and give their places with them."""
    step = math.ceil(len(names) / most)
    return range(0, len(names), step), names[::step]


def block_sizes(ax: Axes, rows: Mapping[Fraction, Mapping[str, int]], by: str) -> None:
    """Draw a cell for each block of `Classification.multiplicities(by)`."""
    values = list(rows)
    sizes = {irrep: [row[irrep] for row in rows.values()] for irrep in rows[values[0]] if irrep != "all"}
    shades = np.transpose([_logarithms(column) for column in sizes.values()])
    extent = (-0.5, len(sizes) - 0.5, float(values[-1]) - 0.5, float(values[0]) + 0.5)
    top = max(1, np.nanmax(shades))
    image = ax.imshow(shades, ramp(), vmin=0, vmax=top, extent=extent, aspect="auto", interpolation="nearest")
    colour_bar([ax], image, r"$\log_{10}$ of the size of the block")
    if len(values) <= _MOST_NAMES and len(sizes) * (top + 2) <= _MOST_DIGITS:
        for x, column in enumerate(sizes.values()):
            for value, size, shade in zip(values, column, shades[:, x], strict=True):
                colour = "white" if shade < 0.6 * top else "black"
                ax.text(x, float(value), str(size), ha="center", va="center", color=colour, fontsize="small")
    ax.set_xticks(*_thinned([symbol(name) for name in sizes], _MOST_IRREPS_NAMED))
    spin_ticks(ax.yaxis, np.array(values, float))
    ax.set(xlabel="irrep", ylabel=f"${by}$")


def counts(ax: Axes, found: Mapping[str, int], of: str, counted: str) -> None:
    """Draw a dot for each name, on a logarithmic scale."""
    from matplotlib.ticker import MaxNLocator

    names = list(found)
    numbers = list(found.values())
    heights = _logarithms(numbers)
    few = len(names) <= _MOST_NAMES
    ax.plot(heights, "o", color=BLUE, markersize=5 if few else 2, rasterized=len(names) > MOST_VECTOR_ITEMS)
    if few:
        ax.vlines(range(len(names)), 0, heights, color=BLUE, linewidth=0.8)
    if len(names) * (max(heights) + 2) <= _MOST_DIGITS:
        for x, number in enumerate(numbers):
            ax.annotate(str(number), (x, heights[x]), (0, 5), textcoords="offset points", ha="center", size="small")
    ax.set_xticks(*_thinned(names), rotation=90 if of == "partition" else 0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter("$10^{{{x:.0f}}}$")
    top = max(1, *heights)
    ax.set(xlabel=of, ylabel=counted, xlim=(-0.6, len(names) - 0.4), ylim=(-0.04 * top, 1.1 * top))


def partition_graph(ax: Axes, graph: Mapping[Partition, Sequence[Partition]]) -> None:
    """Draw the adjacency matrix: where a bilinear Hamiltonian can have elements."""
    size = len(graph)
    place = {partition: number for number, partition in enumerate(graph)}
    edges = []
    for partition, joined in graph.items():
        edges += [(place[other], place[partition]) for other in joined]
    pairs = np.reshape(edges, (-1, 2))
    side = float(np.clip(190 / size, 0.5, 30))
    look: dict[str, Any] = {"markersize": side, "markeredgewidth": 0, "rasterized": len(pairs) > MOST_VECTOR_ITEMS}
    ax.plot(*(pairs.T + 0.5), "s", color=BLUE, **look)
    name_partitions(ax, range(size + 1), list(graph))
    ax.set(xlim=(0, size), ylim=(size, 0), aspect="equal")
    ax.set_title("partitions that bilinear terms join", fontsize="medium")
