"""`dnspin ground`, `lowest` and `spectrum`."""

from __future__ import annotations

import argparse

from dnspin._jobs.cli.arguments import add_labels, add_model, add_options, labels_of, model_of, options_of
from dnspin._jobs.cli.output import add_file, add_output, check_file, show_result
from dnspin._jobs.cli.plot import add_plot, check_plot, plotted
from dnspin._levels.results import Spectrum
from dnspin._levels.solve import ground_state, lowest, spectrum
from dnspin._levels.state import State


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    add_model(parser)
    if command == "lowest":
        parser.add_argument("-k", "--k", type=int, default=6, help="the number of levels (default: 6)")
    add_labels(parser, basis=command != "spectrum")
    add_options(parser)
    add_output(parser)
    add_file(parser)
    add_plot(parser, "the correlations, which need the vector" if command == "ground" else "the levels")


def run(arguments: argparse.Namespace) -> None:
    check_file(arguments)
    check_plot(arguments)
    model, given = model_of(arguments), {**labels_of(arguments), **options_of(arguments)}
    result: State | Spectrum
    if arguments.command == "ground":
        result = ground_state(model, **given)
    else:
        result = lowest(model, arguments.k, **given) if arguments.command == "lowest" else spectrum(model, **given)
    with plotted(arguments, result):
        show_result(arguments, result)
