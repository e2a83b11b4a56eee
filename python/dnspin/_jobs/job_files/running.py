"""Doing those steps of a job that have no result yet."""

from __future__ import annotations

import logging
import shutil
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from dnspin._base import limits
from dnspin._base.errors import ConvergenceError
from dnspin._base.paths import read_path
from dnspin._jobs.job_files.folder import checkpoint_path, prepare, result_path
from dnspin._jobs.job_files.reading import Job, read_job
from dnspin._jobs.job_files.steps import Step
from dnspin._jobs.job_files.summary import by_task, summarize
from dnspin._jobs.job_files.workers import worker_pool
from dnspin._run.checkpoint import Record
from dnspin._run.collective import on_first_rank
from dnspin._run.communicator import ALONE, Communicator
from dnspin._run.documents.saving import save_hdf5
from dnspin._run.executors import spread
from dnspin._run.options import Options
from dnspin._run.run import Run, running

_log = logging.getLogger("dnspin")

# Why a step has not converged, or None. That is no reason to leave the other steps undone.
Failure = str | None


def _do(step: Step, path: Path, options: Options, overwrite: bool, communicator: Communicator = ALONE) -> Failure:
    """Solve a step, save its result, and remove its checkpoint."""
    try:
        document = step.solve(options)
    except ConvergenceError as error:
        return f"{step.name}: {error}"
    on_first_rank(communicator, lambda: save_hdf5(document, path, overwrite))
    if communicator.rank == 0:
        _log.info(f"wrote {path}")
        if options.checkpoint:
            shutil.rmtree(options.checkpoint, ignore_errors=True)
    return None


def _share_of(communicator: Communicator, costs: dict[int, float]) -> list[int]:
    """Return this rank's steps. The largest goes first, each to the rank that has the least to do so far."""
    loads = [0.0] * communicator.size
    own = []
    for number in sorted(costs, key=costs.__getitem__, reverse=True):
        rank = loads.index(min(loads))
        loads[rank] += costs[number]
        if rank == communicator.rank:
            own.append(number)
    return own


def _do_all(job: Job, costs: dict[int, float], run: Run, overwrite: bool) -> list[Failure]:
    """Do the steps on the executor, on workers, dealt to the ranks, or one after another."""

    def work(number: int, options: Options) -> partial[Failure]:
        step = job.steps[number]
        checkpoint = checkpoint_path(job, step) if job.checkpoint else None
        return partial(_do, step, result_path(job, step), replace(options, checkpoint=checkpoint), overwrite)

    def on_pool(pool: Executor, options: Options) -> list[Failure]:
        calls = [work(number, options) for number in _share_of(ALONE, costs)]
        return [failure for _, failure in spread(pool, calls)]

    apart = Options(run.threads, run.memory, progress=False)
    if run.options.executor:
        return on_pool(run.options.executor, run.remote())
    if run.options.processes > 1 and len(costs) > 1:
        with worker_pool(min(run.options.processes, len(costs))) as pool:
            return on_pool(pool, apart)
    if run.communicator.size > 1 and job.mpi == "points":
        own = [work(number, apart)() for number in _share_of(run.communicator, costs)]
        return [failure for failures in run.communicator.gather(own) for failure in failures]
    return [work(number, job.options)(run.communicator) for number in costs]


def finish_job(job: Job, overwrite: bool) -> dict[Path, Record]:
    """Do what is left of a job. Return the summary of each task by its file, on rank 0."""
    if job.workers > 1 and job.options.comm is not None:
        raise ValueError(f'workers = {job.workers} is not valid under MPI: use mpi = "points" to share out the scan')
    processes = 1 if job.options.executor else min(job.workers, len(job.steps))
    limits.WORKERS.require(processes, f"workers = {job.workers}")
    with running(replace(job.options, processes=processes)) as run, ExitStack() as until:
        resources = replace(run, communicator=ALONE) if job.mpi == "points" else run.for_workers()
        costs = on_first_rank(run.communicator, lambda: prepare(job, resources, overwrite, until))
        failures = sorted(filter(None, _do_all(job, costs, run, overwrite)))
        if failures:
            raise ConvergenceError(f"{len(failures)} of {len(job.steps)} results are missing. {'. '.join(failures)}")
        return summarize(job) if run.communicator.rank == 0 else {}


def job_with(path: str | PathLike[str], output: str | PathLike[str] | None, given: Options) -> Job:
    """Read the job of a file. What is given here goes before its table [run]."""
    job = read_job(read_path(path, "path"))
    threads = given.threads or job.options.threads
    memory = given.memory or job.options.memory
    return replace(
        job,
        options=replace(given, threads=threads, memory=memory, checkpoint=None),
        output=job.output if output is None else read_path(output, "output"),
        checkpoint=given.checkpoint or job.checkpoint,
    )


def run_job(
    path: str | PathLike[str],
    *,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    comm: Any = None,
) -> dict[str, Record]:
    """Do the tasks of a job file that have no result yet, as `dnspin run` does.

    Parameters
    ----------
    path : str or path
        The job, a TOML file. The arguments here go before its table [run].
    output : str or path, optional
        The folder of the results. By default it lies beside the job, as JOB-results.
    overwrite : bool
        Whether to replace results in that folder which belong to another model or task.
    threads, memory, progress, comm
        As for `ground_state`.
    checkpoint : str or path, optional
        The folder of the work in progress. By default it lies within the output folder.
    executor : concurrent.futures.Executor, optional
        It gets the points of the scan, largest first. Its workers must see the output folder.

    Returns
    -------
    dict
        For each task's name, the columns of its summary. Under MPI it is empty except on rank 0.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     job = pathlib.Path(folder, "job.toml")
    ...     _ = job.write_text('model.s = "1/2"\\nscan.N = [2, 4]\\ntask = [{kind = "ground"}]')
    ...     dn.run_job(job)["ground"]["energy"].round(10).tolist()
    [-1.5, -2.0]
    """
    options = Options.of(
        threads=threads, memory=memory, progress=progress, checkpoint=checkpoint, executor=executor, comm=comm
    )
    return by_task(finish_job(job_with(path, output, options), overwrite))
