"""What a result consists of, whether it goes to a file, to standard output or into a pickle."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.numbers import show_bytes
from dnspin._base.plain import plain
from dnspin._base.text import readable
from dnspin._base.version import __version__
from dnspin._model.description import describe_model, restore_model
from dnspin._model.model import Model
from dnspin._run import machine
from dnspin._run.checkpoint import Record

FORMAT = "dnspin"
FORMAT_VERSION = 1
HEADER = ("format", "format_version", "kind", "versions", "model", "labels", "settings", "units")

# The kinds of NumPy type that can stand for each Python type without loss.
_DTYPE_KINDS = {bool: "b", int: "iu", float: "fiu", complex: "cfiu", str: "U"}


class Unreadable(ValueError):
    """A file that cannot be loaded. The message goes on from the name of the file."""


@dataclass(frozen=True)
class Document:
    """A result as named arrays and plain values. Pickles hold these fields by name.

    kind      names the class of the result, such as "spectrum"
    settings  of the call that found it
    arrays    of booleans, integers, real or complex numbers or text, in any shape. A name such as "errors/energy"
              is in a group. Groups nest, and one whose members are named 0, 1, 2, ... is a list in JSON
    labels    the quantum numbers that the call asked for
    units     of the arrays that have one
    details   further plain values, which stand beside the arrays in JSON
    resources the threads, memory and progress for later work on the result. A pickle keeps them, and a file does not
    """

    kind: str
    model: Model | None
    settings: dict[str, Any]
    arrays: Record
    labels: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    resources: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, header: dict[str, Any], details: dict[str, Any], arrays: Record) -> Document:
        """Put a document together from what a file holds."""
        model = None if header["model"] is None else restore_model(header["model"])
        return cls(
            kind=header["kind"],
            model=model,
            settings={**header["settings"]},
            arrays=arrays,
            labels={**header["labels"]},
            units={**header["units"]},
            details=details,
        )

    def header(self) -> dict[str, Any]:
        """Return the members that every file has, as plain values."""
        versions = {"dnspin": __version__, "python": sys.version.split()[0]}
        for library in ("numpy", "scipy"):
            versions[library] = import_module(library).__version__
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "kind": self.kind,
            "versions": versions,
            "model": None if self.model is None else describe_model(self.model),
            "labels": plain(self.labels),
            "settings": plain(self.settings),
            "units": plain(self.units),
        }

    def arrays_to_write(self) -> Record:
        """Return the arrays, with all text as valid Unicode. Numbers are not copied."""
        arrays = {}
        for name, given in self.arrays.items():
            values = np.asarray(given)
            if values.dtype.kind == "U":
                texts = [readable(text) for text in values.ravel().tolist()]
                values = np.array(texts, str).reshape(values.shape)
            arrays[name] = values
        return arrays

    def require_model(self) -> Model:
        """Return the model of a kind of result that always has one."""
        if self.model is None:
            raise KeyError("model")
        return self.model

    def array(self, name: str, kind: type, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
        """Return an array as bool, int, float, complex or str. Refuse another type, or another shape if given."""
        values = np.asarray(self.arrays[name])
        if shape is not None and values.shape != shape:
            raise ValueError(f"{name} has the shape {values.shape}, not {shape}")
        if values.size and values.dtype.kind not in _DTYPE_KINDS[kind]:
            raise ValueError(f"{name} has the type {values.dtype}, not {kind.__name__}")
        return values.astype(kind, copy=False)

    def heading(self, name: str, title: str | None = None) -> str:
        """Return the heading of an array's column: its name or another title, and its unit if it has one."""
        unit = f" ({self.units[name]})" if name in self.units else ""
        return (title or name) + unit

    def members(self, group: str) -> list[str]:
        """List the names of the arrays and groups within a group, in the order in which they were written."""
        prefix = f"{group}/"
        paths = [name.removeprefix(prefix) for name in self.arrays if name.startswith(prefix)]
        return list(dict.fromkeys(path.partition("/")[0] for path in paths))


def require_known_format(name: Any, version: Any) -> None:
    """Refuse the file of another program, or of a later format."""
    if not isinstance(name, str) or name != FORMAT:
        raise Unreadable("was not written by dnspin")
    if version > FORMAT_VERSION:
        raise Unreadable(
            f"has the format {version}, and dnspin {__version__} reads format {FORMAT_VERSION}: use a newer dnspin"
        )


def require_memory(need: int) -> None:
    """Refuse to load a file that needs more bytes than are free."""
    free = min(machine.shared_memory(), machine.own_memory(threads=1))
    if need > free:
        raise MemoryError(
            f"loading this file needs {show_bytes(need)} of memory, and this process may use {show_bytes(free)}. "
            "Use a larger machine, or read parts of an HDF5 file with h5py"
        )
