"""Which levels time reversal pairs, beyond those that the group and spin reversal already do.

Time reversal T reverses all spins and conjugates all amplitudes. It sends M to -M and the wave k to -k. If the
total spin is half-integer, then T^2 = -1, so that every level is a Kramers pair, and T changes the sign of the flip.
"""

from __future__ import annotations

from dataclasses import replace
from enum import Enum, auto
from functools import lru_cache

from dnspin._model.model import Model
from dnspin._model.operators.invariance import Invariance
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import Sector


class Pairing(Enum):
    """Where the time-reversed partners of the levels of a sector lie."""

    NONE = auto()  # there are none, or they are counted already, or they were not asked for
    WITHIN = auto()  # in the sector itself, each of whose eigenvalues is double
    ELSEWHERE = auto()  # in another sector, for which this one stands
    IMAGE = auto()  # in another sector, which stands for this one


@lru_cache(maxsize=16)
def _keeps_time_reversal(model: Model) -> bool:
    return Invariance(model.local_terms).breaks_time_reversal() is None


def pairs_levels(model: Model) -> bool:
    """Tell whether time reversal is a symmetry that adds to the others.

    With M conserved it is spin reversal times complex conjugation. So it adds nothing if either of these is a symmetry.
    """
    traits = model.traits
    if traits.keeps_m and (traits.keeps_flip or traits.real):
        return False
    return _keeps_time_reversal(model)


def _is_half_integer(model: Model) -> bool:
    return model.highest_m.denominator == 2


def time_reversed_sector(sector: Sector) -> Sector:
    """Give the sector into which time reversal takes this one."""
    irrep = sector.irrep
    if irrep.is_complex and irrep.partners == 1:
        irrep = replace(irrep, p=-irrep.p)
    flip = sector.flip
    if flip and _is_half_integer(sector.model):
        flip = -flip
    M = None if sector.M is None else -sector.M
    return Sector(sector.model, M, irrep, flip)


def _has_labels(sector: Sector, asked: Labels) -> bool:
    return asked.M in (None, sector.M) and asked.irrep in (None, sector.irrep) and asked.flip in (None, sector.flip)


def _signs(sector: Sector) -> tuple[float, int, int]:
    """Of two sectors the greater by these stands for both: M > 0 before Ep+, and that before flip = +1."""
    return float(sector.M or 0), sector.irrep.p, sector.flip or 0


def pairing_of(sector: Sector, asked: Labels) -> Pairing:
    """Find what time reversal does to a sector, among the states that have the labels that were asked for."""
    if not pairs_levels(sector.model):
        return Pairing.NONE
    image = time_reversed_sector(sector)
    if image == sector:
        # The two waves of a complex irrep are a Kramers pair already.
        is_kramers = _is_half_integer(sector.model) and not sector.irrep.is_complex
        return Pairing.WITHIN if is_kramers else Pairing.NONE
    if not _has_labels(image, asked):
        return Pairing.NONE
    return Pairing.ELSEWHERE if _signs(sector) > _signs(image) else Pairing.IMAGE
