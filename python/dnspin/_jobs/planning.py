"""Plans, from the same rules that the solvers follow."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from dnspin._base.numbers import read_choice, read_integer
from dnspin._engines.available import BASES
from dnspin._jobs.plan_result import Plan
from dnspin._levels.accuracy import Accuracy
from dnspin._levels.full_spectrum import dense_tasks
from dnspin._levels.search import Search
from dnspin._levels.solve import read_request
from dnspin._model.model import Model
from dnspin._observables.thermal.solve import thermal_plan
from dnspin._run.communicator import Communicator
from dnspin._run.cost import PYTHON_BYTES, PlannedBlock, Workload
from dnspin._run.run import Options, Run, running
from dnspin._run.whole_tasks import side_by_side
from dnspin._sectors.labels import Labels

_LABELS = ("M", "S", "irrep", "flip")
TASKS = {
    "ground": (*_LABELS, "basis", "tolerance", "precision"),
    "lowest": ("k", *_LABELS, "basis", "tolerance", "precision"),
    "spectrum": (*_LABELS, "tolerance", "precision"),
    "thermo": ("T", "B", "direction", "method"),
}


class _PlannedCommunicator(Communicator):
    def __init__(self, size: int) -> None:
        self.size = size


def _diagonalized(model: Model, labels: Labels, run: Run) -> tuple[list[PlannedBlock], int]:
    tasks = dense_tasks(model, labels)
    blocks = [
        PlannedBlock(
            replace(task.problem, wanted=1).name,
            task.rows,
            "configuration",
            "dense",
            1,
            task.peak_bytes,
            task.peak_bytes,
        )
        for task in tasks
    ]
    return blocks, side_by_side(run, [task.cost for task in tasks], max((task.peak_bytes for task in tasks), default=0))


def _thermal(model: Model, conditions: dict[str, Any], run: Run) -> tuple[list[PlannedBlock], int]:
    """The memory is that of the whole method, which may keep several blocks at once."""
    chosen = thermal_plan(model, run, **conditions)
    needs = int(min(chosen.peak_bytes, max(run.memory, chosen.least_bytes))), int(chosen.least_bytes)
    stored = 1.0 if chosen.peak_bytes <= run.memory or chosen.method != "lanczos" else 0.0
    return [PlannedBlock(name, rows, "configuration", chosen.method, stored, *needs) for name, rows in chosen.blocks], 1


def plan(
    model: Model,
    task: str = "ground",
    *,
    threads: int | None = None,
    memory: int | float | str | None = None,
    ranks: int = 1,
    **arguments: Any,
) -> Plan:
    """The blocks, engine and memory of a job, at once and with nothing enumerated.

    `task` is "ground", "lowest", "spectrum" or "thermo", and the `arguments` are that solver's: `k`, the labels and
    `basis`, or `T`, `B`, `direction` and `method`. `memory` and `ranks` may describe another machine.

    >>> job = dn.plan(dn.Ring(40, s="1/2"), memory="16GB")
    >>> job.fits, job.blocks[0].engine, job.blocks[0].size
    (True, 'singlet', 82100014)
    """
    valid = TASKS[read_choice(task, "task", tuple(TASKS))]
    if unknown := set(arguments) - set(valid):
        raise TypeError(f"{min(unknown)} is not valid for the task {task!r}, which takes {', '.join(valid)}")
    options, ranks = Options.read({"threads": threads, "memory": memory}), read_integer(ranks, "ranks", 1)
    with running(replace(options, processes=ranks)) as here:
        run = replace(here, communicator=_PlannedCommunicator(ranks), memory=options.memory or here.memory)
    labels = read_request(model, *map(arguments.get, _LABELS))
    if task == "thermo":
        workload = Workload("", "", _thermal(model, arguments, run)[0])
    elif task == "spectrum":
        blocks, at_once = _diagonalized(model, labels, run)
        workload = Workload("", "", blocks, at_once=at_once)
    else:
        k = read_integer(arguments.get("k"), "k", 1) if task == "lowest" else 1
        basis = read_choice(arguments.get("basis", "auto"), "basis", BASES)
        accuracy = Accuracy.read(arguments.get("tolerance"), arguments.get("precision"))
        workload = Search(model, labels, k, basis, accuracy).workload(run)
    largest_first = tuple(sorted(workload.blocks, key=lambda block: (-block.memory, -block.size)))
    peak = PYTHON_BYTES + workload.peak_bytes
    return Plan(largest_first, peak, workload.least_bytes, run.memory, run.threads, ranks, workload.obstacle)
