"""What the columns with no known heading may still tell: a condition, a sample, or a faulty point."""

import re
from collections.abc import Iterator

from dnspin._base.warning import warn

from .columns import Column
from .decoding import Cell, is_number
from .headings import Heading, axis_by_unit, conditions_in, is_a_condition
from .layout import Layout
from .request import Request
from .units import Unit

_GOOD = re.compile("good", re.IGNORECASE)
_SAMPLE = re.compile(r"(sample|compound|complex)( ?(name|id))?", re.IGNORECASE)


def _unread(layout: Layout, columns: list[Column]) -> Iterator[tuple[int, Cell, list[Cell]]]:
    """Give the position, the heading and the filled cells of each column that is not read and not empty."""
    read = {column.position for column in columns}
    for position, (heading, cells) in enumerate(zip(layout.headings or [], layout.columns, strict=False)):
        filled = [cell for cell in cells if cell.text]
        if filled and position not in read:
            yield position, heading, filled


def condition_columns(layout: Layout, columns: list[Column], request: Request) -> list[Column]:
    """Read a column of labels such as "2 K" as T or B, if the table has no other and no argument replaces it."""
    found: list[Column] = []
    if request.columns is not None:
        return found
    for position, heading, filled in _unread(layout, columns):
        if not all(is_a_condition(cell.text) for cell in filled):
            continue
        stated = {cell.line: conditions_in(cell, columns[0].decimal) for cell in filled}
        axis = next(iter(stated[filled[0].line]))
        is_replaced = request.conditions[axis] is not None and len({cell.text for cell in filled}) == 1
        if is_replaced or any(column.quantity == axis for column in columns + found):
            continue
        cells = [Cell(cell.line, str(stated.get(cell.line, {}).get(axis, ""))) for cell in layout.columns[position]]
        meaning = Heading(heading.text, axis, Unit(1), {})
        found.append(Column(position, heading.line, meaning, axis, Unit(1), cells, "."))
    return found


def warn_of_unread_columns(layout: Layout, columns: list[Column], request: Request) -> None:
    """Warn of faulty points, of several samples, and of a column that alone has the unit of T or B."""
    for _, heading, filled in _unread(layout, columns):
        if "status" in heading.text.lower():
            _warn_of_faulty_status(heading, filled)
        if request.columns is not None:
            continue
        names = list(dict.fromkeys(cell.text for cell in filled if not is_number(cell.text)))
        if _SAMPLE.fullmatch(heading.text) and len(names) > 1:
            warn(
                f"the column {heading.text!r} names {names[0]!r} and {names[1]!r}, but all rows are read as one "
                "sample; give each sample a file of its own"
            )
        meaning = axis_by_unit(heading.text)
        if meaning and all(column.quantity != meaning.quantity for column in columns):
            warn(
                f"the column {heading.text!r} has the unit of {meaning.quantity} but is not read; "
                "to read it, name all the columns with columns="
            )


def _warn_of_faulty_status(heading: Cell, cells: list[Cell]) -> None:
    """Warn if a column such as Lake Shore's "Moment Status" calls some points GOOD and others not."""
    faulty = [cell for cell in cells if not _GOOD.match(cell.text)]
    if 0 < len(faulty) < len(cells):
        warn(
            f"line {faulty[0].line} has the {heading.text} {faulty[0].text!r}, and {len(faulty)} in all are "
            "not GOOD; they are read like the others"
        )
