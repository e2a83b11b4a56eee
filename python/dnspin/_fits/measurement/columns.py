"""The columns of a table with their meanings: from its headings, from `columns=`, or by convention."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dnspin._base.warning import warn

from .arrays import Array
from .bare_tables import assumed_headings
from .decoding import WHITESPACE, Cell, Line, find_decimal_mark, is_number, parse_cell
from .headings import Heading, conditions_in, is_ac, is_in_oersted, parse_heading, states_only_conditions
from .layout import Layout
from .request import Request
from .rows import heading_cells
from .units import AXES, BOHR_MAGNETONS, LARGEST_FIELD, Quantity, Unit, plain_text

_OTHER_SUSCEPTIBILITY_UNITS = r"\bsi\b|\bm3|(emu|cm3)( k)? ?/ ?g\b"
_OTHER_UNITS = {
    "T": r"celsius|(\bin |[(\[/])(°|deg(rees?)? ?)c\b",
    "B": r"\b(k?oe|oersted|gauss|mt)\b",
    "M": r"\b(emu|a ?m2)\b",
    "chi": _OTHER_SUSCEPTIBILITY_UNITS,
    "chiT": _OTHER_SUSCEPTIBILITY_UNITS,
}


@dataclass(frozen=True)
class Column:
    """A column of T, of B or of a measured quantity."""

    position: int
    line: int  # of its heading; 0 if that is not the file's own
    heading: Heading
    quantity: Quantity
    unit: Unit
    cells: list[Cell]
    decimal: str

    @cached_property
    def values(self) -> Array:
        """In K, tesla or cgs units, with NaN for an empty cell."""
        return self.unit.zero + self.unit.factor * np.array([parse_cell(cell, self.decimal) for cell in self.cells])

    @property
    def is_axis(self) -> bool:
        return self.quantity in AXES

    @property
    def is_empty(self) -> bool:
        return not any(cell.text for cell in self.cells)


def read_columns(layout: Layout, request: Request) -> list[Column]:
    """Return the columns that hold something known. At least one is an axis, and one is measured."""
    cells = layout.headings if request.columns is None else _named_headings(layout, request.columns)
    decimal = request.decimal or _decimal_mark(cells, layout)
    if cells is None:
        cells = [Cell(0, name) for name in assumed_headings(layout, request, decimal)]
    elif request.columns is None:
        _refuse_numbers_without_heading(cells, layout.columns)
    headings = [parse_heading(cell, decimal) for cell in cells]
    if request.columns is not None:
        headings = [heading and heading._replace(name="usual") for heading in headings]
    headings = _with_conditions_from_above(headings, layout, decimal)
    columns = _known_columns(headings, cells[0].line, layout.columns, decimal)
    _require_a_curve(columns, cells)
    for column in columns:
        if column.heading.unit is None:
            _check_assumed_unit(column, layout.titles if request.columns is None else [])
    return columns


def _decimal_mark(headings: list[Cell] | None, layout: Layout) -> str:
    """Judge the decimal mark by the columns that are read."""
    numbers: list[Cell] = []
    oersteds: list[Cell] = []
    for position, column in enumerate(layout.columns):
        if headings is None:
            numbers += column
        elif _may_be_used(headings[position]):
            (oersteds if is_in_oersted(headings[position].text) else numbers).extend(column)
    return find_decimal_mark(numbers, layout.delimiter, oersteds)


def _may_be_used(cell: Cell) -> bool:
    try:
        return parse_heading(cell, ".") is not None
    except ValueError:
        return True


def _named_headings(layout: Layout, names: list[str | None]) -> list[Cell]:
    """Return the headings that `columns=` gives: one for each column, or those of the file that are to be read."""
    width = len(layout.columns)
    if len(names) != width:
        own = {plain_text(cell.text) for cell in layout.headings or []}
        chosen = {plain_text(name) for name in names if name}
        if not layout.headings or not chosen <= own:
            raise ValueError(
                f"columns={names!r} names {len(names)} columns, but the table has {width}; "
                "name each of them, or copy the headings of those to be read"
            )
        names = [cell.text if plain_text(cell.text) in chosen else None for cell in layout.headings]
    for name in names:
        if name and not _may_be_used(Cell(0, name)):
            raise ValueError(f"columns= has {name!r}; valid are T, B, chiT, chi, mu_eff, M, or nothing to skip one")
    return [Cell(0, name or "") for name in names]


def _refuse_numbers_without_heading(headings: list[Cell], columns: list[list[Cell]]) -> None:
    """The first column may lack a heading: it numbers the rows."""
    for heading, column in zip(headings[1:], columns[1:], strict=True):
        cell = next((cell for cell in column if is_number(cell.text)), None)
        if cell and not heading.text:
            raise ValueError(
                f"line {cell.line}: {cell.text!r} has no heading in line {heading.line}; if commas both "
                "separate the cells and mark decimals, save with semicolons, or else give columns="
            )


def _with_conditions_from_above(headings: list[Heading | None], layout: Layout, decimal: str) -> list[Heading | None]:
    """Add what a row such as "2 K,,4 K," says about the columns below it, as merged cells of a spreadsheet do."""
    if layout.delimiter == WHITESPACE or not layout.headings:
        return headings
    headings = list(headings)
    for line in layout.titles:
        texts = heading_cells(line, layout.delimiter, 0)[: len(headings)]
        labels = {position: text for position, text in enumerate(texts) if states_only_conditions(text)}
        if len(labels) < 2:
            continue
        for position, text in labels.items():
            heading = headings[position]
            if heading:
                conditions = conditions_in(Cell(line.number, text), decimal) | heading.conditions
                headings[position] = heading._replace(conditions=conditions)
    return headings


def _known_columns(headings: list[Heading | None], line: int, cells: list[list[Cell]], decimal: str) -> list[Column]:
    """A column that is headed only by a condition, like "4 K", goes on from its left neighbour."""
    columns: list[Column] = []
    for position, heading in enumerate(headings):
        if heading is None:
            continue
        left = columns[-1] if columns and not columns[-1].is_axis else None
        if not (heading.quantity or heading.conditions or left):
            continue  # such as "ZFC" alone, which does not say of what
        usual: Quantity = "M" if "T" in heading.conditions else "chiT"
        quantity = heading.quantity or (left.quantity if left else usual)
        usual_unit = BOHR_MAGNETONS if quantity == "M" else Unit(1)
        unit = heading.unit or (left.unit if left and left.quantity == quantity else usual_unit)
        column = Column(position, line, heading, quantity, unit, cells[position], decimal)
        if not (column.is_axis and column.is_empty):
            columns.append(column)
    return columns


def _require_a_curve(columns: list[Column], headings: list[Cell]) -> None:
    has_values = any(not column.is_axis and not column.is_empty for column in columns)
    if has_values and any(column.is_axis for column in columns):
        return
    place = f"line {headings[0].line}" if headings[0].line else "columns="
    if not has_values and any(is_ac(cell.text) for cell in headings):
        raise ValueError(
            f"{place}: this is an AC measurement, and a DC one is needed; to take the in-phase susceptibility "
            "for chi, name the columns, as in columns=('T', 'chi (emu/mol)')"
        )
    raise ValueError(
        f"{place}: the headings {[cell.text for cell in headings]} must name T or B, and chiT, chi, mu_eff or M; "
        "give columns=, as in columns=('B (T)', 'M (muB) 2 K', 'M (muB) 4 K')"
    )


def _check_assumed_unit(column: Column, titles: list[Line]) -> None:
    """Raise if the numbers or a title speak for another unit than the one that a bare column is taken to have."""
    if column.quantity == "B":
        is_named_b = re.match(r"b\b|mu", plain_text(column.heading.text))
        beyond = np.flatnonzero(np.abs(column.values) > LARGEST_FIELD)
        if not is_named_b or beyond.size:
            cell = column.cells[beyond[0] if beyond.size else 0]
            raise ValueError(
                f"line {cell.line}: the field {cell.text!r} under {column.heading.text!r} has no unit and may be "
                "in oersted; state it in the heading, or as in columns=('H (Oe)', 'M (muB)')"
            )
    if column.heading.quantity not in _OTHER_UNITS:
        return
    for line in titles:
        unit = re.search(_OTHER_UNITS[column.quantity], plain_text(line.text))
        if unit:
            raise ValueError(
                f"line {line.number} mentions {unit[0]!r}, but the column of {column.quantity} has no unit; "
                "state it in the heading, or with columns="
            )


def warn_of_assumed_unit(column: Column) -> None:
    """Warn if a file's own heading leaves open the unit of M, or the quantity itself."""
    if column.line and column.heading.unit is None and column.heading.quantity in ("M", None):
        meaning = "M in Bohr magnetons" if column.quantity == "M" else "chi*T in cm^3 K/mol"
        warn(
            f"line {column.line}: the heading {column.heading.text!r} has no unit and is read as {meaning}; "
            "add the unit, or name the columns with columns="
        )
