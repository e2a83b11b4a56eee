"""Plans, from the same rules that the solvers follow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from dnspin._base.numbers import RealLike, read_choice, read_integer
from dnspin._engines.available import BASES
from dnspin._jobs.plan_result import Plan
from dnspin._levels.accuracy import Accuracy
from dnspin._levels.full_spectrum import dense_tasks, dense_workload
from dnspin._levels.search import Search
from dnspin._levels.solve import read_request
from dnspin._model.model import Model
from dnspin._run.communicator import Communicator
from dnspin._run.cost import PYTHON_BYTES, Workload
from dnspin._run.run import Options, Run, running

_LABELS = ("M", "S", "irrep", "flip")
TASKS = {
    "ground": (*_LABELS, "basis", "tolerance", "precision"),
    "lowest": ("k", *_LABELS, "basis", "tolerance", "precision"),
    "spectrum": (*_LABELS, "tolerance", "precision"),
    "thermo": ("T", "B", "direction", "method", "vectors", "seed", "tolerance"),
}
# A fit needs data, so it is no task of a job file, and the command plans it apart.
_ARGUMENTS = TASKS | {"fit": ("measurements", "vary", "direction")}


class _PlannedCommunicator(Communicator):
    def __init__(self, size: int) -> None:
        self.size = size


def _workload(model: Model, task: str, arguments: dict[str, Any], run: Run) -> Workload:
    """Fits and thermodynamics are loaded only for their own tasks, so that a plan of levels comes at once."""
    if task == "fit":
        from dnspin._fits.solve import fit_workload

        return fit_workload(model, run, **arguments)
    labels = read_request(model, *map(arguments.get, _LABELS))
    if task == "thermo":
        from dnspin._observables.thermal.plan import thermal_workload
        from dnspin._observables.thermal.request import Request

        return thermal_workload(Request.read(model, **arguments), run)
    accuracy = Accuracy.read(arguments.get("tolerance"), arguments.get("precision"))
    if task == "spectrum":
        return dense_workload(dense_tasks(model, labels), run)
    k = read_integer(arguments.get("k"), "k", 1) if task == "lowest" else 1
    basis = read_choice(arguments.get("basis", "auto"), "basis", BASES)
    return Search(model, labels, k, basis, accuracy).workload(run)


def _planned_run(threads: int | None, memory: int | float | str | None, ranks: int) -> Run:
    """The resources of one of so many ranks: those that are given, and else its part of this machine."""
    options = Options.of(threads=threads, memory=memory)
    with running(replace(options, processes=ranks)) as here:
        return replace(here, communicator=_PlannedCommunicator(ranks), memory=options.memory or here.memory)


def plan(
    model: Model,
    task: str = "ground",
    *,
    threads: int | None = None,
    memory: int | float | str | None = None,
    ranks: int = 1,
    k: int | None = None,
    M: RealLike | None = None,
    S: RealLike | None = None,
    irrep: str | None = None,
    flip: int | None = None,
    basis: str | None = None,
    tolerance: float | None = None,
    precision: str | None = None,
    T: ArrayLike | None = None,
    B: ArrayLike | None = None,
    direction: str | ArrayLike | None = None,
    method: str | None = None,
    vectors: int | None = None,
    seed: int | None = None,
    measurements: Any = None,
    vary: str | Sequence[str] | None = None,
) -> Plan:
    """Give the blocks, the engines and the memory of a job, at once and with nothing enumerated.

    Parameters
    ----------
    model : Ring or Cluster
        The spins and their Hamiltonian.
    task : "ground", "lowest", "spectrum", "thermo" or "fit"
        The call to plan: `ground_state`, `lowest`, `spectrum`, `thermodynamics` or `fit`.
    threads, memory, ranks
        The machine, which may be another one: the threads and the memory of each process, and the MPI ranks.
    k, M, S, irrep, flip, basis, tolerance, precision
        As in `lowest`, as far as the task takes them.
    T, B, direction, method, vectors, seed
        As in `thermodynamics`, for the task "thermo", which takes its `tolerance` too.
    measurements, vary
        As in `fit`, for the task "fit", which also takes `direction`.

    Returns
    -------
    Plan
        It shows as a table. `fits` tells whether the job would start.

    Examples
    --------
    >>> job = dn.plan(dn.Ring(40, s="1/2"), memory="16GB")
    >>> job.fits, job.blocks[0].engine, job.blocks[0].size
    (True, 'singlet', 82100014)
    """
    valid = _ARGUMENTS[read_choice(task, "task", tuple(_ARGUMENTS))]
    labels = {"M": M, "S": S, "irrep": irrep, "flip": flip}
    solver = {"k": k, "basis": basis, "tolerance": tolerance, "precision": precision}
    conditions = {"T": T, "B": B, "direction": direction, "method": method, "vectors": vectors, "seed": seed}
    data = {"measurements": measurements, "vary": vary}
    given = {name: value for name, value in (labels | solver | conditions | data).items() if value is not None}
    for name in given:
        if name not in valid:
            raise TypeError(f"{name} is not valid for the task {task!r}, which takes {', '.join(valid)}")
    ranks = read_integer(ranks, "ranks", 1)
    run = _planned_run(threads, memory, ranks)
    workload = _workload(model, task, given, run)
    largest_first = tuple(sorted(workload.blocks, key=lambda block: (-block.memory, -block.size)))
    peak = PYTHON_BYTES + workload.peak_bytes
    return Plan(largest_first, peak, workload.least_bytes, run.memory, run.threads, ranks, workload.obstacle)
