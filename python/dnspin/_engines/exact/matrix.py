"""Exact matrices as users see them: sparse machine integers inside, gmpy2 numbers outside."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.pickling import Picklable, public
from dnspin._base.table import ShowsAsTable, Table, abridged
from dnspin._engines.exact.cyclotomic import Exact
from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import Integers, dtype_for, largest, narrowed, require_memory

_SHOWN_COLUMNS = 20


@dataclass(frozen=True)
class Row:
    """The entries that are not zero: ascending columns, and a row of coordinates for each."""

    columns: NDArray[np.int32]
    values: Integers
    denominator: int = 1

    @classmethod
    def of(cls, dense: Integers, denominator: int = 1) -> Row:
        columns = np.flatnonzero((dense != 0).any(axis=1))
        return cls(columns.astype(np.int32), narrowed(dense[columns]), denominator)


@public()
class ExactMatrix(ShowsAsTable, Picklable, Sequence[Any]):
    """A sequence of rows, each a list of exact numbers. It also has `matrix[i, j]`, `shape` and `tolist()`.

    `numpy.array(matrix)` holds the exact numbers as objects, and `numpy.array(matrix, float)` rounds them.
    """

    def __init__(self, field: Field, rows: list[Row], width: int) -> None:
        self._field, self._rows, self.shape = field, rows, (len(rows), width)

    @classmethod
    def _of(cls, field: Field, dense: Integers, denominator: int = 1) -> ExactMatrix:
        return cls(field, [Row.of(row, denominator) for row in dense], dense.shape[1])

    def _pickled(self) -> dict[str, Any]:
        rows = [(row.columns, row.values, row.denominator) for row in self._rows]
        return {"order": self._field.order, "real": self._field.real, "rows": rows, "width": self.shape[1]}

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> ExactMatrix:
        return cls(Field(content["order"], content["real"]), [Row(*row) for row in content["rows"]], content["width"])

    @cached_property
    def _largest(self) -> int:
        return max((largest(row.values) for row in self._rows), default=0)

    def _numerators(self, rows: slice = slice(None), columns: slice = slice(None)) -> Integers:
        """A dense part, without the denominators."""
        chosen, (first, end, _) = self._rows[rows], columns.indices(self.shape[1])
        dense = np.zeros((len(chosen), end - first, self._field.degree), dtype_for(self._largest))
        for target, row in zip(dense, chosen, strict=True):
            inside = slice(*row.columns.searchsorted(np.array([first, end], np.int32)))
            target[row.columns[inside] - first] = row.values[inside]
        return dense

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[list[Exact]]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return ExactMatrix(self._field, self._rows[index], self.shape[1])
        if isinstance(index, tuple):
            return self._entries(*index)
        row = self._rows[index]
        numbers = [self._field.number([0], row.denominator)] * self.shape[1]
        for column, value in zip(row.columns.tolist(), row.values.tolist(), strict=True):
            numbers[column] = self._field.number(value, row.denominator)
        return numbers

    def _entries(self, i: Any, j: Any) -> Any:
        if isinstance(i, slice):
            return [self._entries(row, j) for row in range(len(self))[i]]
        if isinstance(j, slice):
            return self[i][j]
        row, column = self._rows[i], range(self.shape[1])[operator.index(j)]
        place = row.columns.searchsorted(np.int32(column))
        found = place < len(row.columns) and row.columns[place] == column
        return self._field.number(row.values[place].tolist() if found else [0], row.denominator)

    def _require_dense(self) -> None:
        each = (64 if self._field.degree == 1 else 160 + 16 * self._field.degree) + self._largest.bit_length() // 8
        need = 8 * len(self) * self.shape[1] + each * sum(len(row.columns) for row in self._rows)
        require_memory(need, f"a dense exact matrix of {len(self)} x {self.shape[1]}", "Take its rows one at a time")

    def tolist(self) -> list[list[Exact]]:
        """All rows at once."""
        self._require_dense()
        return list(self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        self._require_dense()
        array = np.empty(self.shape, object if dtype is None else dtype)
        for i, row in enumerate(self):
            array[i] = np.fromiter(row, object, len(row))
        return array

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(isinstance(b, Sequence) and a == list(b) for a, b in zip(self, other))  # noqa: B905

    def _table(self) -> Table:
        count, width = self.shape
        shown = range(min(width, _SHOWN_COLUMNS))
        more = ["..."] * (width > len(shown))
        headers = ["", *map(str, shown), *more]
        return abridged(headers, count, lambda i: [i, *(self[i, j] for j in shown), *more], f"{count} x {width}, exact")
