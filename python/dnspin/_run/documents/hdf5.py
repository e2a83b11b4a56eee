"""Documents as HDF5."""

from __future__ import annotations

import io
import json
from typing import Any, BinaryIO

import numpy as np

from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document, Unreadable, require_known_format

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_JSON_ATTRIBUTES = ("versions", "model", "labels", "settings", "units")


def encode_hdf5(document: Document) -> bytes:
    """In memory, because the library does not recover from a full disk."""
    import h5py

    content = io.BytesIO()
    layout = ("v110", "v110")  # the oldest that has checksums throughout
    with h5py.File(content, "w", libver=layout, track_order=True) as file:
        for name, value in document.header().items():
            value = json.dumps(value, allow_nan=False) if name in _JSON_ATTRIBUTES else value
            # Text of variable length has no checksum, and damage to it can hang the library.
            file.attrs[name] = np.bytes_(value) if isinstance(value, str) else value
        for name, values in document.arrays.items():
            if (group := name.rpartition("/")[0]) and group not in file:
                file.create_group(group, track_order=True)
            data = values.astype("S") if values.dtype.kind == "U" else values
            file.create_dataset(name, data=data, fletcher32=bool(values.ndim and values.size))
    return content.getvalue()


def _read_arrays(group: Any, prefix: str = "") -> Record:
    """In the order in which they were written. Nothing that points to another file is followed."""
    import h5py

    arrays: Record = {}
    for name in group:
        item = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
        if isinstance(item, h5py.Group) and not prefix:
            arrays |= _read_arrays(item, f"{name}/")
        elif isinstance(item, h5py.Dataset) and item.dtype.kind in "iufS" and not (item.external or item.is_virtual):
            arrays[prefix + name] = np.asarray(item[()], str if item.dtype.kind == "S" else None)
    return arrays


def _text(value: Any) -> Any:
    return value.decode("ascii", "replace") if isinstance(value, bytes) else value


def read_hdf5(source: BinaryIO) -> Document:
    import h5py

    try:
        with h5py.File(source, "r") as file:
            require_known_format(_text(file.attrs.get("format")), file.attrs.get("format_version"))
            header = {name: json.loads(file.attrs[name]) for name in _JSON_ATTRIBUTES if name in file.attrs}
            header["kind"], arrays = _text(file.attrs.get("kind")), _read_arrays(file["/"])
    except (OSError, RuntimeError, OverflowError, KeyError) as error:
        cut_off = "truncated file" in str(error) or source.seek(0, io.SEEK_END) < 512
        raise Unreadable("is cut off: its end is missing" if cut_off else f"is damaged: {error}") from None
    return Document.of(header, arrays)
