"""States and spectra."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from dnspin._base.numbers import RealLike, read_choice, read_half_integer, show_half_integer, show_range
from dnspin._base.pickling import public
from dnspin._base.table import ShowsAsTable, Table, abridged
from dnspin._engines.available import BASES
from dnspin._levels.columns import COLUMNS
from dnspin._levels.level import Level, VectorSource, expectation, probability
from dnspin._levels.spectrum_document import level_columns, read_correlations, read_levels
from dnspin._model.model import Model
from dnspin._model.operators.algebra import Operator, dot, read_operator
from dnspin._model.symmetry import read_irrep
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document
from dnspin._run.documents.json_writer import Spelling
from dnspin._run.documents.saving import Savable
from dnspin._run.run import Options, Run, running
from dnspin._sectors.labels import Labels, describe_labels


def _fraction(value: float) -> Fraction | None:
    return None if math.isnan(value) else Fraction(value)


@public()
class Spectrum(ShowsAsTable, Savable):
    """Levels by ascending energy. It shows as a table, and `spectrum[i]` is a `State`.

    A row is one multiplet of one irrep if the model is isotropic, and otherwise one |M| of one irrep. The arrays
    have an item for each row:

    energy      in the model's unit
    S           NaN if the model is not isotropic
    M           the M that was asked for; else S for a multiplet; NaN if the Hamiltonian changes M
    irrep       its name
    degeneracy  the states of the row that the call asked for
    flip        the eigenvalue of spin reversal where the row has one, and else 0
    error       an estimate of the numerical error of the energy

    A slice or a mask gives a `Spectrum` of those rows.

    >>> levels = dn.spectrum(dn.Ring(3, s="1/2"))
    >>> levels.energy.round(10).tolist(), levels.S.tolist(), levels.irrep.tolist(), levels.degeneracy.tolist()
    ([-0.75, 0.75], [0.5, 1.5], ['E1', 'A1'], [4, 4])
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
        """`_rows` may have the `position` of each row among the levels of its labels; else no level is left out."""
        self.model, self._asked, self._source, self._call = model, _asked, _source, _call
        for name in COLUMNS:
            setattr(self, name, _rows[name])
        if "position" in _rows:
            self.__dict__["_position"] = _rows["position"]

    @cached_property
    def _position(self) -> NDArray[np.int64]:
        keys = (np.nan_to_num(self.S, nan=-1), np.nan_to_num(self.M), self.irrep, self.flip)
        order = np.lexsort(keys)
        starts = np.ones(len(self), bool)
        starts[1:] = np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0)
        position, places = np.empty(len(self), np.int64), np.arange(len(self))
        position[order] = places - np.maximum.accumulate(places * starts)
        return position

    @property
    def _complete(self) -> bool:
        """Whether the rows hold every state of the model."""
        return int(self.degeneracy.sum()) == math.prod(self.model.dims)

    def _rows(self) -> Record:
        return {name: getattr(self, name) for name in COLUMNS} | {"position": self._position}

    def _document(self, kind: str = "spectrum") -> Document:
        options = self._source.options
        settings = {
            "basis": self._source.basis,
            "tolerance": self._source.accuracy.tolerance,
            "precision": self._source.accuracy.precision,
            "threads": options.threads,
            "memory": options.memory,
            "ranks": 1 if options.comm is None else options.comm.Get_size(),
            **self._call,  # a loaded result keeps here the settings of the run that found it
        }
        units = dict.fromkeys(("energy", "error"), self.model.unit) if self.model.unit else {}
        return Document(kind, self.model, settings, self._rows(), describe_labels(self._asked), units)

    @classmethod
    def _from_document(cls, document: Document) -> Spectrum:
        rows, asked = read_levels(document)
        source = VectorSource(read_choice(document.settings["basis"], "basis", BASES), Options())
        return cls(document.require_model(), rows, asked, source, document.settings)

    def _columns(self) -> Record:
        return level_columns(self._document())

    def __len__(self) -> int:
        return len(self.energy)

    def __iter__(self) -> Iterator[State]:
        return (self[row] for row in range(len(self)))

    @overload
    def __getitem__(self, rows: int) -> State: ...
    @overload
    def __getitem__(self, rows: slice | NDArray[Any] | Sequence[int]) -> Spectrum: ...
    def __getitem__(self, rows: Any) -> State | Spectrum:
        if isinstance(rows, numbers.Integral):
            if not -len(self) <= int(rows) < len(self):
                raise IndexError(f"row {rows} does not exist: the spectrum has {len(self)} rows")
            return State(self[[int(rows)]])
        chosen = np.unique(np.arange(len(self))[rows])
        columns = {name: values[chosen] for name, values in self._rows().items()}
        return Spectrum(self.model, columns, self._asked, self._source, self._call)

    @property
    def wave_number(self) -> NDArray[np.float64]:
        """k per unit cell, from the irrep: 0 for A, pi for B, and 2 pi p / n for E_p of D_n or C_n."""
        names, which = np.unique(self.irrep, return_inverse=True)
        return np.array([read_irrep(self.model.group, name).wave_number for name in names.tolist()])[which]

    def eigenvalues(self) -> NDArray[np.float64]:
        """Each energy, repeated by its degeneracy.

        >>> dn.spectrum(dn.Ring(2, s="1/2", J=(1, 0))).eigenvalues().round(10).tolist()
        [-0.75, 0.25, 0.25, 0.25]
        """
        return np.repeat(self.energy, self.degeneracy)

    def _table(self, most: int | None = 40) -> Table:
        names = ["S"] * self.model.traits.isotropic + ["M"] * self.model.traits.keeps_m
        if self.model.traits.isotropic and self._asked.M is None:
            names.remove("M")
        size = float(np.abs(self.energy).max(initial=0, where=np.abs(self.energy) > self.error))
        decimals = 10 - (0 if 0.1 <= size < 1000 or size == 0 else min(math.floor(math.log10(size)), 10))

        def row(i: int) -> list[Any]:
            labels = [show_half_integer(getattr(self, name)[i]) for name in names]
            return [f"{self.energy[i]:z.{decimals}f}", *labels, self.irrep[i], self.degeneracy[i]]

        energy = f"energy ({self.model.unit})" if self.model.unit else "energy"
        return abridged([energy, *names, "irrep", "degeneracy"], len(self), row, most=most)


@public()
class State(ShowsAsTable, Savable):
    """One row of a `Spectrum`, with its columns as numbers. Its vector is found when first needed.

    Observables are the mean over all states of the row: both partners of E_p, and all members of a multiplet or
    both signs of M unless one M was asked for. Rows that agree in the energy and in every label cannot be told
    apart, and share their mean.

    >>> state = dn.ground_state(dn.Ring(6, s=1))
    >>> round(state.energy, 10), state.S, state.irrep, state.degeneracy
    (-8.6174231818, 0.0, 'A1', 1)
    """

    energy: float
    S: float
    M: float
    irrep: str
    degeneracy: int
    flip: int
    error: float

    _printed_spelling = Spelling(infinity_as_null=True, one_row_as_values=True)

    def __init__(self, _row: Spectrum) -> None:
        self.model, self._row, self._source = _row.model, _row, _row._source
        for name in COLUMNS:
            setattr(self, name, getattr(_row, name)[0].item())

    def _table(self) -> Table:
        return self._row._table()

    def _document(self) -> Document:
        return self._row._document("state")

    @classmethod
    def _from_document(cls, document: Document) -> State:
        row = Spectrum._from_document(document)
        if len(row) != 1:
            raise ValueError(f"a state has one row, not {len(row)}")
        if "correlations/value" not in document.arrays:
            return cls(row)
        known = read_correlations(document)
        return CorrelatedState(row, known["sites"], known["value"])

    def _columns(self) -> Record:
        return level_columns(self._document())

    @property
    def _level(self) -> Level:
        labels = (_fraction(self.S), _fraction(self.M), read_irrep(self.model.group, self.irrep), self.flip or None)
        return Level(self.model, self.energy, *labels, int(self._row._position[0]), self._row._asked.M is not None)

    def _running(self) -> AbstractContextManager[Run]:
        return running(self._source.options)

    def expectation(self, op: Operator) -> float | complex:
        """<op>, for any operator: it need not have the symmetry, keep M, or be Hermitian.

        >>> round(dn.ground_state(dn.Ring(6, s=1)).expectation(dn.sz(0) * dn.sz(1)), 8)
        -0.47874573
        """
        op = read_operator(op, "op")
        with self._running() as run:
            return expectation(op, self._level, self._source, run)

    def correlation(self, i: int, j: int) -> float:
        """<s_i . s_j>.

        >>> round(6 * dn.ground_state(dn.Ring(6, s=1)).correlation(0, 1), 8)
        -8.61742318
        """
        return float(self.expectation(dot(i, j)).real)

    def probability(self, configuration: Sequence[RealLike]) -> float:
        """|<m_0, m_1, ...|state>|^2, for a list of the m of each site.

        >>> round(dn.ground_state(dn.Ring(4, s="1/2")).probability([0.5, -0.5, 0.5, -0.5]), 10)
        0.3333333333
        """
        if isinstance(configuration, str) or np.ndim(configuration) != 1 or len(configuration) != self.model.N:
            raise ValueError(
                f"configuration = {configuration!r} is not valid: give the m of each of the {self.model.N} sites"
            )
        digits = []
        for site, (spin, m) in enumerate(zip(self.model.spins, configuration, strict=True)):
            digit = spin - read_half_integer(m, f"configuration[{site}]")
            if digit.denominator != 1 or not 0 <= digit <= 2 * spin:
                raise ValueError(
                    f"configuration[{site}] = {m!r} is not valid: that site has m = {show_range(-spin, spin)}"
                )
            digits.append(int(digit))
        with self._running() as run:
            return probability(np.array(digits), self._level, self._source, run)


class CorrelatedState(State):
    """A state that knows some of its correlations, and needs no vector for those."""

    def __init__(self, _row: Spectrum, _sites: NDArray[np.int64], _values: NDArray[np.float64]) -> None:
        super().__init__(_row)
        self._sites, self._values = _sites, _values

    def correlation(self, i: int, j: int) -> float:
        """<s_i . s_j>."""
        group = self.model.group
        images = [
            sorted((moved[a], moved[b])) for moved in map(group.permutation, range(group.order)) for a, b in self._sites
        ]
        for pair in ([i, j], [j, i]):
            if pair in images:
                return float(self._values[images.index(pair) % len(self._values)])
        return super().correlation(i, j)

    def _document(self) -> Document:
        document = super()._document()
        known: Record = {"correlations/sites": self._sites, "correlations/value": self._values}
        return replace(document, arrays=document.arrays | known)
