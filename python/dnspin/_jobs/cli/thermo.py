"""`dnspin thermo`."""

from __future__ import annotations

import argparse
from typing import Any, NamedTuple

import numpy as np

import dnspin
from dnspin._base.numbers import read_real
from dnspin._jobs.cli.arguments import add_model, add_options, given_values, model_of, options_of
from dnspin._jobs.cli.output import add_file, add_output, check_file, show_result
from dnspin._jobs.cli.plot import add_plot, check_plot, plotted
from dnspin._jobs.conditions import require_grid, warn_unless_tesla
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.request import METHODS

_RANGES = "numbers and ranges with commas between them; a range is FIRST:LAST:COUNT, or FIRST:LAST:COUNT:log"


class _Range(NamedTuple):
    first: float
    last: float
    size: int = 1
    is_logarithmic: bool = False

    def values(self) -> Floats:
        if self.size == 1:
            return np.array([self.first])
        spaced = np.geomspace if self.is_logarithmic else np.linspace
        return np.asarray(spaced(self.first, self.last, self.size))


def add_conditions(parser: argparse.ArgumentParser, temperatures: str | None = None) -> None:
    """Add the flags that `thermo` and `plan` share. With no default `temperatures`, -T is required."""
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
    group.add_argument("--vectors", type=int, help="the random vectors of each block, a multiple of 8")


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    """Add the arguments of the command."""
    add_model(parser)
    add_conditions(parser)
    group = parser.add_argument_group("accuracy")
    group.add_argument("--tolerance", help="the relative error of a powder average, a truncation or random sampling")
    group.add_argument("--seed", type=int, help="of the random vectors (default: 0)")
    add_options(parser)
    add_output(parser)
    add_file(parser)
    add_plot(parser, "the curves")


def _read_range(text: str, name: str) -> _Range:
    if ":" not in text:
        value = np.inf if text == "inf" else float(read_real(text, name))
        return _Range(value, value)
    first, last, count, *spacing = text.split(":")
    found = _Range(float(read_real(first, name)), float(read_real(last, name)), int(count), bool(spacing))
    if found.size < 1 or spacing not in ([], ["log"]) or (spacing and min(found.first, found.last) <= 0):
        raise ValueError(text)
    return found


def _read_ranges(text: str, name: str) -> list[_Range]:
    try:
        return [_read_range(part.strip(), name) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{name} = {text!r} is not valid: give {_RANGES} between positive ends") from None


def conditions_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of `thermodynamics` after the model. Those of its accuracy are there only if given."""
    temperatures = _read_ranges(arguments.T, "T")
    fields = _read_ranges(arguments.B, "B")
    require_grid(sum(part.size for part in temperatures), sum(part.size for part in fields), "-T", "-B")
    T = np.concatenate([part.values() for part in temperatures])
    B = np.concatenate([part.values() for part in fields])
    if arguments.unit:
        warn_unless_tesla(B, "-B")
    # The longer list varies fastest, so that the rows of one curve follow each other.
    T_grid, B_grid = np.meshgrid(T, B, indexing="xy" if len(T) >= len(B) else "ij")
    direction = arguments.direction
    if direction and "," in direction:
        direction = direction.split(",")
    conditions = {"T": T_grid.ravel(), "B": B_grid.ravel(), "direction": direction, "method": arguments.method}
    return conditions | given_values(arguments, "vectors", "seed", "tolerance")


def run(arguments: argparse.Namespace) -> None:
    """Compute the averages, then save, print and draw them."""
    check_file(arguments)
    check_plot(arguments)
    result = dnspin.thermodynamics(model_of(arguments), **conditions_of(arguments), **options_of(arguments))
    with plotted(arguments, result):
        show_result(arguments, result)
