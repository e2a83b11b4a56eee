"""The matrix of a block, by partitions."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dnspin._engines.block import Block
from dnspin._model.operators.algebra import Operator
from dnspin._sectors.partitions import Partition
from dnspin.plot._axes import axes_for, colour_bar, read_instance, signed
from dnspin.plot._style import energy_unit, ramp, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SQUARE = (5.6, 4.7)
_MOST_CELLS = 250  # along a side: in a larger block a cell stands for several rows
_MOST_NAMES = 22
_ROUNDING = 1e-12


def read_block(block: Any) -> Block:
    if not read_instance(block, "block", Block, "a dn.Block").dim:
        raise ValueError(f"the block {block._sector} is empty: there is nothing to draw")
    return block


def block_title(block: Block) -> str:
    flip = [f"flip {'+' if block.flip > 0 else '−'}1"] if block.flip else []
    return ", ".join(["all $M$" if block.M is None else f"$M$ = {signed(float(block.M))}", symbol(block.irrep), *flip])


def _runs(block: Block) -> tuple[list[int], list[Partition]]:
    """Where each partition starts in `block.ordering`, then the end; and the partitions."""

    def partition(place: int) -> Partition:
        k = block.states[block.ordering[place]].partition
        reverse = Partition(tuple(part[::-1] for part in k.parts))
        return min(k, reverse, key=lambda each: (-each.M, each)) if block.flip else k

    edges, found = [0], []
    while edges[-1] < block.dim:
        found.append(partition(edges[-1]))
        edges.append(bisect.bisect(range(block.dim), False, edges[-1], key=lambda i: partition(i) != found[-1]))
    return edges, found


def name_partitions(ax: Axes, edges: Sequence[int], partitions: Sequence[Partition]) -> None:
    """On both axes of a square, the largest first, and as many as have room."""
    centres, room = np.convolve(edges, [0.5, 0.5], "valid"), edges[-1] / _MOST_NAMES
    named: list[int] = []
    for i in np.argsort(-np.diff(edges), kind="stable").tolist():
        if all(abs(centres[i] - centres[other]) >= room for other in named):
            bisect.insort(named, i)
    names = [str(partitions[i]) for i in named]
    ax.set_xticks(centres[named], names, rotation=90, fontsize="small")
    ax.set_yticks(centres[named], names, fontsize="small")
    ax.set(xlabel="partition of the column", ylabel="partition of the row")


def block(block: Block, op: Operator | None = None, *, ax: Axes | None = None) -> Axes:
    """The size of each element of `block.matrix(op)`, in the order `block.ordering`, with the partitions marked.

    Pairs of partitions with an element between them are shaded. Beyond 250 rows a cell shows the largest of several.

    >>> ax = dn.plot.block(dn.Block(dn.Ring(6, s=1), M=0, irrep="A1"))
    >>> [name.get_text() for name in ax.get_yticklabels()]
    ['[060]', '[141]', '[222]', '[303]']
    """
    matrix, dim = read_block(block).matrix(op).tocoo(), block.dim
    ax = axes_for(ax, SQUARE)
    from matplotlib.collections import PolyCollection

    size, place = np.abs(matrix.data), np.argsort(block.ordering)
    kept = size > _ROUNDING * size.max(initial=0)
    size, places = size[kept], place[np.array([matrix.row[kept], matrix.col[kept]])]
    cells = np.zeros((min(dim, _MOST_CELLS),) * 2)
    np.maximum.at(cells, tuple(places * len(cells) // dim), size)
    edges, partitions = _runs(block)
    spans = list(itertools.pairwise(edges))
    rows, columns = np.searchsorted(edges, places, "right") - 1
    joined = (divmod(pair, len(spans)) for pair in np.unique(rows * len(spans) + columns).tolist())
    boxes = [[(spans[j][a], spans[i][b]) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))] for i, j in joined]
    ax.add_collection(PolyCollection(boxes, facecolors="0.92", edgecolors="none", zorder=0))
    ax.add_collection(PolyCollection(boxes, facecolors="none", edgecolors="0.4", linewidths=min(0.6, 6 / len(spans))))
    image = ax.imshow(
        np.ma.masked_equal(cells, 0),
        ramp(),
        vmin=0,
        vmax=cells.max() or 1,
        extent=(0, dim, dim, 0),
        interpolation="nearest",
        zorder=0.5,
    )
    colour_bar(ax, image, f"$|H_{{ij}}|$ ({energy_unit(block.model.unit)})" if op is None else "$|O_{ij}|$")
    name_partitions(ax, edges, partitions)
    ax.set_title(f"{block_title(block)}: {dim} × {dim}", fontsize="medium")
    return ax
