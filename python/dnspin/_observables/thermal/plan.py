"""Which method a request takes, and what that will need. Nothing is enumerated."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from dnspin._observables.thermal.curves import QUANTITIES
from dnspin._observables.thermal.lanczos.workload import lanczos_workload
from dnspin._observables.thermal.request import Request
from dnspin._observables.thermal.spectral import spectrum_workload
from dnspin._observables.thermal.tilted import tilted_workload
from dnspin._observables.thermal.units import OBSERVABLES
from dnspin._observables.thermal.zero_field import irrep_tasks
from dnspin._run.cost import Workload, array_bytes
from dnspin._run.run import Run

# The methods by their accuracy, each with the seconds that are not worth saving by a later one.
_PATIENCE = {"exact": 100, "lanczos": 0}
_PATIENCE_IN_A_TILTED_FIELD = {"exact": 10, "truncated": 300, "lanczos": 0}
_PREFERENCE = 3  # how much longer a more accurate method may take
_MOST_DENSE_STATES = 10**9

# For each point: the curves and their errors, the observables and theirs, and T and B in both units. What sorts the
# points, and the perturbative curves of a truncation, are gone before the observables come.
_NUMBERS_FOR_A_POINT = 2 * len(QUANTITIES) + 2 * len(OBSERVABLES) + 4
_NUMBERS_FOR_A_FIELD = 20  # the list of its points


def grid_workload(request: Request) -> Workload:
    """Plan what the points of a request take, whatever the method."""
    need = array_bytes(_NUMBERS_FOR_A_POINT, request.points) + request.given_T.nbytes + request.given_B.nbytes
    if not request.commuting_sign:
        need += array_bytes(_NUMBERS_FOR_A_FIELD, request.given_B.size)
    return Workload(f"a grid of {request.points:,} points of T and B", "Use fewer points in each call", (), need)


def method_of(workload: Workload) -> str:
    """Tell which method a workload plans."""
    return workload.blocks[0].method


def _workload_of(request: Request, method: str, run: Run) -> Workload:
    grid = grid_workload(request)
    if method == "lanczos":
        workload = lanczos_workload(request, run, grid.kept_bytes)
    elif request.commuting_sign:
        workload = spectrum_workload(request.model, run)
    else:
        fields = int(np.count_nonzero(request.fields))
        tasks = irrep_tasks(request.model, with_spins=method == "truncated" and fields > 0)
        workload = tilted_workload(tasks, request.along, fields)
    if grid.kept_bytes > workload.least_bytes:
        workload = replace(workload, what=f"{grid.what} by {workload.what}", way_out=grid.way_out)
    return replace(workload, kept_bytes=workload.kept_bytes + grid.kept_bytes)


def thermal_workload(request: Request, run: Run) -> Workload:
    """Plan what `thermodynamics` would do with the resources of this run. It refuses nothing for its size.

    "auto" is the most accurate method that fits and is not much slower than the others, or else Lanczos.
    """
    request.model.require_enumerable()
    if request.method != "auto":
        return _workload_of(request, request.method, run)
    if math.prod(request.model.dims) > _MOST_DENSE_STATES:
        return _workload_of(request, "lanczos", run)
    is_tilted = not request.commuting_sign and request.fields.any()
    workloads = []
    for method, patience in (_PATIENCE_IN_A_TILTED_FIELD if is_tilted else _PATIENCE).items():
        workload = _workload_of(request, method, run)
        if workload.fits(run) and workload.seconds <= patience:
            return workload
        workloads.append(workload)
    fitting = [workload for workload in workloads if workload.fits(run)]
    if not fitting:
        return min(workloads, key=lambda workload: workload.least_bytes)
    quickest = min(workload.seconds for workload in fitting)
    return next(workload for workload in fitting if workload.seconds <= _PREFERENCE * quickest)
