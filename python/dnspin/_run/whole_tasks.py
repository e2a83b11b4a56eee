"""Running dense tasks, which are never split: side by side on threads, or dealt to the ranks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from dnspin._run.checkpoint import Checkpoint, Record
from dnspin._run.communicator import ALONE
from dnspin._run.lapack import blas_threads
from dnspin._run.run import Run, TaskT, using_threads

# Sums of the cubes of the sizes. Between the two, one thread beats pools of threads that wait for each other.
_TINY, _WORTH_THREADS = 1e6, 1e9


def _deal(run: Run, work: Callable[[TaskT, Run], Record], tasks: Sequence[TaskT], label: str) -> list[Record]:
    """In rounds of one task for each rank. Each is kept under its own key, so any number of ranks can resume."""
    communicator, total = run.communicator, sum(task.cost for task in tasks) or 1
    alone = replace(run, communicator=ALONE, checkpoint=Checkpoint(), options=replace(run.options, comm=None))
    kept = (run.checkpoint.result(task.key) for task in tasks)
    records = {number: record for number, record in enumerate(kept) if record is not None}
    waiting = sorted((n for n in range(len(tasks)) if n not in records), key=lambda number: -tasks[number].cost)
    with run.progress.stage(label) as report:
        for first in range(0, len(waiting), communicator.size):
            hand = waiting[first : first + communicator.size]
            own = work(tasks[hand[communicator.rank]], alone) if communicator.rank < len(hand) else {}
            for number, record in zip(hand, communicator.gather(own), strict=False):
                run.checkpoint.keep_result(tasks[number].key, record)
                records[number] = record
            report(sum(tasks[number].cost for number in records) / total)
    return [records[number] for number in range(len(tasks))]


def side_by_side(run: Run, costs: Sequence[float], largest_bytes: float) -> int:
    """How many tasks run at once in this process. LAPACK's eigensolver gains little from threads of its own."""
    if run.options.executor or run.communicator.size > 1 or sum(costs) < _WORTH_THREADS:
        return 1
    workers = int(min(run.threads, sum(costs) / max(costs), run.memory / largest_bytes))
    return workers if 2 * workers > run.threads else 1


def map_whole(
    run: Run, work: Callable[[TaskT, Run], Record], tasks: Sequence[TaskT], label: str, largest_bytes: float
) -> list[Record]:
    """`Run.map` for tasks whose cost is the cube of a matrix size."""
    if run.communicator.size > 1:
        return _deal(run, work, tasks, label)
    costs = [task.cost for task in tasks]
    workers = side_by_side(run, costs, largest_bytes)
    if workers == 1 and (run.options.executor or not _TINY < sum(costs) < _WORTH_THREADS):
        return run.map(work, tasks, label)
    import scipy.linalg  # noqa: F401  (so that its BLAS is limited too)

    pool = ThreadPoolExecutor(workers) if workers > 1 else None
    options = replace(run.options, executor=pool, threads=1, memory=run.memory // workers)
    try:
        with blas_threads(1), using_threads(1):
            return replace(run, options=options).map(work, tasks, label)
    finally:
        if pool:
            pool.shutdown(wait=False, cancel_futures=True)
