"""The columns of a spectrum, and how the levels of a block become rows."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from dnspin._run.checkpoint import Record
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import Sector

COLUMNS = {"energy": float, "S": float, "M": float, "irrep": str, "degeneracy": int, "flip": int, "error": float}


def rows_of(sector: Sector, asked: Labels, levels: Record) -> Record:
    """Rows for the `energy`, `error` and `S` of some levels of a block."""
    model, M, irrep, flip = sector.model, sector.M, sector.irrep, sector.flip
    spins, count = levels["S"], len(levels["energy"])
    members: int | np.ndarray = 1
    if asked.M is not None:
        shown = np.full(count, float(asked.M))
    elif model.traits.isotropic:
        shown, members = spins, 2 * spins + 1
    else:
        shown, members = (np.full(count, np.nan if M is None else float(M)), 2 if M and model.traits.keeps_flip else 1)
    if model.traits.isotropic:
        flips = np.where(shown == 0, 1 - 2 * ((float(model.highest_m) - spins) % 2), 0)
    else:
        flips = np.full(count, flip or 0)
    degeneracy = np.broadcast_to(members * irrep.partners, count)
    return {**levels, "M": shown, "irrep": np.full(count, irrep.name), "degeneracy": degeneracy, "flip": flips}


def joined(parts: Iterable[Record], most: int | None = None) -> Record:
    """All rows, or the lowest few, by ascending energy."""
    listed = list(parts)
    columns: Record = {
        name: np.concatenate([np.empty(0, kind), *(part[name] for part in listed)]).astype(kind)
        for name, kind in COLUMNS.items()
    }
    order = np.argsort(columns["energy"], kind="stable")[:most]
    return {name: values[order] for name, values in columns.items()}
