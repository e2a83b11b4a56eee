"""From a TOML file to a list of steps. All of it is checked before any is run."""

from __future__ import annotations

import inspect
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dnspin._base import limits
from dnspin._base.numbers import exact, read_choice, read_integer
from dnspin._base.paths import read_path
from dnspin._base.reading import read_within
from dnspin._jobs.conditions import warn_unless_tesla
from dnspin._jobs.job_files.steps import Step
from dnspin._jobs.job_files.tasks import TASK_KEYS, Task, read_tasks
from dnspin._jobs.job_files.toml_text import parse_toml
from dnspin._jobs.job_files.values import Range, read_table, read_values, within
from dnspin._model.ring import Ring
from dnspin._run.options import Options

_MODEL_KEYS = tuple(inspect.signature(Ring).parameters)
_RUN_KEYS = ("output", "checkpoint", "threads", "memory", "workers", "mpi")
_LONGEST_FILE_NAME = 240  # bytes before the suffix; file systems allow 255 in all

Scan = dict[str, list[Any] | Range]


def _homes() -> dict[str, str]:
    """Say in which table each key belongs."""
    homes: dict[str, str] = {}
    for kind, keys in TASK_KEYS.items():
        for key in keys:
            homes.setdefault(key, f"a [[task]] of the kind {kind!r}")
    homes |= dict.fromkeys(("kind", "name"), "[[task]]")
    homes |= dict.fromkeys(_MODEL_KEYS, "[model]")
    return homes | dict.fromkeys(_RUN_KEYS, "[run]")


_HOMES = _homes()


@dataclass(frozen=True)
class Job:
    """What a job file asks for."""

    steps: list[Step]
    output: Path
    checkpoint: Path | bool  # True: within the output folder
    options: Options
    workers: int
    mpi: str  # what the ranks share: "blocks" or "points"


def read_job(path: Path) -> Job:
    """Read and check a job file. Paths in it are taken from its folder."""
    with within(str(path)):
        tables = parse_toml(read_within(path, limits.JOB_BYTES))
        content = read_table(tables, ("model", "scan", "task", "run"), homes=_HOMES)
        with within("[run]"):
            run = read_table(content.get("run", {}), _RUN_KEYS, homes=_HOMES)
            output = path.parent / read_path(run.get("output", f"{path.stem}-results"), "output")
            checkpoint = run.get("checkpoint", True)
            if not isinstance(checkpoint, bool):
                checkpoint = path.parent / read_path(checkpoint, "checkpoint")
            options = Options.of(threads=run.get("threads"), memory=run.get("memory"))
            workers = read_integer(run.get("workers", 1), "workers", 1)
            mpi = read_choice(run.get("mpi", "blocks"), "mpi", ("blocks", "points"))
        return Job(_read_steps(content), output, checkpoint, options, workers, mpi)


def _read_steps(content: dict[str, Any]) -> list[Step]:
    with within("[scan]"):
        scan = {key: read_values(item, key) for key, item in read_table(content.get("scan", {}), _MODEL_KEYS).items()}
        point_count = math.prod(map(len, scan.values()))
        limits.JOB_VALUES.require(point_count, f"a scan of {point_count:,} points", "give at most so many")
    with within("[model]"):
        fixed = _read_model(content.get("model", {}), scan)
    tasks = read_tasks(content.get("task"), _HOMES)
    limits.JOB_STEPS.require(point_count * len(tasks), f"{len(tasks):,} tasks at {point_count:,} points")
    rows = point_count * sum(task.grid_size for task in tasks)
    limits.JOB_ROWS.require(rows, f"a job with {rows:,} rows of results")
    steps = [_read_step(task, point, model) for point, model in _points(fixed, scan) for task in tasks]
    name, count = Counter(step.name for step in steps).most_common(1)[0]
    if count > 1:
        raise ValueError(f"[scan]: the point of {name} is listed twice")
    for task in tasks:
        if task.kind == "thermo" and steps[0].model.unit:
            warn_unless_tesla(task.given["B"], f"B of the task {task.name}")
    return steps


def _read_model(table: Any, scanned: Collection[str]) -> dict[str, Any]:
    homes = _HOMES | {"S": "[[task]] as the total spin; did you mean 's'?"}
    required = [key for key in ("N", "s") if key not in scanned]
    fixed = read_table(table, _MODEL_KEYS, required, homes)
    for key in fixed:
        if key in scanned:
            raise ValueError(f"{key} is in [scan] too: keep one of them")
    return fixed


def _points(fixed: dict[str, Any], scan: Scan) -> Iterator[tuple[dict[str, Any], Ring]]:
    """Yield every combination of the values of the scan, with its model. The last parameter varies fastest."""
    for values in itertools.product(*scan.values()):
        scanned: dict[str, Any] = dict(zip(scan, values, strict=True))
        with within("[model] and [scan]" if scan else "[model]"):
            model = Ring(**fixed, **scanned)
        yield {name: getattr(model, name) for name in scan}, model


def _read_step(task: Task, point: dict[str, Any], model: Ring) -> Step:
    settings = [f"{parameter}={_in_a_file_name(value)}" for parameter, value in point.items()]
    name = "_".join([task.name, *settings])
    with within(f"task {name}"):
        if len(name.encode()) > _LONGEST_FILE_NAME:
            raise ValueError("this is too long for the name of a file: scan fewer parameters, or shorter values")
        return Step.read(name, task, point, model)


def _in_a_file_name(value: Any) -> str:
    """Write a parameter as a decimal where that is exact, and else as in 1over3."""
    if isinstance(value, tuple):
        return ",".join(map(_in_a_file_name, value))
    if isinstance(value, str):
        return value
    number = exact(value)
    if number.denominator > 1 and exact(float(number)) == number:
        return repr(float(number))
    return str(number).replace("/", "over")
