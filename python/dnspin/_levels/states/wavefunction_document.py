"""The parts of a wavefunction as a file holds them: the labels of each sector, and the vector in its basis."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dnspin._engines.parts import Part
from dnspin._model.irreps import Irrep, irrep_table
from dnspin._model.model import Model
from dnspin._model.symmetry import read_irrep
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document
from dnspin._sectors.labels import read_labels
from dnspin._sectors.sector import Sector


def describe_parts(model: Model, parts: list[Part]) -> Document:
    """Describe a wavefunction. M is NaN where a part has all M, and flip is 0 where it has none."""
    arrays: Record = {}
    for number, part in enumerate(parts):
        sector = part.sector
        members = {
            "M": np.nan if sector.M is None else float(sector.M),
            "irrep": sector.irrep.name,
            "flip": sector.flip or 0,
            "partner": part.partner,
            "vector": part.vector,
        }
        arrays |= {f"parts/{number}/{name}": np.asarray(value) for name, value in members.items()}
    return Document("wavefunction", model, {}, arrays)


def _read_irrep(model: Model, name: str) -> Irrep:
    """A part of a cyclic group may be either wave, even if the Hamiltonian pairs them."""
    group = model.group
    waves = irrep_table(group.n, group.has_mirrors, waves_are_paired=group.has_mirrors)
    return waves[name] if name in waves else read_irrep(group, name)


def _read_part(document: Document, prefix: str) -> Part:
    model = document.require_model()
    M = document.array(f"{prefix}/M", float, ()).item()
    flip = document.array(f"{prefix}/flip", int, ()).item()
    labels = read_labels(model, M=None if np.isnan(M) else M, flip=flip or None)
    irrep = _read_irrep(model, document.array(f"{prefix}/irrep", str, ()).item())
    partner = document.array(f"{prefix}/partner", int, ()).item()
    if not 0 <= partner < (irrep.partners if irrep.has_mirrors else 1):
        raise ValueError(f"the irrep {irrep} has no partner {partner}")
    sector = Sector(model, labels.M, irrep, labels.flip)
    is_complex = irrep.is_complex or np.iscomplexobj(document.arrays[f"{prefix}/vector"])
    vector = document.array(f"{prefix}/vector", complex if is_complex else float, (sector.size,))
    if not np.isfinite(vector).all():
        raise ValueError("the amplitudes are not finite")
    return Part(sector, partner, np.ascontiguousarray(vector))


def _are_orthogonal(first: Part, second: Part) -> bool:
    """Tell whether a label parts them. Ep and Ep+ of a cyclic group are the same wave."""
    if first.partner != second.partner:
        return True
    ours = first.sector
    theirs = second.sector
    if replace(ours.irrep, partners=1) != replace(theirs.irrep, partners=1):
        return True
    pairs = ((ours.M, theirs.M), (ours.flip, theirs.flip))
    return any(None not in pair and pair[0] != pair[1] for pair in pairs)


def read_parts(document: Document) -> list[Part]:
    """Read the parts of a wavefunction, and check them. No basis is built."""
    document.require_model().require_enumerable()
    parts: list[Part] = []
    for number in document.members("parts"):
        part = _read_part(document, f"parts/{number}")
        if not all(_are_orthogonal(part, earlier) for earlier in parts):
            raise ValueError(f"two parts lie in the block {part.sector}")
        parts.append(part)
    if not parts:
        raise KeyError("parts")
    return parts
