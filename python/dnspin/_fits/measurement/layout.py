"""Tell apart the titles, the headings and the rows of numbers of a plain table."""

import re
from typing import NamedTuple

from .decoding import WHITESPACE, Cell, Line, has_no_value, is_number, split_cells
from .headings import named_quantity, split_spaced_headings
from .titles import states_a_condition

# A spreadsheet's #N/A or #DIV/0! is a cell, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?!n/a|[a-z/0]+[!?])|%|!|//)+', re.IGNORECASE)
_LINES_TO_JUDGE_DELIMITER = 300


class Layout(NamedTuple):
    delimiter: str
    titles: list[Line]
    headings: list[Cell] | None
    columns: list[list[Cell]]


def find_layout(lines: list[Line], named_columns: int | None) -> Layout:
    """Cut a table into its parts. With `named_columns`, the headings need not be understood."""
    delimiter = max(("\t", ";", "|", WHITESPACE, ","), key=lambda d: _delimiter_score(lines, d))
    if delimiter == "\t":
        lines = _without_aligning_tabs(lines)
    rows = [_data_cells(line, delimiter) for line in lines]
    numeric = _rows_of_numbers(lines, rows, delimiter)
    if not numeric:
        raise ValueError("found no row with two or more numbers; expected an MPMS file or a table")
    width = max(len(rows[index]) for index in numeric)
    titles, headings, start = _find_headings(lines[: numeric[0]], delimiter, width)
    above = lines[:start]
    body = _body(lines[start:], above, delimiter, width)
    for number, row in body:
        if delimiter == WHITESPACE and len(row) != width:
            full = next(n for n, other in body if len(other) == width)
            raise ValueError(
                f"line {number} has {len(row)} values but line {full} has {width}; write nan for a "
                "missing value, and start a remark with #"
            )
    columns = [[Cell(n, row[i] if i < len(row) else "") for n, row in body] for i in range(width)]
    if headings is None and named_columns is None and above:
        _refuse_unknown_headings(above[-1], delimiter, width)
    used = [i for i, column in enumerate(columns) if any(cell.text for cell in column)]
    if named_columns == width or headings:
        used = list(range(width))
    return Layout(delimiter, titles, headings, [columns[i] for i in used])


def _without_aligning_tabs(lines: list[Line]) -> list[Line]:
    """Take a run of tabs for one, if no row has fewer values than another or than the headings."""
    rows = [[cell for cell in _data_cells(line, "\t") if cell] for line in lines]
    widest = max((len(re.findall(r"[^\t]+", line.text)) for line in lines), default=0)
    if any(len(row) != widest for row in rows if any(map(is_number, row))):
        return lines
    return [Line(number, re.sub(r"(?<=[^\t])\t+", "\t", text)) for number, text in lines]


def _rows_of_numbers(lines: list[Line], rows: list[list[str]], delimiter: str) -> list[int]:
    """The indices of the rows of data. Above the headings, a row with some text is a title."""
    numeric = [index for index, row in enumerate(rows) if _is_data(row, delimiter)]
    clean = next((i for i in numeric if all(is_number(c) or has_no_value(c) for c in rows[i])), 0)
    headings = [i for i in range(clean) if _heading_score(lines[i], delimiter, len(rows[clean])) == 2]
    return [index for index in numeric if not headings or index > headings[0]]


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _data_cells(line: Line, delimiter: str) -> list[str]:
    if _COMMENT.match(line.text):
        return []
    return _trimmed(split_cells(re.sub(r"\s#(\s.*)?$", "", line.text), delimiter))


def _delimiter_score(lines: list[Line], delimiter: str) -> float:
    score = 0.0
    for line in lines[-_LINES_TO_JUDGE_DELIMITER:]:
        cells = [cell for cell in _data_cells(line, delimiter) if not has_no_value(cell)]
        numbers = sum(map(is_number, cells))
        if numbers >= 2 and _is_data(cells, delimiter):
            # Any tab is also a space, so spaces win only where they explain the rows better.
            score += (numbers / len(cells)) ** 2 * (0.999 if delimiter == WHITESPACE else 1)
    return score


def _is_data(row: list[str], delimiter: str) -> bool:
    """Whether a row is one of numbers, even with a misprint: that must be reported, not taken for a title."""
    cells = [cell for cell in row if cell]
    numbers = sum(map(is_number, cells))
    if len(cells) < 2 or not numbers:
        return False
    if all(has_no_value(cell) or re.fullmatch(r".*\d.*|#.*|.?inf", cell) for cell in cells):
        return True
    if delimiter == WHITESPACE:
        return numbers >= 2 and is_number(cells[0]) and is_number(cells[1])
    return numbers >= 2 and named_quantity(cells[0])[0] is None


def _body(lines: list[Line], above: list[Line], delimiter: str, width: int) -> list[tuple[int, list[str]]]:
    """The numbered rows from the first of data on, without comments, repeated headings and closing notes."""
    repeated = {line.text.strip() for line in above}
    rows = [_data_cells(line, delimiter) for line in lines]
    first_cells = [next(filter(None, row), "") for row in rows]
    last = max(i for i, row in enumerate(rows) if _is_data(row, delimiter) or is_number(first_cells[i]))
    body = []
    for line, row in zip(lines[: last + 1], rows, strict=False):
        if line.text.strip() in repeated:
            continue
        if not _is_data(row, delimiter) and (states_a_condition(line) or _heading_score(line, delimiter, width) == 2):
            raise ValueError(
                f"line {line.number}: {line.text.strip()!r} is not a row of numbers and may set another "
                "temperature, field or quantity; give each its own column or its own file"
            )
        if row:
            body.append((line.number, row))
    return body


def _heading_cells(line: Line, delimiter: str, width: int) -> list[str]:
    """A line cut into `width` headings if that can be done, as they need not be separated like the data."""
    comment = _COMMENT.match(line.text)
    text = line.text[comment.end() :] if comment else line.text
    own = _trimmed(split_cells(text, delimiter))
    if delimiter != WHITESPACE and len(own) >= width:
        return own
    cuts = [_trimmed(split_cells(text, other)) for other in "\t;,"]
    cuts += [re.split(r"\s{2,}", text.strip()), split_spaced_headings(text, width) or []]
    cuts += [re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])*", text), own]
    return next((cut for cut in cuts if len(cut) == width), own)


def _heading_score(line: Line, delimiter: str, width: int) -> int:
    """2 if the line names an axis and a measured quantity, 1 if only an axis, and else 0."""
    cells = _heading_cells(line, delimiter, width)
    fits = len(cells) == width or (delimiter != WHITESPACE and len(cells) >= 2)
    is_statement = sum(map(is_number, cells)) == 1  # such as "Temperature (K);2"
    quantities = {named_quantity(cell)[0] for cell in cells if "=" not in cell.partition("(")[0]}
    if not fits or is_statement or not quantities & {"T", "B"}:
        return 0
    return 2 if quantities & {"chiT", "chi", "M"} else 1


def _find_headings(above: list[Line], delimiter: str, width: int) -> tuple[list[Line], list[Cell] | None, int]:
    """The titles, the headings, and the index of the first row of data, which may be incomplete.

    The rows of units and conditions that Origin puts below the names are joined to them.
    """
    scores = ((_heading_score(line, delimiter, width), index) for index, line in enumerate(above))
    score, index = max(scores, default=(0, 0))
    if not score:
        return above, None, len(above)
    titles, names = above[:index], _heading_cells(above[index], delimiter, width)
    names += [""] * (width - len(names))
    start = len(above)
    for position, line in enumerate(above[index + 1 :], index + 1):
        cells = _heading_cells(line, delimiter, width)
        if any(map(is_number, cells)) and not _COMMENT.match(line.text):
            start = position
            break
        if not re.search(r"\w", line.text):
            continue
        is_remark = _COMMENT.match(line.text) and (len(cells) != width or "=" in cells[0])
        if is_remark or (len(cells) == 1 and len(cells[0].split()) > 1):
            titles.append(line)
        elif len(cells) > len(names):
            raise ValueError(f"line {line.number}: cannot match {line.text.strip()!r} to {width} columns")
        else:
            for column, cell in enumerate(cells):
                names[column] = f"{names[column]} ({cell})" if cell else names[column]
    return titles, [Cell(above[index].number, name) for name in names[:width]], start


def _refuse_unknown_headings(line: Line, delimiter: str, width: int) -> None:
    """Raise if the last line above the numbers may be headings, or names something other than chi*T."""
    cuts = _data_cells(line, delimiter), re.split(r"\t|\s{2,}", line.text.strip())
    has_heading_shape = any(len(cut) == width and not any(map(is_number, cut)) for cut in cuts)
    has_units = re.search(r"(?i)\b(emu|cm.?3|mu.?b)\b|[(\[] ?(k|t|k?oe) ?[)\]]", line.text)
    if (has_heading_shape and not _COMMENT.match(line.text)) or has_units:
        raise ValueError(
            f"line {line.number}: cannot tell from {line.text.strip()!r} what the {width} columns hold; "
            "name them, as in columns=('T (K)', 'chiT (cm3 K/mol)')"
        )
