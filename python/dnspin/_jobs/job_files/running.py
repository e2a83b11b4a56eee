"""Doing those steps of a job that have no result yet."""

from __future__ import annotations

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Unpack

from dnspin._base.errors import ConvergenceError
from dnspin._base.paths import read_path, require_writable_folder
from dnspin._base.writing import locked
from dnspin._jobs.job_files.reading import Job, read_job
from dnspin._jobs.job_files.steps import Step
from dnspin._jobs.job_files.summary import summarize
from dnspin._jobs.job_files.values import within
from dnspin._jobs.job_files.workers import worker_pool
from dnspin._jobs.loading import read_document
from dnspin._run.checkpoint import Record
from dnspin._run.collective import on_first_rank
from dnspin._run.communicator import ALONE, Communicator
from dnspin._run.documents.saving import save_hdf5
from dnspin._run.run import OptionArguments, Options, Run, running, spread

_log = logging.getLogger("dnspin")


def _result_path(job: Job, step: Step) -> Path:
    return job.output / f"{step.name}.h5"


def _checkpoints(job: Job) -> Path:
    return job.checkpoint if isinstance(job.checkpoint, Path) else job.output / "checkpoints"


def _checkpoint_path(job: Job, step: Step) -> Path:
    return _checkpoints(job) / f"{step.task}-{step.identity}"


def _is_finished(path: Path, step: Step, overwrite: bool) -> bool:
    if not path.exists():
        return False
    try:
        if read_document(path).settings.get("job") == step.identity:
            return True
        problem = f"{path} holds the result of another model or task"
    except ValueError as error:
        problem = str(error)
    if not overwrite:
        raise FileExistsError(f"{problem}: give another output folder, or --overwrite to replace it")
    return False


def _prepare(job: Job, resources: Run, overwrite: bool, until: ExitStack) -> dict[int, float]:
    """The numbers of the steps that are still to do, and their costs."""
    if os.path.isfile(job.output):
        raise NotADirectoryError(f"the output {job.output} is a file: a job needs a folder")
    require_writable_folder(job.output, "output")
    if job.checkpoint:
        require_writable_folder(_checkpoints(job), "checkpoint")
    job.output.mkdir(parents=True, exist_ok=True)
    until.enter_context(locked(job.output, "the output folder"))
    costs = {}
    for number, step in enumerate(job.steps):
        if _is_finished(_result_path(job, step), step, overwrite):
            shutil.rmtree(_checkpoint_path(job, step), ignore_errors=True)
        else:
            with within(f"task {step.name}"):
                costs[number] = step.require(resources)
    if len(costs) < len(job.steps):
        _log.info(f"{job.output} already holds {len(job.steps) - len(costs)} of the {len(job.steps)} results")
    return costs


def _do(step: Step, path: Path, options: Options, overwrite: bool, communicator: Communicator = ALONE) -> str | None:
    """The reason, if the step does not converge. That is no reason to leave the others undone."""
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


def _share(costs: dict[int, float], communicator: Communicator) -> Iterator[int]:
    """This rank's steps. The largest goes first, each to the rank that has the least to do so far."""
    loads = [0.0] * communicator.size
    for number in sorted(costs, key=costs.__getitem__, reverse=True):
        rank = loads.index(min(loads))
        loads[rank] += costs[number]
        if rank == communicator.rank:
            yield number


def _do_all(job: Job, costs: dict[int, float], run: Run, overwrite: bool) -> list[str | None]:
    def work(number: int, options: Options) -> partial[str | None]:
        step = job.steps[number]
        checkpoint = _checkpoint_path(job, step) if job.checkpoint else None
        return partial(_do, step, _result_path(job, step), replace(options, checkpoint=checkpoint), overwrite)

    apart = Options(run.threads, run.memory, progress=False)
    largest_first = list(_share(costs, ALONE))
    if run.options.executor:
        return [outcome for _, outcome in spread(run.options.executor, [work(n, run.remote()) for n in largest_first])]
    if run.options.processes > 1 and len(costs) > 1:
        with worker_pool(min(run.options.processes, len(costs))) as pool:
            return [outcome for _, outcome in spread(pool, [work(number, apart) for number in largest_first])]
    if run.communicator.size > 1 and job.mpi == "points":
        own = [work(number, apart)() for number in _share(costs, run.communicator)]
        return [outcome for outcomes in run.communicator.gather(own) for outcome in outcomes]
    return [work(number, job.options)(run.communicator) for number in costs]


def finish_job(job: Job, overwrite: bool) -> dict[Path, Record]:
    """The summary of each task and its file, on rank 0."""
    if job.workers > 1 and job.options.comm is not None:
        raise ValueError(f'workers = {job.workers} is not valid under MPI: use mpi = "points" to share out the scan')
    options = replace(job.options, processes=1 if job.options.executor else min(job.workers, len(job.steps)))
    with running(options) as run, ExitStack() as until:
        resources = replace(run, communicator=ALONE) if job.mpi == "points" else run.for_workers()
        costs = on_first_rank(run.communicator, lambda: _prepare(job, resources, overwrite, until))
        if failures := sorted(filter(None, _do_all(job, costs, run, overwrite))):
            raise ConvergenceError(f"{len(failures)} of {len(job.steps)} results are missing. {'. '.join(failures)}")
        if run.communicator.rank:
            return {}
        with suppress(OSError):
            _checkpoints(job).rmdir()
        return summarize(job.output, [(step, _result_path(job, step)) for step in job.steps])


def job_with(path: str | PathLike[str], output: str | PathLike[str] | None, options: OptionArguments) -> Job:
    """The job of a file. What is given here goes before its table [run]."""
    job, given = read_job(read_path(path, "path")), Options.read(options)
    threads, memory = given.threads or job.options.threads, given.memory or job.options.memory
    return replace(
        job,
        options=replace(given, threads=threads, memory=memory, checkpoint=None),
        output=job.output if output is None else read_path(output, "output"),
        checkpoint=job.checkpoint if given.checkpoint is None else Path(given.checkpoint),
    )


def by_task(summaries: dict[Path, Record]) -> dict[str, Record]:
    return {path.name.partition(".")[0]: columns for path, columns in summaries.items()}


def run_job(
    path: str | PathLike[str],
    *,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    **options: Unpack[OptionArguments],
) -> dict[str, Record]:
    """Do what `dnspin run` does with a job file, and return the columns of each task's summary, on rank 0.

    The options are `ground_state`'s. An `executor` gets the points of the scan, largest first.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     job = pathlib.Path(folder, "job.toml")
    ...     _ = job.write_text('model.s = "1/2"\\nscan.N = [2, 4]\\ntask = [{kind = "ground"}]')
    ...     dn.run_job(job)["ground"]["energy"].round(10).tolist()
    [-1.5, -2.0]
    """
    return by_task(finish_job(job_with(path, output, options), overwrite))
