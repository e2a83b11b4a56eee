"""Named arrays in a stream of bytes, with a checksum. They go to and from the disk without a copy."""

from __future__ import annotations

import json
import math
import os
import zlib
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from dnspin._run.checkpoint import Record

_WORD = 4  # bytes of the header's length, and of the checksum


def _bytes_of(array: NDArray[Any]) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def write_frame(file: BinaryIO, header: dict[str, Any], record: Record) -> None:
    arrays = {name: np.asarray(values, order="C") for name, values in record.items()}
    layout = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    text = json.dumps({**header, "arrays": layout}).encode()
    checksum = 0
    for part in (memoryview(len(text).to_bytes(_WORD, "little") + text), *map(_bytes_of, arrays.values())):
        file.write(part)
        checksum = zlib.crc32(part, checksum)
    file.write(checksum.to_bytes(_WORD, "little"))


def read_frame(file: BinaryIO) -> tuple[dict[str, Any], Record] | None:
    """The next header and its arrays. None at the end, or if the frame is cut off or damaged."""
    left = os.fstat(file.fileno()).st_size - file.tell()
    start = file.read(_WORD)
    if (length := int.from_bytes(start, "little")) > left:
        return None
    text = file.read(length)
    checksum, record = zlib.crc32(start + text), {}
    try:
        header = json.loads(text)
        for name, code, shape in header.pop("arrays"):
            dtype = np.dtype(code)
            if dtype.kind not in "biufcU" or dtype.itemsize * math.prod(shape) > left:
                return None
            record[name] = np.empty(shape, dtype)
            file.readinto(_bytes_of(record[name]))  # type: ignore[attr-defined]
            checksum = zlib.crc32(_bytes_of(record[name]), checksum)
    except (ValueError, TypeError, KeyError, AttributeError, SyntaxError):
        return None
    return (header, record) if file.read(_WORD) == checksum.to_bytes(_WORD, "little") else None
