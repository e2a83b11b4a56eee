"""From the laboratory's T and B to reduced units, and from reduced curves back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dnspin._model.model import Model
from dnspin._model.moment import Moment, MomentUnits, joules_in
from dnspin._observables.thermal.curves import COLDEST, HOTTEST, MAGNETIZATION, QUANTITIES, SUSCEPTIBILITY, Floats

OBSERVABLES = (*QUANTITIES, "chiT")

_LINEAR = 1e-6  # h / T below which M = chi h to rounding
_NO_MOMENT = 1e-9


class Units(NamedTuple):
    """The units of the thermal curves. The defaults are the reduced units."""

    moment: MomentUnits = MomentUnits()
    temperature: float = 1.0  # the energy k_B T of T = 1
    entropy: float = 1.0  # k_B

    @classmethod
    def of(cls, unit: str | None, g: float) -> Units:
        """Give those of a model with this unit of energy, whose V is counted in g Bohr magnetons."""
        if unit is None:
            return cls()
        from scipy import constants

        return cls(MomentUnits.of(unit, g), constants.k / joules_in(unit), constants.R)

    @classmethod
    def of_model(cls, model: Model) -> Units:
        """Give those of a model."""
        return cls.of(model.unit, 1)._replace(moment=Moment(model).units)

    def reduced_temperature(self, T: Floats) -> Floats:
        """Turn T into an energy, which is neither zero nor infinite."""
        return np.clip(T, COLDEST / self.temperature, HOTTEST / self.temperature) * self.temperature

    def reduced_field(self, B: Floats) -> Floats:
        """Turn B into the energy h."""
        return B * self.moment.field

    def reduced(self, T: Floats, B: Floats) -> tuple[Floats, Floats]:
        """Turn T and B into energies."""
        return self.reduced_temperature(T), self.reduced_field(B)

    def observables(self, curves: Floats, T: Floats, B: Floats) -> dict[str, Floats]:
        """Convert the curves that were summed at `reduced(T, B)`, and add chiT."""
        reduced_T, h = self.reduced(T, B)
        values = np.vstack([curves, curves[SUSCEPTIBILITY]])
        moment = values[MAGNETIZATION]
        chi = values[SUSCEPTIBILITY]
        chiT = values[-1]
        # In a weak field the terms of the magnetization cancel, and its rounding would swamp M / B.
        is_linear = (np.abs(h) <= _LINEAR * reduced_T) & (np.abs(moment - h * chi) < _NO_MOMENT)
        moment[is_linear] = (h * chi)[is_linear]
        np.divide(moment, h, out=chiT, where=(h != 0) & ~is_linear)
        chiT *= reduced_T / self.temperature
        chi[(T == 0) & (chi > HOTTEST**0.5)] = np.inf
        magnetic = (self.moment.magnetization, self.moment.susceptibility, self.moment.susceptibility)
        values *= np.array([1.0, self.entropy, self.entropy, *magnetic])[:, None]
        values[(np.isinf(T) | (T == 0)) & (np.abs(values) < COLDEST**0.5)] = 0
        return dict(zip(OBSERVABLES, values, strict=True))

    def errors(self, errors: Floats, T: Floats, B: Floats) -> dict[str, Floats]:
        """Convert errors. The observables are linear in the curves, so this goes in the same way."""
        return {name: np.abs(values) for name, values in self.observables(errors, T, B).items()}


def unit_names(unit: str | None) -> dict[str, str]:
    """Name the units of T, B and the observables, for headings. They are empty in reduced units."""
    keys = ("T", "B", *OBSERVABLES)
    if unit is None:
        return dict.fromkeys(keys, "")
    names = ("K", "T", unit, "J/(mol K)", "J/(mol K)", "muB", "cm3/mol", "cm3 K/mol")
    return dict(zip(keys, names, strict=True))
