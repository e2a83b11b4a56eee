"""The tables, lists and ranges of a job file."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from dnspin._base.numbers import exact, read_integer, read_real

MOST_VALUES = 100_000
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


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place before the message of an error."""
    try:
        yield
    except (ValueError, TypeError, MemoryError) as error:
        error.args = (f"{place}: {error}",)
        raise


def suggestion(word: Any, valid: Collection[str]) -> str:
    by_lower_case, typed = {key.lower(): key for key in valid}, str(word).lower()
    close = difflib.get_close_matches(_OTHER_WORDS.get(typed, typed).lower(), by_lower_case, 1)
    return f"did you mean {by_lower_case[close[0]]!r}?" if close else f"choose from {', '.join(valid)}"


def read_table(
    value: Any, keys: Collection[str], required: Collection[str] = (), homes: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """`homes` says where the keys of other tables belong."""
    if not isinstance(value, dict):
        raise TypeError(f"{value!r} is not valid: give a table with keys such as {next(iter(keys))}")
    for key in value:
        if key not in keys:
            hint = f"it belongs in {homes[key]}" if homes and key in homes else suggestion(key, keys)
            raise ValueError(f"{key!r} is not a valid key here: {hint}")
    for key in required:
        if key not in value:
            raise ValueError(f"the key {key!r} is missing")
    return value


def _as_typed(value: Fraction) -> int | float | Fraction:
    """So that three steps of 0.1 give the 0.3 that a list would."""
    return int(value) if value.denominator == 1 else float(value) if exact(float(value)) == value else value


def _read_range(table: dict[str, Any]) -> list[Any]:
    read_table(table, ("from", "to", "step", "count", "log"), ("from", "to"))
    first, last = (exact(read_real(table[end], end)) for end in ("from", "to"))
    if ("step" in table) == ("count" in table):
        raise ValueError("a range needs either 'step' or 'count'")
    if "count" in table:
        count = read_integer(table["count"], "count", 2)
    else:
        step = exact(read_real(table["step"], "step"))
        if not step or (last - first) / step < 0 or (last - first) % step:
            raise ValueError(f"step = {table['step']!r} does not lead from {table['from']!r} to {table['to']!r}")
        count = int((last - first) / step) + 1
    if count > MOST_VALUES:
        raise ValueError(f"a range of {count:,} values is not valid: give at most {MOST_VALUES:,}")
    if table.get("log", False) is False:
        return [_as_typed(first + (last - first) * Fraction(i, max(count - 1, 1))) for i in range(count)]
    if table["log"] is not True or "step" in table or min(first, last) <= 0:
        raise ValueError("a range with 'log' needs log = true, a count, and positive ends")
    # Twelve digits are the same on every machine, so a job that moves finds its results.
    return [float(f"{value:.12g}") for value in np.geomspace(float(first), float(last), count)]


def read_values(value: Any, name: str) -> list[Any]:
    """One value, a list, or a range such as {from = 0, to = 1, step = 0.1} with both its ends."""
    with within(name):
        if value == []:
            raise ValueError("the list is empty")
        return _read_range(value) if isinstance(value, dict) else value if isinstance(value, list) else [value]
