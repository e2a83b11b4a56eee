"""Writing a table as CSV, so that a spreadsheet takes numbers as numbers and text as text."""

from __future__ import annotations

import re
from typing import Any, BinaryIO

from dnspin._base.text import readable
from dnspin._run.checkpoint import Record
from dnspin._run.documents.json_writer import INFINITIES, cells_of

_ROWS_AT_A_TIME = 2**12
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")  # the beginnings at which a spreadsheet may run a cell
_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # in many countries a spreadsheet splits at semicolons


def _text_cell(text: str) -> str:
    """Put an apostrophe before text that would run as a formula."""
    text = readable(text)
    # A column that mixes numbers with words has its numbers as text.
    is_number = text in INFINITIES or _NUMBER.fullmatch(text)
    if _FORMULA.match(text) and not is_number:
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return _text_cell(value) if isinstance(value, str) else str(value)


def _line(cells: Any) -> bytes:
    text = ",".join(map(_cell, cells)) or '""'  # readers skip an empty line
    return f"{text}\n".encode()


def write_csv(columns: Record, file: BinaryIO) -> None:
    """Write real or text columns of one length in UTF-8, with every digit. NaN is an empty cell."""
    file.write(_line(columns))
    length = max(map(len, columns.values()), default=0)
    for start in range(0, length, _ROWS_AT_A_TIME):
        pieces = [cells_of(values[start : start + _ROWS_AT_A_TIME]) for values in columns.values()]
        file.writelines(map(_line, zip(*pieces, strict=True)))
