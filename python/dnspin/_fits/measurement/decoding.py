"""From bytes to numbered lines, cells and numbers, however the file was saved."""

import csv
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from dnspin._base.text import decode_text

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", "")
    | {"\u2019": "'"}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms of ASCII
)
_NUMBER = re.compile(
    r"[+-]?(\d+(\.\d*|,\d+)?|[.,]\d+|[1-9]\d{0,2}([ ',.])\d{3}(\3\d{3})*((?!\3)[.,]\d+)?)([ed][+-]?\d+)?",
    re.IGNORECASE | re.ASCII,
)
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")
_NO_VALUE = {"", "-", "--", "---", "nan", "na", "n/a", "#n/a", "null", "none"}

WHITESPACE = " "


class Line(NamedTuple):
    number: int
    text: str


class Cell(NamedTuple):
    line: int
    text: str


def decode_lines(content: bytes) -> list[Line]:
    """The lines that hold more than separators, with their numbers in the file."""
    text = decode_text(content)
    if "\0" in text or content.startswith((b"PK\x03\x04", b"%PDF")):
        raise ValueError("this is not a text file; export a spreadsheet or a project as CSV")
    lines = re.split(r"\r*\n|\r", text.translate(_TYPOGRAPHY))
    return [Line(number, line) for number, line in enumerate(lines, 1) if line.strip(' \t,;"')]


def split_cells(text: str, delimiter: str) -> list[str]:
    """The trimmed and unquoted cells of a line."""
    if delimiter == WHITESPACE:
        text = " ".join(text.split())
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().removeprefix("'") for cell in cells]


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def has_no_value(text: str) -> bool:
    return text.lower() in _NO_VALUE


def find_decimal_mark(cells: Iterable[Cell], delimiter: str) -> str:
    """The decimal mark of these cells. Raises if it could as well separate thousands."""
    marked: dict[str, list[Cell]] = {".": [], ",": []}
    for cell in cells:
        if is_number(cell.text) and (marks := re.findall("[.,]", cell.text)):
            marked[marks[-1]].append(cell)
    points, commas = marked.values()
    if points and commas:
        rare, usual = sorted((points, commas), key=len)
        raise ValueError(
            f"line {rare[0].line} has {rare[0].text!r} but line {usual[0].line} has {usual[0].text!r}: use "
            "one decimal mark, or name it with decimal='.' or decimal=',' if the other separates thousands"
        )
    if commas and delimiter != ";" and all(_MAY_BE_THOUSANDS.fullmatch(cell.text) for cell in commas):
        raise ValueError(
            f"line {commas[0].line}: the comma in {commas[0].text!r} may be a decimal mark or may separate "
            "thousands; give decimal=',' or decimal='.'"
        )
    return "," if commas else "."


def parse_cell(cell: Cell, decimal: str) -> float:
    """The number in a cell, or NaN if it is empty."""
    if has_no_value(cell.text):
        return math.nan
    thousands = "," if decimal == "." else "."
    whole = cell.text.partition(decimal)[0]
    if is_number(cell.text) and (thousands not in cell.text or _MAY_BE_THOUSANDS.fullmatch(whole)):
        digits = re.sub(f"[ '{thousands}]", "", cell.text).replace(",", ".").lower().replace("d", "e")
        if digits.count(".") <= 1 and math.isfinite(value := float(digits)):
            return value
    raise ValueError(f"line {cell.line}: {cell.text!r} is not a number with the decimal mark {decimal!r}")


def parse_typed_number(cell: Cell, decimal: str) -> float:
    """A number typed into a header, whose decimal mark need not be that of the data."""
    if not _MAY_BE_THOUSANDS.fullmatch(cell.text):
        return parse_cell(cell, find_decimal_mark([cell], ";"))
    if decimal not in cell.text:
        raise ValueError(
            f"line {cell.line}: the mark in {cell.text!r} may be a decimal mark or may separate thousands; "
            f"write it with {decimal!r} as the decimal mark and no separator"
        )
    return parse_cell(cell, decimal)
