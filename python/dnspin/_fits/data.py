"""The data sets of a fit as one list of points, with their weights."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base import limits
from dnspin._fits.measurement import Measurement, read_measurement
from dnspin._fits.measurement.arrays import real_array
from dnspin._fits.signal import Readings
from dnspin._observables.thermal.curves import Floats

Source = Measurement | str | os.PathLike[str]


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def name_of(measurement: Measurement, number: int) -> str:
    """Name a data set in a report: by its own name, or else by its place in the fit."""
    return measurement.name or f"data set {number}"


def _read_sources(measurements: Any) -> list[list[Measurement]]:
    """Give the data sets of each item that the user has listed. One with curves of both kinds is taken apart."""
    given = measurements if isinstance(measurements, list | tuple) else [measurements]
    problem = f"measurements = {measurements!r} is not valid: give a dn.Measurement, a path, or a list of them"
    if not all(isinstance(item, Measurement | str | os.PathLike) for item in given):
        raise TypeError(problem)
    if not given:
        raise ValueError(problem)
    sources = []
    for item in given:
        data = item if isinstance(item, Measurement) else read_measurement(item)
        data.molar_values()  # it refuses data that lack a mass, under the name of the whole file
        sources.append(list(data.curves) if data.quantity == "mixed" else [data])
    return sources


def _spread_weights(entry: Any, curves: Sequence[Measurement]) -> Floats:
    """Turn a number, or an array over the points of these curves, into a weight for each point."""
    weights = real_array("weights", entry).ravel()
    points = sum(len(curve) for curve in curves)
    if weights.size not in (1, points):
        names = " and ".join(repr(curve) for curve in curves)
        raise ValueError(f"weights has {weights.size} numbers for {names}: give one, or one for each point")
    if weights.min() < 0:
        raise ValueError(f"weights holds {weights.min():g}, which is not valid: a weight is 0 or more")
    return np.broadcast_to(weights, points)


def _given_weights(weights: Any, sources: list[list[Measurement]]) -> Floats:
    """Read an entry for each file or for each of their curves. A single file may have its array as it is."""
    is_list = isinstance(weights, list | tuple) or np.ndim(weights) > 0
    entries = list(weights) if is_list else [weights]
    sets = [data for source in sources for data in source]
    curves = [[curve] for data in sets for curve in data.curves]
    if len(entries) == len(sources):
        owners = sources
    elif len(entries) == len(curves):
        owners = curves
    elif len(sources) == 1 and entries:
        return _spread_weights(entries, sources[0])
    else:
        or_curves = f", or for each of their {len(curves)} curves" if len(curves) > len(sources) else ""
        raise ValueError(
            f"weights has {len(entries)} entries: give a number or an array for each of {len(sources)} sets{or_curves}"
        )
    return np.concatenate([_spread_weights(entry, owner) for entry, owner in zip(entries, owners, strict=True)])


def _usual_weights(values: Floats, is_chiT: NDArray[np.bool_]) -> Floats:
    """Let all chi*T count alike, and all M, each relative to its root mean square."""
    weights = np.ones(len(values))
    for same_quantity in (is_chiT, ~is_chiT):
        if values[same_quantity].any():
            weights[same_quantity] /= root_mean_square(values[same_quantity])
    return weights


def _relative_weights(word: str, values: Floats) -> Floats:
    if word != "relative":
        raise ValueError(f"weights = {word!r} is not valid: give 'relative' or numbers")
    if not values.all():
        raise ValueError("weights = 'relative' is not valid for data that hold a zero: leave that point out")
    return 1 / np.abs(values)


def _split(values: NDArray[Any], sizes: Sequence[int]) -> list[NDArray[Any]]:
    return np.split(values, np.cumsum(sizes)[:-1])


@dataclass(frozen=True)
class Data:
    """The points that count, of one data set after another. A weight of 0 leaves a point out."""

    sets: tuple[Measurement, ...]
    used: tuple[NDArray[np.bool_], ...]  # for each set, which of its points count
    readings: Readings
    values: Floats
    weights: Floats  # the factors of the residuals, such that the weighted values have the norm 1
    left_out: Readings

    @classmethod
    def read(cls, measurements: Any, weights: Any) -> Data:
        """Check the arguments of these names that a user gives to `fit`."""
        sources = _read_sources(measurements)
        sets = tuple(data for source in sources for data in source)
        sizes = [len(data) for data in sets]
        subject = f"measurements with {sum(sizes):,} points"
        limits.FIT_POINTS.require(sum(sizes), subject, "take every n-th point, as in data[::10]")
        T = np.concatenate([data.T for data in sets])
        B = np.concatenate([data.B for data in sets])
        values = np.concatenate([data.molar_values() for data in sets])
        is_chiT = np.repeat([data.quantity == "chiT" for data in sets], sizes)
        if weights is None:
            factors = _usual_weights(values, is_chiT)
        elif isinstance(weights, str):
            factors = _relative_weights(weights, values)
        else:
            factors = _given_weights(weights, sources)
        norm = np.linalg.norm(factors * values)
        if not norm:
            raise ValueError("there is nothing to fit: at every point the value or the weight is zero")
        used = factors > 0
        return cls(
            sets=sets,
            used=tuple(_split(used, sizes)),
            readings=Readings(T[used], B[used], is_chiT[used]),
            values=values[used],
            weights=factors[used] / norm,
            left_out=Readings(T[~used], B[~used], is_chiT[~used]),
        )

    @property
    def count(self) -> int:
        """The number of points that count."""
        return len(self.values)

    def split(self, values: Floats) -> list[Floats]:
        """Cut an array over the points that count into one for each data set."""
        return _split(values, [int(used.sum()) for used in self.used])

    def split_all(self, values: Floats) -> list[Floats]:
        """Cut an array over all points, those that are left out too, into one for each data set."""
        return _split(values, [len(data) for data in self.sets])
