"""Which blocks get more work, so that the errors at some points fall under a tolerance at the least cost.

The densities so far predict each block's variance for any number of random and deflated vectors. Every error that is
too large gets a price, which rises until it is small enough, and each block takes the effort for which its time and
the price of its variance are least. That is Neyman's allocation, for many constraints at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnspin._engines.linear_map import scale_fits
from dnspin._model.moment import with_zeeman_term
from dnspin._observables.thermal.curves import ENERGY, MAGNETIZATION, SUSCEPTIBILITY, TINY, Floats
from dnspin._observables.thermal.lanczos.block_tasks import BlockTask
from dnspin._observables.thermal.lanczos.deflation import Outline
from dnspin._observables.thermal.lanczos.demand import Demand
from dnspin._observables.thermal.lanczos.propagation import FREE_ENERGY, Propagation, SampledBlock, node_rounding
from dnspin._observables.thermal.lanczos.sampling import Effort
from dnspin._observables.thermal.request import BATCH

# The partition sum is governed too, so that U and S mean something where M and chi vanish.
GOVERNED = [MAGNETIZATION, SUSCEPTIBILITY, FREE_ENERGY]

_DEFLATED = (0, 8, 16, 32)
_VECTORS = (1, 2, 4, 8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096)
_MOST_VECTORS_OF_ANY_BLOCK = 256
_MOST_RANDOM_NUMBERS = 1e8  # of a block that takes more vectors
_FILTERED_SHARE = 0.8  # of the deflated vectors: the levels that an imperfect filter takes out
_MOST_ATTEMPTS = 6

# In units of the allowed error, or of its square.
_PASSING_VARIANCE = 0.98
_AIMED_VARIANCE = 0.88
_ABOVE_THE_ATTAINABLE = 1.5
_NO_VARIANCE = 1e-4  # less is not worth any work
_LARGEST_BIAS = 0.3
_AIMED_BIAS = 0.1
_STRICTER_AGAIN = 4
_HOPELESS = 1e12

_PRICE_STEP = 1.15
_MOST_PRICE_STEPS = 1500


def most_vectors(size: int) -> int:
    """Give the most random vectors that a tolerance may call for in a block of this size."""
    most = max(_MOST_VECTORS_OF_ANY_BLOCK, _MOST_RANDOM_NUMBERS / size)
    return max(count for count in _VECTORS if count <= most)


def outline_of(block: SampledBlock, deflated: int) -> Outline:
    """Read the shape of a block's spectrum from its sample."""
    density = block.density
    steps = int(np.sum((density.record["vector"] == 0) & ~density.record["bound"]))
    return Outline.of(*density.cautious_nodes, steps, deflated)


class _Choice(NamedTuple):
    deflated: int
    vectors: int  # 0 diagonalizes the block
    seconds: float
    variances: Floats  # of each governed value, over the square of its allowed error


class Allocation:
    """The next efforts for sampled blocks. `allowed` has the errors that the GOVERNED rows may have at the points."""

    def __init__(
        self, blocks: Sequence[SampledBlock], at: Propagation, allowed: Floats, tolerance: float, size: float, room: int
    ) -> None:
        self._blocks = blocks
        self._at = at
        self._allowed = allowed
        self._tolerance = tolerance
        self._size = size
        self._room = room
        self._variances = np.array([np.sum(self._relative(at.noise(block)) ** 2, axis=0).ravel() for block in blocks])
        self._biases = np.array([self._relative(at.bias(block)).ravel() for block in blocks])

    def _relative(self, changes: Floats) -> Floats:
        return np.minimum(np.abs(changes[..., GOVERNED, :]), _HOPELESS * self._allowed) / self._allowed

    def _too_biased(self) -> list[bool]:
        """Tell which blocks need more steps: the worst ones, wherever all biases together are too large."""
        order = np.argsort(self._biases, axis=0)
        running_sums = np.cumsum(np.take_along_axis(self._biases, order, axis=0), axis=0)
        is_too_large = np.zeros(self._biases.shape, bool)
        is_too_large[order, np.arange(order.shape[1])] = running_sums > _LARGEST_BIAS / 2
        return (is_too_large & (running_sums[-1] > _LARGEST_BIAS)).any(axis=1).tolist()

    def _choices(self, block: SampledBlock, variances: Floats, may_stay: bool) -> list[_Choice]:
        """List what a block can be given. If it may stay as it is, that comes first and costs nothing."""
        task = block.task
        assert task.effort is not None
        staying = _Choice(task.effort.deflated, task.effort.vectors, 0.0, variances)
        if task.seed[-1] >= _MOST_ATTEMPTS:
            return [staying]
        choices = [staying] if may_stay else []
        diagonalized = replace(task, effort=None)
        if diagonalized.least_bytes() <= self._room and task.dense_seconds < task.seconds_with(BATCH, _VECTORS[-1]):
            choices.append(_Choice(0, 0, task.dense_seconds, np.zeros_like(variances)))
        in_double = replace(task, effort=replace(task.effort, precision="double"))
        sensitivity = self._relative(self._at.influence(block, block.density.nodes.energies.min())[:, 0])
        most = most_vectors(task.sector.size)
        for deflated in _DEFLATED[_DEFLATED.index(staying.deflated) :]:
            if deflated > BATCH and in_double.bytes_with(deflated, BATCH) > self._room:
                break
            if deflated == staying.deflated:
                fewest = staying.vectors + 1 if may_stay else staying.vectors
                of_one_vector = variances * staying.vectors
            else:
                fewest = BATCH
                expected = block.density.expected_variance(_FILTERED_SHARE * deflated, self._at.T, self._at.resolution)
                of_one_vector = (sensitivity**2 * expected).ravel()
            for vectors in _VECTORS:
                if fewest <= vectors <= most:
                    seconds = task.seconds_with(deflated, vectors)
                    choices.append(_Choice(deflated, vectors, seconds, of_one_vector / vectors))
                    if of_one_vector.max() < _NO_VARIANCE * vectors:
                        break
            if choices and choices[-1].variances.max() < _NO_VARIANCE:
                break
        return choices

    def _cheapest(self, choices: list[list[_Choice]]) -> tuple[list[_Choice], Floats]:
        """Give a choice for each block, and the prices that lead to them."""
        seconds = np.full((len(choices), max(map(len, choices))), np.inf)
        variances = np.zeros((*seconds.shape, self._variances.shape[1]))
        for number, of_block in enumerate(choices):
            seconds[number, : len(of_block)] = [choice.seconds for choice in of_block]
            variances[number, : len(of_block)] = [choice.variances for choice in of_block]
        present = self._variances.sum(axis=0)
        attainable = sum(np.min([choice.variances for choice in of_block], axis=0) for of_block in choices)
        aims = np.maximum(_AIMED_VARIANCE, _ABOVE_THE_ATTAINABLE * attainable)
        biases = np.minimum(self._biases.sum(axis=0), _LARGEST_BIAS)
        passes = present + biases**2 <= np.maximum(_PASSING_VARIANCE, _ABOVE_THE_ATTAINABLE * aims * (aims > 1))
        aims = np.where(passes, np.maximum(aims, present * (1 + 1e-9)), aims)

        first_prices = seconds[seconds > 0].min(initial=1) / np.maximum(present, 1)
        prices = np.zeros_like(aims)
        blocks = np.arange(len(choices))
        for _ in range(_MOST_PRICE_STEPS):
            chosen = np.argmin(seconds + variances @ prices, axis=1)
            is_too_large = variances[blocks, chosen].sum(axis=0) > aims
            if not is_too_large.any():
                break
            prices[is_too_large] = np.maximum(_PRICE_STEP * prices, first_prices)[is_too_large]
        return [of_block[place] for of_block, place in zip(choices, chosen, strict=True)], prices

    def _demand(self, block: SampledBlock) -> Demand:
        """Share the allowed bias among the blocks."""
        at = self._at
        bias = _AIMED_BIAS / _STRICTER_AGAIN ** block.task.seed[-1]
        # The energy at which a level of this block would lie at U, in the field of each point.
        reference = at.curves[ENERGY] - with_zeeman_term(0, block.moments[:, None], at.h).min(axis=0)
        sensitivity = np.max(np.abs(at.influence(block, reference)[GOVERNED, 0]) / self._allowed, axis=0)
        ceilings = reference + at.resolution + at.T * np.log(np.maximum(sensitivity * len(self._blocks) / bias, TINY))
        temperatures, which = np.unique(at.T, return_inverse=True)
        highest = np.full(len(temperatures), -np.inf)
        np.maximum.at(highest, which, ceilings)
        return Demand(temperatures, highest, bias * self._tolerance)

    def _precision(self, block: SampledBlock, demand: Demand) -> str:
        """Take single precision unless its rounding shows at a temperature at which the block matters."""
        shifts = node_rounding(np.dtype(np.float32), self._size) / demand.T
        bound = block.density.bounding_nodes
        traces = bound.sums(demand.T, self._at.resolution)[0]
        error_energies = bound.energies.min() - demand.T * np.log(np.maximum(traces * shifts, TINY))
        is_harmless = (shifts <= demand.relative) | (error_energies > demand.ceilings)
        return "single" if is_harmless.all() and scale_fits(block.task.sector.model, "single") else "double"

    def _task_for(self, block: SampledBlock, choice: _Choice) -> BlockTask:
        seed, number, attempt = block.task.seed
        effort = None
        if choice.vectors:
            demand = self._demand(block)
            outline = outline_of(block, choice.deflated) if choice.deflated else None
            effort = Effort(choice.deflated, choice.vectors, demand, self._precision(block, demand), outline)
        return replace(block.task, effort=effort, seed=(seed, number, attempt + 1))

    def tasks(self) -> list[BlockTask]:
        """List the blocks to do again, those that gain most for their time first; none if nothing would help."""
        too_biased = self._too_biased()
        squared_errors = self._variances.sum(axis=0) + self._biases.sum(axis=0) ** 2
        if not any(too_biased) and squared_errors.max() <= _PASSING_VARIANCE:
            return []
        choices = []
        for block, variances, must_go_on in zip(self._blocks, self._variances, too_biased, strict=True):
            choices.append(self._choices(block, variances, may_stay=not must_go_on))
        chosen, prices = self._cheapest(choices)
        gains = {}
        for number, choice in enumerate(chosen):
            if choice.seconds:
                gains[number] = (self._variances[number] - choice.variances) @ prices / choice.seconds
        by_gain = sorted(gains, key=lambda number: -gains[number])
        return [self._task_for(self._blocks[number], chosen[number]) for number in by_gain]
