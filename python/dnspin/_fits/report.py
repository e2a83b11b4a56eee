"""A fit as a table for people to read."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from dnspin._base.table import Table
from dnspin._fits.data import name_of, root_mean_square
from dnspin._fits.parameters import ADMIXTURES, ENERGIES, kind_of
from dnspin._fits.small_rings import counts_twice, notes_on
from dnspin._model.model import Model
from dnspin._model.ring import Ring
from dnspin._observables.thermal.units import unit_names

if TYPE_CHECKING:
    from dnspin._fits.result import Fit

_FEWEST_DIGITS = 3
_MOST_DIGITS = 8
_MEANINGS = {
    "D": "H = +D sz^2",
    "biquadratic": "H = +biquadratic (s.s')^2",
    "scale": "the factor of H",
    "impurity": "share of uncoupled spins",
}


def _rounded(value: float, error: float) -> str:
    """Write a value to one place more than the two digits of its error."""
    if not 0 < error < math.inf or not value:
        return f"{value:.6g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 3
    digits = min(max(digits, _FEWEST_DIGITS), _MOST_DIGITS)
    return f"{value:#.{digits}g}".rstrip(".")


def _shortened(value: Any) -> Any:
    """Round the floats in a model's argument to six digits."""
    if isinstance(value, tuple):
        return tuple(_shortened(item) for item in value)
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _short_model(model: Model) -> Model:
    if not isinstance(model, Ring):
        return model
    return Ring(**{name: _shortened(value) for name, value in model.arguments().items()})


def _unit_of(kind: str, model: Model) -> str:
    if kind in ENERGIES:
        return str(model.unit)
    return "cm3/mol" if kind == "tip" else ""


def _meaning_of(kind: str, model: Model) -> str:
    meaning = _MEANINGS.get(kind, "")
    if isinstance(model, Ring) and kind in ("J", "J2"):
        factor = model.convention.removesuffix("J")
        meaning = f"H = {factor}{kind} s.s'"
    return f"{meaning}, twice" if counts_twice(model, kind) else meaning


def _line_on_data_set(result: Fit, number: int) -> str:
    """Count the points of a data set and give its root mean square residual, without the points left out."""
    data = result.measurements[number]
    residuals = result.residuals[number][result.used[number]]
    line = f"{name_of(data, number)}: {len(residuals)} point{'' if len(residuals) == 1 else 's'}"
    if len(residuals):
        line += f", rms residual {root_mean_square(residuals):.2g} {unit_names(result.model.unit)[data.quantity]}"
    left_out = np.count_nonzero(~result.used[number])
    return f"{line} ({left_out} left out)" if left_out else line


def fit_table(result: Fit) -> Table:
    """Tabulate the parameters, under lines on the model, the data, what was fixed, and what to beware of."""
    model = result.model
    lines = [f"fit of {_short_model(model)!r}"]
    lines += [_line_on_data_set(result, number) for number in range(len(result.measurements))]
    for name in ADMIXTURES:
        if getattr(result, name) and name not in result.parameters:
            lines.append(f"fixed: {name} = {getattr(result, name):g}")
    if not model.traits.isotropic:
        lines.append(f"direction: {result.direction}")
    lines += [f"note: {text}" for text in notes_on(model)]
    lines += [f"warning: {text}" for text in result.warnings]
    rows = []
    for name, value in result.parameters.items():
        error = result.errors[name]
        kind = kind_of(name)
        rows.append([name, _rounded(value, error), f"{error:.2g}", _unit_of(kind, model), _meaning_of(kind, model)])
    return Table(["parameter", "value", "error", "unit", "convention"], rows, "\n".join(lines))
