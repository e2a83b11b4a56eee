"""The arguments that several commands share."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn

from dnspin._base import limits
from dnspin._engines.available import BASES
from dnspin._jobs.cli.launch import world
from dnspin._levels.accuracy import PRECISIONS, TOLERANCE
from dnspin._model.ring import CONVENTIONS, Ring

LEVELS = 6  # the default of -k

_NEGATIVE = re.compile(r"-(\.?\d.*|J)")
_MODEL_FLAGS = {
    "s": (["-s", "--spin"], "the spin, such as 1, 1.5 or 3/2"),
    "J": (["-J", "--J"], "the exchange between neighbours (default: 1)"),
    "J2": (["--J2"], "the exchange between next neighbours"),
    "delta": (["--delta"], "the factor of sz sz in the exchange (default: 1)"),
    "biquadratic": (["--biquadratic"], "the factor of (s . s)^2 between neighbours"),
    "D": (["-D", "--D"], "the factor of sz^2"),
    "g": (["-g", "--g"], "the g factor (default: 2)"),
}


class Parser(argparse.ArgumentParser):
    """Raises for bad input, so that it is reported in one line like any other."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"allow_abbrev": False, **kwargs})

    def error(self, message: str) -> NoReturn:
        if re.match(r"unrecognized arguments:.* --?(B|field)\b", message):
            message += "; a field is taken by dnspin thermo, and along z it shifts a level by -B M, so give -M"
        raise ValueError(f"{message} (see {self.prog} --help)")


class Threads(argparse.Action):
    """Keeps the value of --threads, unless it is past the limit."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None) -> None:
        limits.THREADS.require(values, f"--threads {values}")
        namespace.threads = values


def attach_negative_values(words: list[str]) -> list[str]:
    """Join `-M -1/2` or `--convention -J` into one word, or argparse would take the value for a flag."""
    joined: list[str] = []
    for word in words:
        flag = joined[-1] if joined else ""
        takes_it = re.fullmatch(r"--?[A-Za-z][\w-]*", flag) and (word != "-J" or flag == "--convention")
        is_plain_number = re.fullmatch(r"-\d*\.?\d+", word)  # which argparse knows for a value
        if takes_it and _NEGATIVE.fullmatch(word) and not is_plain_number:
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


def given_values(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return those of the named arguments that have a value. The others are left to the library's defaults."""
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def add_model(parser: argparse.ArgumentParser, required: bool = True) -> None:
    """Add the flags that describe a ring."""
    group = parser.add_argument_group("model", "Values with commas, such as -J 1,0.5, repeat round the ring.")
    group.add_argument("-N", "--N", type=int, required=required, help="the number of spins")
    for name, (flags, text) in _MODEL_FLAGS.items():
        group.add_argument(*flags, dest=name, required=required and name == "s", help=text)
    group.add_argument("--unit", help="of the couplings: K, cm-1 or meV")
    group.add_argument("--convention", help=f"the factor before J and J2: {', '.join(CONVENTIONS)} (default: +J)")


def model_of(arguments: argparse.Namespace) -> Ring:
    """Return the ring that the flags describe."""
    values: dict[str, Any] = {}
    for name, text in given_values(arguments, *_MODEL_FLAGS, "unit", "convention").items():
        values[name] = tuple(text.split(",")) if "," in text else text
    return Ring(arguments.N, **values)


def add_labels(parser: argparse.ArgumentParser, basis: bool = True) -> None:
    """Add the flags that choose blocks, and the one that chooses the engine."""
    group = parser.add_argument_group("labels")
    group.add_argument("-M", "--M", help="the z component of the total spin")
    group.add_argument("-S", "--S", help="the total spin")
    group.add_argument("--irrep", help="A1, A2, B1, B2, E1, ...")
    group.add_argument("--flip", type=int, help="the eigenvalue of spin reversal at M = 0: +1 or -1")
    if basis:
        group.add_argument("--basis", default="auto", help=f"the engine: {', '.join(BASES)}")


def add_accuracy(parser: argparse.ArgumentParser) -> None:
    """Add the flags for the accuracy of levels."""
    group = parser.add_argument_group("accuracy")
    group.add_argument("--tolerance", help=f"the relative error that an energy may have (default: {TOLERANCE:g})")
    group.add_argument("--precision", help=f"of the vectors: {', '.join(PRECISIONS)} (default: auto)")


def add_options(parser: argparse.ArgumentParser, checkpoint: bool = True) -> None:
    """Add the flags of the resources."""
    group = parser.add_argument_group("resources")
    group.add_argument("--threads", type=int, action=Threads, help="per process (default: the usable cores)")
    group.add_argument("--memory", help="the most that a process may take, such as 8GB")
    group.add_argument("--progress", action=argparse.BooleanOptionalAction, help="(default: in a terminal)")
    if checkpoint:
        group.add_argument("--checkpoint", metavar="FOLDER", help="save the job there as it goes, and resume from it")


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the resources, as the keywords of a solver."""
    return {
        "threads": arguments.threads,
        "memory": arguments.memory,
        "progress": arguments.progress,
        "checkpoint": getattr(arguments, "checkpoint", None),
        "comm": world(),
    }
