"""The option `--plot FILE`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dnspin._base.errors import import_extra
from dnspin._base.paths import read_target
from dnspin._jobs.cli.output import check_on_first_rank

_FORMATS = (".png", ".pdf", ".svg")


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    """Add --plot, for a command that calls `check_plot` before its work, and shows its result within `plotted`."""
    parser.add_argument("--plot", metavar="FILE", help=f"also draw {what}, as {', '.join(_FORMATS)}; replaces the file")


def check_plot(arguments: argparse.Namespace) -> None:
    """Refuse a picture that cannot be drawn or written."""

    def check() -> None:
        read_target(arguments.plot, True, _FORMATS, "--plot")
        import_extra("matplotlib.figure", "plot")

    if arguments.plot is not None:
        check_on_first_rank(check)


@contextmanager
def plotted(arguments: argparse.Namespace, result: Any) -> Iterator[None]:
    """Draw after the result is shown, so that neither is lost if the other fails."""
    try:
        yield
    finally:
        if arguments.plot is not None:
            from dnspin._jobs.cli.drawing import write_picture  # it imports every kind of result

            write_picture(arguments, result)
