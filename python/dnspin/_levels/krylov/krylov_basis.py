"""An orthonormal Krylov basis, with the block in that basis: the decomposition of Stewart (2001)."""

from __future__ import annotations

import math

import numpy as np

from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._levels.krylov.convergence import smallest_residual

_MOST_PASSES = 3  # of Gram and Schmidt. What is still not orthogonal then is rounding alone.
_NOISE = 16  # smallest residuals; a new vector that is shorter ends the sequence


class KrylovBasis:
    """Keeps H V[:filled] = V[:filled + 1] projected, where V has the `vectors` as its columns."""

    def __init__(self, matrix: LinearMap, vectors: Vector, projected: Vector, filled: int, norm: float) -> None:
        self._matrix = matrix
        self.vectors = vectors
        self.projected = projected
        self.filled = filled
        self.norm = norm  # about that of the block, from the products so far

    @classmethod
    def empty(cls, matrix: LinearMap, capacity: int, least_norm: float) -> KrylovBasis:
        """Make room for so many products. The first vector is still to be written."""
        projected = np.zeros((capacity + 1, capacity), np.promote_types(matrix.dtype, float))
        return cls(matrix, matrix.new_vectors(capacity + 1), projected, 0, least_norm)

    @property
    def capacity(self) -> int:
        """The most that `filled` can be."""
        return self.projected.shape[1]

    @property
    def exhausted(self) -> bool:
        """Whether the last product led to no new vector."""
        return self.projected[self.filled, self.filled - 1] == 0

    def next_column(self) -> Vector:
        """Make one more vector, and return its column of `projected`. The basis stays as it is until `accept`."""
        matrix = self._matrix
        last = self.filled
        new = self.vectors[last + 1]
        column = np.zeros(len(self.projected), self.projected.dtype)
        matrix.multiply(self.vectors[last], new)
        # The last two vectors carry most of the overlap. Without them, one pass over all is nearly always enough.
        near = slice(max(last - 1, 0), last + 1)
        column[near] = matrix.dots(self.vectors[near], new)
        length = matrix.combine(self.vectors[near], -column[near], new)
        self.norm = max(self.norm, abs(column[last]) + length)
        length = self._orthonormalize(new, length, column[: last + 1])
        if length and matrix.project:
            matrix.keep_in_sector(new)
            length *= matrix.normalize(new)
        column[last + 1] = length
        return column

    def _orthonormalize(self, new: Vector, length: float, removed: Vector) -> float:
        """Add the overlaps that it removes to `removed`. Returns the length that was left, or 0 if that was noise."""
        matrix = self._matrix
        earlier = self.vectors[: len(removed)]
        noise = _NOISE * smallest_residual(matrix, self.norm)
        for _ in range(_MOST_PASSES):
            overlaps = matrix.dots(earlier, new)
            removed += overlaps
            # Where little is lost, Pythagoras gives the new length in advance, and the same pass normalizes.
            left = math.sqrt(max(length**2 - np.vdot(overlaps, overlaps).real, 0))
            if left > max(length / 2, noise):
                matrix.combine(earlier, -overlaps / left, new, 1 / left)
                return left
            length = matrix.combine(earlier, -overlaps, new)
        if length <= noise:
            return 0.0
        matrix.rescale(new, 1 / length)
        return length

    def accept(self, column: Vector) -> None:
        """Take the new vector into the basis."""
        self.projected[:, self.filled] = column
        self.filled += 1

    def shrink(self, first: int, triangle: Vector, combinations: Vector) -> None:
        """Keep only these combinations of the vectors from `first` on. `triangle` is the block among them."""
        end = self.filled
        kept = first + len(triangle)
        before = self.projected.copy()
        self._matrix.recombine(self.vectors[first:end], combinations)
        self.vectors[kept] = self.vectors[end]
        self.projected[:, first:] = 0
        self.projected[:first, first:kept] = before[:first, first:end] @ combinations
        self.projected[first:kept, first:kept] = triangle
        self.projected[kept, first:kept] = before[end, first:end] @ combinations
        self.filled = kept

    def grow_to(self, capacity: int) -> None:
        """Make more room. This copies the vectors."""
        missing = capacity - self.capacity
        if missing > 0:
            self.projected = np.pad(self.projected, (0, missing))
            self.vectors = np.pad(self.vectors, ((0, missing), (0, 0)))
