"""Plain tables of chi*T, chi or M against T or B."""

import re
import warnings
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .decoding import Cell, Line, find_decimal_mark, is_number, parse_cell
from .headings import Heading, parse_heading
from .layout import Layout, find_layout
from .readings import Readings
from .result import Array
from .titles import stated_value
from .units import BOHR_MAGNETONS, Quantity, Unit, plain_text

_AXES: tuple[Quantity, ...] = ("T", "B")
_AXIS_ARGUMENT = {"T": "T= in K", "B": "B= in tesla"}
# Beyond pulsed magnets: a larger number with no unit is in oersted or millitesla.
LARGEST_FIELD = 200
_NOT_CHI_T = re.compile(r"\b(m ?(vs|against|\()|magneti[sz]ation|moment|chi\b(?! ?m? ?[*x.]? ?t\b))")
_OTHER_SUSCEPTIBILITY_UNITS = r"\bsi\b|\bm3|(emu|cm3)( k)? ?/ ?g\b"
_OTHER_UNITS = {
    "B": r"\b(k?oe|oersted|gauss|mt)\b",
    "M": r"\b(emu|a ?m2)\b",
    "chi": _OTHER_SUSCEPTIBILITY_UNITS,
    "chiT": _OTHER_SUSCEPTIBILITY_UNITS,
}


class _Column(NamedTuple):
    position: int
    heading: Heading
    quantity: Quantity
    unit: Unit
    cells: list[Cell]

    def values(self, decimal: str) -> Array:
        return self.unit.factor * np.array([parse_cell(cell, decimal) for cell in self.cells])


def read_table(
    lines: list[Line],
    names: Sequence[str | None] | None,
    given: dict[Quantity, Array | None],
    decimal: str | None,
) -> Readings:
    """Read a table. `names` replace its headings, and `given` holds the arguments T and B."""
    layout = find_layout(lines, None if names is None else len(names))
    cells = _heading_cells(layout, names, given)
    used = [column for cell, column in zip(cells, layout.columns, strict=True) if _may_be_used(cell)]
    decimal = decimal or find_decimal_mark((cell for column in used for cell in column), layout.delimiter)
    columns = _columns([parse_heading(cell, decimal) for cell in cells], layout.columns)
    curves = _curves(columns, cells)
    is_from_file = names is None and layout.headings is not None
    for column in columns:
        if column.quantity == "B" and column.heading.unit is None:
            _check_field_without_unit(column, decimal)
        if names is None and column.heading.quantity and column.heading.unit is None:
            _refuse_unit_in_titles(column.quantity, layout.titles)
    stated = partial(stated_value, titles=layout.titles, decimal=decimal)

    points: dict[Quantity, list[Array]] = {}
    for axis in _AXES:
        points[axis] = _axis_values(axis, curves, columns, given[axis], layout.titles, decimal)
    _refuse_twins(curves, columns, points)
    values = np.concatenate([curve.values(decimal) for curve in curves])
    keep = ~np.isnan(values)
    if not keep.any():
        raise ValueError(f"the column {curves[0].heading.text!r} holds no values")
    first = curves[0]
    if is_from_file and first.heading.unit is None and first.heading.quantity in ("M", None):
        meaning = "M in Bohr magnetons" if first.quantity == "M" else "chi*T in cm^3 K/mol"
        warnings.warn(
            f"line {cells[0].line}: the heading {first.heading.text!r} has no unit and is read as {meaning}; "
            "add the unit, or name the columns with columns=",
            stacklevel=3,
        )
    numbers = np.array([cell.line for curve in curves for cell in curve.cells])[keep].tolist()
    T, B = (np.concatenate(points[axis])[keep] for axis in _AXES)
    is_field_sweep = first.quantity == "M" and all(column.quantity != "T" for column in columns)
    return Readings(numbers, T, B, values[keep], first.quantity, first.unit.per, stated, is_field_sweep)


def _may_be_used(cell: Cell) -> bool:
    try:
        return parse_heading(cell, ".") is not None
    except ValueError:
        return True


def _heading_cells(
    layout: Layout, names: Sequence[str | None] | None, given: dict[Quantity, Array | None]
) -> list[Cell]:
    """The headings from the arguments, from the file, or else by the convention for bare numbers."""
    width = len(layout.columns)
    if names is not None:
        if len(names) != width:
            raise ValueError(f"columns={names!r} names {len(names)} columns, but the table has {width}")
        for name in names:
            if name and not _may_be_used(Cell(0, name)):
                raise ValueError(f"columns has {name!r}; valid are T, B, chiT, chi, M, or None to skip one")
        return [Cell(0, name or "") for name in names]
    if layout.headings is not None:
        for heading, column in zip(layout.headings, layout.columns, strict=True):
            cell = next((cell for cell in column if is_number(cell.text)), None)
            if cell and not heading.text and column is not layout.columns[0]:
                raise ValueError(
                    f"line {cell.line}: {cell.text!r} has no heading in line {heading.line}; if commas both "
                    "separate the cells and mark decimals, save with semicolons, or else give columns="
                )
        return layout.headings
    conditions = given["B"] if given["T"] is None else given["T"]
    if width != 1 + (1 if conditions is None else conditions.size):
        raise ValueError(
            f"line {layout.columns[0][0].line}: the table has {width} columns and no header; give columns=, "
            "or one field for each column of chi*T with B=, or one temperature for each column of M with T="
        )
    if given["T"] is not None:
        return [Cell(0, name) for name in ["B"] + ["M"] * (width - 1)]
    for line in layout.titles:
        if _NOT_CHI_T.search(plain_text(line.text)):
            raise ValueError(
                f"line {line.number}: {line.text.strip()!r} suggests that the columns are not T and chi*T; "
                "name them, as in columns=('T', 'chi') or columns=('B', 'M')"
            )
    return [Cell(0, name) for name in ["T"] + ["chiT"] * (width - 1)]


def _columns(headings: list[Heading | None], cells: list[list[Cell]]) -> list[_Column]:
    """The known columns. One headed only by a condition, like "4 K", goes on from its left neighbour."""
    columns: list[_Column] = []
    for position, heading in enumerate(headings):
        if heading is None:
            continue
        left = columns[-1] if columns and columns[-1].quantity not in _AXES else None
        usual: Quantity = "M" if "T" in heading.conditions else "chiT"
        quantity = heading.quantity or (left.quantity if left else usual)
        usual_unit = BOHR_MAGNETONS if quantity == "M" else Unit(1)
        unit = heading.unit or (left.unit if left and left.quantity == quantity else usual_unit)
        columns.append(_Column(position, heading, quantity, unit, cells[position]))
    return columns


def _curves(columns: list[_Column], headings: list[Cell]) -> list[_Column]:
    """The columns of the quantity that is closest to what is fitted."""
    measured = [c for c in columns if c.quantity not in _AXES and any(cell.text for cell in c.cells)]
    if not measured or all(column.quantity not in _AXES for column in columns):
        place = f"line {headings[0].line}" if headings[0].line else "columns"
        raise ValueError(
            f"{place}: the headings {[cell.text for cell in headings]} must name T or B, and chiT, chi or M; "
            "give columns=, as in columns=('B (T)', 'M (muB) 2 K', 'M (muB) 4 K')"
        )
    has_temperatures = any(column.quantity == "T" for column in columns)
    order = ["chiT", "chi", "M"] if has_temperatures else ["M", "chiT", "chi"]

    def rank(column: _Column) -> tuple[int, int]:
        return ["mole", "gram", "sample"].index(column.unit.per), order.index(column.quantity)

    best = min(map(rank, measured))
    return [column for column in measured if rank(column) == best]


def _check_field_without_unit(column: _Column, decimal: str) -> None:
    is_named_b = re.match(r"b\b|mu", plain_text(column.heading.text))
    beyond = np.flatnonzero(np.abs(column.values(decimal)) > LARGEST_FIELD)
    if not is_named_b or beyond.size:
        cell = column.cells[beyond[0] if beyond.size else 0]
        raise ValueError(
            f"line {cell.line}: the field {cell.text!r} under {column.heading.text!r} has no unit and may be "
            "in oersted; state it in the heading, or as in columns=('H (Oe)', 'M (muB)')"
        )


def _refuse_unit_in_titles(quantity: Quantity, titles: list[Line]) -> None:
    """Raise if a title speaks of another unit than the one that a bare column is taken to have."""
    for line in titles if quantity in _OTHER_UNITS else []:
        if unit := re.search(_OTHER_UNITS[quantity], plain_text(line.text)):
            raise ValueError(
                f"line {line.number} mentions {unit[0]!r}, but the column of {quantity} has no unit; "
                "state it in the heading, or with columns="
            )


def _axis_column(axis: Quantity, curve: _Column, columns: list[_Column]) -> _Column | None:
    """The nearest column of T or B to the left of a curve, or else the first to its right."""
    candidates = [column for column in columns if column.quantity == axis]
    to_the_left = [column for column in candidates if column.position < curve.position]
    if len(to_the_left) > 1 and not any(
        to_the_left[-2].position < c.position < to_the_left[-1].position and c.quantity not in _AXES for c in columns
    ):
        one, other = to_the_left[-2:]
        if one.unit == other.unit:
            raise ValueError(
                f"both {one.heading.text!r} and {other.heading.text!r} give {axis}; "
                "choose with columns=, where None skips a column"
            )
    return next(iter(to_the_left[::-1] + candidates), None)


def _axis_values(
    axis: Quantity,
    curves: list[_Column],
    columns: list[_Column],
    given: Array | None,
    titles: list[Line],
    decimal: str,
) -> list[Array]:
    """T or B at the points of each curve: from a column, the heading, the argument or a title."""
    if given is not None and given.size not in (1, len(curves)):
        raise ValueError(f"{axis}={given.tolist()} must have one value for each of {len(curves)} curves")
    result = []
    for index, curve in enumerate(curves):
        column = _axis_column(axis, curve, columns)
        value = curve.heading.conditions.get(axis)
        if given is not None:
            argument = given[index % given.size]
            if column or (value is not None and not np.isclose(value, argument)):
                source = (column or curve).heading.text
                raise ValueError(f"{axis}={argument:g} is given, but the column {source!r} sets {axis}")
            value = argument
        if column and value is None:
            result.append(column.values(decimal))
            continue
        if value is None:
            value = stated_value(axis, titles, decimal)
        is_zero_field_limit = axis == "B" and curve.quantity != "M"
        if value is None and (not is_zero_field_limit or any(axis in c.heading.conditions for c in curves)):
            raise ValueError(
                f"the file does not say at which {axis} the column {curve.heading.text!r} was measured; "
                f"give {_AXIS_ARGUMENT[axis]}"
            )
        result.append(np.full(len(curve.cells), value or 0.0))
    return result


def _refuse_twins(curves: list[_Column], columns: list[_Column], points: dict[Quantity, list[Array]]) -> None:
    """Raise if nothing tells two curves apart: one is a fit, another sample or at an unlabelled field."""
    swept = {column.quantity for column in columns}
    fixed = [axis for axis in _AXES if axis not in swept] or _AXES
    seen: dict[tuple[bytes, ...], _Column] = {}
    for index, curve in enumerate(curves):
        key = tuple(points[axis][index].tobytes() for axis in fixed)
        if (twin := seen.setdefault(key, curve)) is not curve:
            raise ValueError(
                f"the columns {twin.heading.text!r} and {curve.heading.text!r} do not differ in T or B; give "
                "one value for each with T= or B=, or choose with columns=, where None skips a column"
            )
