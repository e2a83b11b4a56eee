"""The checksum of a JSON file. It is taken over the values, so it survives reformatting and other encodings."""

from __future__ import annotations

import hashlib
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._run.checkpoint import Record

_PIECE = 2**16  # numbers at a time, so that a large array is not copied


def _canonical(value: Any) -> Any:
    """Many programs rewrite 1.0 as 1, so the two count as the same."""
    if isinstance(value, dict):
        return {name: _canonical(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_canonical(item) for item in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def _canonical_bytes(piece: NDArray[Any]) -> bytes:
    """Return the same bytes on any machine, for either sign of zero and for any NaN."""
    if piece.dtype.kind == "U":
        return json.dumps(piece.tolist()).encode()
    if piece.dtype.kind in "biu":
        return piece.astype("<i8").tobytes()
    numbers = piece.astype("<c16" if piece.dtype.kind == "c" else "<f8").view("<f8")
    numbers[numbers == 0] = 0
    numbers[np.isnan(numbers)] = np.nan
    return numbers.tobytes()


def checksum(members: dict[str, Any], arrays: Record) -> str:
    """Return the SHA-256 digest of the plain members of a document and of its arrays."""
    digest = hashlib.sha256(json.dumps(_canonical(members), sort_keys=True).encode())
    for name, values in arrays.items():
        digest.update(json.dumps([name, values.shape]).encode())
        for start in range(0, values.size, _PIECE):
            digest.update(_canonical_bytes(values.flat[start : start + _PIECE]))
    return f"sha256:{digest.hexdigest()}"
