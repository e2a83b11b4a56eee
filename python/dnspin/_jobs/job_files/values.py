"""The tables, keywords, lists and ranges of a job file."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from dnspin._base import limits
from dnspin._base.numbers import exact, read_integer, read_real
from dnspin._base.reading import shortened

# What people write for a key, beyond misspellings.
_OTHER_WORDS = {
    "spin": "s",
    "sites": "N",
    "j1": "J",
    "type": "kind",
    "temperature": "T",
    "field": "B",
    "start": "from",
    "first": "from",
    "stop": "to",
    "last": "to",
    "num": "count",
}
_INTEGERS = ("N", "k", "flip", "vectors", "seed", "count", "threads", "workers")
_SWITCHES = ("correlations", "log")
_SMALL_KEYWORDS = ("kind", "basis", "precision", "method", "direction", "mpi")
_CAPITAL_KEYWORDS = ("irrep", "convention")
_UNITS = {"k": "K", "cm-1": "cm-1", "mev": "meV"}
# So many digits of a logarithmic range are the same on every machine, so a job that moves finds its results.
_PORTABLE_DIGITS = 12


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place before the message of an error."""
    try:
        yield
    except (ValueError, TypeError, MemoryError) as error:
        error.args = (f"{place}: {shortened(str(error))}",)
        raise


def suggestion(word: Any, valid: Collection[str]) -> str:
    """Name the valid word that was probably meant, or else all of them."""
    by_lower_case = {key.lower(): key for key in valid}
    typed = str(word).lower()
    close = difflib.get_close_matches(_OTHER_WORDS.get(typed, typed).lower(), by_lower_case, 1)
    return f"did you mean {by_lower_case[close[0]]!r}?" if close else f"choose from {', '.join(valid)}"


def read_table(
    value: Any, keys: Collection[str], required: Collection[str] = (), homes: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Check the keys of a table, and return it with its values as the library spells them.

    `homes` says where the keys of other tables belong.
    """
    if not isinstance(value, dict):
        raise TypeError(f"{value!r} is not valid: give a table with keys such as {next(iter(keys))}")
    for key in value:
        if key not in keys:
            hint = f"it belongs in {homes[key]}" if homes and key in homes else suggestion(key, keys)
            raise ValueError(f"{key!r} is not a valid key here: {hint}")
    for key in required:
        if key not in value:
            raise ValueError(f"the key {key!r} is missing")
    return {key: as_meant(key, item) for key, item in value.items()}


def as_meant(key: str, value: Any) -> Any:
    """Read a keyword in any letter case, and an integer or a switch that was written as text or as 4.0."""
    if isinstance(value, list) and key in ("N", "unit", "convention"):  # the values of a scan
        return [as_meant(key, item) for item in value]
    if key in _INTEGERS and isinstance(value, float) and value.is_integer():
        return int(value)
    if not isinstance(value, str):
        return value
    word = unicodedata.normalize("NFKC", value).strip().removesuffix(".").lower()
    if key in _INTEGERS and re.fullmatch(r"[+-]?[0-9]+", word):
        return int(word)
    if key in _SWITCHES and word in ("true", "false"):
        return word == "true"
    if key in _SMALL_KEYWORDS:
        return word
    if key in _CAPITAL_KEYWORDS:
        return word.upper()
    return _UNITS.get(word, value) if key == "unit" else value


def _as_typed(value: Fraction) -> int | float | Fraction:
    """Return the number that a list would hold, so that three steps of 0.1 give 0.3."""
    if value.denominator == 1:
        return int(value)
    return float(value) if exact(float(value)) == value else value


@dataclass(frozen=True)
class Range:
    """Evenly spaced values with both ends. They are made only on demand, after their number has been checked."""

    first: Fraction
    last: Fraction
    count: int
    is_logarithmic: bool

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[int | float | Fraction]:
        if self.is_logarithmic:
            values = np.geomspace(float(self.first), float(self.last), self.count)
            return (float(f"{value:.{_PORTABLE_DIGITS}g}") for value in values)
        step = (self.last - self.first) / max(self.count - 1, 1)
        return (_as_typed(self.first + index * step) for index in range(self.count))


def _read_range(given: dict[str, Any]) -> Range:
    table = read_table(given, ("from", "to", "step", "count", "log"), ("from", "to"))
    first = exact(read_real(table["from"], "from"))
    last = exact(read_real(table["to"], "to"))
    if ("step" in table) == ("count" in table):
        raise ValueError("a range needs either 'step' or 'count'")
    if "count" in table:
        count = read_integer(table["count"], "count", 2)
    else:
        step = exact(read_real(table["step"], "step"))
        if not step or (last - first) / step < 0 or (last - first) % step:
            raise ValueError(f"step = {table['step']!r} does not lead from {table['from']!r} to {table['to']!r}")
        count = int((last - first) / step) + 1
    limits.JOB_VALUES.require(count, f"a range of {Decimal(count):,.15g} values", "give at most so many")
    is_logarithmic = table.get("log", False)
    if is_logarithmic is not False and (is_logarithmic is not True or "step" in table or min(first, last) <= 0):
        raise ValueError("a range with 'log' needs log = true, a count, and positive ends")
    return Range(first, last, count, is_logarithmic)


def read_values(value: Any, name: str) -> list[Any] | Range:
    """Read one value, a list, or a range such as {from = 0, to = 1, step = 0.1}."""
    with within(name):
        if value == []:
            raise ValueError("the list is empty")
        if isinstance(value, dict):
            return _read_range(value)
        return value if isinstance(value, list) else [value]
