"""Levels against the field."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dnspin._levels import solve
from dnspin._levels.states.level_table import level_table
from dnspin._levels.states.spectra import Spectrum
from dnspin._model.moment import Moment, with_zeeman_term
from dnspin._observables.thermal.crossings import ground_crossings
from dnspin._observables.thermal.curves import Floats, Indices
from dnspin._sectors.labels import Labels

_SAME_FIELD = 1e-9  # of the range


class ZeemanLevels(NamedTuple):
    """Energies with a row for each level and a column for each of the fields B, both in the model's units.

    Where the field commutes with H the levels are straight lines. B then holds the two ends, and between them the
    fields at which the lowest line changes; and each line has its row of the spectrum and its M.
    """

    B: Floats
    energies: Floats
    rows: Indices | None = None
    M: Floats | None = None


def members(spectrum: Spectrum) -> tuple[Indices, Floats]:
    """Give the row and the M of each level that a field along z would split off.

    Time-reversed partners must have rows of their own, as `sorted_by_sector` gives them.
    """
    rows = np.arange(len(spectrum))
    traits = spectrum.model.traits
    if level_table(spectrum).asked.M is not None or not traits.keeps_flip:
        return rows, spectrum.M
    if traits.isotropic:
        sizes = (2 * spectrum.S + 1).astype(int)
        middles = np.cumsum(sizes) - sizes + spectrum.S
        rows = np.repeat(rows, sizes)
        return rows, np.arange(len(rows)) - middles[rows]
    paired = rows[spectrum.M > 0]
    return np.concatenate([rows, paired]), np.concatenate([spectrum.M, -spectrum.M[paired]])


def _straight_lines(spectrum: Spectrum, B: Floats, sign: float) -> ZeemanLevels:
    rows, M = members(spectrum)
    slopes = Moment(spectrum.model).units.field * sign * M
    crossings, _ = ground_crossings(spectrum.energy[rows], slopes)
    margin = _SAME_FIELD * (B[-1] - B[0])
    inside = crossings[(B[0] + margin < crossings) & (crossings < B[-1] - margin)]
    distinct = inside[np.diff(inside, prepend=B[0]) > margin]
    fields = np.array([B[0], *distinct, B[-1]])
    return ZeemanLevels(fields, with_zeeman_term(spectrum.energy[rows, None], slopes[:, None], fields), rows, M)


def _solved_again(spectrum: Spectrum, B: Floats, direction: Floats) -> ZeemanLevels:
    table = level_table(spectrum)
    irrep = table.asked.irrep
    if table.asked != Labels(irrep=irrep):
        raise ValueError(
            f"a spectrum with {table.asked} is not valid for a field that mixes M: give one without M and flip"
        )
    moment = Moment(spectrum.model)
    states = int(spectrum.degeneracy.sum())
    columns = []
    for h in (moment.units.field * B).tolist():
        model = moment.model_in_field(h, direction)
        if table.is_complete:
            levels = solve.spectrum(model)
        else:
            levels = solve.lowest(model, states, irrep=irrep.name if irrep else None)
        columns.append(levels.eigenvalues()[:states])
    return ZeemanLevels(B, np.transpose(columns))


def levels_in_field(spectrum: Spectrum, B: Floats, direction: Floats) -> ZeemanLevels:
    """Follow the levels of a spectrum through ascending fields B along a unit vector, as `orientation` gives it.

    If the field mixes M, the model is solved again at each field, for as many states as the spectrum has.
    """
    if Moment(spectrum.model).is_conserved_along(direction):
        return _straight_lines(spectrum, B, float(direction[2]))
    return _solved_again(spectrum, B, direction)
