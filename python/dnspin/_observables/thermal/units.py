"""From the laboratory's T and B to reduced units, and from reduced curves back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dnspin._observables.thermal.curves import COLDEST, HOTTEST, MAGNETIZATION, QUANTITIES, SUSCEPTIBILITY, Floats

OBSERVABLES = (*QUANTITIES, "chiT")

_CGS_PER_SI = 0.1  # cm^3/mol in J/(T^2 mol)
_LINEAR = 1e-6  # h / T below which M = chi h to rounding
_NO_MOMENT = 1e-9


class Units(NamedTuple):
    """The defaults are the reduced units."""

    temperature: float = 1.0  # the energy k_B T of T = 1
    field: float = 1.0  # the energy g mu_B B of B = 1
    magnetization: float = 1.0  # of <S_n> = 1
    susceptibility: float = 1.0  # of d<S_n>/dh = 1
    entropy: float = 1.0  # k_B

    @classmethod
    def of(cls, unit: str | None, g: float) -> Units:
        if unit is None:
            return cls()
        from scipy import constants

        joules = {"K": constants.k, "cm-1": 100 * constants.h * constants.c, "meV": constants.e / 1000}[unit]
        moment = g * constants.value("Bohr magneton")
        susceptibility = _CGS_PER_SI * constants.N_A * moment**2 / joules
        return cls(constants.k / joules, moment / joules, g, susceptibility, constants.R)

    def reduced(self, T: Floats, B: Floats) -> tuple[Floats, Floats]:
        return np.clip(T, COLDEST / self.temperature, HOTTEST / self.temperature) * self.temperature, B * self.field

    def observables(self, curves: Floats, T: Floats, B: Floats) -> dict[str, Floats]:
        """The curves that were summed at `reduced(T, B)`, in these units and with chiT."""
        curves, (warmth, h) = curves.copy(), self.reduced(T, B)
        moment, chi = curves[MAGNETIZATION], curves[SUSCEPTIBILITY]
        # In a weak field the terms of the magnetization cancel, and its rounding would swamp M / B.
        linear = (np.abs(h) <= _LINEAR * warmth) & (np.abs(moment - h * chi) < _NO_MOMENT)
        moment[linear] = (h * chi)[linear]
        chiT = warmth * np.divide(moment, h, out=chi.copy(), where=(h != 0) & ~linear)
        chi[(T == 0) & (chi > HOTTEST**0.5)] = np.inf
        factors = (1.0, self.entropy, self.entropy, self.magnetization, self.susceptibility)
        values = np.array([*(curves * np.array(factors)[:, None]), chiT * self.susceptibility / self.temperature])
        values[(np.isinf(T) | (T == 0)) & (np.abs(values) < COLDEST**0.5)] = 0
        return dict(zip(OBSERVABLES, values, strict=True))

    def errors(self, errors: Floats, T: Floats, B: Floats) -> dict[str, Floats]:
        """The observables are linear in the curves, so their errors convert in the same way."""
        return {name: np.abs(values) for name, values in self.observables(errors, T, B).items()}


def unit_names(unit: str | None) -> dict[str, str]:
    """For the headings of T, B and the observables. They are empty in reduced units."""
    names = ("K", "T", unit, "J/(mol K)", "J/(mol K)", "muB", "cm3/mol", "cm3 K/mol")
    return {key: name if unit and name else "" for key, name in zip(("T", "B", *OBSERVABLES), names, strict=True)}
