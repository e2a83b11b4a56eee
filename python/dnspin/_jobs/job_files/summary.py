"""The results of a task at all points of a scan, in one table."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from dnspin._jobs.job_files.folder import SUMMARY, result_path, summary_path
from dnspin._jobs.job_files.reading import Job
from dnspin._jobs.job_files.steps import Step
from dnspin._jobs.loading import load
from dnspin._run.checkpoint import Record
from dnspin._run.documents.saving import columns_of, save_table


def row_count(columns: Record) -> int:
    return len(next(iter(columns.values())))


def _cell(parameter: Any) -> Any:
    if isinstance(parameter, tuple):
        return " ".join(map(str, parameter))
    return parameter if isinstance(parameter, int | str) else float(parameter)


def _rows(step: Step, path: Path) -> Record:
    """Return the columns of a step's result, after those of its point."""
    columns = columns_of(load(path))
    point = {name: np.full(row_count(columns), _cell(value)) for name, value in step.point.items()}
    return point | columns


def _stacked(parts: list[Record]) -> Record:
    """Put tables below each other. A point may lack a column, as a small ring lacks the far correlations."""
    names = dict.fromkeys(name for part in parts for name in part)
    stacked = {}
    for name in names:
        pieces = [part[name] if name in part else np.full(row_count(part), np.nan) for part in parts]
        stacked[name] = np.concatenate(pieces)
    return stacked


def summarize(job: Job) -> dict[Path, Record]:
    """Write a CSV file for each task. It holds nothing of its own, so an older one is replaced."""
    parts = defaultdict(list)
    for step in job.steps:
        parts[summary_path(job, step)].append(_rows(step, result_path(job, step)))
    tables = {path: _stacked(rows) for path, rows in parts.items()}
    for path, table in tables.items():
        save_table(table, path, overwrite=True)
    return tables


def by_task(summaries: dict[Path, Record]) -> dict[str, Record]:
    return {path.name.removesuffix(SUMMARY): columns for path, columns in summaries.items()}
