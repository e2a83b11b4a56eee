"""A fit as a file holds it, and the table for CSV. docs/fitting.md lists the members."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from dnspin._fits.measurement import Measurement
from dnspin._fits.measurement.result import as_record, from_record
from dnspin._fits.parameters import ADMIXTURES
from dnspin._fits.small_rings import notes_on
from dnspin._observables.thermal.conditions import read_direction
from dnspin._observables.thermal.units import unit_names
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document

if TYPE_CHECKING:
    from dnspin._fits.result import Fit

_COLUMNS = ("T", "B", "chiT", "magnetization", "moment")  # of a measurement
_FOR_EACH_SET = ("fitted", "residuals", "used")


def _measurement_arrays(data: Measurement, group: str) -> Record:
    """Describe a data set as a whole, and each of its curves if it has several."""
    arrays = {f"{group}/name": np.array(data.name), f"{group}/quantity": np.array(data.quantity)}
    for column in _COLUMNS:
        if getattr(data, column) is not None:
            arrays[f"{group}/{column}"] = getattr(data, column)
    if len(data.curves) > 1:
        for number, curve in enumerate(data.curves):
            arrays |= _measurement_arrays(curve, f"{group}/curves/{number}")
        return arrays
    for name, value in as_record(data)["sample"].items():
        if value is not None:
            arrays[f"{group}/sample/{name}"] = np.array(value, float)
    return arrays


def _measurement_record(document: Document, group: str) -> dict[str, Any]:
    """Gather what `from_record` takes."""
    record: dict[str, Any] = {"name": document.array(f"{group}/name", str, ()).item()}
    curves = document.members(f"{group}/curves")
    if curves:
        record["curves"] = [_measurement_record(document, f"{group}/curves/{number}") for number in range(len(curves))]
        return record
    record["quantity"] = document.array(f"{group}/quantity", str, ()).item()
    shape = document.arrays[f"{group}/T"].shape
    for column in _COLUMNS:
        if column in ("T", "B", record["quantity"]) or f"{group}/{column}" in document.arrays:
            record[column] = document.array(f"{group}/{column}", float, shape)
    return record | {"sample": _numbers_in(document, f"{group}/sample"), "missing": ()}


def _numbers_in(document: Document, group: str) -> dict[str, float]:
    return {name: float(document.array(f"{group}/{name}", float, ())) for name in document.members(group)}


def fit_document(result: Fit) -> Document:
    """Describe a fit completely."""
    arrays: Record = {}
    for group in ("parameters", "errors"):
        arrays |= {f"{group}/{name}": np.array(value) for name, value in getattr(result, group).items()}
    arrays["covariance"] = result.covariance
    arrays |= {name: np.array(getattr(result, name), float) for name in ADMIXTURES}
    arrays["warnings"] = np.array(result.warnings, str)
    for number, data in enumerate(result.measurements):
        arrays |= _measurement_arrays(data, f"measurements/{number}")
    for group in _FOR_EACH_SET:
        arrays |= {f"{group}/{number}": values for number, values in enumerate(getattr(result, group))}
    model = result.model
    details = {
        "direction": result.direction,
        "unit": model.unit,
        "convention": getattr(model, "convention", None),
        "notes": notes_on(model),
    }
    return Document("fit", model, {"function": "fit"}, arrays, details=details)


def fit_arguments(document: Document) -> dict[str, Any]:
    """Return the checked arguments that make a `Fit`."""
    model = document.require_model()
    if model.unit is None:
        raise ValueError("the model of a fit has no unit")
    parameters = _numbers_in(document, "parameters")
    errors = _numbers_in(document, "errors")
    if not parameters or list(parameters) != list(errors):
        raise ValueError("the parameters and their errors do not have the same names")
    direction = document.details["direction"]
    read_direction(model, direction)
    count = max(len(document.members("measurements")), 1)
    sets = tuple(from_record(_measurement_record(document, f"measurements/{number}")) for number in range(count))
    return {
        "model": model,
        "parameters": parameters,
        "errors": errors,
        "covariance": document.array("covariance", float, (len(errors), len(errors))),
        "tip": float(document.array("tip", float, ())),
        "impurity": float(document.array("impurity", float, ())),
        "direction": direction if isinstance(direction, str) else tuple(direction),
        "measurements": sets,
        "fitted": tuple(document.array(f"fitted/{number}", float, (len(data),)) for number, data in enumerate(sets)),
        "warnings": tuple(document.array("warnings", str).ravel().tolist()),
        "used": tuple(document.array(f"used/{number}", bool, (len(data),)) for number, data in enumerate(sets)),
    }


def fit_columns(result: Fit) -> Record:
    """Return a row for each point."""
    sets = result.measurements
    sizes = [len(data) for data in sets]
    units = unit_names(result.model.unit)
    return {
        "data set": np.repeat([data.name or str(number) for number, data in enumerate(sets)], sizes),
        "quantity": np.repeat([f"{data.quantity} ({units[data.quantity]})" for data in sets], sizes),
        "T (K)": np.concatenate([data.T for data in sets]),
        "B (T)": np.concatenate([data.B for data in sets]),
        "measured": np.concatenate([data.molar_values() for data in sets]),
        "fitted": np.concatenate(result.fitted),
        "residual": np.concatenate(result.residuals),
        "used": np.concatenate(result.used).astype(int),
    }
