"""A few orthonormal vectors that hold the lowest levels of a block, by Chebyshev filtering (Zhou and Saad, 2007)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnspin._engines.columns import aligned_empty
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.lanczos.columns import fill_evenly, overlaps, rotate
from dnspin._observables.thermal.lanczos.demand import Demand
from dnspin._run.checkpoint import Checkpoint, Record

_MOST_PASSES = 16
_LEAST_DEGREE = 4
_MOST_DEGREE = 24
_MOST_GROWTH = {
    True: 1e4,
    False: 1e5,
}  # of the lowest level in one pass, in single precision or not: more drowns others
_FIRST_GROWTH = 10  # times the root of the rows for each vector, by which a level is hidden in the random start
_CUT_LEVELS = 4  # times the vectors: the levels that the first pass spares
# Parts of the width of the spectrum.
_NEAREST_CUT = 0.003
_FARTHEST_CUT = 0.5
_MARGIN = 0.1
_DISTANCE_OF_IMPURITY = 0.25
_RITZ_ERROR = 12  # over the square of the steps, at the top of the spectrum
_ROUNDINGS_OF_RESIDUAL = 30
_SMALLEST_OVERLAP = 1e-15


class Outline(NamedTuple):
    """The rough shape of a spectrum: what the filter damps lies between `cut` and `highest`."""

    lowest: float
    cut: float
    highest: float

    @classmethod
    def of(cls, energies: Floats, levels: Floats, steps: int, vectors: int) -> Outline:
        """Read it from ascending nodes of so many steps, and the levels that each stands for."""
        width = max(float(np.ptp(energies)), 1e-6 * float(np.abs(energies).max())) or 1.0
        counts = np.cumsum(levels) - levels / 2
        cut = np.interp(math.log(_CUT_LEVELS * vectors), np.log(counts), energies)
        highest = energies[0] + width * (1 + min(_RITZ_ERROR / steps**2, _MARGIN))
        return cls(float(energies[0]), float(cut), float(highest)).with_cut(float(cut))

    @property
    def width(self) -> float:
        """The width of the spectrum."""
        return self.highest - self.lowest

    def with_cut(self, cut: float) -> Outline:
        """Move the cut, but neither so near the lowest level that the filter stalls, nor into the bulk."""
        nearest = self.lowest + _NEAREST_CUT * self.width
        return self._replace(cut=min(max(cut, nearest), self.lowest + _FARTHEST_CUT * self.width))

    def degree_for(self, growth: float) -> int:
        """Give the degree of the filter by which the lowest level grows so much against all that is damped."""
        rate = math.acosh(1 + 2 * (self.cut - self.lowest) / (self.highest - self.cut))
        return min(max(math.ceil(math.log(2 * growth) / rate), _LEAST_DEGREE), _MOST_DEGREE)


class Deflation:
    """The filter of one block. Each pass applies a Chebyshev polynomial, and then turns to the Ritz vectors."""

    def __init__(self, saved: Record) -> None:
        self.vectors: Vector = saved["vectors"]
        self._before: Vector = saved["before"]  # the polynomial of one degree less; empty at the end
        self._outline = Outline(*saved["outline"].tolist())
        self._passes, self._degree, self._steps = saved["counts"].tolist()

    @classmethod
    def from_random(cls, matrix: LinearMap, count: int, outline: Outline, seed: Sequence[int]) -> Deflation:
        """Begin with so many random vectors."""
        vectors = aligned_empty((matrix.dim, count), matrix.dtype)
        fill_evenly(matrix, vectors, seed)
        before = aligned_empty(vectors.shape, matrix.dtype)
        growth = min(_FIRST_GROWTH * math.sqrt(matrix.size / count), _MOST_GROWTH[matrix.is_single])
        counts = np.array([0, outline.degree_for(growth), 0])
        return cls({"vectors": vectors, "before": before, "outline": np.array(outline), "counts": counts})

    def state(self) -> Record:
        """Give all that is needed to go on, without a copy of a vector."""
        counts = np.array([self._passes, self._degree, self._steps])
        return {"vectors": self.vectors, "before": self._before, "outline": np.array(self._outline), "counts": counts}

    def _chebyshev_step(self, matrix: LinearMap) -> None:
        centre = (self._outline.highest + self._outline.cut) / 2
        radius = (self._outline.highest - self._outline.cut) / 2
        ones = np.ones(self.vectors.shape[1])
        factor = (2 if self._steps else 1) / radius
        matrix.multiply(self.vectors, self._before, factor * ones, -ones if self._steps else 0 * ones)
        matrix.add(self.vectors, self._before, -centre * factor * ones)
        self.vectors, self._before = self._before, self.vectors
        self._steps += 1

    def _orthonormalizing(self, matrix: LinearMap) -> Vector:
        squares, directions = np.linalg.eigh(overlaps(matrix, self.vectors, self.vectors))
        return directions / np.sqrt(np.maximum(squares, _SMALLEST_OVERLAP * squares[-1]))

    def _turn_to_ritz_vectors(self, matrix: LinearMap) -> tuple[Floats, float]:
        """Return their ascending energies, and the residual of the lowest."""
        rotate(self.vectors, self._orthonormalizing(matrix))
        ones = np.ones(self.vectors.shape[1])
        images = self._before
        matrix.multiply(self.vectors, images, ones, 0 * ones)
        basis = self._orthonormalizing(matrix)  # the second time removes the rounding of the first
        energies, rotation = np.linalg.eigh(basis.conj().T @ overlaps(matrix, self.vectors, images) @ basis)
        rotate(self.vectors, basis @ rotation)
        rotate(images, basis @ rotation)
        return energies, float(matrix.add(self.vectors, images, -energies)[0])

    def _end_pass(self, matrix: LinearMap, demand: Demand) -> None:
        energies, residual = self._turn_to_ritz_vectors(matrix)
        outline = self._outline
        lowest = min(outline.lowest, energies[0])
        highest = max(outline.highest, energies[-1] + _MARGIN * outline.width)
        self._outline = Outline(lowest, outline.cut, highest).with_cut(energies[-1])
        self._passes += 1

        spread = max(float(np.ptp(energies)), _NEAREST_CUT * outline.width)
        impurity = demand.allowed_impurity(energies[0], spread)
        allowed = math.sqrt(impurity * spread * _DISTANCE_OF_IMPURITY * outline.width)
        allowed += _ROUNDINGS_OF_RESIDUAL * matrix.roundoff * (abs(lowest) + outline.width)
        shortfall = max(residual, energies[0] - lowest) / allowed
        if shortfall <= 1 or self._passes == _MOST_PASSES:
            self._before = self._before[:0].copy()
            self._degree = 0
        else:
            self._degree = self._outline.degree_for(min(2 * shortfall, _MOST_GROWTH[matrix.is_single]))
        self._steps = 0

    def converge(self, matrix: LinearMap, demand: Demand, checkpoint: Checkpoint) -> None:
        """Filter until the lowest level is as pure as the demand asks. Nothing is done if it already is."""
        while self._degree:
            with checkpoint.overwriting():
                if self._steps < self._degree:
                    self._chebyshev_step(matrix)
                else:
                    self._end_pass(matrix, demand)
