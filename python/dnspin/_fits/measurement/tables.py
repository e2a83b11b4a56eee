"""The curves of a plain table: chi*T, chi, the effective moment or M, against T or B."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnspin._base.warning import warn

from .columns import Column, read_columns, warn_of_assumed_unit
from .decoding import Line, has_no_value
from .headings import branch_in, may_be_effective_moment
from .layout import Layout, find_layouts
from .request import Request
from .scans import natural_quantity
from .side_by_side import Group, axis_column, find_groups
from .titles import stated_value
from .units import AXES, BOHR_MAGNETONS, Quantity
from .unread_columns import condition_columns, warn_of_unread_columns

# Of several columns that tell the same, the one is read that is closest to what is fitted.
_AMOUNTS = ("mole", "gram", "sample")
_AGAINST_T = ("chiT", "chi", "M", "mu_eff", "1/chi")
_AGAINST_B = ("M", "chiT", "chi", "mu_eff", "1/chi")
_EXAMPLES = {"T": "T = 4 K", "B": "B = 0.1 T"}
SAY_WHICH_MOMENT = "say which, as in columns=('T', 'mu_eff') or columns=('T', 'M (muB)')"


class TableCurve(NamedTuple):
    """A measured column, with all that its table says about T and B."""

    column: Column
    axes: dict[Quantity, Column]
    labels: dict[Quantity, float]  # the conditions stated for this curve alone
    doubtful: list[Column]  # with the unit of an axis that the curve lacks, but not its name
    titles: list[Line]  # of its own table
    header: list[Line]  # the titles that may tell of the sample
    sheet: str  # "" in a text file


def read_table_curves(lines: list[Line], request: Request, sheet: str = "") -> list[TableCurve]:
    """Return the curves of all the tables in these lines, from left to right and then downwards."""
    expects_several = any(given is not None and given.size > 1 for given in request.conditions.values())
    layouts = find_layouts(lines, None if request.columns is None else len(request.columns), expects_several)
    curves = []
    for layout in layouts:
        columns = read_columns(layout, request)
        columns = sorted(columns + condition_columns(layout, columns, request), key=lambda column: column.position)
        header = layout.titles if layout is layouts[0] else layouts[0].titles + layout.titles
        warn_of_unread_columns(layout, columns, request)
        found = []
        for group in find_groups(columns, layout):
            found += _curves_of(group, layout.titles, header, sheet)
        found = _without_repetitions(found)
        warn_of_assumed_unit(found[0].column)
        _warn_of_restart(layout, found[0])
        for curve in found:
            _refuse_possible_effective_moment(curve)
            curves.append(_labelled_by_title(curve) if len(layouts) > 1 else curve)
    return curves


def _curves_of(group: Group, titles: list[Line], header: list[Line], sheet: str) -> list[TableCurve]:
    measured = [column for column in group.measured if not column.is_empty]
    if not measured:
        return []
    axes = {}
    doubtful = []
    for axis in AXES:
        column = axis_column(group, axis)
        if column is None:
            doubtful += group.candidates(axis)
        else:
            axes[axis] = column
    return [TableCurve(column, axes, group.labels(column), doubtful, titles, header, sheet) for column in measured]


def _labelled_by_title(curve: TableCurve) -> TableCurve:
    """Where tables follow each other, the title of each is its label, which an argument must not replace."""
    labels = dict(curve.labels)
    for axis in AXES:
        if axis not in curve.axes and axis not in labels:
            value = stated_value(axis, curve.titles, curve.column.decimal)
            if value is not None:
                labels[axis] = value
    heading = curve.column.heading
    branch = heading.branch or branch_in(" ".join(title.text for title in curve.titles))
    return curve._replace(labels=labels, column=replace(curve.column, heading=heading._replace(branch=branch)))


def _warn_of_restart(layout: Layout, curve: TableCurve) -> None:
    """Warn if a second sweep follows that may have been taken under other conditions, which no column tells."""
    held = [axis for axis in AXES if axis not in curve.axes]
    unexplained = [line for line in layout.restarts if not branch_in(line.text)]
    if held and unexplained:
        warn(
            f"the sweep begins anew below line {unexplained[0].number}, {unexplained[0].text.strip()!r}, and is read "
            f"at the same {held[0]}; if it is not, put a line such as '# {_EXAMPLES[held[0]]}' above each sweep"
        )


def _rank(curve: TableCurve) -> tuple[int, int]:
    order = _AGAINST_T if "T" in curve.axes else _AGAINST_B
    return _AMOUNTS.index(curve.column.unit.per), order.index(curve.column.quantity)


def _without_repetitions(curves: list[TableCurve]) -> list[TableCurve]:
    """Leave out a column such as chi where another, such as chi*T, gives the same curve."""
    ranks = [_rank(curve) for curve in curves]
    kept = []
    for curve, rank in zip(curves, ranks, strict=True):
        better = (other for other, other_rank in zip(curves, ranks, strict=True) if other_rank < rank)
        if not any(_repeats(curve, other) for other in better):
            kept.append(curve)
    return kept


def _repeats(curve: TableCurve, other: TableCurve) -> bool:
    if curve.axes.keys() != other.axes.keys() or curve.column.heading.branch not in ("", other.column.heading.branch):
        return False
    if len(curve.axes) == len(AXES):
        cells = zip(curve.column.cells, other.column.cells, strict=True)
        if all(has_no_value(one.text) or has_no_value(another.text) for one, another in cells):
            return False  # each has its own rows
        return all(np.array_equal(curve.axes[axis].values, other.axes[axis].values, equal_nan=True) for axis in AXES)
    return curve.labels.items() <= other.labels.items()


def _refuse_possible_effective_moment(curve: TableCurve) -> None:
    """Raise for a "magnetic moment" in Bohr magnetons against T, which is M to some and mu_eff to others."""
    column = curve.column
    if not column.line or column.quantity != "M" or column.unit != BOHR_MAGNETONS or "T" not in curve.axes:
        return
    if "B" in curve.axes:
        filled = ~np.isnan(curve.axes["T"].values + curve.axes["B"].values)
        if not filled.any() or natural_quantity(*(curve.axes[axis].values[filled] for axis in AXES)) != "chiT":
            return
    if may_be_effective_moment(column.heading):
        raise ValueError(
            f"line {column.line}: {column.heading.text!r} may be the effective moment mu_eff or the magnetization M; "
            f"{SAY_WHICH_MOMENT}"
        )
