"""A spectrum: levels in a table."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from dnspin._base.pickling import public
from dnspin._levels.columns import COLUMNS, positions_of, with_pairs_split
from dnspin._levels.states.level_table import HasLevels, LevelTable, level_table
from dnspin._levels.states.level_vectors import VectorSource
from dnspin._levels.states.state import State
from dnspin._model.model import Model
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document
from dnspin._sectors.labels import Labels


@public()
class Spectrum(HasLevels):
    """Levels, as arrays with an item for each row. It shows as a table, and `spectrum[i]` is a `State`.

    A row is one multiplet of one irrep if the model is isotropic, and otherwise one |M| of one irrep. If time reversal
    keeps the Hamiltonian, a row also holds the time-reversed states, such as the other half of a Kramers doublet.

    The solvers sort the rows by energy. A slice, a mask or a list of indices gives a `Spectrum` of those rows in the
    order asked for, as in NumPy.

    Attributes
    ----------
    energy : array of float
        In the model's unit.
    S : array of float
        NaN if the model is not isotropic.
    M : array of float
        The M that was asked for; else S for a multiplet; NaN if the Hamiltonian changes M.
    irrep : array of str
        Its name.
    degeneracy : array of int
        The states of the row that the call asked for.
    flip : array of int
        The eigenvalue of spin reversal where the row has one, and else 0.
    error : array of float
        An estimate of the numerical error of the energy.

    Examples
    --------
    >>> levels = dn.spectrum(dn.Ring(3, s="1/2"))
    >>> levels.energy.round(10).tolist(), levels.S.tolist(), levels.irrep.tolist(), levels.degeneracy.tolist()
    ([-0.75, 0.75], [0.5, 1.5], ['E1', 'A1'], [4, 4])
    >>> levels[::-1][0].S
    1.5
    """

    energy: NDArray[np.float64]
    S: NDArray[np.float64]
    M: NDArray[np.float64]
    irrep: NDArray[np.str_]
    degeneracy: NDArray[np.int64]
    flip: NDArray[np.int64]
    error: NDArray[np.float64]

    def __init__(
        self, model: Model, _rows: Record, _asked: Labels, _source: VectorSource, _call: dict[str, Any]
    ) -> None:
        """Rows that have no `position` must be the lowest levels of their labels, in ascending order."""
        columns = {name: _rows[name] for name in COLUMNS}
        columns["position"] = _rows["position"] if "position" in _rows else positions_of(columns)
        self.model = model
        self._levels = LevelTable(model, columns, _asked, _source, _call)
        for name in COLUMNS:
            setattr(self, name, columns[name])

    def _document(self) -> Document:
        return self._current_levels().document("spectrum")

    @classmethod
    def _from_document(cls, document: Document) -> Spectrum:
        return spectrum_of(LevelTable.of_document(document))

    def __len__(self) -> int:
        return len(self.energy)

    def __iter__(self) -> Iterator[State]:
        return (self[row] for row in range(len(self)))

    @overload
    def __getitem__(self, rows: int) -> State: ...
    @overload
    def __getitem__(self, rows: slice | NDArray[Any] | Sequence[int]) -> Spectrum: ...
    def __getitem__(self, rows: Any) -> State | Spectrum:
        if isinstance(rows, np.ndarray) and rows.ndim == 0:
            rows = rows.item()
        if isinstance(rows, numbers.Integral):
            if not -len(self) <= int(rows) < len(self):
                raise IndexError(f"row {rows} does not exist: the spectrum has {len(self)} rows")
            return State(self._current_levels().with_rows(np.array([int(rows)])))
        chosen = np.atleast_1d(np.arange(len(self))[rows])
        if chosen.ndim > 1:
            raise IndexError(f"an index of {chosen.ndim} dimensions is not valid: give a slice, a mask or a list")
        return spectrum_of(self._current_levels().with_rows(chosen))

    @property
    def wave_number(self) -> NDArray[np.float64]:
        """The wave number k of each row, per unit cell: 0 for an A irrep, pi for B, and 2 pi p / n for E_p.

        It lies in 0 to pi, and below 0 only for the irreps "Ep+" and "Ep-". If the sites of a `Cluster` are numbered
        in order round each of its rings, k is that of one step forwards, whatever step its rotation takes. Otherwise
        it is that of the rotation itself.

        Examples
        --------
        >>> (dn.spectrum(dn.Ring(4, s="1/2"), S=1).wave_number / np.pi).tolist()
        [1.0, 0.5]
        """
        return self._current_levels().wave_numbers()

    def eigenvalues(self) -> NDArray[np.float64]:
        """Repeat each energy by its degeneracy.

        Returns
        -------
        array of float
            An energy for each state, in the order of the rows.

        Examples
        --------
        >>> dn.spectrum(dn.Ring(2, s="1/2", J=(1, 0))).eigenvalues().round(10).tolist()
        [-0.75, 0.25, 0.25, 0.25]
        """
        return np.repeat(self.energy, self.degeneracy)


def spectrum_of(table: LevelTable) -> Spectrum:
    """Make the spectrum that shows a table."""
    return Spectrum(table.model, table.columns, table.asked, table.source, table.call)


def sorted_by_sector(spectrum: Spectrum) -> Spectrum:
    """Sort a spectrum by energy, with a row of its own for a time-reversed partner of another M or irrep."""
    table = level_table(spectrum)
    return spectrum_of(replace(table, columns=with_pairs_split(table.model, table.columns)))
