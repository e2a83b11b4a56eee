"""The Lanczos recurrences of one block, from the filter to the last random vector, as one resumable solver."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dnspin._base.errors import ConvergenceError
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._levels.krylov.lanczos import Lanczos
from dnspin._levels.krylov.tridiagonal import GaussRule, gauss_rule
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.lanczos.columns import fill_normally, project_out
from dnspin._observables.thermal.lanczos.deflation import Deflation, Outline
from dnspin._observables.thermal.lanczos.demand import Demand
from dnspin._observables.thermal.lanczos.density import COLUMNS, NOT_RANDOM, nodes_of
from dnspin._observables.thermal.lanczos.quadrature import Rules, floor_by_chance, floor_by_residual, radau_rule
from dnspin._observables.thermal.request import BATCH
from dnspin._run.checkpoint import Checkpoint, Record
from dnspin._run.progress import Report

_FIRST_STEPS = 12  # they also show the shape of the spectrum
_FIRST_DEFLATED_STEPS = 6
_OUTLINE_STEPS = 16
_LONG_FROM = 50_000  # numbers in the starts, from which on a product costs more than a check
_CHECK_AFTER = {True: 12, False: 4}  # for long starts or not: the next check comes after the steps over this
_DIGITS_OF_SURE_STEPS = 30  # ln of the accuracy
_DEFLATED = -1  # in place of the number of a batch


@dataclass(frozen=True)
class Effort:
    """What is spent on a block.

    deflated  the vectors that the filter turns into the lowest levels
    vectors   the random ones: a multiple of BATCH, or with nothing deflated also fewer
    outline   of the spectrum, if an earlier sample has shown it
    smooth    whether several fields will be compared, so that the steps must not depend on what they find
    """

    deflated: int
    vectors: int
    demand: Demand
    precision: str = "double"
    outline: Outline | None = None
    smooth: bool = False

    @property
    def columns(self) -> int:
        """The random vectors of one recurrence."""
        return BATCH if self.vectors >= BATCH else 1


def sure_steps(width: float, levels: int, coldest: float) -> int:
    """Give the steps that integrate exp(-E / T) to rounding, however little of the lowest level a vector has.

    The Chebyshev coefficients of exp(-E / T) over the width fall as exp(-degree^2 T / width).
    """
    return 8 + math.ceil(math.sqrt(width / coldest * (_DIGITS_OF_SURE_STEPS + math.log(levels))) / 2)


def _coefficients(recurrence: Lanczos, steps: int, columns: int) -> tuple[Floats, Floats]:
    """Give the alphas and betas of the first steps, with a column for each start even if there is one."""
    return recurrence.alphas[:steps].reshape(-1, columns), recurrence.betas[:steps].reshape(-1, columns)


def _with_prefix(prefix: str, record: Record) -> Record:
    return {f"{prefix} {name}": values for name, values in record.items()}


def _without_prefix(prefix: str, record: Record) -> Record:
    return {name.removeprefix(f"{prefix} "): values for name, values in record.items() if name.startswith(f"{prefix} ")}


class Sampler:
    """Samples one block, or several matrices in its basis with the same vectors."""

    def __init__(
        self, effort: Effort, seed: tuple[int, ...], most_steps: int, checkpoint: Checkpoint, saved: Record | None
    ) -> None:
        self._effort = effort
        self._seed = seed
        self._most_steps = most_steps
        self._checkpoint = checkpoint
        self._recurrence: Lanczos | None = None
        self._saved_recurrence = _without_prefix("recurrence", saved or {})
        saved_filter = _without_prefix("filter", saved or {})
        self._deflation = Deflation(saved_filter) if saved_filter else None
        self._found = [_without_prefix("found", saved)] if saved and saved["finished"] else []
        self._finished = int(saved["finished"]) if saved else 0  # recurrences
        self._random_steps = int(saved["random steps"]) if saved else 0  # the first batch settles them for all
        self._floor = float(saved["floor"]) if saved else -math.inf  # of the matrix at hand
        self._deflated_rule: GaussRule | None = None
        if saved and "deflated nodes" in saved:
            self._deflated_rule = GaussRule(saved["deflated nodes"], saved["deflated weights"])

    def state(self) -> Record:
        """Give all that is needed to go on."""
        counts = {"finished": self._finished, "random steps": self._random_steps, "floor": self._floor}
        state: Record = {name: np.array(value) for name, value in counts.items()}
        if self._found:
            state |= _with_prefix("found", self._all_found())
        if self._deflation:
            state |= _with_prefix("filter", self._deflation.state())
        if self._deflated_rule:
            state |= _with_prefix("deflated", self._deflated_rule._asdict())
        return state | _with_prefix(
            "recurrence", self._recurrence.state() if self._recurrence else self._saved_recurrence
        )

    def _all_found(self) -> Record:
        return {name: np.concatenate([part[name] for part in self._found]) for name in self._found[0]}

    def _outline(self, matrix: LinearMap) -> Outline:
        if self._effort.outline is not None:
            return self._effort.outline
        recurrence = Lanczos(matrix, self._start_of(matrix, _DEFLATED - 1), (matrix.dim,), Checkpoint(), None)
        recurrence.advance(_OUTLINE_STEPS)
        nodes, weights = recurrence.gauss_rule()
        return Outline.of(nodes, np.maximum(matrix.size * weights, 1), _OUTLINE_STEPS, self._effort.deflated)

    def _deflate(self, matrix: LinearMap) -> None:
        if self._deflation is None:
            outline = self._outline(matrix)
            deflation = Deflation.from_random(matrix, self._effort.deflated, outline, (*self._seed, 0))
            if self._effort.smooth:
                self._random_steps = sure_steps(outline.width, matrix.size, float(self._effort.demand.T.min()))
            self._deflation = deflation
        self._deflation.converge(matrix, self._effort.demand, self._checkpoint)

    def _start_of(self, matrix: LinearMap, batch: int) -> Callable[[Vector], None]:
        def start(vectors: Vector) -> None:
            if batch == _DEFLATED and self._deflation:
                vectors[:] = self._deflation.vectors
                return
            fill_normally(matrix, vectors, (*self._seed, batch + 3))
            if self._deflation:
                project_out(matrix, self._deflation.vectors, vectors)

        return start

    def _step_counts(self, batch: int, numbers: int) -> Iterator[int]:
        """Yield the steps after which to check."""
        steps = _FIRST_DEFLATED_STEPS if batch == _DEFLATED else _FIRST_STEPS
        if self._random_steps:
            steps = self._random_steps
        is_long = numbers >= _LONG_FROM
        while steps <= self._most_steps:
            yield steps
            steps += max(steps // _CHECK_AFTER[is_long], 1 if is_long else 3)

    def _converged_rules(self, matrix: LinearMap, recurrence: Lanczos, batch: int, columns: int) -> tuple[Rules, float]:
        """Make steps until the demand is met. Return the rules, and the floor under the spectrum."""
        effort = self._effort
        floor = -math.inf if batch == _DEFLATED else self._floor
        for steps in self._step_counts(batch, matrix.size * columns):
            recurrence.advance(steps)
            alphas, betas = _coefficients(recurrence, steps, columns)
            gauss = gauss_rule(alphas, betas)
            lowest_node = float(gauss.nodes.min())
            if batch == _DEFLATED:
                floor = max(floor, floor_by_residual(alphas[:, 0], betas[:, 0]))
            elif not effort.deflated:
                floor = max(floor, floor_by_chance(alphas, betas, lowest_node, matrix.size))
            rules = Rules(gauss, radau_rule(alphas, betas, min(floor, lowest_node)))
            if batch == _DEFLATED:
                is_met = effort.demand.is_met(rules, 1, None, 0)
            else:
                weight = (matrix.size - effort.deflated) / columns
                is_met = effort.demand.is_met(rules, weight, self._deflated_rule, effort.vectors)
            if is_met or self._random_steps or (recurrence.exhausted and recurrence.steps <= steps):
                return rules, min(floor, lowest_node)
        raise ConvergenceError(f"more than {self._most_steps} steps")

    def _sample_batch(self, matrix: LinearMap, place: int, batch: int) -> None:
        columns = self._effort.deflated if batch == _DEFLATED else self._effort.columns
        shape = (matrix.dim, columns) if columns > 1 else (matrix.dim,)
        start = self._start_of(matrix, batch)
        self._recurrence = Lanczos(matrix, start, shape, self._checkpoint, self._saved_recurrence or None)
        self._saved_recurrence = {}
        rules: Sequence[GaussRule]
        if batch > 0:
            self._recurrence.advance(self._random_steps)
            rules = [gauss_rule(*_coefficients(self._recurrence, self._random_steps, columns))]
            floor = self._floor
        else:
            rules, floor = self._converged_rules(matrix, self._recurrence, batch, columns)
        if batch == _DEFLATED:
            nodes = nodes_of(rules, np.full(columns, NOT_RANDOM), 1)
        else:
            nodes = nodes_of(rules, batch * columns + np.arange(columns), matrix.size - self._effort.deflated)
        with self._checkpoint.atomic():
            self._found.append(nodes | {"place": np.full(len(nodes["energy"]), place)})
            self._finished += 1
            self._floor = floor
            if batch == _DEFLATED:
                self._deflated_rule = rules[0]
            elif not self._random_steps:
                self._random_steps = self._recurrence.steps
            self._recurrence = None

    def sample(self, matrices: list[Callable[[], LinearMap]], report: Report) -> list[Record]:
        """Give the nodes of each matrix, which is built when it is needed. The filter acts with the first."""
        effort = self._effort
        batches = range(_DEFLATED if effort.deflated else 0, effort.vectors // effort.columns)
        for place, build in enumerate(matrices):
            waiting = batches[max(self._finished - place * len(batches), 0) :]
            if not waiting:
                continue
            matrix = build()
            if effort.deflated:
                self._deflate(matrix)
            for batch in waiting:
                self._sample_batch(matrix, place, batch)
                report(self._finished / len(batches) / len(matrices))
            del matrix  # before the next one is built
        self._deflation = None
        found = self._all_found()
        return [{name: found[name][found["place"] == place] for name in COLUMNS} for place in range(len(matrices))]
