"""The result of `fit`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dnspin._base.numbers import read_choice
from dnspin._base.table import ShowsAsTable, Table
from dnspin._fits.data import root_mean_square
from dnspin._fits.measurement import Measurement
from dnspin._fits.parameters import ENERGIES
from dnspin._fits.signal import Signal
from dnspin._model.description import describe_model
from dnspin._model.model import Model
from dnspin._model.ring import Ring
from dnspin._observables.thermal.conditions import Direction, read_conditions
from dnspin._observables.thermal.curves import Curves, Floats
from dnspin._observables.thermal.units import unit_names


def _rounded(value: float, error: float) -> tuple[str, str]:
    """Two digits of the error, and the value to one place more."""
    if not 0 < error < math.inf or not value:
        return f"{value:.6g}", f"{error:.2g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 3
    return f"{value:#.{min(max(digits, 3), 8)}g}".rstrip("."), f"{error:.2g}"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(ShowsAsTable):
    """What `dn.fit` found. It shows as a table.

    model          with the fitted couplings and g
    parameters     a dict of the varied values: couplings in the model's unit and convention, tip in cm^3/mol
    errors         their standard errors; infinite for those that the data leave free
    covariance     their matrix, in the same order
    tip, impurity  the temperature-independent susceptibility and the share of uncoupled spins, varied or not
    direction      of the field
    measurements   the data sets
    fitted         for each set, the fit at its points, in its `quantity`
    residuals      for each set, the data minus the fit, unweighted
    warnings       the texts of the warnings that the fit gave

    >>> made_up = dn.Measurement(T=[20, 50, 100, 200, 300], chiT=[0.020, 0.289, 0.525, 0.648, 0.684])
    >>> result = dn.fit(dn.Ring(2, "1/2", J=(1, 0), unit="K"), made_up, vary="J")
    >>> round(result.parameters["J"]), result.curve(T=[30, 1000]).round(2).tolist()
    (100, [0.1, 0.73])
    """

    model: Model
    parameters: dict[str, float]
    errors: dict[str, float]
    covariance: Floats
    tip: float
    impurity: float
    direction: Direction
    measurements: tuple[Measurement, ...]
    fitted: tuple[Floats, ...]
    warnings: tuple[str, ...]
    _curves: Curves = field(kw_only=True)

    @property
    def residuals(self) -> tuple[Floats, ...]:
        """For each data set, `molar_values()` - `fitted`."""
        return tuple(data.molar_values() - fitted for data, fitted in zip(self.measurements, self.fitted, strict=True))

    def curve(self, T: ArrayLike, B: ArrayLike = 0, quantity: str = "chiT") -> Floats:
        """The fitted "chiT" (cm^3 K/mol) or "magnetization" (Bohr magnetons), at T in K and B in tesla.

        (1 - impurity) * model + impurity * uncoupled spins + the part of tip. T and B broadcast.
        """
        T, B = read_conditions(T, B)
        is_chiT = np.full(T.size, read_choice(quantity, "quantity", ("chiT", "magnetization")) == "chiT")
        signal = Signal.of(self._curves, self.model, float(self.model.g), T.ravel(), B.ravel(), is_chiT)
        return signal.total(self.tip, self.impurity).reshape(T.shape)[()]

    def _unit_of(self, name: str) -> str:
        kind = name.partition("[")[0]
        return str(self.model.unit) if kind in ENERGIES else "cm3/mol" if kind == "tip" else ""

    def _meaning_of(self, name: str) -> str:
        model, kind = self.model, name.partition("[")[0]
        if isinstance(model, Ring) and kind in ("J", "J2"):
            return f"H = {model.convention}{kind[1:]} s.s'"
        meanings = {"D": "H = +D sz^2", "biquadratic": "H = +biquadratic (s.s')^2", "scale": "the factor of H"}
        return (meanings | {"impurity": "share of uncoupled spins"}).get(kind, "")

    def _table(self) -> Table:
        rows = [
            [name, *_rounded(value, self.errors[name]), self._unit_of(name), self._meaning_of(name)]
            for name, value in self.parameters.items()
        ]
        lines = [f"fit of {self._short_model()!r}"]
        for number, (data, residuals) in enumerate(zip(self.measurements, self.residuals, strict=True)):
            miss = f"{root_mean_square(residuals):.2g} {unit_names(self.model.unit)[data.quantity]}"
            lines.append(f"{data.name or f'data set {number}'}: {len(data)} points, rms residual {miss}")
        fixed = {"tip": self.tip, "impurity": self.impurity}
        lines += [f"fixed: {name} = {x:g}" for name, x in fixed.items() if x and name not in self.parameters]
        lines += [f"direction: {self.direction}"] * (not self.model.traits.isotropic)
        lines += [f"warning: {text}" for text in self.warnings]
        return Table(["parameter", "value", "error", "unit", "convention"], rows, "\n".join(lines))

    def _repr_html_(self) -> str:
        return super()._repr_html_().replace("\n", "<br>")

    def _short_model(self) -> Any:
        def short(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(short, value))
            return float(f"{value:.6g}") if isinstance(value, float) else value

        if not isinstance(self.model, Ring):
            return self.model
        return Ring(**{name: short(value) for name, value in self.model.arguments().items()})

    def _summary(self) -> dict[str, Any]:
        names = ("parameters", "errors", "covariance", "tip", "impurity", "direction", "warnings")
        convention = getattr(self.model, "convention", None)
        return {name: getattr(self, name) for name in names} | {"unit": self.model.unit, "convention": convention}

    def _data(self) -> dict[str, Any]:
        sets = [
            {"name": data.name, "quantity": data.quantity, "T": data.T, "B": data.B, data.quantity: data.molar_values()}
            for data in self.measurements
        ]
        points = {"measurements": sets, "fitted": self.fitted, "residuals": self.residuals}
        return {"model": describe_model(self.model), **self._summary(), **points}

    def _columns(self) -> dict[str, Any]:
        """A row for each point."""
        sets, sizes, units = self.measurements, list(map(len, self.measurements)), unit_names(self.model.unit)
        return {
            "data set": np.repeat([data.name or str(number) for number, data in enumerate(sets)], sizes),
            "quantity": np.repeat([f"{data.quantity} ({units[data.quantity]})" for data in sets], sizes),
            "T (K)": np.concatenate([data.T for data in sets]),
            "B (T)": np.concatenate([data.B for data in sets]),
            "measured": np.concatenate([data.molar_values() for data in sets]),
            "fitted": np.concatenate(self.fitted),
            "residual": np.concatenate(self.residuals),
        }
