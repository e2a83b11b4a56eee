"""Quantum Design `.dat` files of the MPMS (XL) and the MPMS3."""

import re
import warnings
from functools import partial

import numpy as np

from .decoding import Cell, Line, find_decimal_mark, parse_cell, parse_typed_number, split_cells
from .readings import Readings
from .result import Array
from .units import USUAL_UNITS, Quantity, find_unit, plain_text

_FIXED_CENTRE, _FREE_CENTRE = "dc moment fixed ctr", "dc moment free ctr"
# Each row takes the first that it has: a sequence can mix VSM and DC scans.
_MOMENTS = ("moment", "long moment", _FIXED_CENTRE, _FREE_CENTRE)
_TOLERATED_CENTRING_ERROR = 0.05
# Groups put what they like in the fields for volume, size and shape, so only these are believed.
_HEADER_FIELDS = {
    "mass": (("sample mass", "weight"), "mg"),
    "molar_mass": (("sample molecular weight",), "g/mol"),
    "diamagnetic": (("diamagnetic correction", "sample diamagnetic correction"), "cm3/mol"),
}


def find_data_section(lines: list[Line]) -> int | None:
    """The index of the line "[Data]", which marks an MPMS file."""
    return next((i for i, line in enumerate(lines) if line.text.strip(' \t,;"').lower() == "[data]"), None)


def read_mpms(lines: list[Line], start: int, moment_column: str | None, decimal: str | None) -> Readings:
    """Read the rows below the line "[Data]" at index `start`."""
    if len(lines) < start + 3:
        raise ValueError(f"line {lines[start].number}: no measurements follow [Data]")
    header = lines[start + 1]
    delimiter = max(",\t;", key=header.text.count)
    headings = split_cells(header.text, delimiter)
    names = [_name(heading) for heading in headings]
    rows = [_row(line, delimiter, names) for line in lines[start + 2 :] if line.text != header.text]
    rows = [row for row in rows if not row[0].text.startswith((";", "#"))]

    def find(*wanted: str) -> list[int]:
        found = [names.index(name) for name in wanted if name in names]
        if not found:
            raise ValueError(
                f"line {header.number} has no column {' or '.join(map(repr, wanted))}; a DC measurement is "
                f"needed, and the moments here are {[h for h in headings if 'moment' in h.lower()]}"
            )
        return found

    moments = find(_name(moment_column)) if moment_column else find(*_MOMENTS)
    temperature, field = find("temperature")[0], find("magnetic field", "field")[0]
    rows = [row for row in rows if any(row[i].text for i in moments if i < len(row))]
    rows = _without_cut_row(rows, moments)
    rows = [row + [Cell(row[0].line, "")] * (len(names) - len(row)) for row in rows]
    used = (row[i] for row in rows for i in (temperature, field, *moments))
    mark = decimal or find_decimal_mark(used, delimiter)

    def column(index: int, quantity: Quantity) -> Array:
        unit = find_unit(quantity, plain_text(headings[index]).partition("(")[2].rstrip(")"))
        if unit is None or (quantity == "M" and unit.per != "sample"):
            usual = "emu or A m2" if quantity == "M" else USUAL_UNITS[quantity]
            raise ValueError(f"line {header.number}: the unit of {headings[index]!r} must be {usual}")
        return unit.factor * np.array([parse_cell(row[index], mark) for row in rows])

    by_name = {names[index]: column(index, "M") for index in moments}
    moment = np.full(len(rows), np.nan)
    for values in by_name.values():
        moment = np.where(np.isnan(moment), values, moment)
    keep = ~np.isnan(moment)
    if not keep.any():
        raise ValueError(f"no row below line {header.number} has a value in {[headings[i] for i in moments]}")
    if _FIXED_CENTRE in by_name and _FREE_CENTRE in by_name:
        _warn_if_off_centre(by_name[_FIXED_CENTRE], by_name[_FREE_CENTRE])
    numbers = [row[0].line for row, kept in zip(rows, keep, strict=True) if kept]
    stated = partial(_stated_value, header=lines[:start], decimal=mark)
    T, B = column(temperature, "T")[keep], column(field, "B")[keep]
    return Readings(numbers, T, B, moment[keep], "M", "sample", stated)


def _name(heading: str) -> str:
    return plain_text(heading).partition("(")[0].strip()


def _row(line: Line, delimiter: str, names: list[str]) -> list[Cell]:
    cells = split_cells(line.text, delimiter)
    if "comment" in names:
        # The instrument does not quote a comment, so one that holds a comma spills into the next cells.
        spill = names.index("comment") + 1
        while len(cells) > spill and cells[spill - 1] and re.search("[a-df-z]", cells[spill].lower()):
            del cells[spill]
    if any(cells[len(names) :]) or (delimiter == "," and len(cells) > len(names) + 2):
        raise ValueError(
            f"line {line.number} has {len(cells)} cells for {len(names)} columns; if commas both separate "
            "the cells and mark decimals, save the file with tabs or semicolons"
        )
    return [Cell(line.number, cell) for cell in cells]


def _without_cut_row(rows: list[list[Cell]], moments: list[int]) -> list[list[Cell]]:
    """Drop a last row that ends in its moment, as in a copy of a running measurement: digits may be lost."""
    if len(rows) > 1 and len(rows[-1]) < len(rows[-2]):
        last = rows[-1]
        if next(i for i in moments if i < len(last) and last[i].text) == len(last) - 1:
            warnings.warn(f"line {last[0].line} breaks off at {last[-1].text!r} and is left out", stacklevel=4)
            return rows[:-1]
    return rows


def _warn_if_off_centre(fixed: Array, free: Array) -> None:
    both = np.isfinite(fixed) & np.isfinite(free) & (free != 0)
    if both.any() and (gap := np.median(np.abs(fixed[both] / free[both] - 1))) > _TOLERATED_CENTRING_ERROR:
        warnings.warn(
            f"the moments fitted with a fixed and a free centre differ by {gap:.0%}, so the sample may be "
            "off centre; the fixed one is used unless you give moment_column='DC Moment Free Ctr'",
            stacklevel=4,
        )


def _stated_value(name: str, header: list[Line], decimal: str) -> float | None:
    """A number from "INFO,7.2,SAMPLE_MASS" (MPMS3) or "INFO, WEIGHT, 7.2" (MPMS); None if it is unclear."""
    keys, unit = _HEADER_FIELDS[name]
    key = "|".join(keys)
    value = rf"(?P<value>\S+?)(?: ?{unit})?"
    for line in header:
        text = plain_text(line.text).strip(" ,;")
        for pattern in (rf"info[ ,;]+{value}[ ,;]+(?:{key})", rf"info[ ,;]+(?:{key})[ ,;:]+{value}"):
            if match := re.fullmatch(pattern, text):
                try:
                    return parse_typed_number(Cell(line.number, match["value"]), decimal)
                except ValueError:
                    return None
    return None
