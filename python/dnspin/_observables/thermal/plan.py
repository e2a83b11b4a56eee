"""Which method a request takes, with its blocks, memory and time. Nothing is enumerated."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dnspin._levels.full_spectrum import dense_tasks
from dnspin._observables.thermal.block_tasks import commuting_tasks, largest, tilted_tasks
from dnspin._observables.thermal.powder import Sphere
from dnspin._observables.thermal.request import Request
from dnspin._observables.thermal.tilted import tilted_workload
from dnspin._observables.thermal.zero_field import irrep_tasks
from dnspin._run.run import Run
from dnspin._sectors.labels import Labels

METHODS = ("auto", "exact", "truncated", "lanczos")

# Seconds on two cores, for each cube of a size or each multiplication. They are fixed, and only rank the methods.
_SPIN_BLOCK, _LEVELS, _EIGENBASIS, _SPARSE = 4e-11, 5e-11, 2e-10, 1.5e-10
# The methods by their accuracy, each with the seconds that are not worth saving by a later one.
_PATIENCE = (("exact", 100), ("lanczos", 0))
_PATIENCE_IN_A_TILTED_FIELD = (("exact", 10), ("truncated", 300), ("lanczos", 0))
_MOST_DENSE_STATES = 10**9
_PREFERENCE = 3  # how much longer a more accurate method may take


class Plan(NamedTuple):
    method: str
    blocks: list[tuple[str, int]]  # the name and the rows of each
    least_bytes: float  # of one process, without which it is refused
    peak_bytes: float  # with room to store its matrices
    seconds: float  # a rough guess


def _spectrum_plan(request: Request) -> Plan:
    tasks = dense_tasks(request.model, Labels())
    need, rate = max(task.peak_bytes for task in tasks), _SPIN_BLOCK if request.model.traits.isotropic else _LEVELS
    return Plan("exact", [(task.key, task.rows) for task in tasks], need, need, rate * sum(task.cost for task in tasks))


def _directions(request: Request, h: float) -> int:
    """The usual number."""
    along = request.along
    if not isinstance(along, Sphere):
        return 1
    return along.usual_directions if h else len(along.axes())


def _dense_plan(request: Request, method: str) -> Plan:
    truncated, fields = method == "truncated", np.unique(request.h[request.h != 0])
    tasks = irrep_tasks(request.model, truncated)
    load = tilted_workload(tasks, request.along, len(fields))
    return Plan(method, [(b.name, b.size) for b in load.blocks], load.least_bytes, load.peak_bytes, load.seconds)


def _lanczos_plan(request: Request) -> Plan:
    along, repeats = request.along, 1
    if request.field_along_z:
        tasks = commuting_tasks(request)
    else:
        direction = np.array([1.0, 0.0 if along.axial else 1.0, 1.0]) if isinstance(along, Sphere) else along
        tasks = tilted_tasks(request, request.T, (1.0,), direction)
        repeats = sum((6 if h else 3) * _directions(request, h) for h in np.unique(request.h))
    least, peak = largest(tasks).least_bytes, largest(tasks).peak_bytes
    blocks = [(str(task.sector), task.sector.size) for task in tasks]
    return Plan("lanczos", blocks, least, peak, _SPARSE * repeats * sum(task.cost for task in tasks))


def _plan_of(request: Request, method: str) -> Plan:
    if method == "lanczos":
        return _lanczos_plan(request)
    if request.field_along_z:
        return _spectrum_plan(request)
    return _dense_plan(request, method if request.h.any() else "exact")


def choose_plan(request: Request, method: str, run: Run) -> Plan:
    """For "auto": the most accurate method that fits and is not much slower than the others, or else Lanczos."""
    request.model.require_enumerable()
    if method != "auto":
        return _plan_of(request, method)
    if math.prod(request.model.dims) > _MOST_DENSE_STATES:
        return _lanczos_plan(request)
    room, plans = run.for_workers().memory, []
    for name, patience in _PATIENCE_IN_A_TILTED_FIELD if request.h.any() and not request.field_along_z else _PATIENCE:
        plans.append(plan := _plan_of(request, name))
        if plan.least_bytes <= room and plan.seconds <= patience:
            return plan
    fitting = [plan for plan in plans if plan.least_bytes <= room] or plans[-1:]
    quickest = min(plan.seconds for plan in fitting)
    return next(plan for plan in fitting if plan.seconds <= _PREFERENCE * quickest)


def require_memory(plan: Plan, run: Run) -> None:
    rows = max(rows for _, rows in plan.blocks)
    way_out = "Use more memory, or a smaller ring" if plan.method == "lanczos" else "Use method='auto' or 'lanczos'"
    what = f"the method '{plan.method}', whose largest block has {rows:,} rows,"
    run.for_workers().require(plan.least_bytes, what, way_out)
