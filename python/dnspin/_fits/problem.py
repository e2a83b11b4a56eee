"""The residuals of a fit, and their derivatives."""

from __future__ import annotations

import math
from functools import lru_cache, partial

import numpy as np

from dnspin._fits.data import Data
from dnspin._fits.family import Family
from dnspin._fits.parameters import COUPLINGS, ENERGIES, Parameters
from dnspin._fits.signal import Signal
from dnspin._observables.thermal.conditions import Direction, commuting_sign, orientation
from dnspin._observables.thermal.curves import Curves, Floats
from dnspin._observables.thermal.magnetization import settled
from dnspin._observables.thermal.tilted_combinations import combinations_of, curves_of_model
from dnspin._observables.thermal.units import Units
from dnspin._run.run import Run

_DIRECTIONS = 10  # of a usual powder average
_TYPICAL = {"g": 1.0, "delta": 1.0, "tip": 1e-3, "impurity": 1e-2}


class Problem:
    def __init__(self, parameters: Parameters, data: Data, direction: Direction, run: Run) -> None:
        self.parameters, self.data, self.direction, self.run = parameters, data, direction, run
        self.family = Family(parameters)
        model = self.family.members[0]
        self.isotropic, along = model.traits.isotropic, orientation(model, direction)
        self.along, self.tilted = along, not commuting_sign(model, along)
        self.levels = combinations_of(self.family.members, along, bool(data.B.any()), run)
        self.levels.workload.require(run)
        self.effort = math.prod(model.dims)  # of one trial, roughly: the states that it diagonalizes
        if self.tilted:
            self.effort *= 1 + _DIRECTIONS * int(np.count_nonzero(np.unique(settled(data.B))))
        self.coldest, self.hottest = np.array([data.T.min(), data.T.max()]) * Units.of(model.unit, 2).temperature
        self._signal = lru_cache(maxsize=64)(self._new_signal)

    def curves(self, values: Floats) -> Curves:
        return self.levels.curves(self.family.coefficients(values))

    def lasting_curves(self, values: Floats) -> Curves:
        """For the result, which should not hold large matrices."""
        if self.tilted:
            return partial(curves_of_model, self.parameters.model(values), self.along)
        return self.curves(values)

    def _new_signal(self, values: tuple[float, ...]) -> Signal:
        data, g = self.data, self.parameters.value("g", np.array(values))
        return Signal.of(self.curves(np.array(values)), self.parameters.base.model, g, data.T, data.B, data.is_chiT)

    def signal(self, values: Floats) -> Signal:
        values = values.copy()
        values[self.parameters.indices("tip", "impurity")] = 0  # they only mix its parts
        return self._signal(tuple(values))

    def predicted(self, values: Floats) -> Floats:
        return self.signal(values).total(*(self.parameters.value(name, values) for name in ("tip", "impurity")))

    def residuals(self, values: Floats) -> Floats:
        return self.data.weights * (self.predicted(values) - self.data.values)

    def energy_of_one(self) -> float:
        """The size of the terms of H if a coupling, or the scale of a cluster, is 1."""
        model = self.parameters.base.model
        return (model.local_terms.without_constant().largest() or 1.0) if self.parameters.indices("scale") else 1.0

    def typical(self, values: Floats) -> Floats:
        """For each parameter, a change that matters."""
        energies = np.abs(values[self.parameters.indices(*ENERGIES)])
        floor = 0.1 * max(self.coldest / self.energy_of_one(), energies.max(initial=0))
        return np.maximum(np.abs(values), [_TYPICAL.get(parameter.kind, floor) for parameter in self.parameters.varied])

    def jacobian(self, values: Floats, central: bool = False) -> Floats:
        """By differences, which may step over a bound."""
        steps = self.typical(values) * self.levels.precision ** (1 / 3 if central else 1 / 2)
        here, columns = self.residuals(values), np.empty((len(self.data.T), len(values)))
        couplings = self.parameters.indices(*COUPLINGS)
        for index in sorted(range(len(values)), key=couplings.__contains__):  # first those that keep the levels
            step = steps[index] * np.eye(len(values))[index]
            behind = self.residuals(values - step) if central else here
            columns[:, index] = (self.residuals(values + step) - behind) / (steps[index] * (1 + central))
        return columns
