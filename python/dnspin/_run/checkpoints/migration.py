"""Taking up the checkpoints of release 0.1.0.

That release named each piece of work by its display text, such as "M=0, irrep=A1, k=3". Today's keys are JSON, so the
two cannot be confused, and one folder may hold both. For a key of today this file gives the old names of the same
work, and it turns what was saved under those into today's layout. An old folder is never rewritten.
"""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from dnspin._base.warning import warn
from dnspin._run.checkpoint import Record

Key = dict[str, Any]

_SINGLETS = "singlets, "  # began the name of a block of chord diagrams
_LEVEL_VALUES = {"kind", "M", "S", "irrep", "flip", "wanted", "ceiling"}
_SOLVER_VALUES = _LEVEL_VALUES | {"engine", "method", "part", "vectors"}
_SAMPLING_EFFORT = {"deflated": 8, "relative": 1e-6, "precision": "double"}  # the release knew no other
_POWDER_FACTOR = 10  # by which the tolerance of a powder average was finer


def _sector_name(key: Key) -> str:
    return ", ".join(f"{label}={key[label]}" for label in ("M", "irrep", "flip") if label in key)


def _block_names(key: Key) -> list[str]:
    """The name of a block of one S also told its basis: diagrams, or the members M = S."""
    if "S" not in key:
        return [_sector_name(key)]
    by_members = f"S={key['S']}, M={key['S']}, irrep={key['irrep']}"
    if key["S"] != "0":
        return [by_members]
    # The singlets of a model all have the same flip, so only one of the last two can occur.
    return [_SINGLETS + key["irrep"], f"{by_members}, flip=1", f"{by_members}, flip=-1"]


def _level_names(key: Key) -> list[str]:
    ending = f", k={key['wanted']}" if key["wanted"] > 1 else ""
    if "part" in key:
        ending += f", {key['part']}"
    if "ceiling" in key:
        ending += f", below {key['ceiling']!r}"
    return [name + ending for name in _block_names(key)]


def _solver_names(key: Key) -> list[str]:
    """A state serves only the engine that saved it."""
    names = _level_names(key)
    return [name for name in names if key["engine"] == ("singlet" if name.startswith(_SINGLETS) else "configuration")]


def _eigenbasis_names(key: Key) -> list[str]:
    name = f"zero-field eigenbasis, {key['irrep']}"
    return [f"{name}, with spins" if key["with_spins"] else name]


def _field_names(key: Key) -> list[str]:
    tolerances = (key["tolerance"] / _POWDER_FACTOR, key["tolerance"] if "truncated_to" in key else None)
    return [f"field {key['h']!r}, tolerances {tolerances}, conditions {key['conditions']}"]


# For each kind of work: the values that the release knew, and its names.
_KINDS = {
    "levels": (_LEVEL_VALUES, _level_names),
    "solver state": (_SOLVER_VALUES, _solver_names),
    "eigenbasis": ({"kind", "irrep", "with_spins"}, _eigenbasis_names),
    "tilted field": ({"kind", "h", "tolerance", "truncated_to", "powder", "conditions"}, _field_names),
}


def is_old(key: str) -> bool:
    """Tell whether a key in a folder is one of the release."""
    return not key.startswith("{")


def old_names(key: str) -> list[str]:
    """List the names under which the release may have saved this work. There are none for work that it did not do."""
    values = {} if is_old(key) else json.loads(key)
    if values.get("kind") not in _KINDS:
        return []
    known_values, names_of = _KINDS[values["kind"]]
    # Any further value, such as a tolerance, asks for something else than the release computed.
    return names_of(values) if values.keys() <= known_values else []


def _sample_names(key: Key, saved_names: Collection[str]) -> list[str]:
    """Find the samples of a thermal block that have as many vectors of the same seed, and hold down to as low a T."""
    effort = {name: key.get(name) for name in _SAMPLING_EFFORT}
    if effort != _SAMPLING_EFFORT:  # a pilot, or a round towards a tolerance
        return []
    start = f"{_sector_name(key)}, {key['vectors']} random vectors of the seed ({key['seed'][0]}, "
    end = f", fields {tuple(key['fields'])} along {tuple(key['direction'])}" if "fields" in key else ""
    # The release numbered the blocks in another way.
    pattern = re.compile(rf"{re.escape(start)}\d+\), T >= (?P<coldest>[^,]+){re.escape(end)}")
    matches = filter(None, map(pattern.fullmatch, saved_names))
    return [match[0] for match in matches if float(match["coldest"]) <= key["coldest"]]


def find_old_result(key: str, saved_names: Collection[str]) -> str | None:
    """Pick from the old names in a folder the one whose result serves this task, if any does."""
    if not saved_names or is_old(key):
        return None
    values = json.loads(key)
    if values["kind"] == "thermal block":
        found = _sample_names(values, saved_names)
    else:
        found = [name for name in old_names(key) if name in saved_names]
    if found and ("powder" in values or "truncated_to" in values):
        warn(
            "the powder averages and truncated fields in this checkpoint are computed again: the version that saved "
            "them could miss a level crossing"
        )
        return None
    return found[0] if found else None


def converted_result(old: Record) -> Record:
    """Turn an old result into today's. A sample judged its error by the rules of fewer steps, in place of bounds."""
    return {re.sub("^fewer ", "bound ", name): values for name, values in old.items()}


def _lanczos_state(old: Record) -> Record:
    """The release kept Lanczos vector k in row k mod 3 of `ring`.

    In its second pass it summed the eigenvector with weights that today's rule for stopping would not give. So the sum
    is dropped, and the first pass goes on from the step that the second had reached.
    """
    summed = int(old["summed"])
    steps = summed - 1 if summed > 0 else len(old["coefficients"])
    ring = old["ring"]
    return {
        "current": ring[steps % 3],
        "previous": ring[(steps - 1) % 3],
        "start_length": np.array(1.0),
        "coefficients": old["coefficients"][:steps],
        "sum": np.empty(0, ring.dtype),
        "summed": np.array(0),
    }


def converted_state(key: str, old: Record) -> Record | None:
    """Turn an old state into that of today's solver. Return None if that has another method."""
    values = json.loads(key)
    old_method = "Lanczos" if "ring" in old else "Krylov-Schur"
    if values["method"] != old_method:
        return None
    if old_method == "Krylov-Schur":
        return old
    if "vectors" in values:
        # The second pass must repeat the first from its start, and a block with Marshall's signs has a new start.
        return None
    return _lanczos_state(old)
