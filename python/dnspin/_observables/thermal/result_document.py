"""Thermodynamics as a file holds it: the checks on reading, and the table for CSV."""

from __future__ import annotations

from typing import Any

from dnspin._observables.thermal.conditions import read_conditions, read_direction
from dnspin._observables.thermal.units import OBSERVABLES
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document


def thermal_arguments(document: Document) -> tuple[Any, ...]:
    """Return the checked arguments that make a `Thermodynamics`."""
    model = document.require_model()
    shape = document.arrays["T"].shape
    values = {name: document.array(name, float, shape)[()] for name in ("T", "B", *OBSERVABLES)}
    errors = {name: document.array(f"errors/{name}", float, shape)[()] for name in OBSERVABLES}
    read_conditions(values["T"], values["B"])
    settings = {**document.settings}
    del settings["function"]
    method = str(settings.pop("method"))
    direction = settings.pop("direction")
    read_direction(model, direction)
    if isinstance(direction, list):
        direction = tuple(direction)
    return model, values, errors, method, direction, settings


def thermal_columns(document: Document) -> Record:
    """Return a row for each point, with those errors that are not all zero."""
    columns = {document.heading(name): document.arrays[name].ravel() for name in ("T", "B", *OBSERVABLES)}
    for name in OBSERVABLES:
        errors = document.arrays[f"errors/{name}"]
        if errors.any():
            columns[document.heading(name, f"{name} error")] = errors.ravel()
    return columns
