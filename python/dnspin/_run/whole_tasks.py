"""Running dense tasks, which are never split: side by side on threads, or dealt to the ranks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from dnspin._run.background import BackgroundPool
from dnspin._run.checkpoint import Checkpoint, Record
from dnspin._run.communicator import ALONE
from dnspin._run.run import Run, TaskT, largest_first
from dnspin._run.threads import blas_threads, using_threads

# Sums of the cubes of the sizes. Between the two, one thread beats pools of threads that wait for each other.
_TINY = 1e6
_WORTH_THREADS = 1e9


def _deal(run: Run, work: Callable[[TaskT, Run], Record], tasks: Sequence[TaskT], label: str) -> list[Record]:
    """Give each rank one task in each round. A result is kept under its own key, so any number of ranks can resume."""
    communicator = run.communicator
    alone = replace(run, communicator=ALONE, checkpoint=Checkpoint(), options=replace(run.options, comm=None))
    records = {}
    for number, task in enumerate(tasks):
        record = run.checkpoint.result(task.key)
        if record is not None:
            records[number] = record
    waiting = [number for number in largest_first(tasks) if number not in records]
    total_cost = sum(task.cost for task in tasks) or 1
    with run.progress.stage(label) as report:
        for first in range(0, len(waiting), communicator.size):
            numbers = waiting[first : first + communicator.size]
            has_task = communicator.rank < len(numbers)
            own_record = work(tasks[numbers[communicator.rank]], alone) if has_task else {}
            for number, record in zip(numbers, communicator.gather(own_record), strict=False):
                run.checkpoint.keep_result(tasks[number].key, record)
                records[number] = record
            report(sum(tasks[number].cost for number in records) / total_cost)
    return [records[number] for number in range(len(tasks))]


def side_by_side(run: Run, costs: Sequence[float], largest_bytes: float) -> int:
    """Count the tasks that run at once in this process. LAPACK's eigensolver gains little from threads of its own."""
    if run.options.executor or run.communicator.size > 1 or sum(costs) < _WORTH_THREADS:
        return 1
    kept_busy = sum(costs) / max(costs)
    fitting = run.memory / largest_bytes
    workers = int(min(run.threads, kept_busy, fitting))
    # If half of the cores would be idle, all of them do better on one task.
    return workers if 2 * workers > run.threads else 1


def map_whole(
    run: Run, work: Callable[[TaskT, Run], Record], tasks: Sequence[TaskT], label: str, largest_bytes: float
) -> list[Record]:
    """Do as `Run.map` does, for tasks whose cost is the cube of a matrix size."""
    if run.communicator.size > 1:
        return _deal(run, work, tasks, label)
    costs = [task.cost for task in tasks]
    workers = side_by_side(run, costs, largest_bytes)
    best_on_one_thread = not run.options.executor and _TINY < sum(costs) < _WORTH_THREADS
    if workers == 1 and not best_on_one_thread:
        return run.map(work, tasks, label)
    import scipy.linalg  # noqa: F401  (so that its BLAS is limited too)

    pool: Any = BackgroundPool(workers) if workers > 1 else None
    options = replace(run.options, executor=pool, threads=1, memory=run.memory // workers)
    try:
        with blas_threads(1), using_threads(1):
            return replace(run, options=options).map(work, tasks, label)
    finally:
        if pool is not None:
            pool.abandon()
