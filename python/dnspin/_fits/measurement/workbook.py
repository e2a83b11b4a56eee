"""The sheets of an Excel workbook, as lines of text with tabs between the cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from dnspin._base.errors import import_extra
from dnspin._base.limits import MEASUREMENT_BYTES, MEASUREMENT_CELLS, MEASUREMENT_LINES

from .decoding import Line, numbered_lines

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # the container of .xls, and of a workbook with a password
# It has the form of a spreadsheet's error, so that it is refused where a number is needed.
_NEVER_CALCULATED = "#FORMULA! (never calculated: open the workbook and save it)"

Rows = list[tuple[Any, ...]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(content: bytes, sheet: str | int | None) -> dict[str, list[Line]]:
    """Return the lines of the chosen sheet, or else of every visible one, by the sheet's name."""
    if content.startswith(_COMPOUND_FILE):
        raise ValueError("this is an old .xls workbook, or has a password; save it as a plain .xlsx or as CSV")
    _check_archive(content)
    values = _cells(content, sheet, calculated=True)
    formulas = _cells(content, sheet, calculated=False)
    return {name: numbered_lines(list(_texts(rows, formulas[name]))) for name, rows in values.items()}


def _check_archive(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError):
        raise ValueError("this is not a text file, and as an .xlsx workbook it is damaged or cut short") from None
    if not any(member.filename.endswith("workbook.xml") for member in members):
        raise ValueError("this is a zip archive but no .xlsx workbook; unpack it, or save the data as .xlsx or CSV")
    # zipfile never yields more of a member than the size that is stated for it.
    unpacked = sum(member.file_size for member in members)
    MEASUREMENT_BYTES.require(unpacked, f"a workbook that unpacks to {unpacked:,} bytes")


def _cells(content: bytes, sheet: str | int | None, calculated: bool) -> dict[str, Rows]:
    """Read the cells, where a formula gives either its last result or its own text."""
    openpyxl = import_extra("openpyxl", "xlsx")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and charts, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=calculated, keep_links=False)
            return _rows_of(_chosen(book.worksheets, sheet))
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise ValueError(f"this workbook is damaged ({type(error).__name__}: {error})") from None


def _chosen(sheets: list[Any], sheet: str | int | None) -> list[Any]:
    if sheet is None:
        return [candidate for candidate in sheets if candidate.sheet_state == "visible"]
    names = [candidate.title.strip().lower() for candidate in sheets]
    if isinstance(sheet, str) and sheet.strip().lower() in names:
        return [sheets[names.index(sheet.strip().lower())]]
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(sheets):
        return [sheets[int(sheet) - 1]]
    titles = ", ".join(repr(candidate.title) for candidate in sheets)
    raise ValueError(f"sheet={sheet!r} is not valid: give one of {titles}, or its number from 1")


def _rows_of(sheets: list[Any]) -> dict[str, Rows]:
    """Count while reading: a few bytes can place a cell a billion rows down."""
    found: dict[str, Rows] = {}
    row_count = 0
    cell_count = 0
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        found[sheet.title] = []
        for row in sheet.iter_rows(values_only=True):
            row_count += 1
            cell_count += len(row)
            MEASUREMENT_LINES.require(row_count, "a workbook of so many rows")
            MEASUREMENT_CELLS.require(cell_count, "a workbook of so many cells")
            found[sheet.title].append(row)
    return found


def _texts(values: Rows, formulas: Rows) -> Iterator[str]:
    for row, sources in zip(values, formulas, strict=True):
        yield "\t".join(_text(value, source) for value, source in zip(row, sources, strict=True)).rstrip("\t")


def _text(value: Any, source: Any) -> str:
    if value is None:
        may_be_empty = source is None or '""' in str(source)  # as in =IF(A1 > 0, A1, "")
        return "" if may_be_empty else _NEVER_CALCULATED
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
