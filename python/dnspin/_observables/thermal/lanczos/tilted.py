"""The Lanczos method for a field that does not commute with H: each strength and direction is sampled anew.

M and chi are differences of free energies in neighbouring fields, which share their vectors so that the noise cancels.
Until the end the curves carry their changes along a first axis: the curves, the bias of each block, and the noise.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from dnspin._model.moment import Moment
from dnspin._observables.thermal.curves import (
    COLDEST,
    ENTROPY,
    MAGNETIZATION,
    SAME_ENERGY,
    SUSCEPTIBILITY,
    Estimate,
    Floats,
    Indices,
    error_scales,
    points_by_field,
)
from dnspin._observables.thermal.lanczos.allocation import most_vectors
from dnspin._observables.thermal.lanczos.block_tasks import energy_bound, sample_blocks
from dnspin._observables.thermal.lanczos.commuting import least_moment, round_down, warn_of_tolerance
from dnspin._observables.thermal.lanczos.demand import Demand
from dnspin._observables.thermal.lanczos.density import NOT_RANDOM
from dnspin._observables.thermal.lanczos.propagation import (
    ERROR_FLOOR,
    FREE_ENERGY,
    Propagation,
    SampledBlock,
    curves_of,
    with_errors,
    with_free_energy,
)
from dnspin._observables.thermal.lanczos.sampling import Effort
from dnspin._observables.thermal.lanczos.workload import beside_the_samples, tasks_with
from dnspin._observables.thermal.level_crossings import LowLevels
from dnspin._observables.thermal.one_field import powder_tolerance
from dnspin._observables.thermal.powder import ROUGH_ORDER, Orientation, PowderAverage, Sphere, mean_over
from dnspin._observables.thermal.request import BATCH, Request
from dnspin._run.run import Run

_STEP = 0.02  # of T over the largest moment; a difference quotient is then off by less than _STEP^2 / 3
_ROUNDING = 1e-14  # of a free energy
_RANGE_OF_ONE_STEP = 200  # in T
_WEAK = 2  # T / h
_TEMPERATURES_AT_ONCE = 256
_NOISE_IN_A_POWDER = 2  # standard errors that a finer rule need not resolve
_BYTES_IN_ALLOWANCE = 30_000_000
_LIKELY_A_LEVEL = 0.5  # the weight of a node of a filtered vector

_FIRST_VECTORS = 16  # with a tolerance; fewer would not tell their error well enough
_AIMED_ERROR = 0.85  # of the tolerance
_MOST_ATTEMPTS = 4


def _low_levels(blocks: list[SampledBlock], size: float) -> LowLevels:
    """Give the levels that the filter has found. Their moments are not known, so any jump is possible."""
    energies = []
    for block in blocks:
        record = block.density.record
        is_level = (record["vector"] == NOT_RANDOM) & ~record["bound"] & (record["weight"] > _LIKELY_A_LEVEL)
        energies += [block.density.nodes.energies.min(), *np.sort(record["energy"][is_level])[1:]]
    levels = LowLevels.of(np.array(energies), np.zeros(len(energies)), SAME_ENERGY * size)
    return levels._replace(jumps=levels.jumps + 2 * Moment(blocks[0].task.sector.model).largest)


class _OneField:
    """Temperatures at one field, which share the step of their differences, with one number of vectors."""

    def __init__(self, request: Request, run: Run, T: Floats, h: float, vectors: int) -> None:
        self._request = request
        self._run = run
        self._all_T = T
        self._h = h
        self._size = energy_bound(request.model, h)
        self._largest_moment = Moment(request.model).largest
        step = _STEP if request.vectors else min(_STEP, math.sqrt(request.tolerance / 3))
        self._step = float(step * T.min() / self._largest_moment)
        reversible = request.is_reversible
        self._is_linear = abs(h) < self._step and (reversible or (not h and isinstance(request.along, Sphere)))
        # The same vectors in the opposite field cancel the noise that is odd in h, which would swamp a small M.
        signs = (1, -1) if reversible and not self._is_linear and T.min() > _WEAK * abs(h) else (1,)
        self._fields = tuple(sign * (h + shift) for sign in signs for shift in (0, -self._step, self._step))
        self._effort = Effort(BATCH, vectors, Demand.down_to(round_down(T.min()), self._size, ERROR_FLOOR), smooth=True)
        self._samples: dict[bytes, list[list[SampledBlock]]] = {}  # by direction, if they are needed again
        self._sample_bytes = 0
        self._curve_bytes = 0
        self._sampled_blocks = 0

    def _require_memory(self) -> None:
        held = self._sample_bytes + self._curve_bytes
        if held > _BYTES_IN_ALLOWANCE:
            self._run.require(
                held, "a powder average over so many directions", "Use fewer temperatures, or higher ones"
            )

    def _blocks_in_each_field(self, direction: Floats) -> list[list[SampledBlock]]:
        if direction.tobytes() in self._samples:
            return self._samples[direction.tobytes()]
        tasks = tasks_with(self._request, self._effort, self._fields, direction)
        densities = sample_blocks(tasks, self._run)
        in_each_field = []
        for of_field in zip(*densities, strict=True):
            in_each_field.append([SampledBlock(*pair, np.zeros(1)) for pair in zip(tasks, of_field, strict=True)])
        self._sampled_blocks = sum(not task.is_dense for task in tasks)
        if len(self._all_T) > _TEMPERATURES_AT_ONCE:
            self._samples[direction.tobytes()] = in_each_field
            self._sample_bytes += sum(density.nbytes for of_task in densities for density in of_task)
        return in_each_field

    def _with_changes(self, blocks: list[SampledBlock], T: Floats) -> Floats:
        no_field = np.zeros_like(T)  # it is in the levels
        at = Propagation(curves_of(blocks, T, no_field), T, no_field, self._size, SAME_ENERGY * self._size)
        sampled = [block for block in blocks if block.density.vectors]
        biases = [at.bias(block)[None] for block in sampled]
        return np.concatenate([with_free_energy(at.curves, T)[None], *biases, *map(at.noise, sampled)])

    def _orient(self, T: Floats, direction: Floats) -> Orientation:
        in_each_field = self._blocks_in_each_field(direction)
        each = np.array([self._with_changes(blocks, T) for blocks in in_each_field])
        middle, below, above = each.reshape(-1, 3, *each.shape[1:]).mean(axis=0)
        slope = (above - below)[:, FREE_ENERGY] / (2 * self._step)
        bend = (above - 2 * middle + below)[:, FREE_ENERGY] / self._step**2
        changes = middle[:, :FREE_ENERGY].copy()
        changes[:, SUSCEPTIBILITY] = -bend
        changes[:, MAGNETIZATION] = -self._h * bend if self._is_linear else -slope
        self._curve_bytes += 2 * changes.nbytes
        self._require_memory()
        return Orientation(changes, _low_levels(in_each_field[0], self._size))

    def _with_errors(self, T: Floats, changes: Floats) -> Estimate:
        biases = np.abs(changes[1 : 1 + self._sampled_blocks]).sum(axis=0)
        variances = np.sum(changes[1 + self._sampled_blocks :] ** 2, axis=0)
        curves, errors = with_errors(changes[0], variances, biases)
        rounding = _ROUNDING * (self._size + T * np.abs(curves[ENTROPY]))
        relative = (self._step * self._largest_moment / T) ** 2 / 3
        errors[MAGNETIZATION] += relative * np.abs(curves[MAGNETIZATION]) + rounding / self._step
        errors[SUSCEPTIBILITY] += relative * np.abs(curves[SUSCEPTIBILITY]) + rounding / self._step**2
        if self._is_linear:
            errors[MAGNETIZATION] = abs(self._h) * errors[SUSCEPTIBILITY]
        return Estimate(curves, errors)

    def _allowed_in_powder(self, T: Floats, changes: Floats) -> Floats:
        curves, errors = self._with_errors(T, changes)
        allowed = np.full_like(changes, np.inf)
        allowed[0] = powder_tolerance(self._request.tolerance) * error_scales(curves, T, self._h, self._size)
        allowed[0] += errors * (_NOISE_IN_A_POWDER if self._request.vectors else 1 / _NOISE_IN_A_POWDER)
        return allowed

    def _estimate_at(self, T: Floats) -> Estimate:
        along = self._request.along
        self._curve_bytes = 0
        if not isinstance(along, Sphere):
            return self._with_errors(T, self._orient(T, along).curves)
        if not self._h:
            return self._with_errors(T, mean_over(along.axes(), lambda direction: self._orient(T, direction).curves))
        allowed = partial(self._allowed_in_powder, T)
        powder = PowderAverage(along, partial(self._orient, T), allowed, T, ROUGH_ORDER).converged()
        curves, errors = self._with_errors(T, powder.curves)
        return Estimate(curves, np.hypot(errors, powder.errors[0]))

    def estimate(self) -> Estimate:
        """Give the curves and their standard errors."""
        result = Estimate.zeros(len(self._all_T))
        for first in range(0, len(self._all_T), _TEMPERATURES_AT_ONCE):
            part = slice(first, first + _TEMPERATURES_AT_ONCE)
            result.put(part, self._estimate_at(self._all_T[part]))
        return result


def _to_tolerance(request: Request, run: Run, T: Floats, h: float) -> tuple[Estimate, float]:
    """Take more vectors at the temperatures that need them. Also give the largest error over the allowed one."""
    size = energy_bound(request.model, h)
    most = most_vectors(math.prod(request.model.dims) // request.model.group.n)
    result = Estimate.zeros(len(T))
    excesses = np.full(len(T), np.inf)
    vectors = _FIRST_VECTORS
    for _ in range(_MOST_ATTEMPTS):
        points = np.flatnonzero(excesses > 1)
        found = _OneField(request, run, T[points], h, vectors).estimate()
        result.put(points, found)
        scales = error_scales(found.curves, T[points], h, size)
        scales[MAGNETIZATION] = np.maximum(scales[MAGNETIZATION], least_moment(request, found.curves, T[points]))
        excesses[points] = np.max((found.errors / scales)[MAGNETIZATION:], axis=0) / request.tolerance
        if excesses.max() <= 1 or vectors == most:
            break
        vectors = min(BATCH * math.ceil(vectors * (excesses.max() / _AIMED_ERROR) ** 2 / BATCH), most)
    return result, float(excesses.max())


def _points_of_one_step(T: Floats, h: Floats) -> Iterator[Indices]:
    """Yield the points of one field whose temperatures are near enough, and either all high against it or none."""
    for points in points_by_field(h):
        while len(points):
            temperatures = T[points]
            is_weak = _WEAK * abs(h[points[0]]) < temperatures
            coldest = temperatures.argmin()
            chosen = (is_weak == is_weak[coldest]) & (temperatures <= _RANGE_OF_ONE_STEP * temperatures[coldest])
            yield points[chosen]
            points = points[~chosen]


def estimate(request: Request, run: Run) -> Estimate:
    """Give the curves and their standard errors."""
    if np.any(request.T <= 2 * COLDEST):
        raise ValueError(
            "T = 0 is not valid for the method 'lanczos' in a field that does not commute with H: give T > 0, or "
            "method='truncated' if the model is small enough"
        )
    run = beside_the_samples(request, run)
    result = Estimate.zeros(request.points)
    largest_excess = 0.0
    for points in _points_of_one_step(request.T, request.h):
        T = request.T[points]
        h = float(request.h[points[0]])
        if request.vectors is None:
            found, excess = _to_tolerance(request, run, T, h)
            largest_excess = max(largest_excess, excess)
        else:
            found = _OneField(request, run, T, h, request.vectors).estimate()
        result.put(points, found)
    warn_of_tolerance(largest_excess, request.tolerance)
    return result
