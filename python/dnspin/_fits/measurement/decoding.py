"""From bytes to numbered lines, cells and numbers, however the file was saved."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from dnspin._base.limits import MEASUREMENT_CELLS, MEASUREMENT_LINE_LENGTH, MEASUREMENT_LINES
from dnspin._base.text import decode_text

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", "")
    | {"\u2019": "'", "\u201d": "''"}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms of ASCII
)
_NUMBER = re.compile(
    r"[+-]?(\d+(\.\d*|,\d+)?|[.,]\d+|[1-9]\d{0,2}([ ',.])\d{3}(\3\d{3})*((?!\3)[.,]\d+)?)([ed][+-]?\d+)?",
    re.IGNORECASE | re.ASCII,
)
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")
_TYPESET_NUMBER = re.compile(
    r"(?P<digits>[+-]?[\d.,]+)(?:\(\d+\)| ?(?:±|\+/-) ?[\d.,]+)?(?P<power> ?[x×*] ?10\^?\S{1,3}|[eE][+-]?\d+)?"
)
_NO_VALUE = {"", "-", "--", "---", "nan", "na", "n/a", "#n/a", "null", "none"}

WHITESPACE = " "


class Line(NamedTuple):
    number: int
    text: str


class Cell(NamedTuple):
    line: int
    text: str


def decode_lines(content: bytes) -> list[Line]:
    """Return the lines of a text file that hold more than separators, with their numbers in the file."""
    text = decode_text(content)
    if "\0" in text or content.startswith(b"%PDF"):
        raise ValueError("this is not a text file or an .xlsx workbook; export the data as CSV")
    MEASUREMENT_LINES.require(max(text.count("\n"), text.count("\r")), "a file of so many lines")
    MEASUREMENT_CELLS.require(max(map(text.count, ",;\t")), "a file of so many cells")
    return numbered_lines(re.sub(r"\r\r?\n|\r", "\n", text).split("\n"))


def numbered_lines(texts: list[str]) -> list[Line]:
    """Number the lines, make their typography plain, and leave out those with nothing but separators."""
    lines = []
    for number, text in enumerate(texts, 1):
        MEASUREMENT_LINE_LENGTH.require(len(text), f"line {number}")
        plain = text if text.isascii() and "\x1a" not in text else text.translate(_TYPOGRAPHY)
        if plain.strip(' \t,;"'):
            lines.append(Line(number, plain))
    return lines


def split_cells(text: str, delimiter: str) -> list[str]:
    """Return the trimmed and unquoted cells of a line."""
    if delimiter == WHITESPACE:
        text = " ".join(text.split())
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    return [_unquoted(cell.strip()) for cell in cells]


def _unquoted(cell: str) -> str:
    """Remove single quotes, or the apostrophe with which a spreadsheet marks text."""
    return cell[1:].removesuffix("'") if cell.startswith("'") else cell


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def as_plain_number(text: str) -> str:
    """Drop the uncertainty of "1.20(2)" or "1.2 ± 0.1", and write a power of ten with e. Other text stays."""
    match = _TYPESET_NUMBER.fullmatch(text)
    if not match:
        return text
    power = unicodedata.normalize("NFKC", match["power"] or "").replace("\N{MINUS SIGN}", "-")
    number = match["digits"] + re.sub(r"^ ?[x×*] ?10\^?", "e", power)
    return number if is_number(number) else text


def has_no_value(text: str) -> bool:
    return text.lower() in _NO_VALUE


def find_decimal_mark(cells: Iterable[Cell], delimiter: str, oersteds: Iterable[Cell] = ()) -> str:
    """Return the decimal mark of the cells. Raises if it could as well separate thousands.

    `oersteds` are further cells, of fields that run into thousands. Their marks count only if no other decides.
    """
    cells = list(cells)
    grouped: list[Cell] = []
    for cell in oersteds:
        (grouped if _MAY_BE_THOUSANDS.fullmatch(cell.text) else cells).append(cell)
    if grouped and not any(_shows_decimal_mark(cell.text) for cell in cells):
        cells += grouped
    marked: dict[str, list[Cell]] = {".": [], ",": []}
    for cell in cells:
        marks = re.findall("[.,]", cell.text)
        if marks and is_number(cell.text):
            marked[marks[-1]].append(cell)
    points = marked["."]
    commas = marked[","]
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


def _shows_decimal_mark(text: str) -> bool:
    return is_number(text) and ("." in text or "," in text) and not _MAY_BE_THOUSANDS.fullmatch(text)


def parse_cell(cell: Cell, decimal: str) -> float:
    """Return the number in a cell, or NaN if it is empty."""
    if has_no_value(cell.text):
        return math.nan
    thousands = "," if decimal == "." else "."
    whole = cell.text.partition(decimal)[0]
    if is_number(cell.text) and (thousands not in cell.text or _MAY_BE_THOUSANDS.fullmatch(whole)):
        digits = re.sub(f"[ '{thousands}]", "", cell.text).replace(",", ".").lower().replace("d", "e")
        if digits.count(".") <= 1 and math.isfinite(float(digits)):
            return float(digits)
    raise ValueError(f"line {cell.line}: {cell.text!r} is not a number with the decimal mark {decimal!r}")


def parse_typed_number(cell: Cell, decimal: str) -> float:
    """Read a number typed into a header, whose decimal mark need not be that of the data."""
    if not _MAY_BE_THOUSANDS.fullmatch(cell.text):
        return parse_cell(cell, find_decimal_mark([cell], ";"))
    if decimal not in cell.text:
        raise ValueError(
            f"line {cell.line}: the mark in {cell.text!r} may be a decimal mark or may separate thousands; "
            f"write it with {decimal!r} as the decimal mark and no separator"
        )
    return parse_cell(cell, decimal)
