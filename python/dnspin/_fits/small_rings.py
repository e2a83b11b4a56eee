"""What the couplings of a small ring mean, whose sum over the sites meets the same pair more than once.

A chemist who fits Ring(2, ...) would otherwise report half of the dimer's J.
"""

from __future__ import annotations

import numpy as np

from dnspin._model.model import Model
from dnspin._model.ring import Ring
from dnspin._observables.thermal.curves import Floats

_REACH = {"J": 1, "biquadratic": 1, "J2": 2}  # from the site j to its partner


def _at_each_site(ring: Ring, kind: str) -> Floats:
    return np.resize(np.array(getattr(ring, kind), float), ring.N)


def counts_twice(model: Model, kind: str) -> bool:
    """Tell whether a coupling joins some pair of spins twice: once from each of its two sites."""
    if not isinstance(model, Ring) or kind not in _REACH or 2 * _REACH[kind] != model.N:
        return False
    first_half, second_half = np.split(_at_each_site(model, kind), 2)
    return bool(np.any((first_half != 0) & (second_half != 0)))


def _note_on_double_bond(ring: Ring, kind: str) -> str:
    first_half, second_half = np.split(_at_each_site(ring, kind), 2)
    totals = " and ".join(dict.fromkeys(f"{total:.5g}" for total in first_half + second_half if total)) or "0"
    bond = "its bond" if ring.N == 2 else f"each bond of {kind}"
    items = "1,0" if ring.N == 2 else "1,1,0,0"
    return (
        f"a ring of {ring.N} spins has {bond} twice, so the pair's {kind} is {totals} {ring.unit} in all; "
        f"start {kind} from the tuple {items} to count it once"
    )


def notes_on(model: Model) -> list[str]:
    """Say where a coupling of the model is not that of one bond of its own."""
    if not isinstance(model, Ring):
        return []
    notes = [_note_on_double_bond(model, kind) for kind in _REACH if counts_twice(model, kind)]
    if model.N == 3 and _at_each_site(model, "J2").any():
        notes.append("in a ring of 3 spins J2 joins the same pairs as J, and the two add up")
    if model.N == 2 and _at_each_site(model, "J2").any():
        notes.append("in a ring of 2 spins J2 joins each spin with itself, and is no exchange")
    return notes
