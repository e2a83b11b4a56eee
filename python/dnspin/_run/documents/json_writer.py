"""Writing a document as JSON.

The text is made piece by piece, so a large array takes no more memory than it has already. A file and the output of
`--json` are the same document in two spellings, and the member `layout` lets the reader take either.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base import limits
from dnspin._base.plain import plain
from dnspin._run.checkpoint import Record
from dnspin._run.documents.checksum import checksum
from dnspin._run.documents.document import Document

INFINITIES = {"Infinity": np.inf, "-Infinity": -np.inf}  # JSON has no such numbers
TYPE_NAMES = {"b": "bool", "i": "int", "u": "int", "f": "float", "c": "complex", "U": "text"}

_PIECE = 2**14  # numbers that are turned into text at a time


@dataclass(frozen=True)
class Spelling:
    """The two points in which programs expect different JSON from different places."""

    infinity_as_null: bool = False  # else as the text "Infinity"
    one_row_as_values: bool = False  # else each column of a state is a list with one item


def cells_of(values: NDArray[Any], infinity_as_null: bool = False) -> NDArray[np.object_]:
    """Turn an array into Python objects, with None for NaN, and with text or None for infinity."""
    cells = values.astype(object)
    if values.dtype.kind == "f":
        cells[np.isnan(values)] = None
        for text, number in INFINITIES.items():
            cells[values == number] = None if infinity_as_null else text
    return cells


def _layout(name: str, values: NDArray[Any], spelling: Spelling) -> dict[str, Any]:
    """Say what the JSON of an array does not: its type, its shape, and which nulls are infinities."""
    layout = {"name": name, "type": TYPE_NAMES[values.dtype.kind], "shape": values.shape}
    if spelling.infinity_as_null and values.dtype.kind == "f":
        for text, number in INFINITIES.items():
            places = np.flatnonzero(values == number)
            if len(places):
                layout[text] = places.tolist()
    return layout


def _nested(arrays: Record) -> dict[str, Any]:
    """Turn each group into a dictionary."""
    root: dict[str, Any] = {}
    for path, values in arrays.items():
        *groups, name = path.split("/")
        parent = root
        for group in groups:
            parent = parent.setdefault(group, {})
        parent[name] = values
    return root


def _array_text(values: NDArray[Any], infinity_as_null: bool) -> Iterator[str]:
    if values.size <= _PIECE:
        yield json.dumps(cells_of(values, infinity_as_null).tolist())
        return
    rows_at_a_time = _PIECE // values[0].size
    for start in range(0, len(values), rows_at_a_time or 1):
        yield ", " if start else "["
        if rows_at_a_time:
            rows = cells_of(values[start : start + rows_at_a_time], infinity_as_null)
            yield json.dumps(rows.tolist())[1:-1]
        else:
            yield from _array_text(values[start], infinity_as_null)
    yield "]"


def _member_text(member: Any, infinity_as_null: bool) -> Iterator[str]:
    """Write an array or a group."""
    if not isinstance(member, dict):
        if member.dtype.kind == "c":
            yield from _member_text({"real": member.real, "imag": member.imag}, infinity_as_null=False)
        else:
            yield from _array_text(member, infinity_as_null)
        return
    is_list = list(member) == [str(place) for place in range(len(member))]
    yield "[" if is_list else "{"
    for place, (name, item) in enumerate(member.items()):
        if place:
            yield ", "
        if not is_list:
            yield f"{json.dumps(name)}: "
        yield from _member_text(item, infinity_as_null)
    yield "]" if is_list else "}"


def json_text(document: Document, spelling: Spelling, indented: bool) -> Iterator[str]:
    """Yield the pieces of one JSON object in ASCII: with a line for each member, or all in one line."""
    arrays = document.arrays_to_write()
    count = sum(values.size * (2 if values.dtype.kind == "c" else 1) for values in arrays.values())
    limits.JSON_NUMBERS.require(count, f"JSON with {count:,} numbers", "save this result as .h5")

    members = document.header() | plain(document.details)
    # A list keeps its order where the members of an object may not, and the rows of a covariance go by that order.
    # It stands within an object, because the first readers of format 1 take any other member for an array.
    layout = {"datasets": [_layout(name, values, spelling) for name, values in arrays.items()]}
    digest = checksum(members, arrays)
    if spelling.one_row_as_values:
        arrays = {name: values if "/" in name else values.reshape(()) for name, values in arrays.items()}

    new_line = "\n  " if indented else " "
    yield "{"
    for name, value in members.items():
        yield f"{new_line}{json.dumps(name)}: {json.dumps(value, allow_nan=False)},"
    for name, member in _nested(arrays).items():
        yield f"{new_line}{json.dumps(name)}: "
        yield from _member_text(member, spelling.infinity_as_null)
        yield ","
    yield f'{new_line}"layout": {json.dumps(layout)},{new_line}"checksum": "{digest}"'
    yield "\n}\n" if indented else " }\n"
