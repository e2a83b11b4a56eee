"""Which columns of T and B belong to which measured ones, where several tables stand side by side."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dnspin._base.warning import warn

from .columns import Column
from .layout import Layout
from .units import AXES, Quantity, plain_text

# Two columns tell the same if they differ by less than this share of their largest value: rounding, or two sensors.
_AGREEMENT = 0.01
# A setting changes by less than this share of its value from one row to the next.
_STEADY = 0.002


class Group(NamedTuple):
    """The columns of one of the tables."""

    axes: list[Column]
    measured: list[Column]

    def candidates(self, axis: Quantity) -> list[Column]:
        return [column for column in self.axes if column.quantity == axis]

    def labels(self, column: Column) -> dict[Quantity, float]:
        """Return the conditions of a measured column: from its heading, or from that of an axis."""
        conditions: dict[Quantity, float] = {}
        for axis in self.axes:
            conditions |= {key: value for key, value in axis.heading.conditions.items() if key != axis.quantity}
        return conditions | column.heading.conditions


def find_groups(columns: list[Column], layout: Layout) -> list[Group]:
    """Divide the columns into tables. An empty column parts two, and so does an axis after a measured column."""
    is_blank = [not any(cell.text for cell in cells) for cells in layout.columns]
    if layout.headings:
        is_blank = [blank and not heading.text for blank, heading in zip(is_blank, layout.headings, strict=True)]
    panels = [[columns[0]]]
    for left, column in pairwise(columns):
        if any(is_blank[left.position : column.position]):
            panels.append([])
        panels[-1].append(column)
    known = {column.position for column in columns}
    unknown = {position for position, blank in enumerate(is_blank) if not blank and position not in known}
    groups = []
    for panel in panels:
        groups += _with_shared_axes(_completed(_runs(panel), unknown))
    return _completed(groups, unknown)


def _runs(panel: list[Column]) -> list[Group]:
    """Cut where the kind of column that leads the panel, an axis or a measured one, comes again."""
    groups: list[Group] = []
    for index, column in enumerate(panel):
        leads = column.is_axis == panel[0].is_axis
        if index == 0 or (leads and panel[index - 1].is_axis != column.is_axis):
            groups.append(Group([], []))
        (groups[-1].axes if column.is_axis else groups[-1].measured).append(column)
    return groups


def _merged(one: Group, other: Group) -> Group:
    return Group(one.axes + other.axes, one.measured + other.measured)


def _completed(groups: list[Group], unknown: set[int]) -> list[Group]:
    """Join a group with no axis or no measured column to its neighbour. `unknown` are the columns not read."""
    complete = groups[:1]
    for group in groups[1:]:
        last = complete[-1]
        if group.axes and group.measured and last.axes and last.measured:
            complete.append(group)
        elif not (last.measured and _is_table_of_something_else(group, last, unknown)):
            complete[-1] = _merged(last, group)
    return complete


def _is_table_of_something_else(group: Group, last: Group, unknown: set[int]) -> bool:
    """Say whether a lone axis is that of a column which is not read, such as a fitted line."""
    if group.measured or group.axes[-1].position + 1 not in unknown:
        return False
    if all(last.candidates(axis.quantity) for axis in group.axes):
        return True
    if not last.axes or any(_share_rows(axis, last.axes[0]) for axis in group.axes):
        return False
    warn(
        f"the column {group.axes[0].heading.text!r} is left out: it begins a table of its own, with no quantity that "
        "can be read; name the columns with columns="
    )
    return True


def _with_shared_axes(groups: list[Group]) -> list[Group]:
    """Let a group that lacks T or B use the column of the one before it, if their rows are the same points."""
    shared = groups[:1]
    for group in groups[1:]:
        last = shared[-1]
        lacking = [axis for axis in AXES if not group.candidates(axis) and last.candidates(axis)]
        is_complete = not lacking or any(lacking[0] in group.labels(column) for column in group.measured)
        if is_complete or not _share_rows(last.candidates(lacking[0])[-1], group.axes[0]):
            shared.append(group)
        elif last.candidates(group.axes[0].quantity) or any(map(last.labels, last.measured)):
            shared.append(Group(last.candidates(lacking[0]) + group.axes, group.measured))
        else:
            shared[-1] = _merged(last, group)
    return shared


def _share_rows(one: Column, other: Column) -> bool:
    """Say whether a column of T and one of B describe the same points: then one is held while the other moves."""
    filled = ~np.isnan(other.values)
    if not np.array_equal(filled, ~np.isnan(one.values)):
        return False
    is_held = np.zeros(max(filled.sum() - 1, 0), dtype=bool)
    for values in (one.values[filled], other.values[filled]):
        is_held |= np.abs(np.diff(values)) <= _STEADY * np.abs(values[1:])
    return bool(2 * is_held.sum() >= is_held.size)


def axis_column(group: Group, axis: Quantity) -> Column | None:
    """Return the group's column of T or B. Others with that unit must agree with it, or they are pointed out."""
    candidates = group.candidates(axis)
    named = [column for column in candidates if column.heading.name == "usual"]
    named = [column for column in named if "sample" in plain_text(column.heading.text)] or named
    if not named:
        return None
    # The one nearest to the measured values, from the left.
    before = [column for column in named if column.position < group.measured[0].position]
    chosen = before[-1] if before else named[0]
    for other in candidates:
        is_named = any(other is column for column in named)
        if not (is_named or other.heading.name == "unknown") or _agree(chosen, other):
            continue
        texts = f"{chosen.heading.text!r} and {other.heading.text!r}"
        if is_named:
            raise ValueError(f"both {texts} give {axis}, and they differ; list the headings to be read in columns=")
        warn(f"both {texts} have the unit of {axis}, and the first is read; choose the headings with columns=")
    return chosen


def _agree(one: Column, other: Column) -> bool:
    scale = np.abs(np.nan_to_num(one.values)).max()
    return bool(np.allclose(one.values, other.values, rtol=0, atol=_AGREEMENT * scale, equal_nan=True))
