"""Runs one timed function in a process of its own, so that caches are cold and the peak memory is its own."""

import importlib
import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

Rows = Iterator[list[str]]  # of a table, the header first


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float  # the peak resident memory of the process; with several ranks, the largest
    answer: Any


def environment_of(python: str) -> dict[str, str]:
    """Another interpreter must find its own dnspin."""
    if python == sys.executable:
        return dict(os.environ)
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def measure(
    function: Callable[..., Any],
    *,
    repeats: int = 1,
    cores: int | None = None,
    ranks: int = 1,
    python: str = sys.executable,
    **arguments: Any,
) -> Measured:
    """The run of median time. Imports and the module's `warm_up()` are not timed."""
    command = [python, str(Path(__file__)), function.__module__, function.__name__, json.dumps(arguments)]
    if ranks > 1:
        command = ["mpiexec", "-n", str(ranks), *command]
    environment = environment_of(python) | {"OMP_NUM_THREADS": str(cores or len(os.sched_getaffinity(0)))}
    runs = []
    for _ in range(repeats):
        output = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout
        runs.append(Measured(**json.loads(output.splitlines()[-1])))
    middle = statistics.median_low(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == middle)


def describe(ring: dict[str, Any]) -> str:
    return ", ".join(f"{name}={Fraction(value) if name == 's' else value}" for name, value in ring.items())


def show_seconds(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{seconds * 1000:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 100 else f"{seconds:,.0f} s"


def require_close(found: float, expected: float, tolerance: float, what: str) -> None:
    if not abs(found - expected) <= tolerance:
        raise SystemExit(f"wrong answer for {what}: {found!r}, expected {expected!r}")


def _peak_megabytes() -> float:
    # VmHWM starts afresh at exec; ru_maxrss would include the parent's peak.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _main(module_name: str, function_name: str, arguments: str) -> None:
    sys.path.append(str(Path(__file__).parent.parent / "tests"))  # for what the tests and the benchmark share
    module = importlib.import_module(module_name)
    module.warm_up()
    start = time.perf_counter()
    answer = getattr(module, function_name)(**json.loads(arguments))
    seconds, megabytes = time.perf_counter() - start, _peak_megabytes()
    if mpi := sys.modules.get("mpi4py.MPI"):
        megabytes = mpi.COMM_WORLD.allreduce(megabytes, mpi.MAX)
        if mpi.COMM_WORLD.rank:
            return
    print(json.dumps({"seconds": seconds, "megabytes": megabytes, "answer": answer}))


if __name__ == "__main__":
    _main(*sys.argv[1:])
