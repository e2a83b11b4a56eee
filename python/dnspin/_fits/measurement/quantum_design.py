"""Quantum Design `.dat` files: of the MPMS and the MPMS3, and of the VSM and ACMS options of a PPMS."""

import re
from functools import partial
from itertools import pairwise

import numpy as np

from dnspin._base.warning import warn

from .arrays import Array
from .decoding import Cell, Line, find_decimal_mark, parse_cell, parse_typed_number, split_cells
from .headings import axis_by_unit, is_ac, is_in_oersted
from .layout import marks_start_of_data
from .readings import Readings
from .request import Request, refuse_unused
from .rows import is_comment
from .titles import stated_value
from .units import USUAL_UNITS, Quantity, Unit, find_unit, plain_text

_FIXED_CENTRE = "dc moment fixed ctr"
_FREE_CENTRE = "dc moment free ctr"
# Each row takes the first that it has: a sequence can mix VSM and DC scans.
_MOMENTS = ("m dc", "dc moment", "moment", "long moment", _FIXED_CENTRE, _FREE_CENTRE)
# Beside these, in the files of the first ACMS, the column "Moment" is the amplitude of the AC response.
_SIGNS_OF_ACMS = {"m dc", "m'", "amplitude"}
# These tell a file whose header has been cut off from a plain table.
_OWN_COLUMNS = {"m dc", "m'", "ac moment", "m. std. err.", "long scan std dev", _FIXED_CENTRE, _FREE_CENTRE}
_AXES: dict[Quantity, tuple[str, ...]] = {
    "T": ("temperature", "sample temp", "sample temperature"),
    "B": ("magnetic field", "field"),
}
_SAMPLE_THERMOMETER = re.compile(r"(sample|he ?3|3he|helium ?3).*temp")
_TOLERATED_DIFFERENCE = 0.05  # between two columns that should tell the same, in the median
_LINES_TO_SEARCH = 100  # for the headings of a file without [Data]
# Groups put what they like in the fields for volume, size and shape, so only these are believed.
_HEADER_FIELDS = {
    "mass": (r"sample mass|weight|mass:sample mass \(mg\)", "mg"),
    "molar_mass": (r"sample molecular weight|molwght:formula weight \(g/mole?\)", "g/mol"),
    "diamagnetic": ("diamagnetic correction|sample diamagnetic correction", "cm3/mol"),
}


class _Data:
    """The headings of a file, and the rows below them."""

    def __init__(self, heading_line: Line) -> None:
        self.line = heading_line
        self.delimiter = max(",\t;", key=heading_line.text.count)
        self.headings = split_cells(heading_line.text, self.delimiter)
        self.names = [_name(heading) for heading in self.headings]

    def find(self, names: tuple[str, ...]) -> list[int]:
        """Return the positions of those of the columns that exist."""
        return [self.names.index(name) for name in names if name in self.names]

    def has_axes(self) -> bool:
        return all(self.find(names) for names in _AXES.values())

    def unit(self, position: int, quantity: Quantity) -> Unit:
        heading = self.headings[position]
        unit = find_unit(quantity, plain_text(heading).replace("[", "(").partition("(")[2].rstrip(")]"))
        if unit is None or (quantity == "M" and unit.per != "sample"):
            usual = "emu or A m2" if quantity == "M" else USUAL_UNITS[quantity]
            raise ValueError(f"line {self.line.number}: the unit of {heading!r} must be {usual}")
        return unit

    def row(self, line: Line) -> list[Cell]:
        cells = split_cells(line.text, self.delimiter)
        if "comment" in self.names:
            # The instrument does not quote a comment, so one that holds a comma spills into the next cells.
            spill = self.names.index("comment") + 1
            while len(cells) > spill and cells[spill - 1] and re.search("[a-df-z]", cells[spill].lower()):
                del cells[spill]
        if any(cells[len(self.names) :]) or (self.delimiter == "," and len(cells) > len(self.names) + 2):
            raise ValueError(
                f"line {line.number} has {len(cells)} cells for {len(self.names)} columns; if commas both separate "
                "the cells and mark decimals, save the file with tabs or semicolons"
            )
        return [Cell(line.number, cell) for cell in cells]


def _name(heading: str) -> str:
    return re.split(r"[(\[]", plain_text(heading.replace('"', "''")))[0].replace("-", " ").strip()


def _find_headings(lines: list[Line]) -> int | None:
    """Return the index of the line of headings, or None if these are not the lines of such an instrument."""
    mark = next((index for index, line in enumerate(lines[:-1]) if marks_start_of_data(line)), None)
    if mark is None:
        for index, line in enumerate(lines[:_LINES_TO_SEARCH]):
            data = _Data(line)
            if data.has_axes() and _OWN_COLUMNS.intersection(data.names):
                return index
        return None
    for index in range(mark + 1, min(mark + _LINES_TO_SEARCH, len(lines))):
        data = _Data(lines[index])
        has_own_names = "comment" in data.names or _OWN_COLUMNS.intersection(data.names)
        is_raw = [data.headings[position].lower().strip(")]").endswith("emu") for position in data.find(_MOMENTS)]
        if data.has_axes() and (has_own_names or any(is_raw)):
            return index
    return None


def is_quantum_design(lines: list[Line], request: Request) -> bool:
    """Say whether the lines are such a file. One without [Data] is a plain table if its columns are named."""
    if request.columns is not None and not any(map(marks_start_of_data, lines)):
        return False
    return _find_headings(lines) is not None


def read_quantum_design(lines: list[Line], request: Request) -> list[Readings]:
    """Read a file, or several that were pasted one after the other."""
    refuse_unused(
        "a Quantum Design file, which has T and B in each row", T=request.conditions["T"], B=request.conditions["B"]
    )
    headers = [index for index, line in enumerate(lines) if line.text.strip(' \t,;"').lower() == "[header]"]
    return [_read_one(lines[start:stop], request) for start, stop in pairwise([0, *headers[1:], len(lines)])]


def _read_one(lines: list[Line], request: Request) -> Readings:
    start = _find_headings(lines)
    if start is None or start == len(lines) - 1:
        raise ValueError(f"line {lines[-1].number}: no measurements follow [Data]")
    data = _Data(lines[start])
    moments = _moment_columns(data, request.moment_column)
    temperature = _axis_column(data, "T", request.columns)
    field = _axis_column(data, "B", request.columns)
    rows = _rows_with_a_moment(data, lines[start + 1 :], moments)
    decimal = request.decimal or _decimal_mark(data, rows, [temperature, *moments], field)

    def column(position: int, quantity: Quantity) -> Array:
        unit = data.unit(position, quantity)
        return unit.zero + unit.factor * np.array([parse_cell(row[position], decimal) for row in rows])

    by_name = {data.names[position]: column(position, "M") for position in moments}
    moment = np.full(len(rows), np.nan)
    for values in by_name.values():
        moment = np.where(np.isnan(moment), values, moment)
    filled = ~np.isnan(moment)
    if not filled.any():
        raise _no_moments(data, lines[start + 1 :], moments)
    if _FIXED_CENTRE in by_name and _FREE_CENTRE in by_name:
        _warn_if_off_centre(by_name[_FIXED_CENTRE], by_name[_FREE_CENTRE])
    T = column(temperature, "T")
    for position, name in enumerate(data.names):
        if request.columns is None and _SAMPLE_THERMOMETER.match(name) and axis_by_unit(data.headings[position]):
            _refuse_other_temperature(T, column(position, "T"), data.headings[temperature], data.headings[position])
    numbers = [row[0].line for row, is_filled in zip(rows, filled, strict=True) if is_filled]
    stated = partial(_stated_value, header=lines[:start], decimal=decimal)
    return Readings(numbers, T[filled], column(field, "B")[filled], moment[filled], "M", "sample", stated)


def _moment_columns(data: _Data, chosen: str | None) -> list[int]:
    wanted: tuple[str, ...] = _MOMENTS
    if _SIGNS_OF_ACMS.intersection(data.names):
        wanted = tuple(name for name in _MOMENTS if name != "moment")
    found = data.find((_name(chosen),) if chosen else wanted)
    if found:
        return found
    problem = f"line {data.line.number} has no column"
    problem += f" {chosen!r}" if chosen else " of a DC moment"
    if not chosen and any(map(is_ac, data.headings)):
        raise ValueError(f"{problem}: this is an AC measurement, and a DC one is needed")
    present = [heading for heading in data.headings if re.search(r"(?i)moment|\bemu\b", heading)]
    raise ValueError(f"{problem}; moment_column= can be one of {present}" if present else problem)


def _axis_column(data: _Data, axis: Quantity, chosen: list[str | None] | None) -> int:
    """Return the position of T or B: the usual one, unless `columns=` lists another heading with its unit."""
    for heading in filter(None, chosen or []):
        positions = data.find((_name(heading),))
        meaning = axis_by_unit(data.headings[positions[0]]) if positions else None
        if meaning is None:
            raise ValueError(
                f"columns= has {heading!r}, but in a Quantum Design file it only chooses among the headings of "
                "temperatures and fields; moment_column= chooses the moment"
            )
        if meaning.quantity == axis:
            return positions[0]
    return data.find(_AXES[axis])[0]


def _rows_with_a_moment(data: _Data, lines: list[Line], moments: list[int]) -> list[list[Cell]]:
    """Return the rows, each with a cell for every column."""
    rows = [data.row(line) for line in lines if line.text != data.line.text and not is_comment(line)]
    rows = [row for row in rows if not row[0].text.startswith(";")]
    rows = [row for row in rows if any(row[position].text for position in moments if position < len(row))]
    # A copy of a running measurement may end within the moment, whose last digits are then lost.
    if len(rows) > 1 and len(rows[-1]) < len(rows[-2]):
        last = rows[-1]
        if next(position for position in moments if position < len(last) and last[position].text) == len(last) - 1:
            warn(f"line {last[0].line} breaks off at {last[-1].text!r} and is left out")
            rows.pop()
    return [row + [Cell(row[0].line, "")] * (len(data.names) - len(row)) for row in rows]


def _decimal_mark(data: _Data, rows: list[list[Cell]], positions: list[int], field: int) -> str:
    numbers = [row[position] for row in rows for position in positions]
    fields = [row[field] for row in rows]
    if is_in_oersted(data.headings[field]):
        return find_decimal_mark(numbers, data.delimiter, fields)
    return find_decimal_mark(numbers + fields, data.delimiter)


def _no_moments(data: _Data, lines: list[Line], moments: list[int]) -> ValueError:
    problem = f"no row below line {data.line.number} has a value in {[data.headings[place] for place in moments]}"
    filled = {
        heading for line in lines for heading, cell in zip(data.headings, data.row(line), strict=False) if cell.text
    }
    others = sorted(heading for heading in filled if "emu" in heading.lower())
    if any(map(is_ac, others)):
        return ValueError(f"{problem}: this is an AC measurement, and a DC one is needed")
    return ValueError(f"{problem}; moment_column= can be one of {others}" if others else problem)


def _difference(one: Array, other: Array) -> float:
    """Return the median of the relative differences, over the rows that have both values."""
    both = np.isfinite(one) & np.isfinite(other) & (other != 0)
    return float(np.median(np.abs(one[both] / other[both] - 1))) if both.any() else 0.0


def _warn_if_off_centre(fixed: Array, free: Array) -> None:
    difference = _difference(fixed, free)
    if difference > _TOLERATED_DIFFERENCE:
        warn(
            f"the moments fitted with a fixed and a free centre differ by {difference:.0%}, so the sample may be "
            "off centre; the fixed one is used unless you give moment_column='DC Moment Free Ctr'"
        )


def _refuse_other_temperature(T: Array, other: Array, heading: str, other_heading: str) -> None:
    """Raise if the sample has a thermometer of its own that tells otherwise, as in a helium-3 insert."""
    if _difference(T, other) > _TOLERATED_DIFFERENCE:
        raise ValueError(
            f"both {heading!r} and {other_heading!r} give T, and they differ; "
            f"choose one, as in columns={other_heading!r}"
        )


def _stated_value(name: str, header: list[Line], decimal: str) -> float | None:
    """Read a number from "INFO,7.2,SAMPLE_MASS" (MPMS3) or "INFO, WEIGHT, 7.2" (MPMS); None if it is unclear."""
    if not any(map(marks_start_of_data, header)):
        return stated_value(name, header, decimal)
    key, unit = _HEADER_FIELDS[name]
    value = rf"(?P<value>[^ ,;]\S*?)(?: ?{unit})?"
    for line in header:
        text = plain_text(line.text).strip(" ,;")
        for pattern in (rf"info[ .,;]+{value}[ ,;]+(?:{key})", rf"info[ .,;]+(?:{key})[ ,;:]+{value}"):
            match = re.fullmatch(pattern, text)
            if match:
                try:
                    return parse_typed_number(Cell(line.number, match["value"]), decimal)
                except ValueError:
                    return None
    is_typed = not any(plain_text(line.text).startswith("info") for line in header)
    return stated_value(name, header, decimal) if is_typed else None
