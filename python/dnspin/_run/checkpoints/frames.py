"""Named arrays in a stream of bytes, with a checksum. They go to and from the disk without a copy."""

from __future__ import annotations

import json
import math
import os
import zlib
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._run.checkpoint import Record

_WORD = 4  # bytes of the header's length, and of the checksum
_PLAIN_KINDS = "biufcU"  # of NumPy types; an array of objects would hold pointers
_DAMAGE = (ValueError, TypeError, KeyError, AttributeError, SyntaxError)  # what a damaged header may raise


class Frame(NamedTuple):
    """Some arrays, and plain values that say what they are."""

    header: dict[str, Any]
    record: Record


def _bytes_of(array: NDArray[Any]) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def _word(number: int) -> bytes:
    return number.to_bytes(_WORD, "little")


def _bytes_left(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size - file.tell()


def write_frame(file: BinaryIO, header: dict[str, Any], record: Record) -> None:
    """Append a frame, in the layout that docs/files.md describes."""
    arrays = {name: np.asarray(values, order="C") for name, values in record.items()}
    layout = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    text = json.dumps({**header, "arrays": layout}).encode()
    checksum = 0
    for part in (memoryview(_word(len(text)) + text), *map(_bytes_of, arrays.values())):
        file.write(part)
        checksum = zlib.crc32(part, checksum)
    file.write(_word(checksum))


def _read_header_text(file: BinaryIO) -> bytes:
    length = int.from_bytes(file.read(_WORD), "little")
    if length > _bytes_left(file):
        raise ValueError("the header is longer than the file")
    return file.read(length)


def read_frame(file: BinaryIO) -> Frame | None:
    """Read the next frame. Return None at the end of the file, or if the frame is cut off or damaged."""
    record = {}
    try:
        text = _read_header_text(file)
        checksum = zlib.crc32(_word(len(text)) + text)
        header = json.loads(text)
        for name, type_code, shape in header.pop("arrays"):
            dtype = np.dtype(type_code)
            if dtype.kind not in _PLAIN_KINDS or dtype.itemsize * math.prod(shape) > _bytes_left(file):
                return None
            record[name] = np.empty(shape, dtype)
            file.readinto(_bytes_of(record[name]))  # type: ignore[attr-defined]
            checksum = zlib.crc32(_bytes_of(record[name]), checksum)
    except _DAMAGE:
        return None
    return Frame(header, record) if file.read(_WORD) == _word(checksum) else None
