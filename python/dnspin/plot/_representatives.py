"""Configurations drawn on the ring."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from dnspin._base import limits
from dnspin._base.numbers import read_integer
from dnspin._engines.block import Block
from dnspin._observables.thermal.curves import Floats
from dnspin.plot._axes import axes_for, points_per_unit, read_instance, spin_colour_bar
from dnspin.plot._block import block_title, read_block
from dnspin.plot._text import symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BY_DEFAULT = 24
_USUAL_COLUMNS = 6

# Lengths, in radii of a ring.
_CELL_WIDTH = 3.3
_CELL_HEIGHT = 4.15  # with the caption
_MIRROR_REACH = 1.45
_CAPTION_DISTANCE = 1.55
_LARGEST_DISC = 0.36

# Points.
_SMALLEST_LETTERS = 4.5
_LARGEST_LETTERS = 9


def _first_orbits(block: Block) -> tuple[list[int], str]:
    """Choose one basis vector of each of the first orbits, and say for the title how many there are."""
    ordered = block.representatives[block.ordering]
    starts_orbit = np.append(True, np.any(ordered[1:] != ordered[:-1], axis=1))
    rows = block.ordering[starts_orbit]
    count = "1 orbit" if len(rows) == 1 else f"{len(rows)} orbits"
    if len(rows) > _MOST_BY_DEFAULT:
        count = f"the first {_MOST_BY_DEFAULT} of {count}"
    return rows[:_MOST_BY_DEFAULT].tolist(), count


def _read_rows(block: Block, rows: Iterable[int]) -> list[int]:
    given: Any = read_instance(rows, "rows", Iterable, "a list of indices of basis vectors")  # type: ignore[type-abstract]
    chosen = []
    for row in given:
        chosen.append(read_integer(row, "an item of rows", 0))
        limits.DRAWN_RINGS.require(len(chosen), "rows with so many items")
    if not chosen or max(chosen) >= block.dim:
        raise ValueError(f"rows = {rows!r} is not valid: give one or more indices from 0 to {block.dim - 1}")
    return chosen


def _on_circle(sites: Floats, N: int) -> Floats:
    """Place sites on the unit circle: 0 at the top, and the others clockwise."""
    angles = 2 * math.pi * sites / N
    return np.stack([np.sin(angles), np.cos(angles)], axis=-1)


def _mirror_axes(block: Block, m: Floats) -> list[Floats]:
    """Give the ends of the axes of the model's reflections x -> c - x that keep a configuration."""
    group = block.model.group
    N = block.model.N
    axes = []
    for element in range(group.n, group.order):
        images = np.array(group.permutation(element))
        c = images[0]
        if np.array_equal(images, (c - np.arange(N)) % N) and np.array_equal(m[images], m):
            axes.append(_MIRROR_REACH * _on_circle(np.array([c, c + N]) / 2, N))
    return axes


def _draw_rings(ax: Axes, block: Block, centres: Floats, configurations: Floats) -> None:
    from matplotlib.collections import LineCollection, PatchCollection
    from matplotlib.patches import Circle

    mirrors = []
    for centre, m in zip(centres, configurations, strict=True):
        mirrors += [centre + ends for ends in _mirror_axes(block, m)]
    ax.add_collection(LineCollection(mirrors, colors="0.55", linewidths=0.6, linestyles="--", zorder=0))
    rings = [Circle((x, y), 1) for x, y in centres]
    ax.add_collection(PatchCollection(rings, facecolors="none", edgecolors="0.3", linewidths=0.7))


def _in_disc(m: float) -> str:
    size = rf"$\frac{{{abs(2 * m):.0f}}}{{2}}$" if m % 1 else f"{abs(m):.0f}"
    return f"−{size}" if m < 0 else size


def _draw_sites(ax: Axes, block: Block, centres: Floats, configurations: Floats, bar: Axes) -> None:
    """Draw a disc for each site, with its m as a colour, and as a number if there is room."""
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Circle

    N = block.model.N
    sites = (centres[:, None] + _on_circle(np.arange(N, dtype=float), N)).reshape(-1, 2)
    radius = min(_LARGEST_DISC, 0.9 * math.sin(math.pi / max(N, 2)))
    discs = PatchCollection([Circle((x, y), radius) for x, y in sites], edgecolors="0.2", linewidths=0.5)
    ax.add_collection(discs)
    discs.set(array=configurations.ravel(), cmap="coolwarm")
    possible = np.concatenate([np.arange(-float(s), float(s) + 0.5) for s in set(block.model.spins)])
    spin_colour_bar(ax, discs, possible, "$m$", bar)
    highest = possible.max()
    letters = min(_LARGEST_LETTERS, points_per_unit(ax) * radius * (1.2 if highest < 5 else 0.9))
    if letters >= _SMALLEST_LETTERS:
        for (x, y), m in zip(sites, configurations.ravel(), strict=True):
            colour = "white" if abs(m) > 0.7 * highest else "black"
            ax.text(x, y, _in_disc(m), ha="center", va="center", fontsize=letters, color=colour)


def _draw_captions(ax: Axes, block: Block, centres: Floats, rows: list[int]) -> None:
    longest = len(str(block.states[rows[0]].partition))
    letters = min(_LARGEST_LETTERS, points_per_unit(ax) * min(0.36, 5 / longest))
    for row, (x, y) in zip(rows, centres, strict=True):
        state = block.states[row]
        caption = f"{row}: {symbol(state.stabilizer)}\n{state.partition}"
        ax.text(x, y - _CAPTION_DISTANCE, caption, ha="center", va="top", fontsize=letters, linespacing=1.35)


def representatives(block: Block, rows: Iterable[int] | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw orbit representatives as rings of m values, each with its mirror axes, index, stabilizer and partition.

    Site 0 is at the top, and the others follow clockwise.

    Parameters
    ----------
    block : Block
        Not empty.
    rows : list of int, optional
        Basis vectors, by their index. By default each orbit is drawn once, in the order `block.ordering`, up to 24
        of them.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> dn.plot.representatives(dn.Block(dn.Ring(6, s=1), M=0, irrep="A1")).get_title()
    '$M$ = 0, $A_{1}$: 18 orbits'
    """
    title = block_title(read_block(block))
    if rows is None:
        chosen, count = _first_orbits(block)
        title += f": {count}"
    else:
        chosen = _read_rows(block, rows)
    across = min(len(chosen), max(_USUAL_COLUMNS, math.ceil(len(chosen) ** 0.5)))
    down = math.ceil(len(chosen) / across)
    lines, columns = np.divmod(np.arange(len(chosen)), across)
    centres = np.transpose([_CELL_WIDTH * columns, -_CELL_HEIGHT * lines])
    configurations = np.array([block.states[row].representative for row in chosen])

    ax = axes_for(ax, (max(1.15 * across, 2) + 1, 1.45 * down + 0.4))
    ax.set_xlim(-_CELL_WIDTH / 2, _CELL_WIDTH * (across - 0.5))
    ax.set_ylim(_CAPTION_DISTANCE - _CELL_HEIGHT * down, _CAPTION_DISTANCE)
    ax.set_aspect("equal")
    bar_height = 0.8 * min(1, 2 / down)
    bar = ax.inset_axes((1 + 0.1 / across, (1 - bar_height) / 2, 0.12 / across, bar_height))
    _draw_rings(ax, block, centres, configurations)
    _draw_sites(ax, block, centres, configurations, bar)
    _draw_captions(ax, block, centres, chosen)
    ax.set_title(title, fontsize="medium")
    ax.set_axis_off()
    return ax
