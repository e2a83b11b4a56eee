"""What a single line of a table is: a row of numbers, headings, or a remark."""

import re

from .decoding import WHITESPACE, Line, as_plain_number, has_no_value, is_number, split_cells
from .headings import axis_by_unit, is_a_condition, is_ac, named_quantity, split_spaced_headings
from .units import AXES

# A spreadsheet's #N/A or #DIV/0! is a cell, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?!n/a|[a-z/0]+[!?])|%|!|//)+', re.IGNORECASE)
_LINES_TO_JUDGE_DELIMITER = 300
_SUMS = re.compile(r'[\s,;"]*(totals?|sum|mean|average):?"?[\s,;"]+[-+.\d]', re.IGNORECASE)
_TYPESET = re.compile(r"[(±/x×*]")
_DELIMITERS = ("\t", ";", "|", WHITESPACE, ",")

# How well a line serves as the headings.
NO_HEADINGS = 0
NAMES_AN_AXIS = 1
NAMES_A_CURVE = 2  # T or B, and a measured quantity


def is_comment(line: Line) -> bool:
    """Say whether a line is marked as a comment, or is a spreadsheet's row of sums or means."""
    return bool(_COMMENT.match(line.text) or _SUMS.match(line.text))


def data_cells(line: Line, delimiter: str) -> list[str]:
    """Return the cells of a line up to the last that is filled, without its comment."""
    if is_comment(line):
        return []
    cells = _trimmed(split_cells(re.sub(r"\s#(\s.*)?$", "", line.text), delimiter))
    return [as_plain_number(cell) for cell in cells] if _TYPESET.search(line.text) else cells


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def holds_only_numbers(row: list[str]) -> bool:
    return any(map(is_number, row)) and all(is_number(cell) or has_no_value(cell) for cell in row)


def is_data(row: list[str], delimiter: str) -> bool:
    """Say whether a row is one of numbers, even with a misprint: that must be reported, not taken for a title."""
    cells = [cell for cell in row if cell]
    numbers = sum(map(is_number, cells))
    if len(cells) < 2 or not numbers:
        return False
    if all(has_no_value(cell) or re.search(r"\d|^#|^.?inf(inity)?$", cell, re.IGNORECASE) for cell in cells):
        return True
    if delimiter == WHITESPACE:
        return numbers >= 2 and is_number(cells[0]) and is_number(cells[1])
    return numbers >= 2 and named_quantity(cells[0])[0] is None


def find_delimiter(lines: list[Line]) -> str:
    """Return the separator that makes the most rows of numbers."""
    return max(_DELIMITERS, key=lambda delimiter: _delimiter_score(lines, delimiter))


def _delimiter_score(lines: list[Line], delimiter: str) -> float:
    score = 0.0
    for line in lines[-_LINES_TO_JUDGE_DELIMITER:]:
        cells = [cell for cell in data_cells(line, delimiter) if not has_no_value(cell)]
        numbers = sum(map(is_number, cells))
        if numbers >= 2 and is_data(cells, delimiter):
            score += (numbers / len(cells)) ** 2
    # Any tab is also a space, so spaces win only where they explain the rows better.
    return 0.999 * score if delimiter == WHITESPACE else score


def without_aligning_tabs(lines: list[Line]) -> list[Line]:
    """Take a run of tabs for one, if all rows have as many values as the headings but not in the same places."""
    places = [tuple(index for index, cell in enumerate(line.text.split("\t")) if cell) for line in lines]
    widest = max(map(len, places), default=0)
    has_numbers = [any(map(is_number, data_cells(line, "\t"))) for line in lines]
    if any(len(filled) != widest for filled, is_row in zip(places, has_numbers, strict=True) if is_row):
        return lines
    if len({filled for filled in places if len(filled) == widest}) == 1:
        return lines
    return [Line(line.number, re.sub(r"(?<=[^\t])\t+", "\t", line.text)) for line in lines]


def heading_cells(line: Line, delimiter: str, width: int) -> list[str]:
    """Cut a line into `width` headings if that can be done: they need not be separated like the data."""
    comment = _COMMENT.match(line.text)
    text = line.text[comment.end() :] if comment else line.text
    own = _trimmed(split_cells(text, delimiter))
    if delimiter != WHITESPACE and (len(own) >= width or "" in own):
        return own
    cuts = [_trimmed(split_cells(text, other)) for other in "\t;,"]
    cuts.append(re.split(r"\s{2,}", text.strip()))
    cuts.append(split_spaced_headings(text, width) or [])
    cuts.append(re.findall(r"[^\s(\[]+(?:\s*[(\[][^()\[\]]*[)\]])*", text))  # a word with its units
    return next((cut for cut in cuts if len(cut) == width), own)


def heading_score(line: Line, delimiter: str, width: int) -> int:
    """Judge a line as the headings of a table of this width."""
    cells = heading_cells(line, delimiter, width)
    fits = len(cells) == width or (delimiter != WHITESPACE and len(cells) >= 2)
    is_statement = sum(map(is_number, cells)) == 1  # such as "Temperature (K);2"
    is_condition = len(cells) == 2 and cells[0].endswith(":") and cells[1][:1].isdigit()  # such as "T: 2 K"
    if not fits or is_statement or is_condition:
        return NO_HEADINGS
    names = [cell for cell in cells if cell and "=" not in cell.partition("(")[0]]
    quantities = {named_quantity(name)[0] for name in names}
    has_axis_unit = any(axis_by_unit(name) and not is_a_condition(name) for name in names)
    if not quantities.intersection(AXES) and not has_axis_unit:
        return NO_HEADINGS
    is_measured = quantities - {None, *AXES} or any(map(is_ac, names))
    return NAMES_A_CURVE if is_measured else NAMES_AN_AXIS
