"""The result of `thermodynamics`."""

from __future__ import annotations

from typing import Any

import numpy as np

from dnspin._base.pickling import public
from dnspin._base.table import ShowsAsTable, Table, abridged
from dnspin._model.model import Model
from dnspin._observables.thermal.conditions import Direction
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.result_document import thermal_arguments, thermal_columns
from dnspin._observables.thermal.units import OBSERVABLES, unit_names
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document
from dnspin._run.documents.saving import Savable

_SYMBOLS = {"energy": "U", "heat_capacity": "C", "entropy": "S", "magnetization": "M", "susceptibility": "dM/dB"}


@public()
class Thermodynamics(ShowsAsTable, Savable):
    """Thermal averages per ring, as arrays of the shape to which T and B broadcast. It shows as a table.

                     with a unit     with unit=None
    T, B             K, tesla        energies
    energy           the model's     <H - B S_n>, with the Zeeman term
    heat_capacity    J/(mol K)       k_B; at constant field
    entropy          J/(mol K)       k_B
    magnetization    Bohr magnetons  <S_n>, along the field
    susceptibility   cm^3/mol        d<S_n>/dB
    chiT             cm^3 K/mol      T M / B as a magnetometer gives it, and T times the susceptibility at B = 0

    `errors` has an array for each of these six names: standard errors if the `method` is "lanczos", estimates of
    the error of a powder average or of the method "truncated", and else zeros. `direction` is "x", "y", "z",
    "powder" or a unit vector. `model` and `unit` are the model and its unit.

    >>> dimer = dn.thermodynamics(dn.Ring(2, s="1/2", J=(1, 0)), T=[0, 1, np.inf])
    >>> dimer.chiT.round(4).tolist(), dimer.method
    ([0.0, 0.3498, 0.5], 'exact')
    """

    energy: Floats
    heat_capacity: Floats
    entropy: Floats
    magnetization: Floats
    susceptibility: Floats
    chiT: Floats
    T: Floats
    B: Floats

    def __init__(
        self,
        model: Model,
        _values: dict[str, Floats],
        _errors: dict[str, Floats],
        _method: str,
        _direction: Direction,
        _settings: dict[str, Any],
    ) -> None:
        self.model, self.unit, self.errors = model, model.unit, _errors
        self.method, self.direction, self._settings = _method, _direction, _settings
        for name in ("T", "B", *OBSERVABLES):
            setattr(self, name, _values[name])

    def _document(self) -> Document:
        settings = {
            "function": "thermodynamics",
            "method": self.method,
            "direction": self.direction,
            **self._settings,
        }
        arrays = {name: np.asarray(getattr(self, name)) for name in ("T", "B", *OBSERVABLES)}
        arrays |= {f"errors/{name}": np.asarray(self.errors[name]) for name in OBSERVABLES}
        units = {name: unit for name, unit in unit_names(self.unit).items() if unit}
        details = {"method": self.method, "direction": self.direction, "unit": self.unit}
        return Document("thermodynamics", self.model, settings, arrays, units=units, details=details)

    @classmethod
    def _from_document(cls, document: Document) -> Thermodynamics:
        return cls(*thermal_arguments(document))

    def _columns(self) -> Record:
        return thermal_columns(self._document())

    def _table(self, most: int | None = 40) -> Table:
        units = unit_names(self.unit)

        def cell(name: str, i: int) -> str:
            sampled = self.method == "lanczos" and name in self.errors
            value = getattr(self, name).flat[i]
            return f"{value:z.6g} ± {self.errors[name].flat[i]:.1e}" if sampled else f"{value:z.7g}"

        headers = [_SYMBOLS.get(name, name) + f" ({unit})" * bool(unit) for name, unit in units.items()]
        along = self.direction if isinstance(self.direction, str) else ", ".join(f"{x:.4g}" for x in self.direction)
        title = f"method: {self.method}; direction: {along}"
        return abridged(headers, self.T.size, lambda i: [cell(name, i) for name in units], title, most)
