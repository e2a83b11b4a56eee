"""A level: the states for which one row of a spectrum stands."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dnspin._model.model import Model
from dnspin._model.symmetry import read_irrep
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import Sector
from dnspin._sectors.theorems import sign_rule
from dnspin._sectors.time_reversal import Pairing, pairing_of, pairs_levels


@dataclass(frozen=True)
class Level:
    """An eigenvalue of a sector, and the symmetries that make the level's other states from its vectors.

    position            the number of eigenvalues of the sector that come before it
    member              the M of the one member of a multiplet that was asked for
    with_flipped        the states of -M, which spin reversal makes, belong to it
    with_time_reversed  so do those that time reversal makes
    """

    sector: Sector
    energy: float
    error: float
    position: int
    member: Fraction | None = None
    with_flipped: bool = False
    with_time_reversed: bool = False

    @classmethod
    def of_row(cls, model: Model, asked: Labels, row: dict[str, Any]) -> Level:
        """Make the level of a row, which has a value for each column and its `position`."""
        sector = sector_of_row(model, row)
        energy = row["energy"]
        error = row["error"]
        position = row["position"]
        if sector.S is not None:
            return cls(sector, energy, error, position, member=asked.M)
        if pairs_levels(model) and row["degeneracy"] == 2 * sector.irrep.partners:
            if pairing_of(sector, asked) is Pairing.WITHIN:
                position *= 2
            return cls(sector, energy, error, position, with_time_reversed=True)
        both_signs = bool(sector.M) and asked.M is None and model.traits.keeps_flip
        return cls(sector, energy, error, position, with_flipped=both_signs)

    @property
    def model(self) -> Model:
        """The model whose level it is."""
        return self.sector.model

    @property
    def is_whole_multiplet(self) -> bool:
        """Whether it has all members of a multiplet, so that no direction is special."""
        return self.sector.S == 0 or (self.sector.S is not None and self.member is None)

    @property
    def is_certain(self) -> bool:
        """Whether Marshall's rule says that it is the lowest level of its M, and single."""
        sector = self.sector
        if self.position > 0 or sector.M is None:
            return False
        rule = sign_rule(self.model)
        if rule is None or sector.irrep != rule.irrep(sector.M):
            return False
        if sector.S is not None:
            return rule.ground_spin <= sector.S
        return sector.flip in (None, rule.flip)


def sector_of_row(model: Model, row: dict[str, Any]) -> Sector:
    """Find the sector that is solved for a row with this `S`, `M`, `irrep` and `flip`."""
    irrep = read_irrep(model.group, row["irrep"])
    if model.traits.isotropic:
        return Sector.of_multiplets(model, Fraction(row["S"]), irrep)
    M = None if math.isnan(row["M"]) else Fraction(row["M"])
    flip = row["flip"] or None
    if flip is None and model.traits.keeps_flip and not M:
        flip = 1  # of a Kramers pair, which has both
    return Sector(model, M, irrep, flip)
