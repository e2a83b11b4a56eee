"""The lattice of the subgroups of D_N."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dnspin.group import Dihedral, Subgroup
from dnspin.plot._axes import axes_for, read_instance
from dnspin.plot._style import BLUE
from dnspin.plot._text import symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Edge = tuple[Subgroup, Subgroup]  # a subgroup, and one just above it

_SWEEPS = 6  # over the rows; their order has settled by then
_STABILIZER: dict[str, Any] = {"facecolor": "#DCEBF5", "edgecolor": BLUE}
_NO_STABILIZER: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.3", "linestyle": "--"}


def _heights(subgroups: Sequence[Subgroup], edges: Sequence[Edge]) -> dict[Subgroup, int]:
    """Count the steps from C1 up to each subgroup."""
    height: dict[Subgroup, int] = {}
    for U in sorted(subgroups, key=len):
        height[U] = max((height[lower] + 1 for lower, upper in edges if upper == U), default=0)
    return height


def _places(subgroups: Sequence[Subgroup], edges: Sequence[Edge]) -> dict[Subgroup, tuple[float, int]]:
    """Place the subgroups in rows. Sorting a row by the mean place of its neighbours leaves few crossings."""
    neighbours = defaultdict(list)
    for lower, upper in edges:
        neighbours[upper].append(lower)
        neighbours[lower].append(upper)
    height = _heights(subgroups, edges)
    rows = [[U for U in subgroups if height[U] == step] for step in range(max(height.values()) + 1)]
    x = {U: -1.0 if U.q is None else float(U.q) for U in subgroups}
    for _ in range(_SWEEPS):
        for row in rows:
            pull = {U: np.mean([x[V] for V in [U, *neighbours[U]]]) for U in row}
            for place, U in enumerate(sorted(row, key=pull.__getitem__)):
                x[U] = place - (len(row) - 1) / 2
    return {U: (x[U], height[U]) for U in subgroups}


def lattice(group: Dihedral, *, ax: Axes | None = None) -> Axes:
    """Draw the classes of subgroups of D_N, each joined to those just above it: `group.lattice`.

    Those that stabilize no configuration of a ring have a dashed frame.

    Parameters
    ----------
    group : dn.group.Dihedral
        The group D_N.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> [text.get_text() for text in dn.plot.lattice(dn.group.Dihedral(3)).texts]
    ['$C_{1}$', '$D_{1}$', '$C_{3}$', '$D_{3}$']
    """
    edges = read_instance(group, "group", Dihedral, "a dn.group.Dihedral(N)").lattice
    places = _places(group.subgroup_types, edges)
    width, height = np.ptp(list(places.values()), axis=0) + 1
    ax = axes_for(ax, (max(4.2, 0.75 * width), 0.5 + 0.8 * height))
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Patch

    ax.add_collection(LineCollection([(places[U], places[V]) for U, V in edges], colors="0.45", linewidths=0.8))
    for U, (x, y) in places.items():
        frame = _STABILIZER if U.can_stabilize else _NO_STABILIZER
        ax.text(x, y, symbol(U.name), ha="center", va="center", bbox={"boxstyle": "round", **frame})
    handles = [Patch(label="stabilizer", **_STABILIZER), Patch(label="never a stabilizer", **_NO_STABILIZER)]
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, fontsize="small")
    ax.set(xlim=(-width / 2, width / 2), ylim=(-0.35, height - 0.65))
    ax.set_axis_off()
    return ax
