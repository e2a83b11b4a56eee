"""The matrix of a block, by partitions."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.block import Block
from dnspin._model.operators.algebra import Operator
from dnspin._sectors.partitions import Partition
from dnspin.plot._axes import axes_for, colour_bar, read_instance
from dnspin.plot._style import ramp
from dnspin.plot._text import energy_unit, signed, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SQUARE = (5.6, 4.7)  # inches, with the colour bar
_MOST_CELLS = 250  # along a side: in a larger block a cell stands for several rows
_MOST_NAMES = 22  # along a side
_ROUNDING = 1e-12  # of the largest element


def read_block(block: Any) -> Block:
    """Check the argument `block`."""
    if not read_instance(block, "block", Block, "a dn.Block").dim:
        raise ValueError(f"the block of M = {block.M} and {block.irrep} is empty: there is nothing to draw")
    return block


def block_title(block: Block) -> str:
    """Letter the quantum numbers of a block."""
    labels = ["all $M$" if block.M is None else f"$M$ = {signed(float(block.M))}", symbol(block.irrep)]
    if block.flip:
        labels.append("flip +1" if block.flip > 0 else "flip −1")
    return ", ".join(labels)


def _partition_at(block: Block, place: int) -> Partition:
    """Give the partition at a place of `block.ordering`. With spin reversal one of each pair stands for both."""
    partition = block.states[block.ordering[place]].partition
    if not block.flip:
        return partition
    reverse = Partition(tuple(part[::-1] for part in partition.parts))
    return min(partition, reverse, key=lambda each: (-each.M, each))


def _partition_ranges(block: Block) -> tuple[list[int], list[Partition]]:
    """Find where each partition starts in `block.ordering`, followed by the end, and the partitions."""
    edges = [0]
    partitions: list[Partition] = []

    def is_beyond(place: int) -> bool:
        return _partition_at(block, place) != partitions[-1]

    while edges[-1] < block.dim:
        partitions.append(_partition_at(block, edges[-1]))
        edges.append(bisect.bisect(range(block.dim), False, edges[-1], key=is_beyond))
    return edges, partitions


def name_partitions(ax: Axes, edges: Sequence[int], partitions: Sequence[Partition]) -> None:
    """Name the partitions on both axes of a square: the largest first, and as many as have room."""
    centres = np.convolve(edges, [0.5, 0.5], "valid")
    room = edges[-1] / _MOST_NAMES
    named: list[int] = []
    for i in np.argsort(-np.diff(edges), kind="stable").tolist():
        if all(abs(centres[i] - centres[other]) >= room for other in named):
            bisect.insort(named, i)
    names = [str(partitions[i]) for i in named]
    ax.set_xticks(centres[named], names, rotation=90, fontsize="small")
    ax.set_yticks(centres[named], names, fontsize="small")
    ax.set(xlabel="partition of the column", ylabel="partition of the row")


def _shade_joined_partitions(ax: Axes, edges: list[int], places: NDArray[np.intp]) -> None:
    """Draw a box for each pair of partitions that has an element. `places` holds their rows and their columns."""
    from matplotlib.collections import PolyCollection

    count = len(edges) - 1
    rows, columns = np.searchsorted(edges, places, "right") - 1
    boxes = []
    for pair in np.unique(rows * count + columns).tolist():
        row, column = divmod(pair, count)
        top, bottom = edges[row : row + 2]
        left, right = edges[column : column + 2]
        boxes.append([(left, top), (right, top), (right, bottom), (left, bottom)])
    ax.add_collection(PolyCollection(boxes, facecolors="0.92", edgecolors="none", zorder=0))
    ax.add_collection(PolyCollection(boxes, facecolors="none", edgecolors="0.4", linewidths=min(0.6, 6 / count)))


def block(block: Block, op: Operator | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the size of each element of a block's matrix, in the order `block.ordering`, with the partitions marked.

    Pairs of partitions with an element between them are shaded. Beyond 250 rows a cell shows the largest of several.

    Parameters
    ----------
    block : Block
        Not empty.
    op : Operator, optional
        By default the Hamiltonian.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = dn.plot.block(dn.Block(dn.Ring(6, s=1), M=0, irrep="A1"))
    >>> [name.get_text() for name in ax.get_yticklabels()]
    ['[060]', '[141]', '[222]', '[303]']
    """
    matrix = read_block(block).matrix(op).tocoo()
    dim = block.dim
    sizes = np.abs(matrix.data)
    kept = sizes > _ROUNDING * sizes.max(initial=0)
    places = np.argsort(block.ordering)[np.array([matrix.row[kept], matrix.col[kept]])]
    side = min(dim, _MOST_CELLS)
    cells = np.zeros((side, side))
    np.maximum.at(cells, tuple(places * side // dim), sizes[kept])
    edges, partitions = _partition_ranges(block)

    ax = axes_for(ax, _SQUARE)
    _shade_joined_partitions(ax, edges, places)
    image = ax.imshow(
        np.ma.masked_equal(cells, 0),
        ramp(),
        vmin=0,
        vmax=cells.max() or 1,
        extent=(0, dim, dim, 0),
        interpolation="nearest",
        zorder=0.5,
    )
    colour_bar([ax], image, f"$|H_{{ij}}|$ ({energy_unit(block.model.unit)})" if op is None else "$|O_{ij}|$")
    name_partitions(ax, edges, partitions)
    ax.set_title(f"{block_title(block)}: {dim} × {dim}", fontsize="medium")
    return ax
