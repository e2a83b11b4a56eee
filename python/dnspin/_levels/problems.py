"""Which sectors a request has to search, and what is asked of each."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from dnspin._levels.accuracy import DEFAULT_ACCURACY, Accuracy
from dnspin._model.model import Model
from dnspin._run.checkpoint import key_of
from dnspin._sectors.labels import Labels
from dnspin._sectors.sector import Sector, m_values, sectors_of, spins_in
from dnspin._sectors.theorems import SignRule, has_ground_state_at_zero_m, sign_rule
from dnspin._sectors.time_reversal import Pairing, pairing_of


@dataclass(frozen=True)
class Problem:
    """The lowest levels of one sector.

    wanted             how many
    certain            a theorem says that the lowest level of this M and irrep is single, and has the sector's S
    basis              the engine that the user chose, or "auto"
    in_configurations  the vectors are needed in the configuration basis, whatever the user chose
    ceiling            levels above it are of no interest
    """

    sector: Sector
    wanted: int
    certain: bool = False
    basis: str = "auto"
    accuracy: Accuracy = DEFAULT_ACCURACY
    in_configurations: bool = False
    ceiling: float = math.inf

    @property
    def name(self) -> str:
        """The text by which a plan and a progress bar show it."""
        sector = self.sector
        if sector.S is None:
            name = str(sector)
        elif sector.S == 0:
            name = f"singlets, {sector.irrep}"
        else:
            name = f"S={sector.S}, {sector.with_all_spins}"
        return name if self.wanted == 1 else f"{name}, k={self.wanted}"

    def key_for(self, kind: str, **more: object) -> str:
        """Name a piece of work on it in a checkpoint. One that stopped at a ceiling serves no other."""
        accuracy = self.accuracy
        return key_of(
            kind,
            **vars(self.sector.labels),
            wanted=self.wanted,
            ceiling=None if self.ceiling == math.inf else self.ceiling,
            tolerance=None if accuracy.tolerance == DEFAULT_ACCURACY.tolerance else accuracy.tolerance,
            precision=None if accuracy.precision == DEFAULT_ACCURACY.precision else accuracy.precision,
            **more,
        )

    @property
    def key(self) -> str:
        """The name of its result in a checkpoint. The result does not depend on the engine."""
        return self.key_for("levels")

    @property
    def cost(self) -> float:
        """Its size beside other problems of the same model."""
        return float(self.sector.size * self.wanted)

    def in_sector(self, sector: Sector, certain: bool = False) -> Problem:
        """Ask the same of another sector, or all that it has."""
        return replace(self, sector=sector, wanted=min(self.wanted, sector.size), certain=certain)


def _lowest_multiplet(labels: Labels, rule: SignRule) -> Sector | None:
    """The sector of the lowest level of an isotropic model, if Lieb and Mattis name one that has these labels."""
    S = labels.S
    if S is None:
        S = max(abs(labels.M or Fraction()), rule.ground_spin)
    if rule.ground_spin <= S and S in spins_in(rule.model, labels) and labels.irrep in (None, rule.irrep(S)):
        return Sector.of_multiplets(rule.model, S, rule.irrep(S))
    return None


def _lowest_at(M: Fraction, labels: Labels, rule: SignRule) -> Sector | None:
    """The sector of the lowest level of one M, if Marshall's signs have these labels."""
    flip = rule.flip if M == 0 and rule.model.traits.keeps_flip else None
    if labels.irrep in (None, rule.irrep(M)) and labels.flip in (None, flip):
        return Sector(rule.model, M, rule.irrep(M), flip)
    return None


def _isotropic_sectors(model: Model, labels: Labels, rule: SignRule | None) -> dict[Sector, bool]:
    named = _lowest_multiplet(labels, rule) if rule else None
    if named:
        return {named: True}
    if labels.S is not None:
        return dict.fromkeys(sectors_of(model, labels, by="S"), False)
    # Every multiplet has a member at the least |M|.
    M = model.highest_m % 1 if labels.M is None else abs(labels.M)
    return dict.fromkeys(sectors_of(model, replace(labels, M=M)), False)


def _anisotropic_sectors(model: Model, labels: Labels, rule: SignRule | None) -> dict[Sector, bool]:
    if rule is None:
        return dict.fromkeys(sectors_of(model, labels), False)
    if labels.M is not None:
        values = [labels.M]
    elif has_ground_state_at_zero_m(model) and _lowest_at(Fraction(0), labels, rule):
        values = [Fraction(0)]
    else:
        values = m_values(model, both_signs=not model.traits.keeps_flip)
    sectors = {}
    for M in values:
        named = _lowest_at(M, labels, rule)
        if named:
            sectors[named] = True
        else:
            sectors.update(dict.fromkeys(sectors_of(model, replace(labels, M=M)), False))
    return sectors


def problems_for(
    model: Model, labels: Labels, wanted: int | None, basis: str = "auto", accuracy: Accuracy = DEFAULT_ACCURACY
) -> list[Problem]:
    """List the sectors that can hold the `wanted` lowest levels, or all levels.

    No state is in two of them, and of two that time reversal exchanges only one is listed.
    """
    model.require_enumerable()
    rule = sign_rule(model) if wanted == 1 and model.traits.keeps_m else None
    find_sectors = _isotropic_sectors if model.traits.isotropic else _anisotropic_sectors
    problems = []
    for sector, certain in find_sectors(model, labels, rule).items():
        pairing = pairing_of(sector, labels)
        if pairing is Pairing.IMAGE:
            continue
        count = sector.size
        if wanted is not None:  # of the last Kramers pair, one eigenvalue is enough
            count = min(2 * wanted - 1 if pairing is Pairing.WITHIN else wanted, count)
        problems.append(Problem(sector, count, certain, basis, accuracy))
    return problems
