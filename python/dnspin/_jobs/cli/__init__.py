"""The command line. Each command is a module with `configure(parser, command)` and `run(arguments)`."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
import threading
from collections.abc import Sequence

from dnspin import _core
from dnspin._base.errors import ConvergenceError
from dnspin._base.version import __version__
from dnspin._jobs.cli.arguments import Parser, attach_negative_values
from dnspin._jobs.cli.console import Console, drop_unwritable_output, usable_streams
from dnspin._jobs.cli.flags import flags_of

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

# Exit codes. A shell reports a signal as 128 plus its number.
_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130
_BROKEN_PIPE = 141


def _parse(words: list[str]) -> argparse.Namespace:
    """Read the words. The result also has the command's `run` and `help_text`."""
    if words[:2] == ["plan", "fit"] and not os.path.isfile("fit"):  # it takes the words of the fit itself
        arguments = _parse(words[1:])
        arguments.run = importlib.import_module("dnspin._jobs.cli.fit").show_plan
        return arguments
    parser = Parser(prog="dnspin", description="Exact diagonalization of quantum spin rings.")
    parser.add_argument("--version", action="version", version=f"dnspin {__version__} ({_core.instruction_set()})")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (module, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")
        if words[:1] == [name]:  # the other modules are not even imported
            implementation = importlib.import_module(f"dnspin._jobs.cli.{module}")
            implementation.configure(command, name)
            command.set_defaults(run=implementation.run, help_text=command.format_help())
    return parser.parse_args(attach_negative_values(words))


def _run(words: list[str], console: Console, can_print: bool) -> None:
    arguments = _parse(words)
    # An argument that no flag gives has come from a job file, and keeps its name.
    is_job = "is_job" in arguments and arguments.is_job(arguments)
    for name, flag in flags_of(arguments, arguments.help_text).items():
        if not is_job or getattr(arguments, name, None) is not None:
            console.flags[name] = flag
    writes_a_file = arguments.command == "run" or getattr(arguments, "output", None) or getattr(arguments, "plot", None)
    if not can_print and not writes_a_file:
        raise OSError("the standard output is closed and no file is to be written, so the result would be lost")
    arguments.run(arguments)
    sys.stdout.flush()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that these words give, by default those of the process, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    console = Console(words)
    with usable_streams() as can_print:
        try:
            with console.showing_notes():
                _run(words, console, can_print)
        except BrokenPipeError:
            drop_unwritable_output()
            return _BROKEN_PIPE
        except (ValueError, TypeError, MemoryError, OSError, ImportError) as error:
            drop_unwritable_output()
            console.say("error", str(error) or type(error).__name__)
            return _BAD_INPUT
        except ConvergenceError as error:
            console.say("error", error)
            return _FAILED
        except KeyboardInterrupt:
            console.say("error", "interrupted")
            if argv is None and threading.active_count() > 1:
                os._exit(_INTERRUPTED)  # an orderly exit would wait for LAPACK
            return _INTERRUPTED
    return 0
