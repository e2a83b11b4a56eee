"""The lowest levels of a model, over all the sectors that may hold them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from dnspin._engines.space import keeping_orbits
from dnspin._levels.accuracy import DEFAULT_ACCURACY, Accuracy
from dnspin._levels.block_solver import block_levels
from dnspin._levels.columns import joined, rows_of
from dnspin._levels.engine_choice import plan_block, require_room, workload_of
from dnspin._levels.problems import Problem, problems_for
from dnspin._model.model import Model
from dnspin._run.checkpoint import Record
from dnspin._run.cost import Workload
from dnspin._run.run import Run
from dnspin._sectors.labels import Labels


@dataclass(frozen=True)
class Search:
    """A request for the `wanted` lowest levels that have these labels."""

    model: Model
    labels: Labels
    wanted: int = 1
    basis: str = "auto"
    accuracy: Accuracy = DEFAULT_ACCURACY

    def problems(self) -> list[Problem]:
        """List what has to be solved."""
        return problems_for(self.model, self.labels, self.wanted, self.basis, self.accuracy)

    def workload(self, run: Run, vectors: bool = False) -> Workload:
        """Describe it for the cost model."""
        workers = run.for_workers()
        return workload_of(plan_block(problem, workers, vectors) for problem in self.problems())


def _require_memory(problems: Iterable[Problem], run: Run) -> None:
    """Refuse before any work, with the need of the largest block."""
    workers = run.for_workers()
    for problem in sorted(problems, key=lambda problem: -problem.sector.size):
        require_room(problem, workers)


def _side_by_side(search: Search, problems: list[Problem], run: Run) -> Record:
    records = run.map(block_levels, problems, "blocks")
    parts = (rows_of(problem.sector, search.labels, levels) for problem, levels in zip(problems, records, strict=True))
    return joined(parts, search.wanted)


def _one_after_another(search: Search, problems: list[Problem], run: Run) -> Record:
    """A block stops as soon as it is known to have nothing lower to offer than those before it."""
    lowest = joined([])
    ceiling = math.inf
    total_cost = sum(problem.cost for problem in problems)
    cost_so_far = 0.0
    with run.progress.stage("blocks") as report, keeping_orbits():
        for problem in problems:
            levels = run.finish(block_levels, replace(problem, ceiling=ceiling))
            lowest = joined([lowest, rows_of(problem.sector, search.labels, levels)], search.wanted)
            if len(lowest["energy"]) == search.wanted:  # of equal levels the first stays, whatever the rounding
                ceiling = float(lowest["energy"][-1] - lowest["error"][-1])
            cost_so_far += problem.cost
            report(cost_so_far / total_cost)
    return lowest


def _lowest_levels(search: Search, problems: list[Problem], run: Run) -> Record:
    if run.options.executor:
        return _side_by_side(search, problems, run)
    if len(problems) == 1:  # its own stages then have the progress bar
        levels = run.finish(block_levels, problems[0])
        return joined([rows_of(problems[0].sector, search.labels, levels)])
    return _one_after_another(search, problems, run)


def run_searches(searches: list[Search], run: Run) -> Record:
    """Find the levels of all the searches, by ascending energy."""
    problems = [search.problems() for search in searches]
    all_problems = [problem for each in problems for problem in each]
    if len(all_problems) > 1 or run.options.executor:  # a single block refuses by itself, and need be planned only once
        _require_memory(all_problems, run)
    return joined(_lowest_levels(search, each, run) for search, each in zip(searches, problems, strict=True))
