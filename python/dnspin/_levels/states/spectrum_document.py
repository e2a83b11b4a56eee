"""The columns of a spectrum as a file holds them: the checks on reading, and the table for CSV."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dnspin._levels.columns import COLUMNS, rows_of
from dnspin._levels.states.level import sector_of_row
from dnspin._model.model import Model
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document
from dnspin._sectors.labels import Labels, read_labels, require_conserved
from dnspin._sectors.time_reversal import pairs_levels


def _check_labels(model: Model, asked: Labels, row: dict[str, Any]) -> None:
    """Refuse a row that this model cannot have."""
    S = None if math.isnan(row["S"]) else row["S"]
    M = None if math.isnan(row["M"]) else row["M"]
    if (S is not None, M is not None) != (model.traits.isotropic, model.traits.keeps_m):
        raise ValueError("the columns S and M do not have the labels that the model conserves")
    labels = read_labels(model, M=M, S=S, irrep=row["irrep"], flip=row["flip"] or None)
    sector = sector_of_row(model, row)
    level = {"energy": np.zeros(1), "S": np.array([row["S"]])}
    possible = rows_of(sector, asked, level)["degeneracy"].tolist()
    if pairs_levels(model):  # `dispersion` and release 0.1.0 give time-reversed partners a row each
        possible.append(sector.irrep.partners)
    if row["degeneracy"] not in possible:
        raise ValueError(f"a level with {labels} cannot have the degeneracy {row['degeneracy']}")


def _check_rows(model: Model, asked: Labels, rows: Record) -> None:
    if not np.isfinite(rows["energy"]).all():
        raise ValueError("the energies are not finite")
    if np.any(rows["position"] < 0):
        raise ValueError("a position is negative")
    names = ("S", "M", "irrep", "flip", "degeneracy")
    all_labels = zip(*(rows[name].tolist() for name in names), strict=True)
    distinct = {repr(labels): labels for labels in all_labels}  # as text, NaN equals NaN
    for labels in distinct.values():
        _check_labels(model, asked, dict(zip(names, labels, strict=True)))


def read_levels(document: Document) -> tuple[Record, Labels]:
    """Return the checked columns of a spectrum, and the labels that its call asked for."""
    model = document.require_model()
    shape = (document.arrays["energy"].size,)
    rows = {name: document.array(name, kind, shape) for name, kind in (COLUMNS | {"position": int}).items()}
    asked = read_labels(model, **document.labels)
    require_conserved(model, asked)
    _check_rows(model, asked, rows)
    return rows, asked


def read_correlations(document: Document) -> Record:
    """Return the checked pairs of sites and their <s_i . s_j>, which a job may have saved with a state."""
    count = document.arrays["correlations/value"].size
    sites = document.array("correlations/sites", int, (count, 2))
    if np.any((sites < 0) | (sites >= document.require_model().N)):
        raise ValueError("a correlation names a site that the model does not have")
    return {"sites": sites, "value": document.array("correlations/value", float, (count,))}


def level_columns(document: Document) -> Record:
    """Return the table of a spectrum or a state, with a column for each known correlation."""
    columns = {document.heading(name): document.arrays[name] for name in COLUMNS}
    if "correlations/value" in document.arrays:
        known = read_correlations(document)
        for (i, j), value in zip(known["sites"].tolist(), known["value"], strict=True):
            columns[f"s{i}.s{j}"] = np.array([value])
    return columns
