"""What the columns of a table with no headings hold. The convention is PHI's: T and chi*T, or B and M."""

import re

from dnspin._base.warning import warn

from .decoding import is_number, parse_cell
from .layout import Layout
from .request import Request
from .titles import stated_value
from .units import plain_text

_NOT_CHI_T = re.compile(r"\b(m ?(vs|against|\()|magneti[sz]ation|moment|mu ?eff|chi\b(?! ?m? ?[*x.]? ?t\b))")
_SUSCEPTIBILITY = re.compile(r"\bchi|susceptib")
_NAME_OF_ISOTHERM = re.compile(r"(^|_)mag\.(exp|res)$|(?<![a-z])(m[-_ ]?vs?[-_ ]?[hb]|mh|isotherms?)(?![a-z])")
_NAME_OF_CHI_T = re.compile(r"(^|_)sus\.(exp|res)$")
_NAME_OF_OTHER_DATA = re.compile(r"_(mce|heat|hc|epr|ins|tensor|levels)\.(exp|res)$")
# The magnets of magnetometers end at this many tesla, and their cryostats at about this many K.
_STRONGEST_MAGNET = 16
_USUAL_MAGNET = 9
_COLDEST = 1.6
_HOTTEST = 1100
_ROOM = (250, 400)
_WAYS_OUT = "give T= in K if they are B and M, or else columns=('T', 'chiT')"


def assumed_headings(layout: Layout, request: Request, decimal: str) -> list[str]:
    """Name the columns by the convention, unless the file's name, titles or numbers speak against it."""
    width = len(layout.columns)
    temperatures = request.conditions["T"]
    conditions = request.conditions["B"] if temperatures is None else temperatures
    is_stacked_curve = layout.is_one_of_several and width == 2
    if not is_stacked_curve and width != 1 + (1 if conditions is None else conditions.size):
        raise ValueError(
            f"line {layout.columns[0][0].line}: the table has {width} columns and no header; give columns=, "
            "or one field for each column of chi*T with B=, or one temperature for each column of M with T="
        )
    file_name = request.file_name.lower()
    if _NAME_OF_OTHER_DATA.search(file_name):
        raise ValueError("by its name this table of PHI holds neither chi*T nor M; if it does, give columns=")
    first_values = [parse_cell(cell, decimal) for cell in layout.columns[0] if is_number(cell.text)]
    speaks_of_chi = any(_SUSCEPTIBILITY.search(plain_text(line.text)) for line in layout.titles)
    is_isotherm = temperatures is not None
    if conditions is None and not speaks_of_chi and not _are_temperatures(first_values):
        is_isotherm = stated_value("T", layout.titles, decimal) is not None
    if is_isotherm and _NAME_OF_CHI_T.search(file_name):
        raise ValueError("by its name this table holds T and chi*T; leave out T=, or give columns=('B', 'M')")
    if is_isotherm:
        return ["B"] + ["M"] * (width - 1)
    for line in layout.titles:
        if _NOT_CHI_T.search(plain_text(line.text)):
            raise ValueError(
                f"line {line.number}: {line.text.strip()!r} suggests that the columns are not T and chi*T; "
                "name them, as in columns=('T', 'chi') or columns=('B', 'M')"
            )
    if _NAME_OF_ISOTHERM.search(file_name) and not _are_temperatures(first_values):
        raise ValueError(f"the columns have no header, and by its name the file holds an isotherm; {_WAYS_OUT}")
    if conditions is None and not _NAME_OF_CHI_T.search(file_name):
        _doubt_temperatures(first_values, layout.columns[0][0].line)
    return ["T"] + ["chiT"] * (width - 1)


def _are_temperatures(values: list[float]) -> bool:
    """Say whether the values run from liquid helium or above to room temperature, as no sweep of the field does."""
    return bool(values) and min(values) >= _COLDEST and _ROOM[0] <= max(values) <= _ROOM[1]


def _doubt_temperatures(values: list[float], line: int) -> None:
    """Raise if the first column looks like fields, and warn if it may as well be."""
    if len(values) < 2:
        return
    lowest = min(values)
    highest = max(values)
    span = f"line {line}: the columns have no header, and the first runs from {lowest:g} to {highest:g}"
    if highest > _HOTTEST or (lowest < _COLDEST and highest <= _STRONGEST_MAGNET):
        raise ValueError(f"{span}, like a field; {_WAYS_OUT}")
    if highest <= _USUAL_MAGNET:
        warn(f"{span}. They are read as T and chi*T; {_WAYS_OUT}")
