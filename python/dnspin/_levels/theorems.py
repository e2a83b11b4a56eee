"""Where the ground state is known to lie before anything is solved."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dnspin._base.numbers import exact
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.ring import CONVENTIONS, Ring
from dnspin._model.symmetry import irrep_of_wave


@dataclass(frozen=True)
class SignRule:
    """Marshall (1955): with the sign (-1)^(the digits on one sublattice) no off-diagonal element is positive.

    Every configuration of one M can be reached from every other, so by Perron and Frobenius the lowest level of
    each M is single and has exactly these signs. They fix its irrep and its flip.
    """

    model: Model
    sublattice: tuple[bool, ...]  # empty for a ferromagnet, in that all are False

    def irrep(self, M: Fraction) -> Irrep:
        group, swapped = self.model.group, -1 if (self.model.highest_m - M) % 2 else 1

        def character(images: tuple[int, ...] | None) -> int:
            return swapped if images and self.sublattice[images[0]] != self.sublattice[0] else 1

        p = 0 if character(group.rotation) > 0 else group.n // 2
        return irrep_of_wave(group, p, character(group.reflection))

    @property
    def _sublattice_spin(self) -> Fraction:
        return Fraction(sum(dim - 1 for dim, inside in zip(self.model.dims, self.sublattice, strict=True) if inside), 2)

    @property
    def flip(self) -> int:
        return -1 if 2 * self._sublattice_spin % 2 else 1

    @property
    def ground_spin(self) -> Fraction:
        """Lieb and Mattis (1962): if the model is isotropic, the lowest level of each M has S = max(|M|, this)."""
        return abs(self.model.highest_m - 2 * self._sublattice_spin)


def sign_rule(model: Model) -> SignRule | None:
    hops: list[tuple[int, int, int, bool]] = []  # two sites, the step, and whether the amplitudes are positive
    links: list[list[tuple[int, bool]]] = [[] for _ in range(model.N)]
    for (sites, steps), amplitudes in model.local_terms:
        if not any(steps):
            continue
        if len(sites) != 2 or steps[0] != -steps[1] or amplitudes.dtype.kind == "c":
            return None
        if steps[0] < 0:
            continue  # the transpose of another band
        positive, negative = int((amplitudes > 0).sum()), int((amplitudes < 0).sum())
        if positive and negative:
            return None
        i, j = sites
        hops.append((i, j, steps[0], positive > 0))
        if steps[0] == 1 and positive + negative == (model.dims[i] - 1) * (model.dims[j] - 1):
            links[i].append((j, positive > 0))
            links[j].append((i, positive > 0))

    inside, waiting = {0: False}, [0]
    while waiting:
        site = waiting.pop()
        for other, opposite in links[site]:
            if other not in inside:
                inside[other] = inside[site] != opposite
                waiting.append(other)
    if len(inside) < model.N or any(positive != (inside[i] != inside[j] and step % 2) for i, j, step, positive in hops):
        return None
    return SignRule(model, tuple(inside[site] for site in range(model.N)))


def has_ground_state_at_zero_m(model: Model) -> bool:
    """Reflection positivity (Lieb and Schupp, 1999), for a mirror that cuts only antiferromagnetic bonds.

    A ground state then overlaps with the product of the singlets of all mirror pairs, whatever D is.
    """
    if not isinstance(model, Ring) or model.N % 2 or model.group.n * 2 < model.N or model.delta < 0:
        return False
    uniform_spins = len(set(model.spins)) == 1 and len(set(np.ravel(model.D))) == 1
    antiferromagnetic = all(CONVENTIONS[model.convention] * exact(J) > 0 for J in np.ravel(np.array(model.J, object)))
    return uniform_spins and antiferromagnetic and not np.any(model.J2) and not np.any(model.biquadratic)
