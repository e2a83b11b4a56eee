"""Configurations drawn on the ring."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from dnspin._base.numbers import read_integer
from dnspin._engines.block import Block
from dnspin._observables.thermal.curves import Floats
from dnspin.plot._axes import axes_for, points_per_unit, read_instance, spin_colour_bar
from dnspin.plot._block import block_title, read_block
from dnspin.plot._style import symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BY_DEFAULT = 24
_CELL = (3.3, 4.15)  # round a ring of radius 1, with its caption
_SMALLEST_LETTERS = 4.5  # points


def _chosen(block: Block, rows: Iterable[int] | None) -> tuple[list[int], str]:
    """The basis vectors to draw, and a note on those left out."""
    if rows is None:
        first_of_orbit = np.diff(block._orbit_of_vector, prepend=-1) > 0
        orbits = block.ordering[first_of_orbit[block.ordering]]
        note = f"the first {_MOST_BY_DEFAULT} of " * (len(orbits) > _MOST_BY_DEFAULT)
        return orbits[:_MOST_BY_DEFAULT].tolist(), f": {note}{len(orbits)} orbit{'s' * (len(orbits) > 1)}"
    given: Any = read_instance(rows, "rows", Iterable, "a list of indices of basis vectors")  # type: ignore[type-abstract]
    chosen = [read_integer(row, "an item of rows", 0) for row in given]
    if not chosen or max(chosen) >= block.dim:
        raise ValueError(f"rows = {rows!r} is not valid: give one or more indices from 0 to {block.dim - 1}")
    return chosen, ""


def _on_circle(sites: Floats, N: int) -> Floats:
    """Site 0 is at the top, and the others follow clockwise."""
    return np.stack([np.sin(2 * math.pi * sites / N), np.cos(2 * math.pi * sites / N)], axis=-1)


def _mirrors(block: Block, m: Floats) -> list[Floats]:
    """The ends of the axes of the model's reflections x -> c - x that keep the configuration."""
    group, N = block.model.group, block.model.N
    reflections = (np.array(group.permutation(element)) for element in range(group.n, group.order))
    kept = [p[0] for p in reflections if np.array_equal(p, (p[0] - np.arange(N)) % N) and np.array_equal(m[p], m)]
    return [1.45 * _on_circle(np.array([c, c + N]) / 2, N) for c in kept]


def _in_disc(m: float) -> str:
    sign = "−" * int(m < 0)
    return sign + (rf"$\frac{{{abs(2 * m):.0f}}}{{2}}$" if m % 1 else f"{abs(m):.0f}")


def representatives(block: Block, rows: Iterable[int] | None = None, *, ax: Axes | None = None) -> Axes:
    """Orbit representatives as rings of m values, each with its mirror axes, index, stabilizer and partition.

    Site 0 is at the top, and the others follow clockwise. `rows` chooses basis vectors by their index. By default
    each orbit is drawn once, in the order `block.ordering`, up to 24 of them.

    >>> dn.plot.representatives(dn.Block(dn.Ring(6, s=1), M=0, irrep="A1")).get_title()
    '$M$ = 0, $A_{1}$: 18 orbits'
    """
    chosen, note = _chosen(read_block(block), rows)
    states, N = [block.states[row] for row in chosen], block.model.N
    across = min(len(chosen), max(6, math.ceil(len(chosen) ** 0.5)))
    down = math.ceil(len(chosen) / across)
    ax = axes_for(ax, (max(1.15 * across, 2) + 1, 1.45 * down + 0.4))
    from matplotlib.collections import LineCollection, PatchCollection
    from matplotlib.patches import Circle

    centres = np.array([(i % across, -(i // across)) for i in range(len(chosen))]) * _CELL
    m = np.array([state.representative for state in states])
    sites, radius = centres[:, None] + _on_circle(np.arange(N, dtype=float), N), min(0.36, 0.9 * math.sin(math.pi / N))
    mirrors = [centre + ends for centre, values in zip(centres, m, strict=True) for ends in _mirrors(block, values)]
    ax.add_collection(LineCollection(mirrors, colors="0.55", linewidths=0.6, linestyles="--", zorder=0))
    ax.add_collection(PatchCollection([Circle(c, 1) for c in centres], facecolors="none", edgecolors="0.3", lw=0.7))
    discs = PatchCollection([Circle(c, radius) for c in sites.reshape(-1, 2)], edgecolors="0.2", linewidths=0.5)
    ax.add_collection(discs)
    discs.set(array=m.ravel(), cmap="coolwarm")
    spins = {*block.model.spins}
    values = np.concatenate([np.arange(-float(s), float(s) + 0.5) for s in spins])
    share = 0.8 * min(1, 2 / down)
    spin_colour_bar(
        ax, discs, values, "$m$", cax=ax.inset_axes((1 + 0.1 / across, (1 - share) / 2, 0.12 / across, share))
    )
    ax.set(xlim=(-_CELL[0] / 2, _CELL[0] * (across - 0.5)), ylim=(1.55 - _CELL[1] * down, 1.55), aspect="equal")
    scale = points_per_unit(ax)
    letters = min(9, scale * radius * (1.2 if values.max() < 5 else 0.9))
    if letters >= _SMALLEST_LETTERS:
        for (x, y), value in zip(sites.reshape(-1, 2), m.ravel(), strict=True):
            colour = "white" if abs(value) > 0.7 * values.max() else "black"
            ax.text(x, y, _in_disc(value), ha="center", va="center", fontsize=letters, color=colour)
    size = min(9, scale * 0.36, scale * 5 / len(str(states[0].partition)))
    for row, state, (x, y) in zip(chosen, states, centres, strict=True):
        caption = f"{row}: {symbol(state.stabilizer)}\n{state.partition}"
        ax.text(x, y - 1.53, caption, ha="center", va="top", fontsize=size, linespacing=1.35)
    ax.set_title(block_title(block) + note, fontsize="medium")
    ax.set_axis_off()
    return ax
