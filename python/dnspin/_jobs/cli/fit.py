"""`dnspin fit`."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

from dnspin._base.numbers import read_real
from dnspin._base.plain import plain
from dnspin._base.writing import whole_file
from dnspin._fits.measurement import Measurement, read_measurement
from dnspin._fits.result import Fit
from dnspin._fits.solve import fit
from dnspin._jobs.cli.arguments import add_model, add_options, model_of
from dnspin._jobs.cli.launch import is_first_rank
from dnspin._jobs.cli.output import add_output, check_file, show
from dnspin._jobs.cli.plot import add_plot, check_plot, plotted
from dnspin._run.documents.saving import save_table

_SAMPLE = {"mass": "in mg", "molar_mass": "in g/mol", "diamagnetic": "in cm3/mol; negative, or 0 for no correction"}
_CONDITIONS = {"T": "the temperatures of a table against B, in K", "B": "the fields of a table against T, in tesla"}
_LAYOUT = {
    "columns": "headings in place of a table's, such as 'T,chi (emu/mol)'",
    "moment_column": "the heading of the moment in an MPMS file",
    "decimal": "the decimal mark, if the other separates thousands",
}


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="MPMS files, or tables of chi*T, chi or M")
    add_model(parser)
    group = parser.add_argument_group("fit")
    group.add_argument("--vary", default="J,g", help="of J, J[0], J2, delta, biquadratic, D, g, tip, impurity (J,g)")
    group.add_argument("--bounds", default="", help="such as g=1.9:2.1,J=0:")
    group.add_argument("--weights", help="relative, or a factor for the residuals of each file, such as 1,0.2")
    group.add_argument("--tip", default="0", help="a temperature-independent susceptibility, in cm3/mol")
    group.add_argument("--impurity", default="0", help="the share of uncoupled spins")
    group.add_argument("--direction", default="powder", help="of the field: powder, z, x, y, or such as 1,0,1")
    group = parser.add_argument_group(
        "reading", "Give a flag once for all files, or once for each file in their order, with '-' to skip a file."
    )
    for name, text in (_SAMPLE | _CONDITIONS | _LAYOUT).items():
        flags = [f"-{name}"] * (name in _CONDITIONS) + ["--" + name.replace("_", "-")]
        group.add_argument(*flags, action="append", help=text)
    add_options(parser, checkpoint=False)
    add_output(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="also save data, fit and residuals, as .csv or .json")
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")
    add_plot(parser, "data, fit and residuals")


def _numbers(text: str, name: str) -> list[float]:
    return [float(read_real(part, name)) for part in text.split(",")]


def _measurements(arguments: argparse.Namespace) -> list[Measurement]:
    readers: list[dict[str, Any]] = [{} for _ in arguments.files]
    for name in (*_SAMPLE, *_CONDITIONS, *_LAYOUT):
        texts = getattr(arguments, name) or ["-"]
        if len(texts) not in (1, len(readers)):
            flag = "--" + name.replace("_", "-")
            raise ValueError(
                f"{flag} is given {len(texts)} times for {len(readers)} file(s): give it once, or for each"
            )
        for reader, text in zip(readers, texts * (len(readers) // len(texts)), strict=True):
            if text != "-":
                reader[name] = _reader_value(name, text)
    return [read_measurement(file, **reader) for file, reader in zip(arguments.files, readers, strict=True)]


def _reader_value(name: str, text: str) -> Any:
    if name in _SAMPLE:
        return float(read_real(text, name))
    return _numbers(text, name) if name in _CONDITIONS else text


def _bounds(text: str) -> dict[str, Any]:
    bounds = {}
    for part in filter(None, text.split(",")):
        name, _, ends = part.partition("=")
        if ends.count(":") != 1:
            raise ValueError(f"--bounds {text!r} is not valid: give NAME=LOWER:UPPER, such as g=1.9:2.1,J=0:")
        bounds[name.strip()] = tuple(end.strip() or None for end in ends.split(":"))
    return bounds


def _save(result: Fit, path: Path, overwrite: bool) -> None:
    if path.suffix.lower() == ".csv":
        save_table(result._columns(), path, overwrite)
        return
    with whole_file(path, overwrite) as file:
        file.write(json.dumps(plain(result._data())).encode())


def run(arguments: argparse.Namespace) -> None:
    if arguments.output is not None and Path(arguments.output).suffix.lower() not in (".csv", ".json"):
        raise ValueError(f"--output = {arguments.output!r} is not valid: end it in .csv or .json")
    check_file(arguments)
    check_plot(arguments)
    weights, direction = arguments.weights, arguments.direction
    result = fit(
        model_of(arguments),
        _measurements(arguments),
        arguments.vary,
        bounds=_bounds(arguments.bounds),
        weights=weights if weights in (None, "relative") else _numbers(weights, "weights"),
        tip=arguments.tip,
        impurity=arguments.impurity,
        direction=direction.split(",") if "," in direction else direction,
        threads=arguments.threads,
        memory=arguments.memory,
        progress=arguments.progress,
    )
    try:
        if arguments.output is not None and is_first_rank():
            _save(result, Path(arguments.output).expanduser(), arguments.overwrite)
    finally:
        with plotted(arguments, result):
            show(arguments, lambda: result, result._data)
