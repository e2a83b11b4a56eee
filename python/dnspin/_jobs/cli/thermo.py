"""`dnspin thermo`."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from dnspin._base.numbers import read_real
from dnspin._jobs.cli.arguments import add_model, add_options, model_of, options_of
from dnspin._jobs.cli.output import add_file, add_output, check_file, show_result
from dnspin._jobs.cli.plot import add_plot, check_plot, plotted
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.plan import METHODS
from dnspin._observables.thermal.solve import TOLERANCE, VECTORS, thermodynamics

_RANGES = "numbers and ranges with commas between them; a range is FIRST:LAST:COUNT, or FIRST:LAST:COUNT:log"
_MOST_POINTS = 10**6


def add_conditions(parser: argparse.ArgumentParser, temperatures: str | None = None) -> None:
    group = parser.add_argument_group("conditions", f"T and B are {_RANGES}. Every T is taken at every B.")
    group.add_argument(
        "-T",
        "--T",
        required=temperatures is None,
        default=temperatures,
        help="the temperatures: in K with --unit, else energies",
    )
    group.add_argument("-B", "--B", default="0", help="the fields: in tesla with --unit, else energies (default: 0)")
    group.add_argument("--direction", help="of the field: z, x, y, powder, or a vector such as 1,0,1")
    group.add_argument("--method", default="auto", help=", ".join(METHODS))


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    add_model(parser)
    add_conditions(parser)
    group = parser.add_argument_group("accuracy")
    group.add_argument("--vectors", type=int, default=VECTORS, help="random ones per block (default: %(default)s)")
    group.add_argument("--seed", type=int, default=0, help="of the random vectors (default: 0)")
    group.add_argument("--tolerance", default=TOLERANCE, help="of powder and truncated (default: %(default)s)")
    add_options(parser)
    add_output(parser)
    add_file(parser)
    add_plot(parser, "the curves")


def _range(text: str, name: str) -> Floats:
    if text == "inf":
        return np.array([np.inf])
    if ":" not in text:
        return np.array([float(read_real(text, name))])
    first, last, count, *spacing = text.split(":")
    ends = float(read_real(first, name)), float(read_real(last, name))
    if not 1 <= int(count) <= _MOST_POINTS or spacing not in ([], ["log"]) or (spacing and min(ends) <= 0):
        raise ValueError(text)
    return np.geomspace(*ends, int(count)) if spacing else np.linspace(*ends, int(count))


def read_values(text: str, name: str) -> Floats:
    try:
        return np.concatenate([_range(part.strip(), name) for part in text.split(",")])
    except ValueError:
        raise ValueError(f"{name} = {text!r} is not valid: give {_RANGES} between positive ends") from None


def conditions_of(arguments: argparse.Namespace) -> dict[str, Any]:
    T, B = read_values(arguments.T, "T"), read_values(arguments.B, "B")
    # The longer list varies fastest, so that the rows of one curve follow each other.
    T, B = (grid.ravel() for grid in np.meshgrid(T, B, indexing="xy" if len(T) >= len(B) else "ij"))
    direction = arguments.direction
    if direction and "," in direction:
        direction = direction.split(",")
    return {"T": T, "B": B, "direction": direction, "method": arguments.method}


def run(arguments: argparse.Namespace) -> None:
    check_file(arguments)
    check_plot(arguments)
    settings = {name: getattr(arguments, name) for name in ("vectors", "seed", "tolerance")}
    result = thermodynamics(model_of(arguments), **conditions_of(arguments), **settings, **options_of(arguments))
    with plotted(arguments, result):
        show_result(arguments, result)
