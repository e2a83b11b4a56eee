"""The columns of a spectrum, and how the levels of a sector become its rows."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from dnspin._model.model import Model
from dnspin._model.symmetry import irreps_of
from dnspin._run.checkpoint import Record
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import Sector
from dnspin._sectors.time_reversal import Pairing, pairing_of, pairs_levels, time_reversed_sector

COLUMNS = {"energy": float, "S": float, "M": float, "irrep": str, "degeneracy": int, "flip": int, "error": float}


def _multiplet_columns(sector: Sector, asked: Labels, spins: NDArray[np.float64]) -> Record:
    if asked.M is None:
        M = spins
        members = 2 * spins + 1
    else:
        M = np.full(len(spins), float(asked.M))
        members = np.ones(len(spins))
    # Spin reversal multiplies the member M = 0 by (-1)^(sum of the spins - S).
    flips = 1 - 2 * ((float(sector.model.highest_m) - spins) % 2)
    return {"M": M, "degeneracy": members * sector.irrep.partners, "flip": np.where(M == 0, flips, 0)}


def _anisotropic_columns(sector: Sector, asked: Labels, count: int) -> Record:
    degeneracy = sector.irrep.partners
    if sector.M and asked.M is None and sector.model.traits.keeps_flip:
        degeneracy *= 2
    flip = sector.flip or 0
    if pairing_of(sector, asked) in (Pairing.WITHIN, Pairing.ELSEWHERE):
        degeneracy *= 2
        if flip and time_reversed_sector(sector).irrep == sector.irrep:
            flip = 0  # a Kramers pair has both
    M = np.nan if sector.M is None else float(sector.M)
    return {"M": np.full(count, M), "degeneracy": np.full(count, degeneracy), "flip": np.full(count, flip)}


def rows_of(sector: Sector, asked: Labels, levels: Record) -> Record:
    """Make rows from the `energy`, `error` and `S` of the lowest eigenvalues of a sector."""
    if pairing_of(sector, asked) is Pairing.WITHIN:
        levels = {name: values[::2] for name, values in levels.items()}
    count = len(levels["energy"])
    if sector.model.traits.isotropic:
        labels = _multiplet_columns(sector, asked, levels["S"])
    else:
        labels = _anisotropic_columns(sector, asked, count)
    return {**levels, **labels, "irrep": np.full(count, sector.irrep.name)}


def selected(rows: Record, chosen: NDArray[np.intp]) -> Record:
    """Take these rows, in this order."""
    return {name: values[chosen] for name, values in rows.items()}


def by_energy(rows: Record, most: int | None = None) -> Record:
    """Sort the rows by ascending energy, and keep all or the lowest few."""
    return selected(rows, np.argsort(rows["energy"], kind="stable")[:most])


def joined(parts: Iterable[Record], most: int | None = None) -> Record:
    """Put several sets of rows together by ascending energy, and keep all or the lowest few."""
    listed = list(parts)
    rows: Record = {}
    for name, kind in COLUMNS.items():
        pieces = [part[name] for part in listed]
        rows[name] = np.concatenate([np.empty(0, kind), *pieces]).astype(kind)
    return by_energy(rows, most)


def positions_of(rows: Record) -> NDArray[np.int64]:
    """Number the rows that have all the same labels, from 0 for the first. No level may have been left out."""
    places = np.arange(len(rows["energy"]))
    if len(places) < 2:
        return places
    labels = (np.nan_to_num(rows["S"]), np.nan_to_num(rows["M"]), rows["irrep"], rows["flip"])
    order = np.lexsort(labels)
    begins_group = places == 0
    for label in labels:
        ordered = label[order]
        begins_group[1:] |= ordered[1:] != ordered[:-1]
    first_of_group = np.maximum.accumulate(np.where(begins_group, places, 0))
    positions = np.empty_like(places)
    positions[order] = places - first_of_group
    return positions


def with_pairs_split(model: Model, rows: Record) -> Record:
    """Give the time-reversed partner of a level a row of its own, where it has another M or another irrep.

    A row then stands for both signs of M only if spin reversal keeps the Hamiltonian. The rows come sorted by energy.
    """
    if not pairs_levels(model):
        return by_energy(rows)
    names = rows["irrep"]
    partners = np.ones(len(names), int)
    conjugates = names.copy()
    for irrep in irreps_of(model.group):
        partners[names == irrep.name] = irrep.partners
        conjugates[names == irrep.name] = time_reversed_sector(Sector(model, None, irrep)).irrep.name
    is_split = (rows["degeneracy"] == 2 * partners) & ((rows["M"] > 0) | (conjugates != names))
    halves = rows | {"degeneracy": np.where(is_split, partners, rows["degeneracy"])}
    flips = -rows["flip"] if model.highest_m % 1 else rows["flip"]
    images = selected(halves | {"M": 0 - rows["M"], "irrep": conjugates, "flip": flips}, np.flatnonzero(is_split))
    return by_energy({name: np.concatenate([halves[name], images[name]]) for name in rows})
