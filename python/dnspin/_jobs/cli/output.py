"""A command's result on standard output, as a table or one JSON object, and in a file."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable
from typing import Any

from dnspin._base.plain import plain
from dnspin._jobs.cli.launch import is_first_rank, world
from dnspin._run.collective import on_first_rank
from dnspin._run.communicator import ALONE, MpiCommunicator
from dnspin._run.documents.saving import read_target


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and no table")


def add_file(parser: argparse.ArgumentParser) -> None:
    """For a command that calls `check_file` before its work, and `show` with its result."""
    parser.add_argument("-o", "--output", metavar="FILE", help="also save the result, as .h5, .json or .csv")
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")


def check_on_first_rank(check: Callable[[], object]) -> None:
    """Every rank raises what it finds."""
    on_first_rank(ALONE if (comm := world()) is None else MpiCommunicator(comm), check)


def check_file(arguments: argparse.Namespace) -> None:
    if arguments.output is not None:
        check_on_first_rank(lambda: read_target(arguments.output, arguments.overwrite, "--output", "--overwrite"))


def show(
    arguments: argparse.Namespace, table: Callable[[], object], data: Callable[[], dict[str, Any]], result: Any = None
) -> None:
    if not is_first_rank():
        return
    try:  # a closed pipe does not lose the file, nor a full disk the table
        if result is not None and arguments.output is not None:
            result.save(arguments.output, arguments.overwrite)
    finally:
        print(json.dumps(plain(data()), allow_nan=False) if arguments.json else table())
