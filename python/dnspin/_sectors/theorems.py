"""Theorems that name the sector of the ground state before anything is solved."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from dnspin._base.numbers import exact
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.ring import CONVENTIONS, Ring
from dnspin._model.symmetry import Permutation, irrep_of_wave


@dataclass(frozen=True)
class SignRule:
    """Marshall (1955): with the sign (-1)^(the digits on one sublattice) no off-diagonal element is positive.

    Every configuration of one M can be reached from every other, so by Perron and Frobenius the lowest level of
    each M is single and has exactly these signs. They fix its irrep and its flip.
    """

    model: Model
    sublattice: tuple[bool, ...]  # whether each site is on it; none is in a ferromagnet

    @property
    def sites(self) -> list[int]:
        """The sites of the sublattice."""
        return [site for site, inside in enumerate(self.sublattice) if inside]

    def _character(self, images: Permutation | None, M: Fraction) -> int:
        """An element that swaps the sublattices multiplies the signs by (-1)^(the sum of all digits)."""
        swaps = images is not None and self.sublattice[images[0]] != self.sublattice[0]
        return -1 if swaps and (self.model.highest_m - M) % 2 else 1

    def irrep(self, M: Fraction) -> Irrep:
        """Give the irrep of the lowest level with this M."""
        group = self.model.group
        p = 0 if self._character(group.rotation, M) > 0 else group.n // 2
        return irrep_of_wave(group, p, self._character(group.reflection, M))

    @cached_property
    def _sublattice_spin(self) -> Fraction:
        spins = zip(self.model.spins, self.sublattice, strict=True)
        return sum((spin for spin, inside in spins if inside), Fraction())

    @property
    def flip(self) -> int:
        """The eigenvalue of spin reversal of the lowest level with M = 0."""
        return -1 if 2 * self._sublattice_spin % 2 else 1

    @cached_property
    def ground_spin(self) -> Fraction:
        """Lieb and Mattis (1962): if the model is isotropic, the lowest level of each M has S = max(|M|, this)."""
        return abs(self.model.highest_m - 2 * self._sublattice_spin)


class _Hop(NamedTuple):
    """A term that moves `step` units of M between two sites."""

    sites: tuple[int, ...]
    step: int
    positive: bool  # the sign of all its amplitudes
    connects: bool  # it moves one unit, wherever one can be moved


def _hops(model: Model) -> list[_Hop] | None:
    """List the terms off the diagonal, without their transposes. None if one is no real hop of a single sign."""
    hops = []
    for (sites, steps), amplitudes in model.local_terms:
        if not any(steps):
            continue
        if len(sites) != 2 or steps[0] != -steps[1] or amplitudes.dtype.kind == "c":
            return None
        if steps[0] < 0:
            continue
        positive = np.count_nonzero(amplitudes > 0)
        negative = np.count_nonzero(amplitudes < 0)
        if positive and negative:
            return None
        possible = (model.dims[sites[0]] - 1) * (model.dims[sites[1]] - 1)
        hops.append(_Hop(sites, steps[0], bool(positive), bool(steps[0] == 1 and positive + negative == possible)))
    return hops


def _sublattice(hops: list[_Hop], site_count: int) -> tuple[bool, ...] | None:
    """Walk from site 0, and change sublattice at each positive hop. None if some site is never reached."""
    neighbours: list[list[tuple[int, bool]]] = [[] for _ in range(site_count)]
    for hop in hops:
        if hop.connects:
            i, j = hop.sites
            neighbours[i].append((j, hop.positive))
            neighbours[j].append((i, hop.positive))
    inside = {0: False}
    waiting = [0]
    while waiting:
        site = waiting.pop()
        for other, opposite in neighbours[site]:
            if other not in inside:
                inside[other] = inside[site] != opposite
                waiting.append(other)
    if len(inside) < site_count:
        return None
    return tuple(inside[site] for site in range(site_count))


@lru_cache(maxsize=8)
def _marshall_sublattice(model: Model) -> tuple[bool, ...] | None:
    hops = _hops(model)
    if hops is None:
        return None
    sublattice = _sublattice(hops, model.N)
    if sublattice is None:
        return None
    for hop in hops:
        i, j = hop.sites
        changes_sign = sublattice[i] != sublattice[j] and hop.step % 2 == 1
        if hop.positive != changes_sign:
            return None
    return sublattice


def sign_rule(model: Model) -> SignRule | None:
    """Find Marshall's signs for a model. None if it has none."""
    sublattice = _marshall_sublattice(model)
    return None if sublattice is None else SignRule(model, sublattice)


def has_ground_state_at_zero_m(model: Model) -> bool:
    """Apply reflection positivity (Lieb and Schupp, 1999), for a mirror that cuts only antiferromagnetic bonds.

    A ground state then overlaps with the product of the singlets of all mirror pairs, whatever D is.
    """
    if not isinstance(model, Ring) or model.N % 2 or model.group.n * 2 < model.N or model.delta < 0:
        return False
    equal_sites = len(set(model.spins)) == 1 and len(set(np.ravel(model.D))) == 1
    couplings = np.ravel(np.array(model.J, object))
    antiferromagnetic = all(CONVENTIONS[model.convention] * exact(J) > 0 for J in couplings)
    return equal_sites and antiferromagnetic and not np.any(model.J2) and not np.any(model.biquadratic)
