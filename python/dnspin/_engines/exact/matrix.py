"""Exact matrices as users see them: sparse machine integers inside, gmpy2 numbers outside."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.pickling import Picklable, public
from dnspin._base.table import ShowsAsTable, Table, abridged
from dnspin._engines.exact.cyclotomic import Exact
from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import require_memory
from dnspin._engines.exact.sparse import Row, SparseMatrix
from dnspin._run.cost import array_bytes

_SHOWN_COLUMNS = 20
# The objects of a number, apart from the digits of long ones.
_RATIONAL_BYTES = 64
_IRRATIONAL_BYTES = 160
_BYTES_PER_COORDINATE = 16


@public()
class ExactMatrix(ShowsAsTable, Picklable, Sequence[Any]):
    """A sequence of rows, each a list of exact numbers.

    Exact blocks make these. `matrix[i]` is a row and `matrix[i, j]` a number; both take slices too.
    `numpy.array(matrix)` holds the exact numbers as objects, and `numpy.array(matrix, float)` rounds them.

    Attributes
    ----------
    shape : tuple of int
        The numbers of rows and of columns.

    Examples
    --------
    >>> vectors = dn.exact_block(dn.Ring(4, s="1/2"), S=0, irrep="A1").vectors
    >>> vectors.shape, vectors[0, 1]
    ((1, 2), mpz(-2))
    """

    def __init__(self, sparse: SparseMatrix) -> None:
        self._sparse = sparse
        self.shape = (sparse.height, sparse.width)

    def _pickled(self) -> dict[str, Any]:
        field = self._sparse.field
        rows = [(row.columns, row.values, row.denominator) for row in self._sparse.rows]
        return {"order": field.order, "real": field.real, "rows": rows, "width": self.shape[1]}

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> ExactMatrix:
        rows = [Row(*row) for row in content["rows"]]
        return cls(SparseMatrix(Field(content["order"], content["real"]), rows, content["width"]))

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[list[Exact]]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        sparse = self._sparse
        if isinstance(index, slice):
            return ExactMatrix(SparseMatrix(sparse.field, sparse.rows[index], sparse.width))
        if isinstance(index, tuple):
            return self._entries(*index)
        row = sparse.rows[index]
        numbers = [sparse.field.number([0], row.denominator)] * sparse.width
        for column, value in zip(row.columns.tolist(), row.values.tolist(), strict=True):
            numbers[column] = sparse.field.number(value, row.denominator)
        return numbers

    def _entries(self, i: Any, j: Any) -> Any:
        if isinstance(i, slice):
            return [self._entries(row, j) for row in range(len(self))[i]]
        if isinstance(j, slice):
            return self[i][j]
        row = self._sparse.rows[i]
        column = range(self.shape[1])[operator.index(j)]
        place = row.columns.searchsorted(np.int32(column))
        is_stored = place < len(row.columns) and row.columns[place] == column
        return self._sparse.field.number(row.values[place].tolist() if is_stored else [0], row.denominator)

    def _require_room_for_all(self) -> None:
        sparse = self._sparse
        degree = sparse.field.degree
        object_bytes = _RATIONAL_BYTES if degree == 1 else _IRRATIONAL_BYTES + _BYTES_PER_COORDINATE * degree
        digit_bytes = sparse.largest.bit_length() // 8
        nonzeros = sum(len(row.columns) for row in sparse.rows)
        need = array_bytes(*self.shape, dtype=object) + nonzeros * (object_bytes + digit_bytes)
        require_memory(need, f"a dense exact matrix of {sparse.height} x {sparse.width}", "Take its rows one at a time")

    def tolist(self) -> list[list[Exact]]:
        """Give all rows at once.

        Returns
        -------
        list of list
            Of `mpz`, `mpq` and `Cyclotomic` numbers.
        """
        self._require_room_for_all()
        return list(self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        self._require_room_for_all()
        array = np.empty(self.shape, object if dtype is None else dtype)
        for i, row in enumerate(self):
            array[i] = np.fromiter(row, object, len(row))
        return array

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        if len(self) != len(other):
            return False
        return all(isinstance(row, Sequence) and own == list(row) for own, row in zip(self, other, strict=True))

    def _table(self) -> Table:
        height, width = self.shape
        shown = range(min(width, _SHOWN_COLUMNS))
        dots = ["..."] if width > len(shown) else []

        def cells(i: int) -> list[Any]:
            return [i, *(self[i, j] for j in shown), *dots]

        return abridged(["", *map(str, shown), *dots], height, cells, f"{height} x {width}, exact")


def sparse_of(matrix: ExactMatrix) -> SparseMatrix:
    """Give the integers that a public matrix holds."""
    return matrix._sparse
