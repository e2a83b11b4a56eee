"""The folder of a job: where its results and checkpoints lie, and which steps are still to do."""

from __future__ import annotations

import logging
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path

from dnspin._base.paths import read_target, require_writable_folder
from dnspin._base.writing import locked
from dnspin._jobs.job_files.reading import Job
from dnspin._jobs.job_files.steps import Step
from dnspin._jobs.job_files.values import within
from dnspin._jobs.loading import read_document
from dnspin._run.run import Run

SUMMARY = ".summary.csv"

_log = logging.getLogger("dnspin")


def result_path(job: Job, step: Step) -> Path:
    return job.output / f"{step.name}.h5"


def summary_path(job: Job, step: Step) -> Path:
    return job.output / f"{step.task}{SUMMARY}"


def _checkpoints(job: Job) -> Path:
    return job.checkpoint if isinstance(job.checkpoint, Path) else job.output / "checkpoints"


def checkpoint_path(job: Job, step: Step) -> Path:
    return _checkpoints(job) / f"{step.task}-{step.identity}"


def prepare(job: Job, resources: Run, overwrite: bool, until: ExitStack) -> dict[int, float]:
    """Check that all can be done and written, and return the costs of the steps still to do, by their numbers.

    The folder stays locked `until` that stack is closed.
    """
    if job.output.is_file():
        raise NotADirectoryError(f"the output {job.output} is a file: a job needs a folder")
    require_writable_folder(job.output, "output")
    if job.checkpoint:
        require_writable_folder(_checkpoints(job), "checkpoint")
    job.output.mkdir(parents=True, exist_ok=True)
    until.enter_context(locked(job.output, "the output folder"))
    if job.checkpoint and _owns_checkpoints(job):
        until.callback(_remove_if_empty, _checkpoints(job))
    for path in {summary_path(job, step) for step in job.steps}:
        read_target(path, True, [".csv"], "the summary")
    costs = {}
    for number, step in enumerate(job.steps):
        if _is_finished(result_path(job, step), step, overwrite):
            shutil.rmtree(checkpoint_path(job, step), ignore_errors=True)
        else:
            with within(f"task {step.name}"):
                costs[number] = step.require(resources)
    if len(costs) < len(job.steps):
        _log.info(f"{job.output} already holds {len(job.steps) - len(costs)} of the {len(job.steps)} results")
    return costs


def _owns_checkpoints(job: Job) -> bool:
    """Say whether the job makes the folder of its checkpoints, or made it in a run that was stopped."""
    if not _checkpoints(job).exists():
        return True
    return job.checkpoint is True and any(checkpoint_path(job, step).exists() for step in job.steps)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _is_finished(path: Path, step: Step, overwrite: bool) -> bool:
    """Say whether the file holds this step's result. If not, it must be one that can and may be written."""
    if not path.is_file():
        if path.is_symlink() or path.exists():
            read_target(path, True, [".h5"], "the result")
        return False
    try:
        if read_document(path).settings.get("job") == step.identity:
            return True
        problem = f"{path} holds the result of another model or task"
    except ValueError as error:
        problem = str(error)
    if not overwrite:
        raise FileExistsError(f"{problem}: give another output folder, or overwrite=True to replace it")
    return False
