"""The columns of a spectrum as a file holds them: the checks on reading, and the table for CSV."""

from __future__ import annotations

import math

import numpy as np

from dnspin._levels.columns import COLUMNS, rows_of
from dnspin._model.model import Model
from dnspin._model.symmetry import read_irrep
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document
from dnspin._sectors.labels import Labels, read_labels, require_conserved
from dnspin._sectors.sector import Sector


def _check_rows(model: Model, asked: Labels, rows: Record) -> None:
    """Refuse levels that this model cannot have."""
    if not np.isfinite(rows["energy"]).all() or np.any(np.diff(rows["energy"]) < 0):
        raise ValueError("the energies are not finite and ascending")
    if np.any(rows["position"] < 0):
        raise ValueError("a position is negative")
    # NaN is not equal to itself, so it could not be collected in a set.
    spins = np.nan_to_num(rows["S"], nan=math.inf).tolist()
    ms = np.nan_to_num(rows["M"], nan=math.inf).tolist()
    others = (rows[name].tolist() for name in ("irrep", "flip", "degeneracy"))
    for S, M, irrep, flip, degeneracy in set(zip(spins, ms, *others, strict=True)):
        spin = S if math.isfinite(S) else None
        m = M if math.isfinite(M) else None
        if (spin is not None, m is not None) != (model.traits.isotropic, model.traits.keeps_m):
            raise ValueError("the columns S and M do not have the labels that the model conserves")
        labels = read_labels(model, M=m, S=spin, irrep=irrep, flip=flip or None)
        sector = Sector(model, labels.M, read_irrep(model.group, irrep), labels.flip)
        level = {"energy": np.zeros(1), "S": np.array([spin], float)}
        if rows_of(sector, asked, level)["degeneracy"][0] != degeneracy:
            raise ValueError(f"a level with {labels} cannot have the degeneracy {degeneracy}")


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
