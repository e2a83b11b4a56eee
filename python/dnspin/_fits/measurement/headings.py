"""What a column heading such as "M (muB) at 2 K" says."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from .decoding import Cell, parse_typed_number
from .units import USUAL_UNITS, Quantity, Unit, find_unit, plain_text

# Latin-1 has no chi, so a spreadsheet saves it as a question mark.
_CHI = r"(?:chi|x|\?)(?: ?(?:molar|mol|m|dc|para|p|g(?=.*g)))?"
_NAMES: tuple[tuple[Quantity, str], ...] = (
    ("chiT", rf"{_CHI} ?[*x.-]? ?t|t ?\* ?{_CHI}"),
    ("chi", rf"{_CHI}|(?:molar |magnetic )*susceptibility|suszeptibilit\w+|m ?/ ?[hb]"),
    ("B", r"(?:applied |magnetic |dc )*field|(?:magnet)?feld|champ|mu ?0 ?\*? ?h|h|b"),
    ("M", r"(?:molar )?magneti[sz]ation|magnetisierung|(?:long |dc |magnetic )?moment|m(?: ?mol| m)?"),
    ("T", r"(?:sample )?temperatur[ea]?|temp\.?|t"),
)
_NOT_MEASURED = re.compile(r"\b(err|errors?|std|stdev|sd|sigma|uncertainty|calcd?|calculated|fit|fitted|sim|model)\b")
_FILLER = re.compile(r"\b(exp|expt|obs|measured|in|at)\b\.?|@|\( ?\)")
_CONDITION = re.compile(
    r"(?:\b(?:t|b|h|mu ?0 ?h) ?= ?|(?<![\w.,+-]))(?P<value>-?\d+(?:[.,]\d+)*(?:e[+-]?\d+)?) ?"
    r"(?P<unit>m?k|m?t|tesla|k?oe|gauss|g)\b"
)


class Heading(NamedTuple):
    """A quantity and its unit, and the temperature or field at which it was taken; None where not stated."""

    text: str
    quantity: Quantity | None
    unit: Unit | None
    conditions: dict[Quantity, float]


def named_quantity(text: str) -> tuple[Quantity | None, str]:
    """The quantity with whose name a heading starts, and the rest as plain text."""
    text = plain_text(text)
    for quantity, pattern in _NAMES:
        if name := re.match(f"(?:{pattern})(?![a-z])", text):
            return quantity, text[name.end() :]
    return None, text


def parse_heading(cell: Cell, decimal: str) -> Heading | None:
    """The meaning of a heading, or None for a column of something else. Raises for an unknown unit."""
    if _NOT_MEASURED.search(plain_text(cell.text)):
        return None
    conditions: dict[Quantity, float] = {}
    for match in _CONDITION.finditer(plain_text(cell.text)):
        axis: Quantity = "T" if match["unit"] in ("k", "mk") else "B"
        if unit := find_unit(axis, match["unit"]):
            conditions[axis] = unit.factor * parse_typed_number(Cell(cell.line, match["value"]), decimal)
    quantity, rest = named_quantity(_CONDITION.sub(" ", plain_text(cell.text)))
    if quantity not in ("T", "B"):
        rest = re.sub(r"^ ?\([tbh]\)", "", rest)  # the argument in "chi(T)"
    rest = _FILLER.sub(" ", rest).strip(" /,;:()[]")
    if not rest:
        return Heading(cell.text, quantity, None, conditions) if quantity or conditions else None
    if quantity is None and not conditions:
        return None
    quantity = quantity or ("M" if "T" in conditions else "chiT")
    if (unit := find_unit(quantity, rest)) is None:
        place = f"line {cell.line}" if cell.line else "columns"
        raise ValueError(
            f"{place}: {rest!r} in the heading {cell.text!r} is not a unit of {quantity} such as "
            f"{USUAL_UNITS[quantity]}; correct it, or name the columns with columns="
        )
    return Heading(cell.text, quantity, unit, conditions)


def split_spaced_headings(text: str, count: int) -> list[str] | None:
    """The only way to cut a line at spaces into so many valid headings, if there is just one."""
    words = text.split()
    longest_heading = 10

    @cache
    def is_heading(start: int, stop: int) -> bool:
        part = " ".join(words[start:stop])
        if part.count("(") != part.count(")") or part[0] in "(/" or part[-1] in "/=":
            return False
        try:
            return parse_heading(Cell(0, part), ".") is not None
        except ValueError:
            return False

    def next_stops(start: int) -> Iterator[int]:
        stops = range(start + 1, min(start + longest_heading, len(words)) + 1)
        return (stop for stop in stops if is_heading(start, stop))

    # Two cuts are enough to show that the line is ambiguous.
    cuts: dict[int, list[list[str]]] = {0: [[]]}
    for _ in range(count):
        longer: dict[int, list[list[str]]] = {}
        for start, firsts in cuts.items():
            for stop in next_stops(start):
                longer.setdefault(stop, []).extend([*f, " ".join(words[start:stop])] for f in firsts[:2])
        cuts = longer
    complete = cuts.get(len(words), [])
    return complete[0] if len(complete) == 1 else None
