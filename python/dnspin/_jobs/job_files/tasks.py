"""The tables [[task]] of a job file: what is to be done at every point of the scan."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dnspin._jobs.conditions import require_grid
from dnspin._jobs.job_files.values import as_meant, read_table, read_values, suggestion, within
from dnspin._observables.thermal.conditions import read_conditions

LABELS = ("M", "S", "irrep", "flip")
_ACCURACY = ("tolerance", "precision")
TASK_KEYS = {
    "ground": (*LABELS, "basis", *_ACCURACY, "correlations"),
    "lowest": ("k", *LABELS, "basis", *_ACCURACY),
    "spectrum": (*LABELS, *_ACCURACY),
    "thermo": ("T", "B", "direction", "method", "vectors", "seed", "tolerance"),
}
_REQUIRED_KEYS = {"lowest": ("k",), "thermo": ("T",)}
_LONGEST_NAME = 60  # characters; the name of a file also holds the point of the scan
_NOT_IN_A_FILE_NAME = '/\\:*?"<>|'  # on one system or another


@dataclass(frozen=True)
class Task:
    """One table [[task]]."""

    name: str
    kind: str  # "ground", "lowest", "spectrum" or "thermo"
    given: dict[str, Any]  # its other keys, where T and B are lists of floats

    @property
    def grid_size(self) -> int:
        """The number of its temperatures times that of its fields."""
        return len(self.given["T"]) * len(self.given["B"]) if self.kind == "thermo" else 1


def read_tasks(tables: Any, homes: Mapping[str, str]) -> list[Task]:
    """Read all the tasks. `homes` says in which table each key of a job file belongs."""
    tables = [tables] if isinstance(tables, dict) else tables
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise ValueError('the job has no task: add the line [[task]], and below it one such as kind = "ground"')
    by_name: dict[str, Task] = {}
    for number, table in enumerate(tables, 1):
        with within(f"task {number}"):
            task = _read_task(table, homes)
            # Some file systems take no notice of the case.
            if by_name.setdefault(task.name.lower(), task) is not task:
                raise ValueError(
                    f'another task is named {task.name!r} too: give one a name, as in name = "{task.name}-2"'
                )
    return list(by_name.values())


def _read_task(table: dict[str, Any], homes: Mapping[str, str]) -> Task:
    if "kind" not in table:
        read_table(table, homes, ["kind"])  # which tells a misspelt key from a missing one
    kind = as_meant("kind", table["kind"])
    if not isinstance(kind, str) or kind not in TASK_KEYS:
        raise ValueError(f"kind = {table['kind']!r} is not valid: {suggestion(kind, TASK_KEYS)}")
    if "S" in TASK_KEYS[kind]:
        homes = {key: home for key, home in homes.items() if key != "s"}  # here it is a misspelt S
    given = read_table(table, ("kind", "name", *TASK_KEYS[kind]), _REQUIRED_KEYS.get(kind, ()), homes)
    del given["kind"]
    name = _read_name(given.pop("name", kind))
    if kind == "thermo":
        given |= _read_grid(given["T"], given.get("B", 0))
    return Task(name, kind, given)


def _read_name(value: Any) -> str:
    name = unicodedata.normalize("NFC", value).strip() if isinstance(value, str) else ""
    is_forbidden = [letter in _NOT_IN_A_FILE_NAME or unicodedata.category(letter) == "Cc" for letter in name]
    if not 1 <= len(name) <= _LONGEST_NAME or name.startswith((".", "-")) or any(is_forbidden):
        raise ValueError(
            f"name = {value!r} is not valid: it begins the names of files, so give 1 to {_LONGEST_NAME} characters, "
            f"with no . or - at the start and none of {' '.join(_NOT_IN_A_FILE_NAME)}"
        )
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        raise ValueError(f"name = {value!r} is not valid: the names of files cannot hold it in this locale") from None
    return name


def _read_grid(T: Any, B: Any) -> dict[str, list[float]]:
    temperatures = read_values(T, "T")
    fields = read_values(B, "B")
    require_grid(len(temperatures), len(fields))
    return {
        "T": read_conditions(list(temperatures), 0)[0].ravel().tolist(),
        "B": read_conditions(0, list(fields))[1].ravel().tolist(),
    }
