"""A command's result on standard output, as a table or one JSON object, and in a file."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable
from typing import Any

from dnspin._base.paths import read_target
from dnspin._base.plain import plain
from dnspin._base.table import whole_table
from dnspin._jobs.cli.launch import is_first_rank, world
from dnspin._run.collective import on_first_rank
from dnspin._run.communicator import ALONE, MpiCommunicator
from dnspin._run.documents.saving import SUFFIXES, printed_json


def add_output(parser: argparse.ArgumentParser) -> None:
    """Add the flag --json."""
    parser.add_argument("--json", action="store_true", help="print one JSON object and no table")


def add_file(parser: argparse.ArgumentParser) -> None:
    """Add --output, for a command that calls `check_file` before its work and `show_result` after it."""
    parser.add_argument("-o", "--output", metavar="FILE", help="also save the result, as .h5, .json or .csv")
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")


def check_on_first_rank(check: Callable[[], object]) -> None:
    """Run a check on the rank that writes the files. Every rank raises what it finds."""
    comm = world()
    on_first_rank(ALONE if comm is None else MpiCommunicator(comm), check)


def check_file(arguments: argparse.Namespace) -> None:
    """Refuse an --output that cannot or may not be written."""
    if arguments.output is not None:
        check_on_first_rank(
            lambda: read_target(arguments.output, arguments.overwrite, SUFFIXES, "--output", "--overwrite")
        )


def show(arguments: argparse.Namespace, table: Callable[[], object], data: Callable[[], dict[str, Any]]) -> None:
    """Print a table, or with --json some plain data, for a command whose answer is not a result to save."""
    if is_first_rank():
        print(json.dumps(plain(data()), allow_nan=False) if arguments.json else table())


def show_result(arguments: argparse.Namespace, result: Any) -> None:
    """Save a result if --output asks for it, and print its whole table, or with --json its document."""
    if not is_first_rank():
        return
    try:  # a closed pipe does not lose the file, nor a full disk the table
        if arguments.output is not None:
            result.save(arguments.output, arguments.overwrite)
    finally:
        if arguments.json:
            for piece in printed_json(result):
                print(piece, end="")
        else:
            print(whole_table(result))
