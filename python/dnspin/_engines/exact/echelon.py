"""Gaussian elimination modulo a prime, at the speed of BLAS."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.exact.integers import EXACT_IN_FLOATS, SAFE_IN_INT64, slices

_ROWS_AT_ONCE = 512
_SPARE_TERMS = 8  # room in a sum of products for the few other terms beside them
_SKETCH_ENTRIES_PER_COLUMN = 8
# A sketch has this many rows more than the rank, and one more for so many of these, so that few rows stay empty.
_SPARE_SKETCH_ROWS = 16
_RANK_PER_SPARE_ROW = 64


def prime_limit(rank: int, length: int) -> int:
    """Bound the primes that keep exact a sum of `rank` products in an Echelon, and one of `length` in int64."""
    return math.isqrt(min(EXACT_IN_FLOATS // (rank + _SPARE_TERMS), SAFE_IN_INT64 // length))


def sparse_modulo(values: Any, rows: Any, columns: Any, shape: tuple[int, int], prime: int) -> Any:
    """Make a CSR array of residues from entries, which add up where they share a place."""
    from scipy.sparse import csr_array

    matrix = csr_array((values, (rows, columns)), shape=shape)
    matrix.data %= prime
    return matrix


def sketch(rank: int, length: int, prime: int) -> Any:
    """Make a sparse random matrix that shortens vectors of this length to little more than `rank` entries.

    What is independent after it was so before. The converse is likely, and a failure costs only another prime.
    """
    height = rank + rank // _RANK_PER_SPARE_ROW + _SPARE_SKETCH_ROWS
    random = np.random.default_rng(prime)
    columns = np.repeat(np.arange(length), _SKETCH_ENTRIES_PER_COLUMN)
    values = random.integers(1, prime, len(columns))
    rows = random.integers(height, size=len(columns))
    return sparse_modulo(values, rows, columns, (height, length), prime)


class Echelon:
    """Rows in reduced echelon form modulo a prime.

    pivots  the column in which each row has its 1, where all other rows have 0
    free    the other columns
    rows    the entries in the free columns: floats of at most half the prime, which BLAS multiplies exactly
    """

    def __init__(self, width: int, prime: int) -> None:
        self.prime = prime
        self.pivots = np.arange(0)
        self.free = np.arange(width)
        self.rows = np.empty((0, width))

    def add(self, rows: NDArray[Any]) -> list[int]:
        """Take in rows of residues, and list those that are independent of all before them."""
        independent = []
        for part in slices(len(rows), _ROWS_AT_ONCE):
            independent += [part.start + i for i in self._add(self._centred(rows[part]))]
        return independent

    def _centred(self, values: NDArray[Any]) -> NDArray[Any]:
        multiples = np.rint(values / self.prime)
        multiples *= self.prime
        return np.subtract(values, multiples, out=multiples)

    def _remainders(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Clear the pivot columns of these rows, and give their free columns."""
        if not len(self.rows):
            return rows
        return self._centred(rows[:, self.free] - rows[:, self.pivots] @ self.rows)

    def _add(self, rows: NDArray[Any]) -> list[int]:
        """Bring the new rows to an echelon form of their own, half by half, and merge that with this one."""
        rows = self._remainders(rows)
        nonzero = np.flatnonzero(rows.any(axis=1))
        if not len(nonzero):
            return []
        new = Echelon(len(self.free), self.prime)
        if len(nonzero) == 1:
            new._begin_with(rows[nonzero[0]])
            kept = [0]
        else:
            half = len(nonzero) // 2
            kept = new._add(rows[nonzero[:half]])
            kept += [half + i for i in new._add(rows[nonzero[half:]])]
        self.rows = np.vstack([new._remainders(self.rows), new.rows])
        self.pivots = np.concatenate([self.pivots, self.free[new.pivots]])
        self.free = self.free[new.free]
        return nonzero[kept].tolist()

    def _begin_with(self, row: NDArray[Any]) -> None:
        pivot = np.flatnonzero(row)[0]
        self.pivots = np.array([pivot])
        self.free = np.delete(self.free, pivot)
        self.rows = self._centred(row[None, self.free] * pow(int(row[pivot]), -1, self.prime))
