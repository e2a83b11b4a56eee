"""Which blocks a request has to search."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from dnspin._levels.eigenspace import below
from dnspin._levels.theorems import SignRule, has_ground_state_at_zero_m, sign_rule
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.ring import Ring
from dnspin._model.symmetry import irreps_of
from dnspin._sectors.counting import count
from dnspin._sectors.labels import Labels, flip_of_multiplet, require_isotropy
from dnspin._sectors.sector import Sector, spins_in

BASES = ("auto", "configuration", "singlet")
LARGEST_DENSE = 200  # rows; LAPACK beats the iterative solvers up to about here


@dataclass(frozen=True)
class Problem:
    """The lowest levels of one block."""

    sector: Sector
    wanted: int
    S: Fraction | None = None  # only levels of this spin; the sector then has M = S
    certain: bool = False  # a theorem says that the lowest level of the sector is single, and has this S
    forced: bool = False  # the user chose the basis
    ceiling: float = math.inf

    @property
    def name(self) -> str:
        spin = "" if self.S is None or self.sector.diagrams else f"S={self.S}, "
        return f"{spin}{self.sector}" + f", k={self.wanted}" * (self.wanted > 1)

    @property
    def key(self) -> str:
        return below(self.name, self.ceiling)

    @property
    def cost(self) -> float:
        return float(self.sector.size * self.wanted)


def _require_singlet_basis(model: Model, S: Fraction | None) -> None:
    require_isotropy(model, "basis = 'singlet'")
    if not isinstance(model, Ring):
        raise ValueError("basis = 'singlet' is not valid for a Cluster: chord diagrams need a Ring")
    if S != 0:
        raise ValueError("basis = 'singlet' holds only singlets: give S=0, or use basis='auto'")


def multiplet_problem(
    model: Model, S: Fraction, irrep: Irrep, wanted: int | None, basis: str, certain: bool = False
) -> Problem:
    """The lowest multiplets of one S, by their members M = S or by diagrams."""
    sector = Sector(model, S, irrep, flip_of_multiplet(model, S) if S == 0 else None)
    if basis == "singlet":
        _require_singlet_basis(model, S)
    if basis == "singlet" or (basis == "auto" and S == 0 and isinstance(model, Ring) and sector.size > LARGEST_DENSE):
        sector = Sector.of_multiplets(model, S, irrep)
    present = count(model, Labels(S=S, irrep=irrep))
    return Problem(sector, present if wanted is None else min(wanted, present), S, certain, basis != "auto")


def _sector_problem(sector: Sector, wanted: int | None, certain: bool = False) -> Problem:
    return Problem(sector, sector.size if wanted is None else min(wanted, sector.size), certain=certain)


def irreps_in(model: Model, labels: Labels) -> tuple[Irrep, ...]:
    return irreps_of(model.group) if labels.irrep is None else (labels.irrep,)


def _flips(model: Model, M: Fraction | None, labels: Labels) -> tuple[int | None, ...]:
    if labels.flip or M or not model.traits.keeps_flip:
        return (labels.flip,)
    return (1, -1)


def _isotropic(
    model: Model, labels: Labels, wanted: int | None, basis: str, rule: SignRule | None
) -> Iterator[Problem]:
    if rule:
        S = max(abs(labels.M or Fraction()), rule.ground_spin) if labels.S is None else labels.S
        if rule.ground_spin <= S and S in spins_in(model, labels) and labels.irrep in (None, rule.irrep(S)):
            yield multiplet_problem(model, S, rule.irrep(S), 1, basis, certain=True)
            return
    if labels.S is not None:
        for S in spins_in(model, labels):
            yield from (multiplet_problem(model, S, irrep, wanted, basis) for irrep in irreps_in(model, labels))
        return
    if basis == "singlet":
        _require_singlet_basis(model, None)
    M = model.highest_m % 1 if labels.M is None else abs(labels.M)
    for irrep in irreps_in(model, labels):
        yield from (_sector_problem(Sector(model, M, irrep, flip), wanted) for flip in _flips(model, M, labels))


def _anisotropic(model: Model, labels: Labels, wanted: int | None, rule: SignRule | None) -> Iterator[Problem]:
    def known(M: Fraction) -> Sector | None:
        flip = rule.flip if rule and M == 0 and model.traits.keeps_flip else None
        allowed = rule and labels.irrep in (None, rule.irrep(M)) and labels.flip in (None, flip)
        return Sector(model, M, rule.irrep(M), flip) if rule and allowed else None

    top, zero = model.highest_m, Fraction(0)
    values: list[Fraction | None]
    if labels.M is not None or not model.traits.keeps_m:
        values = [labels.M]
    elif rule and has_ground_state_at_zero_m(model) and known(zero):
        values = [zero]
    else:
        lowest = top % 1 if model.traits.keeps_flip else -top
        values = [lowest + step for step in range(int(top - lowest) + 1)]
    for M in values:
        if M is not None and (sector := known(M)):
            yield _sector_problem(sector, 1, certain=True)
            continue
        for irrep in irreps_in(model, labels):
            yield from (_sector_problem(Sector(model, M, irrep, flip), wanted) for flip in _flips(model, M, labels))


def problems_for(model: Model, labels: Labels, wanted: int | None, basis: str) -> list[Problem]:
    """The blocks that can hold the `wanted` lowest rows, or all rows. No state is in two of them."""
    model.require_enumerable()
    rule = sign_rule(model) if wanted == 1 else None
    if model.traits.isotropic:
        found = _isotropic(model, labels, wanted, basis, rule)
    else:
        if basis == "singlet":
            _require_singlet_basis(model, labels.S)
        found = _anisotropic(model, labels, wanted, rule)
    return [problem for problem in found if problem.wanted > 0]
