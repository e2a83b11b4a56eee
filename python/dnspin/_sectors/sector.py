"""Sectors: the sets of states into which the symmetries of a model split its Hamiltonian."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.symmetry import irreps_of
from dnspin._sectors.counting import count
from dnspin._sectors.labels import ALL_LABELS_OPEN, Labels, flip_of_multiplet


@dataclass(frozen=True)
class Sector:
    """The states of a model that have one set of quantum numbers. Nothing is enumerated.

    M      None takes all M together
    irrep  of an E irrep, the sector holds one partner
    flip   the eigenvalue of spin reversal, if that is used
    S      if it is given, the sector holds only the multiplets of this spin, by their members M = S
    """

    model: Model
    M: Fraction | None
    irrep: Irrep
    flip: int | None = None
    S: Fraction | None = None

    @classmethod
    def of_multiplets(cls, model: Model, S: Fraction, irrep: Irrep) -> Sector:
        """Make the sector of one total spin."""
        flip = flip_of_multiplet(model, S) if S == 0 else None
        return cls(model, S, irrep, flip, S)

    @property
    def labels(self) -> Labels:
        """The quantum numbers that define it. Those that follow from S are left open."""
        if self.S is not None:
            return Labels(S=self.S, irrep=self.irrep)
        return Labels(M=self.M, irrep=self.irrep, flip=self.flip)

    @cached_property
    def with_all_spins(self) -> Sector:
        """The sector of the same M, irrep and flip, whatever S is: the block that configurations span."""
        return self if self.S is None else replace(self, S=None)

    @cached_property
    def size(self) -> int:
        """The number of its states, from characters."""
        return count(self.model, self.labels)

    @property
    def complex_basis(self) -> bool:
        """Whether its basis vectors are complex."""
        return self.irrep.is_complex

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the elements of its Hamiltonian."""
        is_real = self.model.traits.real and not self.complex_basis
        return np.dtype(float if is_real else complex)

    def __str__(self) -> str:
        return str(self.labels)


def m_values(model: Model, both_signs: bool = False) -> list[Fraction]:
    """List the values of M in ascending order: those that are not negative, or all."""
    highest = model.highest_m
    lowest = -highest if both_signs else highest % 1
    return [lowest + step for step in range(int(highest - lowest) + 1)]


def spins_in(model: Model, labels: Labels) -> list[Fraction]:
    """List the total spins whose multiplets have a member with these labels."""
    spins = m_values(model) if labels.S is None else [labels.S]
    if labels.M is not None:
        spins = [S for S in spins if abs(labels.M) <= S]
    return [S for S in spins if labels.flip in (None, flip_of_multiplet(model, S))]


def _sectors_by_m(model: Model, labels: Labels, irreps: tuple[Irrep, ...], spin_reversal: bool) -> Iterator[Sector]:
    values: list[Fraction | None] = [labels.M]
    if labels.M is None and model.traits.keeps_m:
        values = [*m_values(model, both_signs=not spin_reversal)]
    for M in values:
        splits = spin_reversal and not M and labels.flip is None
        flips = (1, -1) if splits else (labels.flip,)
        for irrep in irreps:
            for flip in flips:
                yield Sector(model, M, irrep, flip)


def sectors_of(
    model: Model,
    labels: Labels = ALL_LABELS_OPEN,
    *,
    by: Literal["M", "S", "irrep"] = "M",
    spin_reversal: bool = True,
) -> list[Sector]:
    """List the sectors that hold the states with these labels. None is empty, and no state is in two.

    by             "M" splits by M if H keeps it, "S" by the total spin of an isotropic model, and "irrep" takes all
                   M together. Each of them splits by irrep
    spin_reversal  with by="M", use it if it keeps H: it splits M = 0 in two, and a sector of M stands for -M too
    """
    irreps = irreps_of(model.group) if labels.irrep is None else (labels.irrep,)
    if by == "S":
        sectors = [Sector.of_multiplets(model, S, irrep) for S in spins_in(model, labels) for irrep in irreps]
    elif by == "M":
        sectors = list(_sectors_by_m(model, labels, irreps, spin_reversal and model.traits.keeps_flip))
    else:
        sectors = [Sector(model, None, irrep) for irrep in irreps]
    return [sector for sector in sectors if sector.size]
