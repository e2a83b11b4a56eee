"""`dnspin ground`, `lowest` and `spectrum`."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from dnspin._jobs.cli.arguments import (
    LEVELS,
    add_accuracy,
    add_labels,
    add_model,
    add_options,
    given_values,
    model_of,
    options_of,
)
from dnspin._jobs.cli.output import add_file, add_output, check_file, show_result
from dnspin._jobs.cli.plot import add_plot, check_plot, plotted
from dnspin._levels.solve import ground_state, lowest, spectrum
from dnspin._levels.states.spectra import Spectrum
from dnspin._levels.states.state import State

_SOLVERS: dict[str, Callable[..., State | Spectrum]] = {"ground": ground_state, "lowest": lowest, "spectrum": spectrum}


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    """Add the arguments of the command."""
    add_model(parser)
    if command == "lowest":
        parser.add_argument("-k", "--k", type=int, default=LEVELS, help=f"the number of levels (default: {LEVELS})")
    add_labels(parser, basis=command != "spectrum")
    add_accuracy(parser)
    add_options(parser)
    add_output(parser)
    add_file(parser)
    add_plot(parser, "the correlations, which need the vector" if command == "ground" else "the levels")


def run(arguments: argparse.Namespace) -> None:
    """Find the levels, then save, print and draw them."""
    check_file(arguments)
    check_plot(arguments)
    given = given_values(arguments, "k", "M", "S", "irrep", "flip", "basis", "tolerance", "precision")
    result = _SOLVERS[arguments.command](model_of(arguments), **given, **options_of(arguments))
    with plotted(arguments, result):
        show_result(arguments, result)
