"""`dnspin run`."""

from __future__ import annotations

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from dnspin._base.numbers import read_integer
from dnspin._base.table import Table, abridged
from dnspin._jobs.cli.arguments import add_options, options_of
from dnspin._jobs.cli.output import add_output, show
from dnspin._jobs.job_files.running import finish_job, job_with
from dnspin._jobs.job_files.summary import by_task, row_count
from dnspin._run.checkpoint import Record
from dnspin._run.options import Options


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    """Add the arguments of the command."""
    parser.add_argument("job", help="a TOML file; the options here go before those in its table [run]")
    parser.add_argument("-o", "--output", metavar="FOLDER", help="for the results (default: JOB-results)")
    parser.add_argument("--overwrite", action="store_true", help="replace results there that are not this job's")
    parser.add_argument("--workers", type=int, help="the processes that share the points of the scan")
    add_options(parser, checkpoint=False)
    add_output(parser)
    parser.set_defaults(is_job=lambda arguments: True)


def _cell(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return "-" if math.isnan(value) else f"{value:z.10g}"


def _table(path: Path, columns: Record) -> Table:
    shown = {name: values for name, values in columns.items() if name.split()[0] not in ("flip", "error")}

    def row(index: int) -> list[Any]:
        return [_cell(values[index]) for values in shown.values()]

    return abridged(list(shown), row_count(shown), row, str(path))


def run(arguments: argparse.Namespace) -> None:
    """Finish the job, and print the summary of each task."""
    job = job_with(arguments.job, arguments.output, Options.of(**options_of(arguments)))
    if arguments.workers is not None:
        job = replace(job, workers=read_integer(arguments.workers, "--workers", 1))
    tables = finish_job(job, arguments.overwrite)
    show(
        arguments,
        lambda: "\n\n".join(repr(_table(*item)) for item in tables.items()),
        lambda: by_task(tables),
    )
