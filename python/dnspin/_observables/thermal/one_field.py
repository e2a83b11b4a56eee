"""One strength of a field that does not commute with H, by dense diagonalization for each direction."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from dnspin._observables.thermal.curves import SAME_ENERGY, Estimate, Floats, error_scales
from dnspin._observables.thermal.eigenbasis import Eigenbasis, largest_block, largest_energy
from dnspin._observables.thermal.level_crossings import LowLevels, hidden_errors
from dnspin._observables.thermal.powder import Orientation, PowderAverage, Rule, Sphere
from dnspin._observables.thermal.truncation import perturbative_curves, subspaces
from dnspin._observables.thermal.van_vleck import Response, response_curves
from dnspin._run.checkpoint import key_of
from dnspin._run.lapack import run_dense

_SAFETY = 3  # times the change from doubling the levels
_STEPS_COMPARED = 3  # one change alone may be small by chance
_POWDER_SHARE = 0.1  # of the tolerance, since a finer rule costs little


def powder_tolerance(tolerance: float) -> float:
    """Give the relative error that a powder average may have within this tolerance."""
    return _POWDER_SHARE * tolerance


class Truncation(NamedTuple):
    """What is needed to leave levels out."""

    perturbative: Floats  # the perturbative curves of all levels
    most_rows: int  # of a block that fits the memory


class _Step(NamedTuple):
    """The result with one number of levels."""

    bases: Sequence[Eigenbasis]
    correction: Floats  # for the levels that are left out
    estimate: Estimate  # with that correction
    levels: list[tuple[float, LowLevels]]  # at some fixed directions, with their weights


@dataclass(frozen=True)
class OneField:
    """Some temperatures at one field h, which is not zero."""

    bases: Sequence[Eigenbasis]
    along: Floats | Sphere
    T: Floats
    h: float
    tolerance: float
    truncation: Truncation | None  # None keeps all levels
    require_directions: Callable[[int], None]  # refuses a powder whose directions outgrow the memory

    @property
    def key(self) -> str:
        """Its name in a checkpoint."""
        digest = hashlib.sha256(self.T.tobytes() + np.array(self.along, float).tobytes()).hexdigest()[:16]
        rows = min(self.truncation.most_rows, largest_block(self.bases)) if self.truncation else None
        powder = isinstance(self.along, Sphere) or None
        return key_of(
            "tilted field", h=self.h, tolerance=self.tolerance, truncated_to=rows, powder=powder, conditions=digest
        )

    @property
    def cost(self) -> float:
        """The sum of the cubes of the sizes of the blocks."""
        return float(sum(basis.size**3 for basis in self.bases))

    @cached_property
    def _width(self) -> float:
        return largest_energy(self.bases)

    @cached_property
    def _largest_energy_in_field(self) -> float:
        return self._width + abs(self.h) * max(float(np.abs(basis.z).max()) for basis in self.bases)

    def excess(self, estimate: Estimate) -> float:
        """Tell by what factor the errors exceed the tolerance."""
        scales = error_scales(estimate.curves, self.T, self.h, self._width)
        return float(np.max(estimate.errors / scales)) / self.tolerance

    def _orient(self, bases: Sequence[Eigenbasis], correction: Floats | float, direction: Floats) -> Orientation:
        scale = self._largest_energy_in_field
        blocks = [run_dense(basis.size, partial(basis.response_in_field, direction, self.h, scale)) for basis in bases]
        response = Response.joined(blocks)
        levels = LowLevels.of(response.energies, response.moments, SAME_ENERGY * scale)
        return Orientation(response_curves(response, self.T, scale) + correction, levels)

    def _powder(self, bases: Sequence[Eigenbasis], correction: Floats | float) -> PowderAverage:
        assert isinstance(self.along, Sphere)
        directions = 0

        def orient(direction: Floats) -> Orientation:
            nonlocal directions
            directions += 1
            self.require_directions(directions)
            return self._orient(bases, correction, direction)

        def allowed(curves: Floats) -> Floats:
            return powder_tolerance(self.tolerance) * error_scales(curves, self.T, self.h, self._width)

        return PowderAverage(self.along, orient, allowed, self.T)

    def _step_by_rule(self, rule: Rule, bases: Sequence[Eigenbasis], correction: Floats) -> _Step:
        found = [(weight, self._orient(bases, correction, direction)) for weight, direction in rule]
        curves = np.sum([weight * each.curves for weight, each in found], axis=0)
        return _Step(bases, correction, Estimate.exact(curves), [(weight, each.levels) for weight, each in found])

    def _step_by_powder(self, bases: Sequence[Eigenbasis], correction: Floats) -> _Step:
        powder = self._powder(bases, correction)
        first_levels = [each.levels for each in powder.orientations.values()]
        weighted_levels = [(1 / len(first_levels), levels) for levels in first_levels]
        return _Step(bases, correction, powder.converged(), weighted_levels)

    def _change(self, before: _Step, after: _Step) -> Floats:
        """Estimate the error of a step from the next, also where they only agree since a crossing has not moved far."""
        errors = _SAFETY * np.abs(after.estimate.curves - before.estimate.curves)
        for (weight, first), (_, second) in zip(before.levels, after.levels, strict=True):
            errors += weight * hidden_errors(first, second, self.T, _SAFETY)
        return errors

    def _truncated(self, step_with: Callable[[Sequence[Eigenbasis], Floats], _Step]) -> tuple[_Step, Estimate]:
        """Keep more levels until the result stands still. Return a step that is large enough, and the best estimate."""
        assert self.truncation is not None
        fields = np.full_like(self.T, self.h)
        steps: list[_Step] = []
        best = None
        for bases in subspaces(self.bases, self.h, self.truncation.most_rows):
            kept = perturbative_curves(bases, self.along, self.T, fields, self._width)
            steps = [*steps[1 - _STEPS_COMPARED :], step_with(bases, self.truncation.perturbative - kept)]
            if len(steps) == _STEPS_COMPARED:
                errors = np.maximum(self._change(steps[0], steps[1]), self._change(steps[1], steps[2]))
                best = Estimate(steps[2].estimate.curves, steps[2].estimate.errors + errors)
                if self.excess(best) <= 1 - _POWDER_SHARE:
                    return steps[1], best
        if largest_block(self.bases) <= self.truncation.most_rows:
            whole = step_with(self.bases, np.zeros_like(self.truncation.perturbative))
            return whole, whole.estimate
        if best is None:
            raise MemoryError(
                f"the method 'truncated' needs more than the {self.truncation.most_rows:,} levels of a block that fit "
                "the memory, because so many levels are degenerate. Use more memory, or method='lanczos'"
            )
        return steps[2], best

    def _truncated_powder(self, sphere: Sphere) -> Estimate:
        # What the higher levels add varies slowly with the direction, so a coarse rule serves for it.
        step, best = self._truncated(partial(self._step_by_rule, sphere.coarse_rule()))
        powder = self._powder(step.bases, step.correction + best.curves - step.estimate.curves)
        curves, errors = powder.converged()
        if powder.is_smooth or step.bases is self.bases:
            return Estimate(curves, errors + best.errors)
        # Unless levels cross: the higher levels then move the steps, which a coarse rule does not see.
        del powder
        return self._truncated(self._step_by_powder)[1]

    def estimate(self) -> Estimate:
        """Give the curves and their errors. These exceed the tolerance only if the memory holds too few levels."""
        if isinstance(self.along, Sphere):
            return self._truncated_powder(self.along) if self.truncation else self._powder(self.bases, 0.0).converged()
        if self.truncation:
            return self._truncated(partial(self._step_by_rule, [(1.0, self.along)]))[1]
        return Estimate.exact(self._orient(self.bases, 0.0, self.along).curves)
