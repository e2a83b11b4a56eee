"""The mean over all directions of the field.

The sphere is cut into zones between two polar angles. A zone has a Clenshaw-Curtis rule, whose nodes include its
edges, and each node is a circle with equal steps in the azimuth. The last Chebyshev and Fourier coefficients tell
the error of a smooth integrand, and the gaps between the levels tell where it may not be smooth. Zones are refined
or halved, and circles get more steps, until the sum of these errors is allowed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dnspin._base.errors import ConvergenceError
from dnspin._observables.thermal.curves import Estimate, Floats
from dnspin._observables.thermal.level_crossings import LowLevels, hidden_errors

Rule = list[tuple[float, Floats]]  # weights that add up to 1, and unit vectors
Angles = tuple[float, float]  # the polar angle, and the azimuth as a part of a full turn

FIRST_ORDER = 4  # the least at which two coefficients, which do not vanish together by chance, tell the error
ROUGH_ORDER = 2  # where that error is not reported, or is lost in the noise of random vectors
FIRST_STEPS = 7  # round a circle; few molecules have a sevenfold axis, whose harmonics these steps would miss
_HIGHEST_ORDER = 16  # a zone that needs more is halved
_ORDER_BEFORE_HALVING = 8  # of a zone that may hide a crossing
_NARROWEST_ZONE = 1e-8  # radians
_MOST_DIRECTIONS = 20_000
_MOST_CIRCLES = 2_000
_REFINED_WITH_THE_WORST = 0.25  # of its error
_SAME_ANGLE_DIGITS = 13
_SAME_ANGLE = 1e-12
_BESIDE_THE_EQUATOR = 1e-4  # radians


class Sphere(NamedTuple):
    """All directions of the field, and which of them give the same curves."""

    axial: bool  # those that a rotation about z relates
    reversible: bool  # n and -n

    @property
    def usual_directions(self) -> int:
        """How many directions an average in a field takes where the curves are smooth."""
        circles = FIRST_ORDER * (2 if self.reversible else 4) + 1
        return circles if self.axial else circles * FIRST_STEPS

    def axes(self) -> Rule:
        """Give a rule that is exact for a quadratic form in the direction, as the susceptibility at zero field is."""
        x, y, z = np.eye(3)
        return [(2 / 3, x), (1 / 3, z)] if self.axial else [(1 / 3, x), (1 / 3, y), (1 / 3, z)]

    def coarse_rule(self) -> Rule:
        """Give a few directions for what varies slowly: Gauss-Legendre in cos(theta), exact to degree 7 or 3."""
        order, steps = (4, 1) if self.axial else (2, 5)
        heights, weights = np.polynomial.legendre.leggauss(order)
        if self.reversible:
            heights, weights = heights[order // 2 :], 2 * weights[order // 2 :]
        rule: Rule = []
        for height, weight in zip(heights, weights, strict=True):
            rule += [(weight / 2 / steps, _unit_vector((math.acos(height), step / steps))) for step in range(steps)]
        return rule


class Orientation(NamedTuple):
    """What was found with the field along one direction. The curves may have leading axes."""

    curves: Floats
    levels: LowLevels


def mean_over(rule: Rule, curves_along: Callable[[Floats], Floats]) -> Floats:
    """Average curves over the directions of a rule."""
    (weight, direction), *others = rule
    total = weight * curves_along(direction)
    for weight, direction in others:
        total += weight * curves_along(direction)
    return total


def _unit_vector(angles: Angles) -> Floats:
    theta, turn = angles
    phi = 2 * math.pi * turn
    return np.array([math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)])


class _Zone(NamedTuple):
    top: float  # the polar angles of its edges
    bottom: float
    order: int  # of its rule, which has one node more


class _ZoneRule(NamedTuple):
    angles: list[float]
    weights: Floats  # they add up to the zone's share of the sphere
    last_coefficients: Floats  # a row turns the values at the nodes into one of their last Chebyshev coefficients


@lru_cache(maxsize=256)
def _rule_of(zone: _Zone, reversible: bool) -> _ZoneRule:
    """Interpolate by a polynomial in cos(theta), or in its square if the curves are even in it, and integrate that."""
    power = 2 if reversible else 1
    upper = math.cos(zone.top)
    lower = math.cos(zone.bottom)
    nodes = np.cos(np.pi * np.arange(zone.order + 1) / zone.order)
    # In sines and cosines of the edges, so that a narrow zone keeps its digits at the pole and at the equator.
    edges = np.array([zone.top, zone.bottom]) * power / 2
    mixtures = np.array([1 + nodes, 1 - nodes]).T / 2
    angles = np.arctan2(np.sqrt(mixtures @ np.sin(edges) ** 2), np.sqrt(mixtures @ np.cos(edges) ** 2)) * 2 / power

    to_coefficients = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, zone.order)).astype(float)
    gauss_nodes, gauss_weights = np.polynomial.legendre.leggauss(zone.order + 1)
    places = gauss_nodes
    if reversible:
        heights = (upper + lower + gauss_nodes * (upper - lower)) / 2
        places = (1 + gauss_nodes) * (heights + lower) / (upper + lower) - 1
    integrals = gauss_weights @ np.polynomial.chebyshev.chebvander(places, zone.order) / 2
    share = power * math.sin((zone.top + zone.bottom) / 2) * math.sin((zone.bottom - zone.top) / 2)
    last = 1 if zone.order == ROUGH_ORDER else max(2, zone.order // 4)
    rounded_angles = angles.round(_SAME_ANGLE_DIGITS).tolist()
    return _ZoneRule(rounded_angles, share * integrals @ to_coefficients, to_coefficients[-last:])


class _Part(NamedTuple):
    """What a zone adds to the mean, and to its errors."""

    curves: Floats
    polar_errors: Floats
    hidden_errors: Floats
    azimuthal_errors: Floats


class PowderAverage:
    """The mean over a sphere at some points.

    orient   gives the `Orientation` for a unit vector
    allowed  gives, from the mean so far, the largest error that each of its values may have
    """

    def __init__(
        self,
        sphere: Sphere,
        orient: Callable[[Floats], Orientation],
        allowed: Callable[[Floats], Floats],
        T: Floats,
        first_order: int = FIRST_ORDER,
    ) -> None:
        self._sphere = sphere
        self._orient = orient
        self._allowed = allowed
        self._T = T
        self._steps = 1 if sphere.axial else FIRST_STEPS
        self.orientations: dict[Angles, Orientation] = {}
        whole = _Zone(0, math.pi / 2, first_order) if sphere.reversible else _Zone(0, math.pi, 2 * first_order)
        self._parts = {whole: self._part_of(whole)}
        self.is_smooth = True  # no level crossing has been in sight

    def _orientation_at(self, angles: Angles) -> Orientation:
        found = self._orient(_unit_vector(angles))
        theta, turn = angles
        on_the_equator = self._sphere.reversible and math.isclose(theta, math.pi / 2, abs_tol=_SAME_ANGLE)
        if on_the_equator and found.levels.counts_two_as_one(self._T):
            # An easy axis makes the lowest doublet cross on this line, whose entropy says nothing of the zone.
            return self._orient(_unit_vector((theta - _BESIDE_THE_EQUATOR, turn)))
        return found

    def _circle(self, theta: float) -> list[Orientation]:
        at_pole = math.sin(theta) < _SAME_ANGLE
        circle = []
        for step in range(self._steps):
            angles = (theta, 0.0 if at_pole else step / self._steps)
            if angles not in self.orientations:
                self.orientations[angles] = self._orientation_at(angles)
            circle.append(self.orientations[angles])
        return circle

    def _hidden_between(self, first: Sequence[Orientation], second: Sequence[Orientation]) -> Floats:
        errors = [hidden_errors(one.levels, other.levels, self._T) for one, other in zip(first, second, strict=True)]
        return np.sum(errors, axis=0) / len(errors)

    def _azimuthal_errors(self, circle: list[Orientation]) -> Floats:
        harmonics = np.fft.rfft([each.curves for each in circle], axis=0) / len(circle)
        highest = harmonics[len(circle) * (FIRST_STEPS // 2) // FIRST_STEPS :]
        return 2 * np.abs(highest).max(axis=0) + self._hidden_between(circle, circle[1:] + circle[:1])

    def _part_of(self, zone: _Zone) -> _Part:
        rule = _rule_of(zone, self._sphere.reversible)
        circles = [self._circle(theta) for theta in rule.angles]
        means = np.stack([sum(each.curves for each in circle) / self._steps for circle in circles], axis=-1)
        polar = rule.weights.sum() * np.abs(means @ rule.last_coefficients.T).sum(axis=-1)
        hidden = np.zeros_like(polar)
        for (first, second), weights in zip(pairwise(circles), pairwise(np.abs(rule.weights)), strict=True):
            hidden += max(weights) * self._hidden_between(first, second)
        azimuthal = np.zeros_like(polar)
        if not self._sphere.axial:
            for circle, weight in zip(circles, rule.weights, strict=True):
                azimuthal += abs(weight) * self._azimuthal_errors(circle)
        return _Part(means @ rule.weights, polar, hidden, azimuthal)

    def _finer_zones(self, zone: _Zone, may_hide_a_crossing: bool) -> list[_Zone]:
        if zone.order < (_ORDER_BEFORE_HALVING if may_hide_a_crossing else _HIGHEST_ORDER):
            return [zone._replace(order=2 * zone.order)]
        middle = (zone.top + zone.bottom) / 2
        return [_Zone(zone.top, middle, FIRST_ORDER), _Zone(middle, zone.bottom, FIRST_ORDER)]

    def _refine(self, allowed: Floats) -> bool:
        """Take more directions where the errors are largest. Tell whether that was possible."""

        def excess(errors: Floats) -> float:
            return float(np.max(errors / allowed))

        polar = {zone: excess(part.polar_errors + part.hidden_errors) for zone, part in self._parts.items()}
        if excess(np.sum([part.azimuthal_errors for part in self._parts.values()], axis=0)) > sum(polar.values()):
            if 2 * len(self.orientations) > _MOST_DIRECTIONS:
                return False
            self._steps *= 2
            self._parts = {zone: self._part_of(zone) for zone in self._parts}
            return True
        for zone in [zone for zone in polar if polar[zone] >= _REFINED_WITH_THE_WORST * max(polar.values())]:
            most = min(_MOST_DIRECTIONS, _MOST_CIRCLES * self._steps)
            if zone.bottom - zone.top < _NARROWEST_ZONE or len(self.orientations) > most:
                return False
            part = self._parts.pop(zone)
            may_hide_a_crossing = excess(part.hidden_errors) > 1
            self.is_smooth &= not may_hide_a_crossing
            for finer in self._finer_zones(zone, may_hide_a_crossing):
                self._parts[finer] = self._part_of(finer)
        return True

    def converged(self) -> Estimate:
        """Refine the mean until its errors are allowed, or raise."""
        while True:
            curves, *kinds_of_errors = (np.sum(kind, axis=0) for kind in zip(*self._parts.values(), strict=True))
            errors = np.sum(kinds_of_errors, axis=0)
            allowed = self._allowed(curves)
            if np.all(errors <= allowed):
                return Estimate(curves, errors)
            if not self._refine(allowed):
                raise ConvergenceError(
                    f"the powder average over {len(self.orientations)} directions misses the tolerance by a factor "
                    f"of {np.max(errors / allowed):.2g}. Levels cross as the field turns, which gives sharp steps "
                    "near T = 0: use a higher T or a larger tolerance"
                )
