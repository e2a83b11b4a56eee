"""Writing and reading a document as HDF5."""

from __future__ import annotations

import io
import json
import math
import os
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from dnspin._base import limits
from dnspin._base.numbers import show_bytes
from dnspin._base.plain import plain
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document, Unreadable, require_known_format, require_memory

SIGNATURE = b"\x89HDF\r\n\x1a\n"

_JSON_ATTRIBUTES = ("versions", "model", "labels", "settings", "units", "details")
_LIBRARY_VERSIONS = ("v110", "v110")  # the oldest layout that has checksums throughout
_PIECE_BYTES = 2**23  # are written at a time
_SHORTEST_FILE = 512  # bytes; the attributes alone take more
_BYTES_PER_CHARACTER = 4  # in NumPy's text


class _PatientFile:
    """A file that keeps an error to itself, because the HDF5 library does not recover from a failed write."""

    def __init__(self, file: BinaryIO) -> None:
        self._descriptor = file.fileno()
        self._position = 0
        self._size = 0
        self._error: BaseException | None = None

    def raise_error(self) -> None:
        """Raise what has gone wrong so far, now that the library is not running."""
        if self._error is not None:
            raise self._error

    def seek(self, offset: int, origin: int = io.SEEK_SET) -> int:
        self._position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[origin]
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, count: int) -> bytes:
        content = os.pread(self._descriptor, count, self._position)
        self._position += count
        return content.ljust(count, b"\0")

    def write(self, content: Any) -> int:
        count = len(content)
        try:
            written = 0
            while written < count and self._error is None:
                written += os.pwrite(self._descriptor, memoryview(content)[written:], self._position + written)
        except BaseException as error:
            self._error = error
        self._position += count
        self._size = max(self._size, self._position)
        return count

    def truncate(self, size: int) -> int:
        try:
            os.ftruncate(self._descriptor, size)
        except OSError as error:
            self._error = self._error or error
        self._size = size
        return size

    def flush(self) -> None:
        """Nothing is buffered."""


def _encoded(texts: NDArray[np.str_]) -> NDArray[np.bytes_]:
    """Give text a fixed length. Text of variable length has no checksum, and damage to it can hang the library."""
    import h5py

    encoded = [text.encode() for text in texts.ravel().tolist()]
    length = max(map(len, encoded), default=0) or 1
    encoding = "ascii" if all(text.isascii() for text in encoded) else "utf-8"
    return np.array(encoded, h5py.string_dtype(encoding, length)).reshape(texts.shape)


def _write_dataset(root: Any, path: str, values: NDArray[Any], target: _PatientFile) -> None:
    import h5py

    *groups, name = path.split("/")
    parent = root
    for group in groups:
        parent = parent[group] if group in parent else parent.create_group(group, track_order=True)
    if values.dtype.kind == "U":
        values = _encoded(values)
    if values.ndim == 0 or values.size == 0:
        # A single value cannot have a checksum of its own. The compact layout puts it under that of its header.
        compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        if 0 < values.nbytes < 2**15:
            compact.set_layout(h5py.h5d.COMPACT)
        space = h5py.h5s.create_simple(values.shape)
        stored_type = h5py.h5t.py_create(values.dtype, logical=True)
        dataset = h5py.Dataset(h5py.h5d.create(parent.id, name.encode(), stored_type, space, dcpl=compact))
        if values.size:
            dataset[()] = values
        return
    dataset = parent.create_dataset(name, values.shape, values.dtype, fletcher32=True)
    rows_at_a_time = dataset.chunks[0] * max(1, _PIECE_BYTES // values[: dataset.chunks[0]].nbytes)
    for start in range(0, len(values), rows_at_a_time):
        dataset[start : start + rows_at_a_time] = values[start : start + rows_at_a_time]
        target.raise_error()


def write_hdf5(document: Document, file: BinaryIO) -> None:
    """Write a document into an empty file that can also be read. No array of numbers is copied."""
    import h5py

    attributes = document.header()
    if document.details:
        attributes["details"] = plain(document.details)
    target = _PatientFile(file)
    with h5py.File(target, "w", libver=_LIBRARY_VERSIONS, track_order=True) as root:
        for name, value in attributes.items():
            if name in _JSON_ATTRIBUTES:
                value = json.dumps(value, allow_nan=False)
            root.attrs[name] = np.bytes_(value) if isinstance(value, str) else value
        for path, values in document.arrays_to_write().items():
            _write_dataset(root, path, values, target)
    target.raise_error()


def _find_datasets(group: Any, prefix: str, seen: set[Any]) -> dict[str, Any]:
    """List the datasets in the order in which they were written. Nothing that points elsewhere is followed."""
    import h5py

    depth = prefix.count("/")
    limits.GROUP_DEPTH.require(depth, f"with groups {depth} deep", error=Unreadable)
    seen.add(group.id)
    datasets: dict[str, Any] = {}
    for name in group:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        if isinstance(item, h5py.Group) and item.id not in seen:
            datasets |= _find_datasets(item, f"{prefix}{name}/", seen)
        elif isinstance(item, h5py.Dataset) and item.dtype.kind in "biufcS" and not (item.external or item.is_virtual):
            datasets[prefix + name] = item
    return datasets


def _require_room(datasets: dict[str, Any], file_bytes: int) -> None:
    """Refuse, before any is read, datasets that the file cannot hold or that the memory cannot."""
    claimed = 0
    needed = 0
    for dataset in datasets.values():
        size = max(math.prod(dataset.shape), math.prod(dataset.chunks or ())) * dataset.dtype.itemsize
        claimed += size
        needed += size * (1 + _BYTES_PER_CHARACTER) if dataset.dtype.kind == "S" else size
    subject = f"with {show_bytes(claimed)} of arrays in {show_bytes(file_bytes)}"
    limits.COMPRESSION.require(claimed / file_bytes, subject, error=Unreadable)
    require_memory(needed)


def _read_dataset(dataset: Any) -> NDArray[Any]:
    values = np.asarray(dataset[()])
    if values.dtype.kind != "S":
        return values
    texts = [text.decode() for text in values.ravel().tolist()]
    return np.array(texts, str).reshape(values.shape)


def _text(attribute: Any) -> Any:
    return attribute.decode("ascii", "replace") if isinstance(attribute, bytes) else attribute


def read_hdf5(source: BinaryIO) -> Document:
    """Read an HDF5 file. The library checks the checksums."""
    import h5py

    file_bytes = source.seek(0, io.SEEK_END)
    try:
        with h5py.File(source, "r") as root:
            require_known_format(_text(root.attrs.get("format")), root.attrs.get("format_version"))
            header = {name: json.loads(root.attrs[name]) for name in _JSON_ATTRIBUTES if name in root.attrs}
            header["kind"] = _text(root.attrs.get("kind"))
            datasets = _find_datasets(root["/"], "", set())
            _require_room(datasets, file_bytes)
            arrays: Record = {name: _read_dataset(dataset) for name, dataset in datasets.items()}
    except (OSError, RuntimeError, OverflowError, KeyError) as error:
        if "truncated file" in str(error) or file_bytes < _SHORTEST_FILE:
            raise Unreadable("is cut off: its end is missing") from None
        raise Unreadable(f"is damaged: {error}") from None
    return Document.of(header, header.get("details", {}), arrays)
