"""The Lanczos method for a field that commutes with H, so that one sample of each block serves every T and h.

A pilot of one short recurrence in each block shows which blocks matter at which points. With a tolerance they are
then sampled in rounds, until the errors are within it. With a number of vectors a pilot pays only near T = 0.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import replace

import numpy as np

from dnspin._engines.linear_map import scale_fits
from dnspin._model.moment import Moment, with_zeeman_term
from dnspin._observables.thermal.curves import (
    MAGNETIZATION,
    SAME_ENERGY,
    SUSCEPTIBILITY,
    Estimate,
    Floats,
    Indices,
    pieces,
    pieces_by_temperature,
)
from dnspin._observables.thermal.lanczos.allocation import Allocation, outline_of
from dnspin._observables.thermal.lanczos.block_tasks import BlockTask, energy_bound, sample_blocks
from dnspin._observables.thermal.lanczos.demand import COLDEST_SHARE, Demand
from dnspin._observables.thermal.lanczos.density import MOST_GROUPS
from dnspin._observables.thermal.lanczos.propagation import (
    ERROR_FLOOR,
    FREE_ENERGY,
    Propagation,
    SampledBlock,
    curves_of,
    node_rounding,
    with_errors,
)
from dnspin._observables.thermal.lanczos.sampling import Effort
from dnspin._observables.thermal.lanczos.workload import beside_the_samples, tasks_with
from dnspin._observables.thermal.request import BATCH, Request
from dnspin._observables.thermal.zeeman_multiplets import moments_of_sector
from dnspin._run.run import Run

# The coldest T of the pilot, over the bound on the energies: with a tolerance, and with a number of vectors.
_PILOT_TEMPERATURE = 1 / 64
_SCOUTING_TEMPERATURE = 1 / 2000
_PILOT_BIAS = 0.05  # of the tolerance
_SCOUTING_BIAS = 0.01

_NEGLIGIBLE = 200  # T above the lowest level
_NO_VALUE = 1e-9  # of the usual size of M or chi: what is smaller counts as this
_FLOOR_IN_TOLERANCE = 0.005
_WATCHED_POINTS = 48
_MOST_ROUNDS = 20
# Predictions improve with every block that is done, so the first rounds take only these parts of the planned time.
_FIRST_SHARES = (0.25, 0.5)
_WORTH_ROUNDS = 1.0  # seconds


def round_down(T: float) -> float:
    """Round a temperature down to a power of 2, so that a checkpoint serves other grids too."""
    return 2.0 ** math.floor(math.log2(T))


def least_moment(request: Request, curves: Floats, T: Floats) -> Floats | float:
    """Give the size against which the error of M is measured where M itself is smaller.

    With a built-in field M passes through zero while its noise does not, so it is that of its thermal fluctuation.
    """
    return 0.0 if request.is_reversible else np.sqrt(np.abs(curves[SUSCEPTIBILITY]) * T)


def warn_of_tolerance(excess: float, tolerance: float) -> None:
    """Say what was reached if that is not the tolerance. `excess` is the largest error over the allowed one."""
    if excess > 1:
        warnings.warn(
            f"the method 'lanczos' reached a relative standard error of {excess * tolerance:.2g} in the magnetization "
            f"and the susceptibility, and not tolerance = {tolerance:g}. Use a larger tolerance, vectors= for as many "
            "random vectors as you like, or method='exact'",
            RuntimeWarning,
            stacklevel=2,
        )


class _Samples:
    """The latest sample of every block."""

    def __init__(self, request: Request, run: Run) -> None:
        self._request = request
        self._run = run
        self._size = energy_bound(request.model)
        self._coldest = round_down(request.T.min())
        self._blocks: dict[int, SampledBlock] = {}  # by the number in the seed

    def _sample(self, tasks: list[BlockTask], label: str) -> None:
        request = self._request
        for task, (density,) in zip(tasks, sample_blocks(tasks, self._run, label), strict=True):
            moments = moments_of_sector(float(task.sector.M or 0), request.is_reversible, request.commuting_sign)
            self._blocks[task.seed[1]] = SampledBlock(task, density, moments)

    def _sampled_blocks(self) -> list[SampledBlock]:
        """List those that were not diagonalized."""
        return [block for block in self._blocks.values() if block.density.vectors]

    def _pilot_tasks(self, lowest_temperature: float, relative: float) -> list[BlockTask]:
        """Give each block one vector, down to this part of the bound on the energies at most."""
        model = self._request.model
        width = energy_bound(model, constant=False)
        demand = Demand.down_to(max(self._coldest, round_down(lowest_temperature * width)), width, relative)
        is_single = scale_fits(model, "single") and self._size < 2 * width and relative > ERROR_FLOOR
        effort = Effort(0, 1, demand, "single" if is_single else "double")
        return tasks_with(self._request, effort)

    def _propagation(self, T: Floats, h: Floats) -> Propagation:
        blocks = list(self._blocks.values())
        largest = max(np.abs(block.density.nodes.energies).max() for block in blocks)
        resolution = SAME_ENERGY * float(largest)
        return Propagation(curves_of(blocks, T, h), T, h, self._size, resolution)

    def estimate(self, floor: float) -> Estimate:
        """Give the curves and their standard errors at all points."""
        request = self._request
        result = Estimate.zeros(request.points)
        for points in pieces_by_temperature(request.T, MOST_GROUPS):
            at = self._propagation(request.T[points], request.h[points])
            variances = np.zeros((FREE_ENERGY + 1, len(points)))
            biases = np.zeros_like(variances)
            for block in self._sampled_blocks():
                variances += np.sum(at.noise(block, by_vector=False) ** 2, axis=0)
                biases += np.abs(at.bias(block))
            result.put(points, with_errors(at.curves, variances, biases, floor))
        return result

    # With a number of vectors

    def _highest_ground_energies(self) -> dict[bytes, float]:
        """Give for each set of moments the highest energy at which a level would be the lowest in some field."""
        lowest: dict[float, float] = {}
        for block in self._blocks.values():
            for moment in block.moments.tolist():
                lowest[moment] = min(lowest.get(moment, math.inf), float(block.density.nodes.energies.min()))
        moments = np.array(list(lowest))
        energies = np.array(list(lowest.values()))
        highest = np.full(len(moments), -np.inf)
        for part in pieces(len(self._request.fields), len(moments)):
            shifts = with_zeeman_term(0, moments, self._request.fields[part, None])
            grounds = np.min(energies + shifts, axis=1, keepdims=True)
            highest = np.maximum(highest, np.max(grounds - shifts, axis=0))
        return {
            block.moments.tobytes(): float(highest[np.isin(moments, block.moments)].max())
            for block in self._blocks.values()
        }

    def _tasks_that_count(self, effort: Effort) -> list[BlockTask]:
        """Ask each block only for the temperatures at which it counts, as a pilot shows them."""
        pilots = self._pilot_tasks(_SCOUTING_TEMPERATURE, _SCOUTING_BIAS)
        for number, task in enumerate(pilots):
            # Near T = 0 the recurrences are long, and a small block is done sooner by LAPACK.
            if task.may_be_diagonalized and task.dense_seconds < task.seconds_with(
                BATCH, effort.vectors, thorough=True
            ):
                pilots[number] = replace(task, effort=None)
        self._sample(pilots, "pilot")
        hottest = self._request.T.max()
        T = effort.demand.T
        is_asked = max(2 * hottest, T[0]) >= T
        grounds = self._highest_ground_energies()
        tasks = []
        for block in self._sampled_blocks():
            ground = grounds[block.moments.tobytes()] + node_rounding(block.task.dtype, self._size)
            if block.density.bounding_nodes.energies.min() <= ground + _NEGLIGIBLE * hottest:
                demand = effort.demand._replace(ceilings=np.where(is_asked, ground + _NEGLIGIBLE * T, -np.inf))
                own_effort = replace(effort, demand=demand, outline=outline_of(block, BATCH))
                tasks.append(replace(block.task, effort=own_effort, seed=(*block.task.seed[:2], 1)))
        return tasks

    def sample_evenly(self, vectors: int) -> None:
        """Give so many vectors to every block, but for those that lie too high to count at any point."""
        effort = Effort(BATCH, vectors, Demand.down_to(self._coldest, self._size, ERROR_FLOOR))
        if self._coldest < _SCOUTING_TEMPERATURE * energy_bound(self._request.model, constant=False):
            self._sample(self._tasks_that_count(effort), "blocks")
        else:
            self._sample(tasks_with(self._request, effort), "blocks")

    # With a tolerance

    def _allowed(self, curves: Floats, T: Floats, h: Floats) -> Floats:
        """Give the errors that the governed quantities may have."""
        largest = Moment(self._request.model).largest
        magnetization = np.maximum(np.abs(curves[MAGNETIZATION]), _NO_VALUE * largest)
        magnetization = np.maximum(magnetization, least_moment(self._request, curves, T))
        susceptibility = np.maximum(curves[SUSCEPTIBILITY], _NO_VALUE / (T + np.abs(h) + self._size))
        return self._request.tolerance * np.array([magnetization, susceptibility, T])

    def _next_tasks(self, points: Indices) -> list[BlockTask]:
        request = self._request
        if not self._sampled_blocks():
            return []
        T = np.maximum(request.T[points], COLDEST_SHARE * self._size)
        at = self._propagation(T, request.h[points])
        allowed = self._allowed(at.curves, T, at.h)
        room = self._run.for_workers().memory
        return Allocation(self._sampled_blocks(), at, allowed, request.tolerance, self._size, room).tasks()

    def _excesses(self, estimate: Estimate) -> Floats:
        request = self._request
        excesses = np.empty(request.points)
        for part in pieces(request.points, FREE_ENERGY):
            allowed = self._allowed(estimate.curves[:, part], request.T[part], request.h[part])
            excesses[part] = np.max(estimate.errors[MAGNETIZATION:, part] / allowed[:2], axis=0)
        return excesses

    def _spread_points(self) -> Indices:
        """Pick points from the coldest to the hottest, at fields that have no pattern."""
        request = self._request
        if request.points <= 2 * _WATCHED_POINTS:
            return np.arange(request.points)
        order = np.lexsort((np.random.default_rng(0).random(request.points), request.T))
        evenly = np.linspace(0, request.points - 1, _WATCHED_POINTS)
        more_when_cold = np.geomspace(1, request.points, _WATCHED_POINTS) - 1
        return order[np.unique(np.round([evenly, more_when_cold]).astype(int))]

    def sample_to_tolerance(self) -> Estimate:
        """Sample in rounds. They watch some of the points, and add those at which the errors turn out too large."""
        tolerance = self._request.tolerance
        self._sample(self._pilot_tasks(_PILOT_TEMPERATURE, _PILOT_BIAS * tolerance), "pilot")
        floor = min(ERROR_FLOOR, _FLOOR_IN_TOLERANCE * tolerance)
        watched = self._spread_points()
        shares = iter(_FIRST_SHARES)
        estimate = None
        for _ in range(_MOST_ROUNDS):
            tasks = self._next_tasks(watched)
            if tasks:
                elapsed = np.cumsum([task.seconds for task in tasks])
                share = next(shares, 1) if elapsed[-1] > _WORTH_ROUNDS else 1
                self._sample(tasks[: 1 + np.searchsorted(elapsed, share * elapsed[-1])], "blocks")
                estimate = None
                continue
            estimate = self.estimate(floor)
            excesses = self._excesses(estimate)
            excesses[watched] = 0
            worst = np.argsort(excesses)[-_WATCHED_POINTS:]
            if excesses[worst[-1]] <= 1:
                break
            watched = np.union1d(watched, worst)
        estimate = estimate or self.estimate(floor)
        warn_of_tolerance(float(self._excesses(estimate).max()), tolerance)
        return estimate


def estimate(request: Request, run: Run) -> Estimate:
    """Give the curves and their standard errors."""
    samples = _Samples(request, beside_the_samples(request, run))
    if request.vectors is None:
        return samples.sample_to_tolerance()
    samples.sample_evenly(request.vectors)
    return samples.estimate(ERROR_FLOOR)
