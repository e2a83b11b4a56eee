"""The same jobs in this dnspin and in an earlier release, in turns, with both answers compared.

DNSPIN_RELEASE_PYTHON names the interpreter of an environment that has the release.
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import jobs
from measure import Rows, environment_of, measure, require_close, show_seconds


class Case(NamedTuple):
    name: str
    job: Callable[..., Any]
    arguments: dict[str, Any]
    turns: int = 1
    tolerance: float = 1e-9  # by which the two answers may differ


def _ground(name: str, turns: int, **arguments: Any) -> Case:
    return Case(name, jobs.ground_energy, arguments, turns)


CASES = [
    _ground("N=28, s=1/2, delta=0.5", 3, N=28, s=0.5, delta=0.5),
    _ground("N=16, s=1, D=0.2", 3, N=16, s=1, D=0.2),
    _ground("N=10, s=5/2, D=-0.05", 3, N=10, s=2.5, D=-0.05),
    _ground("N=32, s=1/2, delta=0.5", 1, N=32, s=0.5, delta=0.5),
    _ground("N=30, s=1/2, delta=0.5, on configurations", 1, N=30, s=0.5, delta=0.5, basis="configuration"),
    _ground("N=28, s=1/2", 5, N=28, s=0.5),
    _ground("N=18, s=1", 3, N=18, s=1),
    _ground("N=10, s=5/2", 5, N=10, s=2.5),
    _ground("N=12, s=5/2", 3, N=12, s=2.5),
    _ground("N=34, s=1/2", 1, N=34, s=0.5),
    Case("six levels of N=22, s=1/2, J2=0.4", jobs.lowest_energies, {"N": 22, "s": 0.5, "J2": 0.4, "k": 6}),
    Case("full spectrum, N=18, s=1/2", jobs.spectrum_moments, {"N": 18, "s": 0.5}),
    Case("full spectrum, N=8, s=2", jobs.spectrum_moments, {"N": 8, "s": 2}),
    Case("full spectrum, N=2, s=100", jobs.spectrum_moments, {"N": 2, "s": 100}),
    Case("exact singlets, N=8, s=2", jobs.exact_singlets, {"N": 8, "s": 2}, 3),
    Case("exact singlets, N=24, s=1/2", jobs.exact_singlets, {"N": 24, "s": 0.5}),
    Case("Cr8 with D, powder at 0 T", jobs.cr8_powder, {"B": 0}),
    Case("Cr8 with D, powder at 0.5 T", jobs.cr8_powder, {"B": 0.5}, 1, 1e-4),
]

COMMANDS = {
    "`import dnspin`": ["-c", "import dnspin"],
    "`dnspin ground -N 6 -s 1`": ["-m", "dnspin", "ground", "-N", "6", "-s", "1"],
    "`dnspin plan -N 40 -s 1/2`": ["-m", "dnspin", "plan", "-N", "40", "-s", "1/2"],
    "`dnspin table -N 100 -s 5/2`": ["-m", "dnspin", "table", "-N", "100", "-s", "5/2"],
}
_COMMAND_TURNS = 7
HEADER = ["job", "dnspin", "the release", "ratio"]


def release_python() -> str:
    if "DNSPIN_RELEASE_PYTHON" not in os.environ:
        raise SystemExit("set DNSPIN_RELEASE_PYTHON to the Python of an environment that has the earlier release")
    return os.environ["DNSPIN_RELEASE_PYTHON"]


def row(name: str, ours: list[float], theirs: list[float]) -> list[str]:
    new = statistics.median(ours)
    old = statistics.median(theirs)
    return [name, show_seconds(new), show_seconds(old), f"{old / new:.2f}"]


def _command_seconds(python: str, words: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run([python, *words], env=environment_of(python), check=True, capture_output=True)
    return time.perf_counter() - start


def release() -> Rows:
    pythons = (sys.executable, release_python())
    yield HEADER
    for name, words in COMMANDS.items():
        turns = [[_command_seconds(python, words) for python in pythons] for _ in range(_COMMAND_TURNS)]
        yield row(name, *map(list, zip(*turns, strict=True)))
    for case in CASES:
        ours = []
        theirs = []
        for _ in range(case.turns):
            ours.append(measure(case.job, **case.arguments))
            theirs.append(measure(case.job, python=release_python(), **case.arguments))
        difference = np.abs(np.subtract(ours[0].answer, theirs[0].answer)).max()
        require_close(difference, 0, case.tolerance, case.name)
        yield row(case.name, [run.seconds for run in ours], [run.seconds for run in theirs])
