"""Sparse matrices over a number field, as the exact algorithms hold them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import ENTRIES_AT_ONCE, Integers, dtype_for, largest, narrowed, slices

_ALL = slice(None)


@dataclass(frozen=True)
class Row:
    """The entries of a row that are not zero: ascending columns, and a row of coordinates for each."""

    columns: NDArray[np.int32]
    values: Integers
    denominator: int = 1

    @classmethod
    def of(cls, dense: Integers, denominator: int = 1) -> Row:
        """Make a row from the coordinates of all its entries."""
        columns = np.flatnonzero((dense != 0).any(axis=1))
        return cls(columns.astype(np.int32), narrowed(dense[columns]), denominator)


class SparseMatrix:
    """A list of rows of one width."""

    def __init__(self, field: Field, rows: list[Row], width: int) -> None:
        self.field = field
        self.rows = rows
        self.height = len(rows)
        self.width = width

    @classmethod
    def of(cls, field: Field, dense: Integers, denominator: int = 1) -> SparseMatrix:
        """Make a matrix from the coordinates of all its entries."""
        return cls(field, [Row.of(row, denominator) for row in dense], dense.shape[1])

    @cached_property
    def largest(self) -> int:
        """The largest coordinate of a numerator."""
        return max((largest(row.values) for row in self.rows), default=0)

    @property
    def denominator(self) -> int:
        """That of all rows, in a matrix that was made by `of`."""
        return self.rows[0].denominator

    def numerators(self, rows: slice = _ALL, columns: slice = _ALL) -> Integers:
        """Give a dense part, without the denominators."""
        chosen = self.rows[rows]
        first, end, _ = columns.indices(self.width)
        bounds = np.array([first, end], np.int32)
        dense = np.zeros((len(chosen), end - first, self.field.degree), dtype_for(self.largest))
        for target, row in zip(dense, chosen, strict=True):
            inside = slice(*row.columns.searchsorted(bounds))
            target[row.columns[inside] - first] = row.values[inside]
        return dense

    def strips(self, integers_per_entry: int) -> Iterator[tuple[slice, Integers]]:
        """Go through the numerators by a few columns at a time, for work that takes so many integers for each."""
        for columns in slices(self.width, ENTRIES_AT_ONCE // (self.height * integers_per_entry)):
            yield columns, self.numerators(columns=columns)
