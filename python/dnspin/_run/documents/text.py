"""Documents as JSON, and tables as CSV."""

from __future__ import annotations

import csv
import io
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document, Unreadable, require_known_format

_INFINITIES = {"Infinity": np.inf, "-Infinity": -np.inf}  # JSON has no such numbers


def _cells(values: NDArray[Any]) -> NDArray[np.object_]:
    """With None for NaN."""
    cells = values.astype(object)
    if values.dtype.kind == "f":
        cells[np.isnan(values)] = None
        for text, number in _INFINITIES.items():
            cells[values == number] = text
    return cells


def encode_table(columns: Record) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*map(_cells, columns.values()), strict=True))
    return text.getvalue().encode()


def encode_csv(document: Document) -> bytes:
    return encode_table(document.columns())


def encode_json(document: Document) -> bytes:
    content = document.header()
    for name, values in document.arrays.items():
        group, _, member = name.rpartition("/")
        (content.setdefault(group, {}) if group else content)[member] = _cells(values).tolist()
    lines = (f"  {json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in content.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _array(value: Any) -> NDArray[Any]:
    cells = np.array(value, object)
    if any(isinstance(cell, str) and cell not in _INFINITIES for cell in cells.flat):
        return cells.astype(str)
    return cells.astype(int if all(isinstance(cell, int) for cell in cells.flat) else float)


def read_json(text: str) -> Document:
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        cut_off = text.count("{") > text.count("}")
        raise Unreadable("is cut off: its end is missing" if cut_off else f"is not valid JSON: {error}") from None
    require_known_format(content.get("format"), content.get("format_version"))
    arrays = {name: _array(value) for name, value in content.items() if not isinstance(value, dict)}
    for group in ("errors", "correlations"):
        arrays |= {f"{group}/{name}": _array(value) for name, value in content.get(group, {}).items()}
    del arrays["format"], arrays["format_version"], arrays["kind"]
    return Document.of(content, arrays)
