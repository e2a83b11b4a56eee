"""What a magnetometer reads: the model, an impurity and a temperature-independent term."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._fits.measurement.units import MOLAR_BOHR_MAGNETON, OERSTED_PER_TESLA
from dnspin._model.model import Model
from dnspin._observables.thermal.curves import Curves, Floats
from dnspin._observables.thermal.units import Units
from dnspin._observables.thermal.zeeman_multiplets import free_spin_curves


class Signal(NamedTuple):
    """Its parts, each as chi*T or as M."""

    coupled: Floats
    uncoupled: Floats  # of the same spins with H = 0
    constant: Floats  # of a susceptibility of 1 cm^3/mol

    @classmethod
    def of(cls, curves: Curves, model: Model, g: float, T: Floats, B: Floats, is_chiT: NDArray[np.bool_]) -> Signal:
        units = Units.of(model.unit, g)
        reduced = units.reduced(T, B)

        def measured(thermal: Floats) -> Floats:
            values = units.observables(thermal, T, B)
            return np.where(is_chiT, values["chiT"], values["magnetization"])

        uncoupled = np.zeros(len(T))
        for dim, count in model.dim_counts.items():
            uncoupled += count * measured(free_spin_curves((dim - 1) / 2, *reduced))
        constant = np.where(is_chiT, T, B * OERSTED_PER_TESLA / MOLAR_BOHR_MAGNETON)
        return cls(measured(curves(*reduced)), uncoupled, constant)

    def total(self, tip: float, impurity: float) -> Floats:
        return (1 - impurity) * self.coupled + impurity * self.uncoupled + (tip * self.constant if tip else 0)
