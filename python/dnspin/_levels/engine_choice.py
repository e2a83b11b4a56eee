"""Which engine solves a block, and what a user can do if none fits."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from dnspin._base.numbers import show_bytes
from dnspin._engines.available import ENGINES
from dnspin._engines.engine import Engine
from dnspin._levels.accuracy import Accuracy
from dnspin._levels.block_plan import DENSE_WAY_OUT, LARGEST_DENSE, BlockPlan
from dnspin._levels.problems import Problem
from dnspin._run.cost import Workload
from dnspin._run.run import Run

_QUICKLY_SOLVED = 80  # rows; LAPACK solves such a block in about the time that it takes to cost the other engines


def _candidates(problem: Problem, ranks: int) -> list[type[Engine]]:
    """The engine that the user chose, or all that can take the sector."""
    suitable = [engine for engine in ENGINES if engine.gives_configurations or not problem.in_configurations]
    for engine in suitable:
        if engine.name == problem.basis:
            refusal = engine.refusal(problem.sector, ranks)
            if refusal:
                raise ValueError(refusal)
            return [engine]
    return [engine for engine in suitable if not engine.refusal(problem.sector, ranks)]


def plan_block(problem: Problem, run: Run, vectors: bool = False) -> BlockPlan:
    """Choose the fastest engine that fits the memory, or else the one that comes nearest."""
    plans = [BlockPlan(problem, engine, run, vectors) for engine in _candidates(problem, run.communicator.size)]
    if len(plans) == 1 or plans[0].rows <= LARGEST_DENSE:  # too small for the choice to be worth its time
        return plans[0]
    smallest = min(plans, key=lambda plan: plan.rows)
    if smallest.rows <= _QUICKLY_SOLVED:
        return smallest
    fitting = [plan for plan in plans if plan.fits]
    if not fitting:
        return min(plans, key=lambda plan: (bool(plan.engine.obstacle), plan.least_bytes))
    # The choice depends on the free memory, and must not cost a resumed job the work that it has saved.
    begun = [plan for plan in fitting if run.checkpoint.holds_state(plan.state_key())]
    return min(begun or fitting, key=lambda plan: plan.seconds)


def _tolerance_that_fits(plan: BlockPlan) -> str:
    """Name the coarser tolerance with which single precision would fit. Empty if it would not."""
    tolerance = plan.single_precision_tolerance
    if tolerance == math.inf:
        return ""
    coarser = replace(plan.problem, accuracy=Accuracy(tolerance))
    other = plan_block(coarser, plan.run, plan.vectors)
    if not other.fits:
        return ""
    way = f"tolerance={tolerance:g}"
    if plan.problem.accuracy.precision == "double":
        way += " with precision='auto'"
    return f"{way} (single precision, in {show_bytes(other.least_bytes)})"


def _way_out(plan: BlockPlan) -> str:
    if plan.dense:
        return DENSE_WAY_OUT
    problem = plan.problem
    ways = [_tolerance_that_fits(plan)]
    if problem.basis != "auto" and plan_block(replace(problem, basis="auto"), plan.run, plan.vectors).fits:
        ways.append("basis='auto'")
    if problem.wanted > 1:
        ways.append("a smaller k")
    if plan.checks_spin and problem.sector.M == 0:
        ways.append("S=0 for the far smaller singlet blocks")
    ways += ["more MPI ranks (comm=)", "more memory"]
    return f"Use {', '.join(filter(None, ways))}, or a smaller ring"


def workload_of(plans: Iterable[BlockPlan]) -> Workload:
    """Describe a search of these blocks, one after another, for the cost model."""
    listed = list(plans)
    blocks = [plan.summary() for plan in listed]
    failing = [plan for plan in listed if not plan.fits]
    if not failing:
        return Workload("the search", "", blocks)
    worst = max(failing, key=lambda plan: plan.least_bytes)
    what = "the dense diagonalization" if worst.dense else "even a matrix-free search"
    return Workload(what, _way_out(worst), blocks, obstacle=worst.engine.obstacle)


def require_room(problem: Problem, run: Run) -> None:
    """Refuse a problem for which no engine fits. Once one does, the others need not be costed."""
    if not any(BlockPlan(problem, engine, run).fits for engine in _candidates(problem, run.communicator.size)):
        require_plan(plan_block(problem, run))


def require_plan(plan: BlockPlan) -> None:
    """Refuse a plan that does not fit, with its need and a way out."""
    if not plan.fits:
        workload_of([plan]).require(plan.run)
