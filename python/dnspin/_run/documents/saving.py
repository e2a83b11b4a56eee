"""From results to files."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from dnspin._base.writing import read_path, whole_file
from dnspin._run.documents.document import Document
from dnspin._run.documents.hdf5 import encode_hdf5
from dnspin._run.documents.text import encode_csv, encode_json

_ENCODERS = {".h5": encode_hdf5, ".hdf5": encode_hdf5, ".csv": encode_csv, ".json": encode_json}


def read_target(
    path: Any,
    overwrite: bool,
    name: str = "path",
    permission: str = "overwrite=True",
    suffixes: Collection[str] = _ENCODERS,
) -> Path:
    """Refuse a file that cannot or may not be written."""
    target = read_path(path, name)
    if not isinstance(overwrite, bool | np.bool_):
        raise TypeError(f"overwrite = {overwrite!r} is not valid: give True or False")
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder: give the name of a file")
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"{name} = {str(target)!r} is not valid: end it in one of {', '.join(suffixes)}")
    if target.exists() and not overwrite:
        raise FileExistsError(f"{target} exists already: give another name, or {permission} to replace it")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"{target} cannot be written: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise PermissionError(f"{target} cannot be written: the folder {target.parent} does not allow it")
    return target


def save(document: Document, path: Any, overwrite: bool) -> None:
    target = read_target(path, overwrite)
    content = _ENCODERS[target.suffix.lower()](document)
    with whole_file(target, overwrite) as file:
        file.write(content)


class Savable:
    """Gives a result its `save` from `_document()`."""

    def _document(self) -> Document:
        raise NotImplementedError

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write HDF5 (.h5) or JSON (.json), which `load` reads back, or the table alone as CSV (.csv).

        The file appears whole or not at all. One that exists raises FileExistsError, unless `overwrite` is given.

        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     dn.spectrum(dn.Ring(4, s=1)).save(f"{folder}/result.h5")
        """
        save(self._document(), path, overwrite)
