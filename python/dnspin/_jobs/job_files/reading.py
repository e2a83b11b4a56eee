"""From a TOML file to a list of steps. All of it is checked before any is run."""

from __future__ import annotations

import inspect
import itertools
import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dnspin._base.numbers import exact, read_choice, read_integer
from dnspin._base.paths import read_path
from dnspin._base.text import decode_text
from dnspin._jobs.job_files.steps import REQUIRED_KEYS, TASK_KEYS, Step
from dnspin._jobs.job_files.values import MOST_VALUES, read_table, read_values, suggestion, within
from dnspin._model.ring import Ring
from dnspin._run.run import Options

_MODEL_KEYS = tuple(inspect.signature(Ring).parameters)
_RUN_KEYS = ("output", "checkpoint", "threads", "memory", "workers", "mpi")
_HOMES = (
    {key: f"a [[task]] of the kind {kind!r}" for kind, keys in reversed(TASK_KEYS.items()) for key in keys}
    | dict.fromkeys(("kind", "name"), "[[task]]")
    | dict.fromkeys(_MODEL_KEYS, "[model]")
    | dict.fromkeys(_RUN_KEYS, "[run]")
)


@dataclass(frozen=True)
class Job:
    steps: list[Step]
    output: Path
    checkpoint: Path | bool  # True: within the output folder
    options: Options
    workers: int
    mpi: str  # what the ranks share: "blocks" or "points"


def _parse(content: bytes) -> dict[str, Any]:
    text = re.sub(r"\r*\n|\r", "\n", decode_text(content)).rstrip("\x1a")
    if "\0" in text:
        raise ValueError("this is not a text file")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else text.rstrip().rpartition("\n")[2]
        if odd := re.search(r"[^\t -~]", line.partition("#")[0]):
            hint = f"; it has the character {odd[0]!a}, where TOML needs plain quotes, minus signs and spaces"
        elif "\\" in line:
            hint = "; write a path with / or between single quotes"
        elif re.search(r"=\s*[-+]?(\d*,\d|\.\d|\d+\.(?!\d))", line):
            hint = "; write a number as 0.5, and a list as [1, 2]"
        else:
            hint = '; text and fractions go in quotes, as in "1/2"' * ("Cannot" not in str(error) and "=" in line)
        raise ValueError(f"this is not valid TOML: {error}: {line!r}{hint}") from None


def _show(value: Any) -> str:
    """For the name of a file."""
    if isinstance(value, tuple):
        return ",".join(map(_show, value))
    if isinstance(value, str):
        return value
    if (number := exact(value)).denominator == 1:
        return str(number)
    return repr(float(number)) if exact(float(number)) == number else str(number).replace("/", "over")


def _points(content: dict[str, Any]) -> Iterator[tuple[dict[str, Any], Ring]]:
    """Every combination of the values of the scan. The last parameter varies fastest."""
    with within("[scan]"):
        scan = read_table(content.get("scan", {}), _MODEL_KEYS)
        axes = [read_values(values, name) for name, values in scan.items()]
        if (count := math.prod(map(len, axes))) > MOST_VALUES:
            raise ValueError(f"{count:,} points are too many: give at most {MOST_VALUES:,}")
    with within("[model]"):
        homes = _HOMES | {"S": "[[task]] as the total spin; did you mean 's'?"}
        fixed = read_table(content.get("model", {}), _MODEL_KEYS, [key for key in "Ns" if key not in scan], homes)
        if both := fixed.keys() & scan.keys():
            raise ValueError(f"{min(both)} is in [scan] too: keep one of them")
    for values in itertools.product(*axes):
        point = dict(zip(scan, values, strict=True))
        with within("[model] and [scan]" if scan else "[model]"):
            model = Ring(**fixed, **point)
        yield {name: getattr(model, name) for name in scan}, model


def _read_task(table: Any) -> tuple[str, dict[str, Any]]:
    if "kind" not in table:
        read_table(table, _HOMES, ["kind"])  # which tells a misspelt key from a missing one
    kind = table["kind"]
    if not isinstance(kind, str) or kind not in TASK_KEYS:
        raise ValueError(f"kind = {kind!r} is not valid: {suggestion(kind, TASK_KEYS)}")
    homes = {key: home for key, home in _HOMES.items() if key != "s" or kind == "thermo"}
    read_table(table, ("kind", "name", *TASK_KEYS[kind]), REQUIRED_KEYS.get(kind, ()), homes)
    name = table.get("name", kind)
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]{0,59}", name):
        raise ValueError(f"name = {name!r} is not valid: give up to 60 letters, digits, _ and -")
    return name, table


def _read_tasks(tables: Any) -> dict[str, dict[str, Any]]:
    tables = [tables] if isinstance(tables, dict) else tables
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise ValueError('the job has no task: add the line [[task]], and below it one such as kind = "ground"')
    tasks: dict[str, dict[str, Any]] = {}
    for number, table in enumerate(tables, 1):
        with within(f"task {number}"):
            name, given = _read_task(table)
            if name.lower() in map(str.lower, tasks):
                raise ValueError(f'another task is named {name!r} too: give one a name, as in name = "{name}-2"')
            tasks[name] = given
    return tasks


def _read_steps(content: dict[str, Any]) -> list[Step]:
    steps, points, tasks = [], list(_points(content)), _read_tasks(content.get("task"))
    for (point, model), (task, given) in itertools.product(points, tasks.items()):
        name = "_".join([task, *(f"{parameter}={_show(value)}" for parameter, value in point.items())])
        with within(f"task {name}"):
            if len(name.encode()) > 240:
                raise ValueError("this is too long for the name of a file: scan fewer parameters, or shorter values")
            steps.append(Step.read(name, task, point, model, given))
    name, count = Counter(step.name for step in steps).most_common(1)[0]
    if count > 1:
        raise ValueError(f"[scan]: the point of {name} is listed twice")
    return steps


def read_job(path: Path) -> Job:
    """Paths in the file are taken from its folder."""
    content_bytes = path.read_bytes()
    with within(str(path)):
        content = read_table(_parse(content_bytes), ("model", "scan", "task", "run"), homes=_HOMES)
        with within("[run]"):
            run = read_table(content.get("run", {}), _RUN_KEYS, homes=_HOMES)
            output = path.parent / read_path(run.get("output", f"{path.stem}-results"), "output")
            if not isinstance(checkpoint := run.get("checkpoint", True), bool):
                checkpoint = path.parent / read_path(checkpoint, "checkpoint")
            options = Options.read({"threads": run.get("threads"), "memory": run.get("memory")})
            workers = read_integer(run.get("workers", 1), "workers", 1)
            mpi = read_choice(run.get("mpi", "blocks"), "mpi", ("blocks", "points"))
        return Job(_read_steps(content), output, checkpoint, options, workers, mpi)
