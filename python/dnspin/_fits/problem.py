"""The residuals of a fit, and their derivatives."""

from __future__ import annotations

import hashlib
import math
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from dnspin._fits.checkpoints import run_for
from dnspin._fits.data import Data
from dnspin._fits.family import Family
from dnspin._fits.parameters import ADMIXTURES, COUPLINGS, ENERGIES, Parameters
from dnspin._fits.signal import Readings, Signal
from dnspin._model.description import fingerprint
from dnspin._observables.thermal.conditions import Direction, commuting_sign, orientation
from dnspin._observables.thermal.curves import Curves, Floats
from dnspin._observables.thermal.magnetization import settled
from dnspin._observables.thermal.tilted_combinations import combinations_of
from dnspin._observables.thermal.units import Units
from dnspin._run.checkpoint import key_of
from dnspin._run.cost import Workload, array_bytes
from dnspin._run.run import Run

_DIRECTIONS = 10  # of a usual powder average
_TYPICAL_CHANGES = {"g": 1.0, "delta": 1.0, "tip": 1e-3, "impurity": 1e-2}
_SMALL_COUPLING = 0.1  # of the largest one, or of the lowest temperature: the typical change of one that is 0
_SIGNALS_KEPT = 64
_WORK_ARRAYS = 40  # over the points: the data, and the thermal curves with their temporaries
_JACOBIANS = 8  # that SciPy and a singular value decomposition hold at once


class Point(NamedTuple):
    """Values of the parameters, and how well they fit."""

    values: Floats
    cost: float  # the sum of the squared residuals
    converged: bool = False


class Problem:
    """The sum of squares that a fit minimizes. Nothing is built until a trial is asked for."""

    def __init__(self, parameters: Parameters, data: Data, direction: Direction, run: Run) -> None:
        self.parameters = parameters
        self.data = data
        self.direction = direction
        self.run = run
        self._family = Family(parameters)
        members = self._family.members
        along = orientation(members[0], direction)
        self.isotropic = members[0].traits.isotropic
        self.only_scales = len(members) == 1  # then one spectrum serves all trials
        self.is_tilted = not commuting_sign(members[0], along)
        self._combinations = combinations_of(members, along, bool(data.readings.B.any()), run_for(members[0], run))
        self.precision = self._combinations.precision  # the relative noise of a trial's curves
        self.least_cost = self.precision**1.5  # costs that differ by less are equal
        energy_of_kelvin = self._units(parameters.start).temperature
        self.coldest = data.readings.T.min() * energy_of_kelvin
        self.hottest = data.readings.T.max() * energy_of_kelvin
        self._kept_signal = lru_cache(maxsize=_SIGNALS_KEPT)(self._new_signal)

    @cached_property
    def without_anisotropy(self) -> Problem | None:
        """The far quicker fit of the isotropic ring, if it can give this one a start."""
        if self.isotropic or self.only_scales:
            return None
        return Problem(self.parameters.without_anisotropy(), self.data, "z", self.run)

    def workload(self) -> Workload:
        """Describe what the fit will solve and keep."""
        workload = self._combinations.workload
        arrays = _WORK_ARRAYS + _SIGNALS_KEPT * len(Signal._fields) + _JACOBIANS * len(self.parameters.varied)
        blocks = list(workload.blocks)
        kept_bytes = workload.kept_bytes + array_bytes(arrays, self.data.count)
        if self.without_anisotropy is not None and self.without_anisotropy.parameters.varied:
            first_fit = self.without_anisotropy.workload()
            blocks += first_fit.blocks
            kept_bytes += first_fit.kept_bytes
        return replace(workload, blocks=blocks, kept_bytes=kept_bytes)

    @cached_property
    def effort(self) -> int:
        """The number of states that one trial diagonalizes, roughly."""
        states = math.prod(self.parameters.base.model.dims)
        if not self.is_tilted:
            return states
        fields = int(np.count_nonzero(np.unique(settled(self.data.readings.B))))
        return states * (1 + _DIRECTIONS * fields)

    @cached_property
    def energy_of_one(self) -> float:
        """The size of the terms of H if a coupling, or the scale of a cluster, is 1."""
        if not self.parameters.indices("scale"):
            return 1.0
        return self.parameters.base.model.local_terms.without_constant().largest() or 1.0

    def _units(self, values: Floats) -> Units:
        return Units.of(self.parameters.base.model.unit, self.parameters.value("g", values))

    def levels_at(self, values: Floats) -> Curves:
        """Solve the Hamiltonian that has these values."""
        return self._combinations.curves(self._family.coefficients(values))

    @cached_property
    def _identity(self) -> str:
        """A digest of all that a trial depends on, beside its values."""
        description = [fingerprint(self.parameters.base.model), self.parameters.names, self.direction]
        digest = hashlib.sha256(repr(description).encode())
        for column in self.data.readings:
            digest.update(column.tobytes())
        return digest.hexdigest()

    def _coupled_part(self, values: Floats) -> Floats:
        """Read the model at the points of the data, unless the checkpoint has this trial."""
        key = key_of("trial of a fit", fit=self._identity, values=values.tolist())
        record = self.run.checkpoint.result(key)
        if record is None:
            record = {"signal": self.data.readings.of(self.levels_at(values), self._units(values))}
            self.run.checkpoint.keep_result(key, record)
        return record["signal"]

    def _signal_around(self, coupled: Floats, readings: Readings, values: Floats) -> Signal:
        base = self.parameters.base
        has_impurity = base.impurity > 0 or "impurity" in self.parameters.names
        return Signal.around(coupled, readings, base.model, self._units(values), has_impurity)

    def _new_signal(self, trial: tuple[float, ...]) -> Signal:
        values = np.array(trial)
        return self._signal_around(self._coupled_part(values), self.data.readings, values)

    def signal(self, values: Floats) -> Signal:
        """Give the parts of the signal at the points that count."""
        trial = values.copy()
        trial[self.parameters.indices(*ADMIXTURES)] = 0  # they only mix the parts
        return self._kept_signal(tuple(trial))

    def _mixed(self, signal: Signal, values: Floats) -> Floats:
        return signal.total(self.parameters.value("tip", values), self.parameters.value("impurity", values))

    def residuals(self, values: Floats) -> Floats:
        """Give the weighted differences between a trial and the points that count."""
        return self.data.weights * (self._mixed(self.signal(values), values) - self.data.values)

    def fitted(self, values: Floats) -> Floats:
        """Give a trial at all points of the data sets, those that are left out too."""
        used = np.concatenate(self.data.used)
        fitted = np.empty(len(used))
        fitted[used] = self._mixed(self.signal(values), values)
        if not used.all():
            left_out = self.data.left_out
            coupled = left_out.of(self.levels_at(values), self._units(values))
            fitted[~used] = self._mixed(self._signal_around(coupled, left_out, values), values)
        return fitted

    def typical_changes(self, values: Floats) -> Floats:
        """Give for each parameter a change that matters."""
        energies = np.abs(values[self.parameters.indices(*ENERGIES)])
        of_coupling = _SMALL_COUPLING * max(self.coldest / self.energy_of_one, energies.max(initial=0))
        least = [_TYPICAL_CHANGES.get(parameter.kind, of_coupling) for parameter in self.parameters.varied]
        return np.maximum(np.abs(values), least)

    def jacobian(self, values: Floats, central: bool = False) -> Floats:
        """Differentiate the residuals by forward or central differences, which may step over a bound."""
        steps = np.diag(self.typical_changes(values) * self.precision ** (1 / 3 if central else 1 / 2))
        here = self.residuals(values)
        couplings = self.parameters.indices(*COUPLINGS)
        others = [index for index in range(len(values)) if index not in couplings]
        columns = np.empty((len(here), len(values)))
        for index in others + couplings:  # the others first, while the levels of `values` are at hand
            step = steps[index]
            ahead = self.residuals(values + step)
            if central:
                columns[:, index] = (ahead - self.residuals(values - step)) / (2 * step[index])
            else:
                columns[:, index] = (ahead - here) / step[index]
        return columns
