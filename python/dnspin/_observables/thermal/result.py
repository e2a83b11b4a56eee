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

    Attributes
    ----------
    T, B : numpy.ndarray
        In K and tesla if the model has a unit, and else energies.
    energy : numpy.ndarray
        <H> with the Zeeman term, in the model's unit.
    heat_capacity, entropy : numpy.ndarray
        In J/(mol K), or with no unit in k_B. The heat capacity is that at constant field.
    magnetization : numpy.ndarray
        Along the field: in Bohr magnetons, or with no unit <S_n>.
    susceptibility : numpy.ndarray
        dM/dB: in cm^3/mol, or with no unit d<S_n>/dB.
    chiT : numpy.ndarray
        T M / B as a magnetometer gives it, and T times the susceptibility at B = 0. With a unit it is in cm^3 K/mol.
    errors : dict
        An array for each of these six averages: standard errors if the `method` is "lanczos", estimates of the error
        of a powder average or of the method "truncated", and else zeros.
    method : str
        "exact", "truncated" or "lanczos".
    direction : str or tuple
        "x", "y", "z", "powder" or a unit vector.
    model, unit
        The model and its unit.

    Examples
    --------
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
        self.model = model
        self.unit = model.unit
        self.errors = _errors
        self.method = _method
        self.direction = _direction
        self._settings = _settings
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

        headers = []
        for name, unit in units.items():
            symbol = _SYMBOLS.get(name, name)
            headers.append(f"{symbol} ({unit})" if unit else symbol)
        along = self.direction if isinstance(self.direction, str) else ", ".join(f"{x:.4g}" for x in self.direction)
        title = f"method: {self.method}; direction: {along}"
        return abridged(headers, self.T.size, lambda i: [cell(name, i) for name in units], title, most)
