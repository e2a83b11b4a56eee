"""Plans, from the same rules that the solvers follow."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from dnspin._base.numbers import read_choice, read_integer
from dnspin._jobs.plan_result import Plan, PlannedBlock
from dnspin._levels.full_spectrum import dense_tasks
from dnspin._levels.problems import BASES, problems_for
from dnspin._levels.sizing import Sizing
from dnspin._levels.solve import read_request
from dnspin._model.model import Model
from dnspin._observables.thermal.solve import thermal_plan
from dnspin._run.communicator import Communicator
from dnspin._run.run import Options, Run, running
from dnspin._run.whole_tasks import side_by_side
from dnspin._sectors.labels import Labels

_LABELS = ("M", "S", "irrep", "flip")
TASKS = {
    "ground": (*_LABELS, "basis"),
    "lowest": ("k", *_LABELS, "basis"),
    "spectrum": _LABELS,
    "thermo": ("T", "B", "direction", "method"),
}
_PYTHON_ITSELF = 70_000_000  # bytes, with NumPy and SciPy


class _PlannedCommunicator(Communicator):
    def __init__(self, size: int) -> None:
        self.size = size


def _searched(model: Model, labels: Labels, k: int, basis: str, run: Run) -> tuple[list[PlannedBlock], int]:
    blocks = []
    for problem in problems_for(model, labels, k, basis):
        sizing, sector = Sizing(problem, run), problem.sector
        method = "dense" if sizing.dense else "Lanczos" if sizing.three_vectors else "Krylov-Schur"
        engine = "singlet" if sector.diagrams else "configuration"
        needs = (int(sizing.peak_bytes), int(sizing.least_bytes))
        blocks.append(PlannedBlock(problem.key, sector.size, engine, method, sizing.stored_fraction, *needs))
    return blocks, 1


def _diagonalized(model: Model, labels: Labels, run: Run) -> tuple[list[PlannedBlock], int]:
    tasks = dense_tasks(model, labels)
    blocks = [
        PlannedBlock(
            replace(task.problem, wanted=1).key, task.rows, "configuration", "dense", 1, *[task.peak_bytes] * 2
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
        blocks, at_once = _thermal(model, arguments, run)
    elif task == "spectrum":
        blocks, at_once = _diagonalized(model, labels, run)
    else:
        k = read_integer(arguments.get("k"), "k", 1) if task == "lowest" else 1
        blocks, at_once = _searched(model, labels, k, read_choice(arguments.get("basis", "auto"), "basis", BASES), run)
    blocks.sort(key=lambda block: (-block.memory, -block.size))
    peak = _PYTHON_ITSELF + sum(block.memory for block in blocks[:at_once])
    least = max((block.least_memory for block in blocks), default=0)
    return Plan(tuple(blocks), peak, least, run.memory, run.threads, ranks)
