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


class Readings(NamedTuple):
    """The points at which a sample is read, in K and tesla."""

    T: Floats
    B: Floats
    is_chiT: NDArray[np.bool_]  # else the magnetization is read

    def of(self, curves: Curves, units: Units) -> Floats:
        """Read chi*T or M from thermal curves."""
        values = units.observables(curves(*units.reduced(self.T, self.B)), self.T, self.B)
        return np.where(self.is_chiT, values["chiT"], values["magnetization"])

    def of_uncoupled_spins(self, model: Model, units: Units) -> Floats:
        """Read the spins of a model with H = 0."""

        def curves(T: Floats, h: Floats) -> Floats:
            each = [count * free_spin_curves((dim - 1) / 2, T, h) for dim, count in model.dim_counts.items()]
            return np.sum(each, axis=0)

        return self.of(curves, units)

    def of_unit_susceptibility(self) -> Floats:
        """Read a constant susceptibility of 1 cm^3/mol."""
        return np.where(self.is_chiT, self.T, self.B * OERSTED_PER_TESLA / MOLAR_BOHR_MAGNETON)


class Signal(NamedTuple):
    """The parts of what is read at each point."""

    coupled: Floats
    uncoupled: Floats  # of the same spins with H = 0
    constant: Floats  # of a susceptibility of 1 cm^3/mol

    @classmethod
    def around(cls, coupled: Floats, readings: Readings, model: Model, units: Units, has_impurity: bool) -> Signal:
        """Add the other parts to what the model gives. That of an impurity takes time, so it may be left at zero."""
        uncoupled = readings.of_uncoupled_spins(model, units) if has_impurity else np.zeros_like(coupled)
        return cls(coupled, uncoupled, readings.of_unit_susceptibility())

    def total(self, tip: float, impurity: float) -> Floats:
        """Mix the parts."""
        total = (1 - impurity) * self.coupled + impurity * self.uncoupled
        return total + tip * self.constant if tip else total  # the constant part is infinite at an infinite T
