"""The command line. Each command is a module with `configure(parser, command)` and `run(arguments)`."""

from __future__ import annotations

import importlib
import logging
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from dnspin import _core
from dnspin._base.errors import ConvergenceError
from dnspin._base.version import __version__
from dnspin._jobs.cli.arguments import Parser, attach_negative_values
from dnspin._jobs.cli.launch import is_first_rank

# The name of a command, its module, and what it does.
COMMANDS = {
    "ground": ("levels", "the ground state"),
    "lowest": ("levels", "the k lowest levels"),
    "spectrum": ("levels", "all levels"),
    "thermo": ("thermo", "thermal averages over temperatures and fields"),
    "plan": ("plan", "the blocks and the memory of a job, without running it"),
    "fit": ("fit", "fit a ring to measured data"),
    "table": ("table", "count and classify the states"),
    "run": ("run", "the tasks of a job file"),
}

_BAD_INPUT, _FAILED, _INTERRUPTED, _BROKEN_PIPE = 2, 1, 130, 141


def _run(words: list[str]) -> None:
    parser = Parser(prog="dnspin", description="Exact diagonalization of quantum spin rings.")
    parser.add_argument("--version", action="version", version=f"dnspin {__version__} ({_core.instruction_set()})")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (module, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")
        if words[:1] == [name]:  # the other modules are not even imported
            implementation = importlib.import_module(f"dnspin._jobs.cli.{module}")
            implementation.configure(command, name)
            command.set_defaults(run=implementation.run)
    arguments = parser.parse_args(attach_negative_values(words))
    arguments.run(arguments)
    sys.stdout.flush()


def _say(message: Any, *_: Any, kind: str = "warning") -> None:
    if is_first_rank():
        print(f"dnspin: {kind}: {' '.join(str(message).split())}", file=sys.stderr, flush=True)


@contextmanager
def _showing_notes() -> Iterator[None]:
    """The library's log, such as what a resumed run has reused, on standard error."""
    log, handler = logging.getLogger("dnspin"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("dnspin: %(message)s"))
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO if is_first_rank() else logging.WARNING)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with warnings.catch_warnings(), _showing_notes():
            warnings.showwarning = _say  # type: ignore[assignment]
            _run(list(sys.argv[1:] if argv is None else argv))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except (ValueError, TypeError, MemoryError, OSError, ImportError) as error:
        _say(str(error) or type(error).__name__, kind="error")
        return _BAD_INPUT
    except ConvergenceError as error:
        _say(error, kind="error")
        return _FAILED
    except KeyboardInterrupt:
        _say("interrupted", kind="error")
        if argv is None and threading.active_count() > 1:
            os._exit(_INTERRUPTED)  # an orderly exit would wait for LAPACK
        return _INTERRUPTED
    return 0
