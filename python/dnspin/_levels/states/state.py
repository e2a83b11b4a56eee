"""A state: one row of a spectrum, with its observables. Their modules load on first use, as most jobs need none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dnspin._base.numbers import RealLike, read_half_integer, read_integer, show_range
from dnspin._base.pickling import public
from dnspin._levels.columns import COLUMNS
from dnspin._levels.states.level_table import HasLevels, LevelTable, level_table
from dnspin._levels.states.spectrum_document import read_correlations
from dnspin._model.model import Model
from dnspin._model.operators.algebra import Operator, dot, read_operator
from dnspin._model.symmetry import permutations_of
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document
from dnspin._run.documents.json_writer import Spelling

if TYPE_CHECKING:
    from dnspin._levels.states.wavefunction import Wavefunction


def read_configuration(model: Model, configuration: Sequence[RealLike], name: str) -> NDArray[np.int64]:
    """Check the m that a user gives for each site, and give the digits s - m."""
    if isinstance(configuration, str) or np.array(configuration, object).ndim != 1 or len(configuration) != model.N:
        raise ValueError(f"{name} = {configuration!r} is not valid: give the m of each of the {model.N} sites")
    digits = []
    for site, (spin, m) in enumerate(zip(model.spins, configuration, strict=True)):
        digit = spin - read_half_integer(m, f"{name}[{site}]")
        if digit.denominator != 1 or not 0 <= digit <= 2 * spin:
            raise ValueError(f"{name}[{site}] = {m!r} is not valid: that site has m = {show_range(-spin, spin)}")
        digits.append(int(digit))
    return np.array(digits)


@public()
class State(HasLevels):
    """One row of a `Spectrum`, with its columns as numbers. Its vector is found when it is first needed.

    An observable is the mean over all states of the row: both partners of E_p, what time reversal pairs, and all
    members of a multiplet or both signs of M unless one M was asked for. Rows that agree in the energy and in every
    label cannot be told apart, and share their mean. `wavefunction` gives one single state.

    Attributes
    ----------
    energy, S, M, irrep, degeneracy, flip, error
        As in `Spectrum`.

    Examples
    --------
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

    def __init__(self, _levels: LevelTable, _correlations: Record | None = None) -> None:
        """`_correlations` may have the `value` of <s_i . s_j> for some pairs of `sites`, which then need no vector."""
        self.model = _levels.model
        self._levels = _levels
        self._correlations = _correlations
        row = _levels.row(0)
        for name in COLUMNS:
            setattr(self, name, row[name])

    def _document(self) -> Document:
        document = self._current_levels().document("state")
        known = {f"correlations/{name}": values for name, values in (self._correlations or {}).items()}
        return replace(document, arrays=document.arrays | known)

    @classmethod
    def _from_document(cls, document: Document) -> State:
        levels = LevelTable.of_document(document)
        if len(levels) != 1:
            raise ValueError(f"a state has one row, not {len(levels)}")
        return cls(levels, read_correlations(document) if "correlations/value" in document.arrays else None)

    @property
    def wave_number(self) -> float:
        """The wave number k per unit cell, as in `Spectrum.wave_number`.

        Examples
        --------
        >>> dn.ground_state(dn.Ring(6, s="1/2")).wave_number / np.pi
        1.0
        """
        return float(self._levels.wave_numbers()[0])

    def wavefunction(self) -> Wavefunction:
        """Find one normalized state of the row.

        It has the row's `M`, which for a whole multiplet is S. Of an irrep E_p it is the first partner, as in
        `Block.expand`.

        Returns
        -------
        Wavefunction
            Held as a vector of its block, not in the product basis.

        Examples
        --------
        >>> dn.ground_state(dn.Ring(2, s="1/2")).wavefunction().to_numpy().round(4).tolist()
        [0.0, 0.7071, -0.7071, 0.0]
        """
        from dnspin._levels.states.wavefunction import wavefunction_of

        source = self._levels.source
        with source.running() as run:
            return wavefunction_of(self._levels.level(0), source, run)

    def expectation(self, op: Operator) -> float | complex:
        """Give <op>, as the mean over the states of the row.

        Parameters
        ----------
        op : Operator
            It need not have the symmetry, keep M, or be Hermitian.

        Returns
        -------
        float or complex
            A float if the operator is Hermitian.

        Examples
        --------
        >>> round(dn.ground_state(dn.Ring(6, s=1)).expectation(dn.sz(0) * dn.sz(1)), 8)
        -0.47874573
        """
        from dnspin._levels.states.means import expectation

        operator = read_operator(op, "op")
        source = self._levels.source
        with source.running() as run:
            return expectation(operator, self._levels.level(0), source, run)

    def _known_correlation(self, i: int, j: int) -> float | None:
        if self._correlations is None:
            return None
        pairs = self._correlations["sites"].tolist()
        for images in permutations_of(self.model.group):
            for (a, b), value in zip(pairs, self._correlations["value"].tolist(), strict=True):
                if {images[a], images[b]} == {i, j}:
                    return value
        return None

    def correlation(self, i: int, j: int) -> float:
        """Give <s_i . s_j>, as the mean over the states of the row.

        Parameters
        ----------
        i, j : int
            Two sites, counted from 0.

        Returns
        -------
        float

        Examples
        --------
        >>> round(6 * dn.ground_state(dn.Ring(6, s=1)).correlation(0, 1), 8)
        -8.61742318
        """
        known = self._known_correlation(read_integer(i, "site", 0), read_integer(j, "site", 0))
        return float(self.expectation(dot(i, j)).real) if known is None else known

    def probability(self, configuration: Sequence[RealLike]) -> float:
        """Give |<m_0, m_1, ...|state>|^2, as the mean over the states of the row.

        Parameters
        ----------
        configuration : list of numbers
            The m of each site.

        Returns
        -------
        float

        Examples
        --------
        >>> round(dn.ground_state(dn.Ring(4, s="1/2")).probability([0.5, -0.5, 0.5, -0.5]), 10)
        0.3333333333
        """
        from dnspin._levels.states.means import probability

        digits = read_configuration(self.model, configuration, "configuration")
        source = self._levels.source
        with source.running() as run:
            return probability(digits, self._levels.level(0), source, run)


def with_correlations(state: State, pairs: Sequence[tuple[int, int]]) -> State:
    """Give the same state with <s_i . s_j> of these pairs of sites, which its file then holds too."""
    values = [state.correlation(i, j) for i, j in pairs]
    return State(level_table(state), {"sites": np.array(pairs), "value": np.array(values)})
