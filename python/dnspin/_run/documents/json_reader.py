"""Reading a document from JSON."""

from __future__ import annotations

import json
import os
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from dnspin._base import limits
from dnspin._base.text import decode_text
from dnspin._run.checkpoint import Record
from dnspin._run.documents.checksum import checksum
from dnspin._run.documents.document import HEADER, Document, Unreadable, require_known_format, require_memory
from dnspin._run.documents.json_writer import INFINITIES

_TYPES = {"bool": bool, "int": int, "float": float, "text": str}
_BYTES_PER_CHARACTER = 4  # of the file, while it is loaded: its text, and a Python object for each number
_GROUPS_WITHOUT_LAYOUT = ("errors", "correlations")


def _require_json_start(start: bytes) -> None:
    """Refuse a large file whose beginning is no JSON, so that the rest need not be read."""
    text = decode_text(start)
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        is_at_the_cut = error.pos > len(text) // 2 or error.msg.startswith("Unterminated string")
        if not is_at_the_cut:
            raise Unreadable(f"is not valid JSON: {error}") from None


def _parse(start: bytes, source: BinaryIO) -> dict[str, Any]:
    size = os.fstat(source.fileno()).st_size
    limits.JSON_BYTES.require(size, f"with {size:,} bytes", error=Unreadable)
    if size > len(start):
        _require_json_start(start)
    require_memory(_BYTES_PER_CHARACTER * size)
    text = decode_text(start + source.read())
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if text.count("{") > text.count("}"):
            raise Unreadable("is cut off: its end is missing") from None
        raise Unreadable(f"is not valid JSON: {error}") from None


def _find(content: dict[str, Any], path: str) -> Any:
    """Follow a name such as "measurements/0/T" through objects and lists."""
    member: Any = content
    try:
        for name in path.split("/"):
            member = member[int(name)] if isinstance(member, list) else member[name]
    except LookupError:
        raise KeyError(path) from None
    return member


def _typed(name: str, member: Any, type_name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    if type_name == "complex":
        values = _typed(name, member["real"], "float", shape).astype(complex)
        values.imag = _typed(name, member["imag"], "float", shape)
        return values
    values = np.array(member, _TYPES[type_name])  # null becomes NaN, and "Infinity" a number
    if type_name in ("bool", "int") and values.tolist() != member:
        raise ValueError(f"{name} has values that are not of the type {type_name}")
    is_one_row = values.shape == () and shape == (1,)
    is_empty = values.size == 0 and 0 in shape
    if values.shape != shape and not is_one_row and not is_empty:
        raise ValueError(f"{name} has the shape {values.shape}, not {shape}")
    return values.reshape(shape)


def _arrays_by_layout(content: dict[str, Any], layouts: list[dict[str, Any]]) -> Record:
    arrays = {}
    for layout in layouts:
        name = layout["name"]
        values = _typed(name, _find(content, name), layout["type"], tuple(layout["shape"]))
        for text, number in INFINITIES.items():
            for place in layout.get(text, ()):
                if not np.isnan(values.flat[place]):
                    raise ValueError(f"{name} has a number where its layout has {text}")
                values.flat[place] = number
        arrays[name] = values
    return arrays


def _guessed(member: Any) -> NDArray[Any]:
    """Make an array of the narrowest type that holds all the values."""
    cells = np.array(member, object)
    if any(isinstance(cell, str) and cell not in INFINITIES for cell in cells.flat):
        return cells.astype(str)
    if all(isinstance(cell, int) for cell in cells.flat):
        return cells.astype(int)
    return cells.astype(float)


def _arrays_without_layout(content: dict[str, Any]) -> Record:
    """Read the first files of format 1, which have neither a layout nor a checksum."""
    arrays: Record = {}
    for name, member in content.items():
        if name in _GROUPS_WITHOUT_LAYOUT:
            arrays |= {f"{name}/{inner}": _guessed(values) for inner, values in member.items()}
        elif name not in HEADER and not isinstance(member, dict):
            arrays[name] = _guessed(member)
    return arrays


def read_json(start: bytes, source: BinaryIO) -> Document:
    """Read a JSON file in any encoding, of which `start` has been read already, and check its checksum."""
    try:
        content = _parse(start, source)
    except RecursionError:
        raise Unreadable("was not written by dnspin: its lists or objects are nested too deep") from None
    require_known_format(content.get("format"), content.get("format_version"))
    # Either member shows that there must be the other, so damage to one name cannot turn the check off.
    if "layout" not in content and "checksum" not in content:
        return Document.of(content, {}, _arrays_without_layout(content))
    layouts = content.pop("layout")["datasets"]
    written_checksum = content.pop("checksum")
    arrays = _arrays_by_layout(content, layouts)
    array_members = {name.partition("/")[0] for name in arrays}
    members = {name: value for name, value in content.items() if name not in array_members}
    if written_checksum is not None and written_checksum != checksum(members, arrays):
        raise Unreadable(
            "is damaged: its values do not match its checksum. If you have changed them on purpose, "
            'set "checksum" to null'
        )
    details = {name: value for name, value in members.items() if name not in HEADER}
    return Document.of(members, details, arrays)
