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
from dnspin._jobs.job_files.running import by_task, finish_job, job_with
from dnspin._run.checkpoint import Record


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument("job", help="a TOML file; the options here go before those in its table [run]")
    parser.add_argument("-o", "--output", metavar="FOLDER", help="for the results (default: JOB-results)")
    parser.add_argument("--overwrite", action="store_true", help="replace results there that are not this job's")
    parser.add_argument("--workers", type=int, help="the processes that share the points of the scan")
    add_options(parser, checkpoint=False)
    add_output(parser)


def _cell(value: Any) -> Any:
    return value if not isinstance(value, float) else "-" if math.isnan(value) else f"{value:z.10g}"


def _table(path: Path, columns: Record) -> Table:
    shown = {name: values for name, values in columns.items() if name.split()[0] not in ("flip", "error")}
    count = len(next(iter(shown.values())))
    return abridged(list(shown), count, lambda i: [_cell(values[i]) for values in shown.values()], str(path))


def run(arguments: argparse.Namespace) -> None:
    job = job_with(arguments.job, arguments.output, options_of(arguments))
    if arguments.workers is not None:
        job = replace(job, workers=read_integer(arguments.workers, "--workers", 1))
    tables = finish_job(job, arguments.overwrite)
    show(
        arguments,
        lambda: "\n\n".join(repr(_table(*item)) for item in tables.items()),
        lambda: by_task(tables),
    )
