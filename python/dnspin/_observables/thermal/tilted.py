"""A field that does not commute with H, by dense diagonalization for each strength and direction."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from dnspin._observables.thermal.curves import ENTROPY, HEAT_CAPACITY, QUANTITIES, Estimate, Floats, mismatch
from dnspin._observables.thermal.eigenbasis import Eigenbasis
from dnspin._observables.thermal.powder import Rule, Sphere, mean_over, powder_average
from dnspin._observables.thermal.response import Matrices, matrix_curves
from dnspin._observables.thermal.truncation import cheap_curves, largest_energy, subspaces, zero_field_curves
from dnspin._run.checkpoint import Record
from dnspin._run.run import Run
from dnspin._run.whole_tasks import map_whole

USUAL_ROWS = 500  # of a truncated block

_COLDEST_CORRECTION = 1e-4  # of the largest energy; below it Curie terms would cancel with too few digits left
_SAFETY = 3  # times the change from doubling the levels
_MATRICES = 8  # that a dense diagonalization holds at once


def has_y(along: Floats | Sphere) -> bool:
    """Whether the field has a part along y, which makes the matrices complex."""
    return not along.axial if isinstance(along, Sphere) else bool(along[1])


def field_bytes(rows: int, is_complex: bool) -> int:
    return _MATRICES * (16 if is_complex else 8) * rows**2


@dataclass(frozen=True)
class _Field:
    bases: list[Eigenbasis]
    along: Floats | Sphere
    T: Floats
    h: float
    powder_tolerance: float
    truncation_tolerance: float | None
    cheap: Floats  # the cheap curves of all levels, for a truncation

    @property
    def key(self) -> str:
        digest = hashlib.sha256(self.T.tobytes() + np.array(self.along, float).tobytes()).hexdigest()[:16]
        return f"field {self.h!r}, tolerances {self.powder_tolerance, self.truncation_tolerance}, conditions {digest}"

    @property
    def cost(self) -> float:
        return float(sum(len(basis.energies) ** 3 for basis in self.bases))

    def bytes_for(self, rows: int) -> int:
        return field_bytes(rows, has_y(self.along) or any(basis.raising.dtype == complex for basis in self.bases))

    def mean(self, bases: list[Eigenbasis], rule: Rule) -> Floats:
        def blocks(n: Floats) -> Iterator[Matrices]:
            return (Matrices(np.diag(basis.energies), basis.moment(n).toarray(), basis.partners) for basis in bases)

        return mean_over(rule, lambda n: matrix_curves(blocks(n), self.T, self.h))

    def excess(self, tolerance: float, change: Floats, curves: Floats) -> float:
        return mismatch(change, curves, self.T, self.h, largest_energy(self.bases)) / tolerance


def _rows(bases: list[Eigenbasis]) -> int:
    return max(len(basis.energies) for basis in bases)


def _cheap(bases: list[Eigenbasis], along: Floats | Sphere, T: Floats, h: Floats, size: float) -> Floats:
    coldest = _COLDEST_CORRECTION * size or 1.0
    curves = cheap_curves(bases, along, np.maximum(T, coldest), h)
    curves[HEAT_CAPACITY : ENTROPY + 1, coldest > T] = 0
    return curves


class _Step(NamedTuple):
    bases: list[Eigenbasis]
    plain: Floats
    corrected: Floats


def _truncate(field: _Field, probe: Rule, tolerance: float, run: Run | None) -> tuple[_Step, Estimate]:
    """Keep more levels until the mean over the probe's directions settles. The step is one that is large enough."""
    steps: list[_Step] = []
    h, size = np.full_like(field.T, field.h), largest_energy(field.bases)
    for bases in chain(subspaces(field.bases, field.h), [field.bases]):
        if run:
            what = f"a tilted field in {_rows(bases):,} levels of a block, which this tolerance calls for,"
            run.require(field.bytes_for(_rows(bases)), what, "Use a larger tolerance, or method='lanczos'")
        plain = field.mean(bases, probe)
        if bases is field.bases:
            break
        curves = plain + field.cheap - _cheap(bases, field.along, field.T, h, size)
        steps = [*steps[-2:], _Step(bases, plain, curves)]
        if len(steps) == 3:  # one change alone may be small by chance
            errors = _SAFETY * np.abs(np.diff([step.corrected for step in steps], axis=0)).max(axis=0)
            if field.excess(tolerance, errors, curves) <= 1:
                return steps[1], Estimate(curves, errors)
    return _Step(bases, plain, plain), Estimate(plain, np.zeros_like(plain))


def _solve(field: _Field, run: Run | None) -> Record:
    along, tolerance, excess = field.along, field.truncation_tolerance, partial(field.excess, field.powder_tolerance)
    if not isinstance(along, Sphere):
        if tolerance:
            return _truncate(field, [(1.0, along)], tolerance, run)[1]._asdict()
        return {"curves": (curves := field.mean(field.bases, [(1.0, along)])), "errors": np.zeros_like(curves)}
    if not tolerance:
        return powder_average(along, partial(field.mean, field.bases), excess)._asdict()
    # What the higher levels add varies slowly with the direction, so a coarse rule serves for it.
    step, best = _truncate(field, along.rule(4 if along.axial else 2), tolerance, run)
    rest = best.curves - step.plain
    curves, errors = powder_average(along, lambda rule: field.mean(step.bases, rule) + rest, excess)
    return {"curves": curves, "errors": errors + best.errors}


def tilted_curves(
    bases: list[Eigenbasis],
    along: Floats | Sphere,
    T: Floats,
    h: Floats,
    powder_tolerance: float,
    truncation_tolerance: float | None = None,
    run: Run | None = None,
) -> Estimate:
    """All levels are kept unless there is a `truncation_tolerance`, which needs bases with their spin shares."""
    result = np.zeros((2, len(QUANTITIES), len(T)))
    if (zero := h == 0).any():
        result[0][:, zero] = zero_field_curves(bases, along, T[zero])
    if zero.all():
        return Estimate(*result)
    cheap = _cheap(bases, along, T, h, largest_energy(bases)) if truncation_tolerance else result[0]
    points = {float(value): h == value for value in np.unique(h[~zero])}
    fields = [
        _Field(bases, along, T[at], value, powder_tolerance, truncation_tolerance, cheap[:, at])
        for value, at in points.items()
    ]
    if run is None:
        records = [_solve(field, None) for field in fields]
    else:
        here = replace(run, options=replace(run.options, executor=None))  # the bases are too large to send
        records = map_whole(here, _solve, fields, "fields", fields[0].bytes_for(_rows(bases)))
    for at, record in zip(points.values(), records, strict=True):
        result[:, :, at] = record["curves"], record["errors"]
    return Estimate(*result)
