"""`dnspin fit`."""

from __future__ import annotations

import argparse
from typing import Any

from dnspin._base.numbers import read_real
from dnspin._fits.measurement import Measurement, read_measurement
from dnspin._fits.solve import fit
from dnspin._jobs.cli.arguments import add_model, add_options, model_of
from dnspin._jobs.cli.launch import is_first_rank
from dnspin._jobs.cli.output import add_file, add_output, check_file, show_result
from dnspin._jobs.cli.plan import show_one_plan
from dnspin._jobs.cli.plot import add_plot, check_plot, plotted
from dnspin._jobs.planning import plan

# The arguments of `read_measurement`, with their help.
_SAMPLE = {"mass": "in mg", "molar_mass": "in g/mol", "diamagnetic": "in cm3/mol; negative, or 0 for no correction"}
_CONDITIONS = {"T": "the temperatures of a table against B, in K", "B": "the fields of a table against T, in tesla"}
_LAYOUT = {
    "columns": "headings in place of a table's, such as 'T,chi (emu/mol)'",
    "moment_column": "the heading of the moment in an MPMS file",
    "decimal": "the decimal mark, if the other separates thousands",
    "sheet": "the sheet of a workbook: its name, or its number from 1",
}
_READING = _SAMPLE | _CONDITIONS | _LAYOUT
_NOT_FOR_THIS_FILE = "-"


def _long_flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    """Add the arguments of the command."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="MPMS files, or tables of chi*T, chi or M")
    add_model(parser)
    group = parser.add_argument_group("fit")
    group.add_argument("--vary", default="J,g", help="of J, J[0], J2, delta, biquadratic, D, g, tip, impurity (J,g)")
    group.add_argument("--bounds", default="", help="such as g=1.9:2.1,J=0:")
    group.add_argument("--weights", help="relative, or a factor for the residuals of each file or curve, such as 1,0.2")
    group.add_argument("--tip", default="0", help="a temperature-independent susceptibility, in cm3/mol")
    group.add_argument("--impurity", default="0", help="the share of uncoupled spins")
    group.add_argument("--direction", default="powder", help="of the field: powder, z, x, y, or such as 1,0,1")
    group = parser.add_argument_group(
        "reading", "Give a flag once for all files, or once for each file in their order, with '-' to skip a file."
    )
    for name, text in _READING.items():
        flags = [f"-{name}", _long_flag(name)] if name in _CONDITIONS else [_long_flag(name)]
        group.add_argument(*flags, action="append", help=text)
    add_options(parser)
    add_output(parser)
    add_file(parser)
    add_plot(parser, "data, fit and residuals")


def _numbers(text: str, name: str) -> list[float]:
    return [float(read_real(part, name)) for part in text.split(",")]


def _reader_value(name: str, text: str) -> Any:
    if name in _SAMPLE:
        return float(read_real(text, name))
    if name in _CONDITIONS:
        return _numbers(text, name)
    return text


def _text_for_each_file(arguments: argparse.Namespace, name: str) -> list[str]:
    texts: list[str] = getattr(arguments, name) or [_NOT_FOR_THIS_FILE]
    files = len(arguments.files)
    if len(texts) == 1:
        return texts * files
    if len(texts) != files:
        raise ValueError(
            f"{_long_flag(name)} is given {len(texts)} times for {files} file(s): give it once, or for each"
        )
    return texts


def _measurements(arguments: argparse.Namespace) -> list[Measurement]:
    for_each_file: list[dict[str, Any]] = [{} for _ in arguments.files]
    for name in _READING:
        for keywords, text in zip(for_each_file, _text_for_each_file(arguments, name), strict=True):
            if text != _NOT_FOR_THIS_FILE:
                keywords[name] = _reader_value(name, text)
    return [read_measurement(file, **keywords) for file, keywords in zip(arguments.files, for_each_file, strict=True)]


def _bounds(text: str) -> dict[str, Any]:
    """Read NAME=LOWER:UPPER,... An end that is left empty is open."""
    bounds = {}
    for part in filter(None, text.split(",")):
        name, _, ends = part.partition("=")
        if ends.count(":") != 1:
            raise ValueError(f"--bounds {text!r} is not valid: give NAME=LOWER:UPPER, such as g=1.9:2.1,J=0:")
        bounds[name.strip()] = tuple(end.strip() or None for end in ends.split(":"))
    return bounds


def _weights(text: str | None) -> Any:
    return text if text in (None, "relative") else _numbers(text, "weights")


def _direction(text: str) -> str | list[str]:
    return text.split(",") if "," in text else text


def show_plan(arguments: argparse.Namespace) -> None:
    """Print what the fit would need, for `dnspin plan fit`."""
    if arguments.output is not None or arguments.plot is not None:
        raise ValueError("a plan writes no file: leave out --output and --plot")
    found = plan(
        model_of(arguments),
        "fit",
        measurements=_measurements(arguments),
        vary=arguments.vary,
        direction=_direction(arguments.direction),
        threads=arguments.threads,
        memory=arguments.memory,
    )
    show_one_plan(arguments, found)


def run(arguments: argparse.Namespace) -> None:
    """Fit, then save, print and draw the result."""
    check_file(arguments)
    check_plot(arguments)
    if not is_first_rank():  # a fit is the work of one process
        return
    result = fit(
        model_of(arguments),
        _measurements(arguments),
        arguments.vary,
        bounds=_bounds(arguments.bounds),
        weights=_weights(arguments.weights),
        tip=arguments.tip,
        impurity=arguments.impurity,
        direction=_direction(arguments.direction),
        threads=arguments.threads,
        memory=arguments.memory,
        progress=arguments.progress,
        checkpoint=arguments.checkpoint,
    )
    with plotted(arguments, result):
        show_result(arguments, result)
