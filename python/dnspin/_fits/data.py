"""The data sets of a fit as one list of points, with their weights."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._fits.measurement import Measurement, read_measurement
from dnspin._fits.measurement.result import real_array
from dnspin._observables.thermal.curves import Floats


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _read_sets(measurements: Any) -> tuple[Measurement, ...]:
    given = measurements if isinstance(measurements, list | tuple) else [measurements]
    problem = f"measurements = {measurements!r} is not valid: give a dn.Measurement, a path, or a list of them"
    if not all(isinstance(item, Measurement | str | os.PathLike) for item in given):
        raise TypeError(problem)
    if not given:
        raise ValueError(problem)
    return tuple(item if isinstance(item, Measurement) else read_measurement(item) for item in given)


def _given_weights(weights: Any, sets: tuple[Measurement, ...]) -> Floats:
    entries = list(weights) if isinstance(weights, list | tuple) or np.ndim(weights) else [weights]
    if len(sets) == 1 and len(entries) > 1:
        entries = [entries]
    if len(entries) != len(sets):
        raise ValueError(f"weights has {len(entries)} entries: give a number or an array for each of {len(sets)} sets")
    arrays = [real_array("weights", entry).ravel() for entry in entries]
    for array, data in zip(arrays, sets, strict=True):
        if array.size not in (1, len(data)):
            raise ValueError(f"weights has {array.size} numbers for {data!r}: give one, or one for each point")
        if array.min() < 0:
            raise ValueError(f"weights holds {array.min():g}, which is not valid: a weight is 0 or more")
    return np.concatenate([np.broadcast_to(array, len(data)) for array, data in zip(arrays, sets, strict=True)])


@dataclass(frozen=True)
class Data:
    sets: tuple[Measurement, ...]
    T: Floats
    B: Floats
    values: Floats
    is_chiT: NDArray[np.bool_]
    weights: Floats  # the factors of the residuals, such that the weighted values have the norm 1

    @classmethod
    def read(cls, measurements: Any, weights: Any) -> Data:
        sets = _read_sets(measurements)
        T, B, values = np.hstack([(data.T, data.B, data.molar_values()) for data in sets])
        is_chiT = np.concatenate([np.full(len(data), data.quantity == "chiT") for data in sets])
        if weights is None:
            factors = np.ones(len(T))
            for alike in (is_chiT, ~is_chiT):
                factors[alike] /= root_mean_square(values[alike]) if values[alike].any() else 1
        elif not isinstance(weights, str):
            factors = _given_weights(weights, sets)
        elif weights != "relative":
            raise ValueError(f"weights = {weights!r} is not valid: give None, 'relative', or numbers")
        elif not values.all():
            raise ValueError("weights = 'relative' is not valid for data that hold a zero: leave that point out")
        else:
            factors = 1 / np.abs(values)
        if not (norm := np.linalg.norm(factors * values)):
            raise ValueError("there is nothing to fit: at every point the value or the weight is zero")
        return cls(sets, T, B, values, is_chiT, factors / norm)

    @property
    def count(self) -> int:
        """Of the points that have a weight."""
        return int(np.count_nonzero(self.weights))

    def split(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """An array for each data set."""
        return np.split(values, np.cumsum([len(data) for data in self.sets])[:-1])
