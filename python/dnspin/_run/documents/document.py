"""What a result file holds, in whichever format."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from dnspin._base.version import __version__
from dnspin._model.description import describe_model, restore_model
from dnspin._model.model import Model
from dnspin._run.checkpoint import Record

_FORMAT, _FORMAT_VERSION = "dnspin", 1


class Unreadable(ValueError):
    """Its message goes on from the name of the file."""


@dataclass(frozen=True)
class Document:
    kind: str
    model: Model
    settings: dict[str, Any]
    arrays: Record  # a name such as "errors/energy" is in a group
    labels: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def header(self) -> dict[str, Any]:
        """All but the arrays, as plain values."""
        versions = {"dnspin": __version__, "python": sys.version.split()[0]}
        return {
            "format": _FORMAT,
            "format_version": _FORMAT_VERSION,
            "kind": self.kind,
            "versions": versions | {name: import_module(name).__version__ for name in ("numpy", "scipy")},
            "model": describe_model(self.model),
            "labels": self.labels,
            "settings": self.settings,
            "units": self.units,
        }

    @classmethod
    def of(cls, header: dict[str, Any], arrays: Record) -> Document:
        model = restore_model(header["model"])
        settings, labels, units = ({**header[name]} for name in ("settings", "labels", "units"))
        return cls(header["kind"], model, settings, arrays, labels, units)

    def columns(self) -> Record:
        """The one table that a CSV file can hold, with the units in its headings."""
        columns: Record = {}
        for name, values in self.arrays.items():
            group, _, quantity = name.rpartition("/")
            unit = f" ({self.units[quantity]})" if quantity in self.units else ""
            if group == "correlations":
                columns |= self._correlation_columns()
            elif name != "position" and (group != "errors" or values.any()):
                columns[quantity + " error" * (group == "errors") + unit] = values.ravel()
        return columns

    def _correlation_columns(self) -> Record:
        pairs, values = self.arrays["correlations/sites"].tolist(), self.arrays["correlations/value"]
        return {f"s{i}.s{j}": value[None] for (i, j), value in zip(pairs, values, strict=True)}


def require_known_format(name: Any, version: Any) -> None:
    if not isinstance(name, str) or name != _FORMAT:
        raise Unreadable("was not written by dnspin")
    if version > _FORMAT_VERSION:
        raise Unreadable(
            f"has the format {version}, and dnspin {__version__} reads format {_FORMAT_VERSION}: use a newer dnspin"
        )
