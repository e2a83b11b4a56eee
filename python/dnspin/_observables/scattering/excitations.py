"""What the operator of a structure factor excites, worked out from the generators of the group.

O_q = sum_j f_j s_j has the coefficients f_j = exp(iqj) / sqrt(N), by the numbers of the sites. A rotation need not
multiply it by a phase. But O_q is a sum of waves of the rotation, with f(C j) = exp(2 pi i k / n) f(j). Each of these
takes a state of the wave p to the sector p + k, and as the Hamiltonian keeps the sectors apart, their spectra add.
"""

from __future__ import annotations

import cmath
import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from dnspin._engines.space import Vector
from dnspin._levels.states.level import Level
from dnspin._model.operators.local_terms import Key, LocalTerms, spin_component
from dnspin._model.symmetry import SymmetryGroup
from dnspin._observables.scattering.waves import COMPONENTS

NO_WEIGHT = 1e-14  # a pole or a wave with less is rounding

_OPPOSITE = {"sz": "sz", "sp": "sm", "sm": "sp"}
_SIGNIFICANT = 1e-6  # of a coefficient that sets the phase of the others
_DECIMALS = 10  # to which the coefficients of two excitations agree if they are the same


@dataclass(frozen=True)
class Excitation:
    """The operator sum_j f_j s_j, with normalized coefficients that are one wave of the rotation.

    kind         "sz", "sp" or "sm"
    wave         its k
    fingerprint  of the coefficients, whatever their common phase
    """

    kind: str
    wave: int
    fingerprint: str
    coefficients: Vector = field(compare=False)

    @classmethod
    def of(cls, kind: str, coefficients: Vector, group: SymmetryGroup) -> Excitation:
        """Make it from normalized coefficients."""
        phase = cmath.phase(np.vdot(coefficients, coefficients[list(group.rotation)]))
        wave = round(phase * group.n / (2 * math.pi)) % group.n
        first = coefficients[np.argmax(np.abs(coefficients) > _SIGNIFICANT)]
        standard = coefficients * (abs(first) / first)
        digits = np.round(standard.view(float) * 10**_DECIMALS).astype("<i8")
        return cls(kind, wave, hashlib.sha256(digits.tobytes()).hexdigest()[:16], standard)

    def local_terms(self, dims: tuple[int, ...]) -> LocalTerms:
        """Give the operator."""
        terms: list[tuple[Key, Vector]] = []
        for site, coefficient in enumerate(self.coefficients):
            terms += spin_component(dims, self.kind, site) * coefficient
        return LocalTerms(dims, terms).cleaned()


@dataclass(frozen=True)
class _Term:
    """An operator sum_j f_j s_j on the level's vectors, and the share that its spectrum has in the mean."""

    kind: str
    coefficients: Vector
    share: float

    def mirrored(self, group: SymmetryGroup) -> _Term:
        """Give what has the spectrum on a state that this has on its mirror image."""
        assert group.reflection is not None
        return replace(self, coefficients=self.coefficients[list(group.reflection)])

    def conjugated(self) -> _Term:
        """Give what has the spectrum on a state that this has on its complex conjugate, if H is real."""
        return replace(self, coefficients=self.coefficients.conj())

    def flipped(self) -> _Term:
        """Give what has the spectrum on a state that this has on the state with all spins reversed."""
        return replace(self, kind=_OPPOSITE[self.kind])


def _with_images(terms: list[_Term], images: list[_Term]) -> list[_Term]:
    return [replace(term, share=term.share / 2) for term in terms + images]


def _terms_of_mean(level: Level, component: str, coefficients: Vector) -> list[_Term]:
    """Write the mean over all states of a level with operators on those of one M and one wave."""
    shares = {COMPONENTS[component]: 1.0}
    if level.is_whole_multiplet:  # zz is then a third of the scalar zz + (+- and -+) / 2, and +- two thirds
        third = 1 / 3 if component == "zz" else 2 / 3
        shares = {"sz": 3 * third} if level.sector.S == 0 else {"sz": third, "sp": third / 2, "sm": third / 2}
    terms = [_Term(kind, coefficients, share) for kind, share in shares.items()]
    if level.with_flipped:
        terms = _with_images(terms, [term.flipped() for term in terms])
    if level.with_time_reversed:
        terms = _with_images(terms, [term.flipped().conjugated() for term in terms])
    group = level.model.group
    if level.sector.irrep.partners == 2:  # a mirror makes the wave -p from p, and without one conjugation does
        terms = _with_images(terms, [t.mirrored(group) if group.has_mirrors else t.conjugated() for t in terms])
    return terms


def _equivalents(term: _Term, level: Level) -> list[_Term]:
    """List the operators that have the same spectrum, by the symmetries that keep the level's vectors."""
    group = level.model.group
    is_real = level.model.traits.real
    terms = [term]
    if level.sector.irrep.is_wave:
        if group.has_mirrors and is_real:  # each of the two reverses the wave
            terms.append(term.mirrored(group).conjugated())
    else:
        if group.has_mirrors:
            terms.append(term.mirrored(group))
        if is_real:
            terms += [each.conjugated() for each in terms]
    if level.sector.flip:
        terms += [each.flipped() for each in terms]
    return terms


def _waves_in(coefficients: Vector, turns: Vector) -> Iterator[tuple[Vector, float]]:
    """Split coefficients into waves of the rotation, whose powers are the `turns`. Yield each, and its weight."""
    waves = np.fft.fft(coefficients[turns], axis=0) / len(turns)
    weights = np.sum(np.abs(waves) ** 2, axis=1)
    for k in np.flatnonzero(weights > NO_WEIGHT).tolist():
        yield waves[k] / math.sqrt(weights[k]), float(weights[k])


def _simplest(term: _Term, level: Level) -> Excitation:
    """Choose one of the equivalents of a wave, so that each spectrum is found only once."""
    group = level.model.group
    excitations = [Excitation.of(each.kind, each.coefficients, group) for each in _equivalents(term, level)]
    return min(excitations, key=lambda excitation: (excitation.kind, excitation.wave, excitation.fingerprint))


def excitations_of(level: Level, component: str, numbers: list[int]) -> list[dict[Excitation, float]]:
    """For each q = 2 pi m / N, give the excitations whose spectra add up to S(q, omega), with their weights.

    They act on the level's vectors of one M, and of an E irrep on the wave +p.
    """
    group = level.model.group
    sites = level.model.N
    turns = np.array([group.permutation(element) for element in range(group.n)])
    sums = []
    for number in numbers:
        phases = (number % sites) * np.arange(sites) % sites
        plane_wave = np.exp(2j * math.pi * phases / sites) / math.sqrt(sites)
        weights: dict[Excitation, float] = {}
        for term in _terms_of_mean(level, component, plane_wave):
            for coefficients, weight in _waves_in(term.coefficients, turns):
                excitation = _simplest(replace(term, coefficients=coefficients), level)
                weights[excitation] = weights.get(excitation, 0) + term.share * weight
        sums.append(weights)
    return sums
