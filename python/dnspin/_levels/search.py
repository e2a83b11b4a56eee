"""The lowest rows of a model, over all the blocks that may hold them."""

from __future__ import annotations

import math
from dataclasses import replace

from dnspin._engines.space import orbits_of
from dnspin._levels.block_solver import block_levels
from dnspin._levels.columns import joined, rows_of
from dnspin._levels.problems import Problem, problems_for
from dnspin._levels.sizing import Sizing
from dnspin._model.model import Model
from dnspin._run.checkpoint import Record
from dnspin._run.run import Run
from dnspin._sectors.labels import Labels

_SHARED_ORBITS_UP_TO = 10**6  # rows; larger ones are not kept from one block to the next


def require_memory(problems: list[Problem], run: Run) -> None:
    for problem in sorted(problems, key=lambda problem: -problem.sector.size):
        Sizing(problem, run.for_workers()).require()


def search(model: Model, labels: Labels, wanted: int, basis: str, run: Run) -> Record:
    """The `wanted` lowest rows."""
    problems = problems_for(model, labels, wanted, basis)
    require_memory(problems, run)
    if len(problems) == 1 and not run.options.executor:
        return joined([rows_of(problems[0].sector, labels, run.finish(block_levels, problems[0]))])
    if run.options.executor:
        records = run.map(block_levels, problems, "blocks")
        return joined(
            (rows_of(problem.sector, labels, record) for problem, record in zip(problems, records, strict=True)), wanted
        )

    # One after another, so that a block can stop as soon as it is known to have nothing lower to offer.
    best, ceiling, done = joined([]), math.inf, 0.0
    total = sum(problem.cost for problem in problems)
    with run.progress.stage("blocks") as report:
        for problem in problems:
            if run.communicator.size == 1 and problem.sector.size <= _SHARED_ORBITS_UP_TO:
                _kept_for_the_next_irrep = orbits_of(problem.sector)
            levels = run.finish(block_levels, replace(problem, ceiling=ceiling))
            best = joined([best, rows_of(problem.sector, labels, levels)], wanted)
            if len(best["energy"]) == wanted:  # of equal levels the first stays, whatever the rounding
                ceiling = float(best["energy"][-1] - best["error"][-1])
            report((done := done + problem.cost) / total)
    return best
