"""The results of a task at all points of a scan, in one table."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from dnspin._jobs.job_files.steps import Step
from dnspin._jobs.loading import load
from dnspin._run.checkpoint import Record
from dnspin._run.documents.saving import columns_of, save_table


def _cell(parameter: Any) -> Any:
    if isinstance(parameter, tuple):
        return " ".join(map(str, parameter))
    return parameter if isinstance(parameter, int | str) else float(parameter)


def _rows(step: Step, path: Path) -> Record:
    columns = columns_of(load(path))
    count = len(next(iter(columns.values())))
    return {name: np.full(count, _cell(value)) for name, value in step.point.items()} | columns


def _stacked(parts: list[Record]) -> Record:
    """A point may lack a column, as a small ring lacks the far correlations."""
    blanks = [np.full(len(next(iter(part.values()))), np.nan) for part in parts]
    return {
        name: np.concatenate([part.get(name, blank) for part, blank in zip(parts, blanks, strict=True)])
        for name in dict.fromkeys(name for part in parts for name in part)
    }


def summarize(folder: Path, results: list[tuple[Step, Path]]) -> dict[Path, Record]:
    """Write a CSV file for each task. It holds nothing of its own, so an older one is replaced."""
    parts = defaultdict(list)
    for step, path in results:
        parts[folder / f"{step.task}.summary.csv"].append(_rows(step, path))
    tables = {path: _stacked(rows) for path, rows in parts.items()}
    for path, table in tables.items():
        save_table(table, path, overwrite=True)
    return tables
