"""Finding the tables of a file, one below the other, and the titles, headings and columns of each."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from dnspin._base.limits import MEASUREMENT_CELLS

from .decoding import WHITESPACE, Cell, Line, is_number
from .headings import named_quantity
from .rows import (
    NAMES_A_CURVE,
    data_cells,
    find_delimiter,
    heading_cells,
    heading_score,
    holds_only_numbers,
    is_comment,
    is_data,
    without_aligning_tabs,
)
from .titles import mentions_a_field, mentions_a_temperature, states_a_temperature

# Quantum Design's, and those of two generations of Lake Shore's programs.
_START_OF_DATA = ("[data]", "##data table", "***data***")
# A sweep begins anew at a point within this share of its range from its start.
_NEAR_START = 0.25


class NoTable(ValueError):
    """There is not one row of numbers."""


class Layout(NamedTuple):
    """The parts of one table."""

    delimiter: str
    titles: list[Line]  # the remarks above it, and for the last table those below
    headings: list[Cell] | None
    columns: list[list[Cell]]
    restarts: tuple[Line, ...] = ()  # the remarks or repeated headings below which its sweep begins anew
    is_one_of_several: bool = False


def marks_start_of_data(line: Line) -> bool:
    return line.text.strip(' \t,;"').lower() in _START_OF_DATA


def find_layouts(lines: list[Line], named_columns: int | None, expects_several: bool) -> list[Layout]:
    """Cut the lines into tables. With `named_columns`, the headings need not be understood.

    `expects_several` says that several temperatures or fields were given, so that there must be several curves.
    """
    mark = next((index for index, line in enumerate(lines) if marks_start_of_data(line)), -1)
    header = lines[: mark + 1]
    lines = lines[mark + 1 :]
    delimiter = find_delimiter(lines)
    if delimiter == "\t":
        lines = without_aligning_tabs(lines)
    rows = [data_cells(line, delimiter) for line in lines]
    layouts: list[Layout] = []
    start = 0
    tables = _rows_of_each_table(lines, rows, delimiter, expects_several)
    for numeric, following in pairwise([*tables, [len(lines)]]):
        stop = numeric[-1] + 1
        while stop < following[0] and (holds_only_numbers(rows[stop]) or _are_alike(rows[stop], rows[stop - 1])):
            stop += 1
        width = max(len(rows[index]) for index in numeric)
        MEASUREMENT_CELLS.require(width * (stop - start), "a table of so many cells")
        inherited = layouts[-1].headings if layouts else None
        layout = _layout(lines[start:stop], numeric[0] - start, delimiter, width, inherited, named_columns)
        breaks = [(last, index) for last, index in pairwise(numeric) if index > last + 1]
        restarts = [lines[last + 1] for last, index in breaks if _restarts(rows[numeric[0]], rows[last], rows[index])]
        layouts.append(layout._replace(restarts=tuple(restarts), is_one_of_several=len(tables) > 1))
        start = stop
    layouts[0].titles[:0] = header
    layouts[-1].titles.extend(_closing_notes(lines[start:], delimiter))
    return layouts


def _are_alike(row: list[str], other: list[str]) -> bool:
    """Say whether two rows have their numbers in the same places. A row may begin with a name such as "B"."""
    return list(map(is_number, row)) == list(map(is_number, other))


def _place_in_sweep(first: list[str], last: list[str], following: list[str]) -> float:
    """Tell by the first column where a row lies: 0 at the first row of a sweep, 1 at its last. NaN if unknown."""
    try:
        start, end, value = (float(row[0].replace(",", ".")) for row in (first, last, following))
    except ValueError:
        return math.nan
    return (value - start) / (end - start) if end != start else math.nan


def _restarts(first: list[str], last: list[str], following: list[str]) -> bool:
    return abs(_place_in_sweep(first, last, following)) < _NEAR_START


def _rows_of_each_table(
    lines: list[Line], rows: list[list[str]], delimiter: str, expects_several: bool
) -> list[list[int]]:
    """Group the indices of the rows of data. New headings or a new condition begin another table."""
    numeric = _rows_of_numbers(lines, rows, delimiter)
    if not numeric:
        raise NoTable
    tables = [[numeric[0]]]
    above = lines[: numeric[0]]
    for index in numeric[1:]:
        last = tables[-1][-1]
        between = lines[last + 1 : index]
        width = len(rows[index])
        has_gap = lines[index].number > lines[last].number + 1
        ends = rows[tables[-1][0]], rows[last]
        restarts = has_gap and _restarts(*ends, rows[index])
        goes_on = has_gap and _place_in_sweep(*ends, rows[index]) > 1
        # Two columns cannot hold several curves side by side.
        is_next_curve = restarts and expects_several and width == 2
        if is_next_curve or any(_begins_a_table(line, above, delimiter, width, goes_on) for line in between):
            tables.append([])
            above = between
        tables[-1].append(index)
    return tables


def _begins_a_table(line: Line, above: list[Line], delimiter: str, width: int, goes_on: bool) -> bool:
    """Judge a line between two rows. `above` are the lines above the present table, which may be repeated."""
    if any(line.text.strip() == other.text.strip() for other in above):
        return False
    if mentions_a_field(line) or heading_score(line, delimiter, width) == NAMES_A_CURVE:
        return True
    if not mentions_a_temperature(line):
        return False
    # In a table with a column of T, a remark such as "centred again at 10 K" sets nothing.
    headings = _find_headings(above, delimiter, width)[1]
    if headings is None:
        return not goes_on or any(map(mentions_a_temperature, above)) or states_a_temperature(line)
    return all(named_quantity(heading.text)[0] != "T" for heading in headings)


def _rows_of_numbers(lines: list[Line], rows: list[list[str]], delimiter: str) -> list[int]:
    """Return the indices of the rows of data. Above the headings, a row with some text is a title."""
    numeric = [index for index, row in enumerate(rows) if is_data(row, delimiter)]
    if not numeric:
        return []
    # With remarks in every row, none is clean. Then the last shows how wide the table is.
    clean = next((index for index in numeric if holds_only_numbers(rows[index])), numeric[-1])
    suspects = set(numeric)
    for index in range(clean):
        if index not in suspects and heading_score(lines[index], delimiter, len(rows[clean])) == NAMES_A_CURVE:
            return [below for below in numeric if below > index]
    return numeric


def _closing_notes(lines: list[Line], delimiter: str) -> list[Line]:
    """Return the remarks below the last table. One that begins with a number is a row with a fault."""
    for line in lines:
        cells = [cell for cell in data_cells(line, delimiter) if cell]
        if len(cells) > 1 and is_number(cells[0]):
            raise ValueError(
                f"line {line.number}: {line.text.strip()!r} is not a row of numbers; start a remark with #"
            )
    return lines


def _layout(
    lines: list[Line], first: int, delimiter: str, width: int, inherited: list[Cell] | None, named_columns: int | None
) -> Layout:
    """Take one table apart. `first` is the index of its first full row, and `inherited` the headings above it."""
    titles, headings, start = _find_headings(lines[:first], delimiter, width)
    if headings is None:
        while start and _is_incomplete_row(lines[start - 1], delimiter, len(lines) - first):
            start -= 1
        titles = lines[:start]
        if titles and named_columns is None:
            _refuse_unknown_headings(titles[-1], delimiter, width)
        if inherited:
            headings = (inherited + [Cell(inherited[0].line, "")] * width)[:width]
    repeated = {line.text.strip() for line in lines[:start]}
    body = {line.number: data_cells(line, delimiter) for line in lines[start:] if line.text.strip() not in repeated}
    columns = _columns({number: row for number, row in body.items() if row}, delimiter, width)
    if not headings and named_columns != width:
        columns = [column for column in columns if any(cell.text for cell in column)]
    return Layout(delimiter, titles, headings, columns)


def _is_incomplete_row(line: Line, delimiter: str, row_count: int) -> bool:
    """Say whether a line just above the full rows is one too. Some programs write the number of rows there."""
    row = data_cells(line, delimiter)
    return holds_only_numbers(row) and row != [str(row_count)]


def _columns(body: dict[int, list[str]], delimiter: str, width: int) -> list[list[Cell]]:
    for number, row in body.items():
        if len(row) == 1 and " " in row[0] and row[0][0].isalpha():
            raise ValueError(f"line {number}: {row[0]!r} is not a number; start a remark with #")
        if delimiter == WHITESPACE and len(row) != width:
            full = next(other for other in body if len(body[other]) == width)
            raise ValueError(
                f"line {number} has {len(row)} values but line {full} has {width}; write nan for a "
                "missing value, and start a remark with #"
            )
    filled = {number: row + [""] * (width - len(row)) for number, row in body.items()}
    return [[Cell(number, row[position]) for number, row in filled.items()] for position in range(width)]


def _find_headings(above: list[Line], delimiter: str, width: int) -> tuple[list[Line], list[Cell] | None, int]:
    """Return the titles, the headings, and the index of the first row of data, which may be incomplete.

    The rows of units and conditions that Origin puts below the names are joined to them.
    """
    scores = ((heading_score(line, delimiter, width), index) for index, line in enumerate(above))
    score, index = max(scores, default=(0, 0))
    if not score:
        return above, None, len(above)
    titles = above[:index]
    names = heading_cells(above[index], delimiter, width)
    names += [""] * (width - len(names))
    start = len(above)
    for position, line in enumerate(above[index + 1 :], index + 1):
        cells = heading_cells(line, delimiter, width)
        is_condition = mentions_a_field(line) or mentions_a_temperature(line)
        if any(map(is_number, cells)) and not is_comment(line) and not is_condition:
            start = position
            break
        if not re.search(r"\w", line.text):
            continue
        is_remark = is_comment(line) and (len(cells) != width or "=" in cells[0])
        is_sentence = len(cells) == 1 and len(cells[0].split()) > 1
        if is_remark or is_sentence or any(map(is_number, cells)):
            titles.append(line)
        elif len(cells) > len(names):
            raise ValueError(f"line {line.number}: cannot match {line.text.strip()!r} to {width} columns")
        else:
            for column, cell in enumerate(cells):
                names[column] = f"{names[column]} ({cell})" if cell else names[column]
    return titles, [Cell(above[index].number, name) for name in names[:width]], start


def _refuse_unknown_headings(line: Line, delimiter: str, width: int) -> None:
    """Raise if the last line above the numbers may be headings, or names something other than chi*T."""
    cuts = data_cells(line, delimiter), re.split(r"\t|\s{2,}", line.text.strip())
    has_heading_shape = any(len(cut) == width and not any(map(is_number, cut)) for cut in cuts)
    has_units = re.search(r"(?i)\b(emu|cm.?3|mu.?b)\b|[(\[] ?(k|t|k?oe) ?[)\]](?![\s=:,;]+\d)", line.text)
    if (has_heading_shape and not is_comment(line)) or has_units:
        raise ValueError(
            f"line {line.number}: cannot tell from {line.text.strip()!r} what the {width} columns hold; "
            "name them, as in columns=('T (K)', 'chiT (cm3 K/mol)')"
        )
