"""Time and memory of the jobs that have no peer."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from typing import Any

import numpy as np

import dnspin as dn
import jobs
import paired
from measure import Measured, Rows, describe, measure, require_close, show_seconds

_FE10 = "Fe10 (N=10, s=5/2): χ from J/10 to 30 J within 0.5%"
_FE10_TOLERANCE = 0.005

# Each with its exit status. The full spectrum is refused.
_SHORT_COMMANDS = {"ground -N 6 -s 1": 0, "plan -N 40 -s 1/2": 0, "spectrum -N 40 -s 1/2": 2, "table -N 100 -s 5/2": 0}
_INTERRUPTED = 130


def _cost(run: Measured) -> list[str]:
    return [show_seconds(run.seconds), f"{run.megabytes:,.0f} MB"]


def exact() -> Rows:
    yield ["exact A1 singlet basis", "vectors × orbits", "time", "peak memory"]
    for ring, shape in (({"N": 8, "s": 2}, [100, 2471]), ({"N": 24, "s": 0.5}, [4588, 56822])):
        run = measure(jobs.exact_singlets, **ring)
        require_close(float(run.answer != shape), 0, 0, describe(ring))
        yield [describe(ring), f"{shape[0]:,} × {shape[1]:,}", *_cost(run)]


def _fe10_checks(run: Measured, largest_error: float) -> str:
    require_close(run.answer["error"], 0, largest_error, "the standard error of Fe10")
    require_close(run.answer["from series"], 0, 0.01, "Fe10 at 30 J")
    # At J/10 the levels above the rotational band are frozen out, so it gives the susceptibility without noise.
    band = [dn.ground_state(dn.Ring(10, "5/2"), S=S) for S in range(4)]
    weights = np.array([state.degeneracy * np.exp(-10 * (state.energy - band[0].energy)) for state in band])
    from_band = abs(run.answer["at J/10"] / (10 * weights @ [0, 2 / 3, 2, 4] / weights.sum()) - 1)
    require_close(from_band, 0, 0.01, "Fe10 at J/10")
    return (
        f"largest standard error {run.answer['error']:.2%}; {run.answer['from series']:.3%} from the series at 30 J; "
        f"{from_band:.0e} from the rotational band at J/10"
    )


def fe10() -> Rows:
    """The release has no tolerance for random vectors. Eight of them, its fewest, give about the same error."""
    ours = measure(jobs.fe10_susceptibility, tolerance=_FE10_TOLERANCE)
    theirs = measure(jobs.fe10_susceptibility, python=paired.release_python(), vectors=8)
    yield [*paired.HEADER, "check", "check of the release"]
    checks = [_fe10_checks(ours, _FE10_TOLERANCE), _fe10_checks(theirs, 2 * _FE10_TOLERANCE)]
    yield [*paired.row(_FE10, [ours.seconds], [theirs.seconds]), *checks]


def thermodynamics() -> Rows:
    yield ["job", "time", "peak memory", "check"]
    with tempfile.TemporaryDirectory() as folder:
        run = measure(jobs.all_eigenvalues, N=8, s=2.5, file=f"{folder}/levels.npy")
        levels = np.load(f"{folder}/levels.npy")
    mismatch = max(abs(levels.mean()), abs(np.mean(levels**2) / (8 * 8.75**2 / 3) - 1))
    require_close(mismatch + abs(len(levels) - 6**8), 0, 1e-10, "Fe8")
    yield ["Fe8 (N=8, s=5/2): all 1,679,616 levels", *_cost(run), f"traces of H and H² within {mismatch:.0e}"]

    run = measure(jobs.fe10_susceptibility, tolerance=_FE10_TOLERANCE)
    yield [_FE10, *_cost(run), _fe10_checks(run, _FE10_TOLERANCE)]

    for field in (0, 0.5):
        run = measure(jobs.cr8_powder, B=field)
        require_close(run.answer, 1, 1e-3, "the Curie constant of Cr8")
        yield [f"Cr8 with D: powder χT at {field} T", *_cost(run), f"Curie constant within {abs(run.answer - 1):.0e}"]


def memory() -> Rows:
    yield ["ground state", "planned", "peak memory", "peak / planned", "time"]
    cases: list[tuple[dict[str, Any], dict[str, Any]]] = [
        ({"N": 32, "s": 0.5, "delta": 0.5}, {"memory": "200MB"}),
        ({"N": 32, "s": 0.5, "delta": 0.5}, {}),
        ({"N": 34, "s": 0.5, "delta": 0.5}, {}),
        ({"N": 12, "s": 2.5, "D": -0.05}, {"memory": "600MB"}),
        ({"N": 36, "s": 0.5}, {"memory": "1GB"}),
        ({"N": 22, "s": 1}, {}),
        ({"N": 14, "s": 2.5}, {}),
    ]
    energies: dict[str, float] = {}
    for ring, options in cases:
        job, run = dn.plan(dn.Ring(**ring), **options), measure(jobs.ground_energy, **ring, **options)
        require_close(run.answer, energies.setdefault(describe(ring), run.answer), 1e-9, describe(ring))
        name = f"{describe(ring)}; {job.blocks[0].engine}, {job.blocks[0].stored:.0%} stored"
        ratio = f"{run.megabytes * 1e6 / job.memory:.2f}"
        yield [name, f"{job.memory / 1e6:,.0f} MB", _cost(run)[1], ratio, _cost(run)[0]]


def ranks() -> Rows:
    yield ["ground state", "ranks × threads", "time", "peak memory of a rank"]
    for ring in ({"N": 34, "s": 0.5}, {"N": 32, "s": 0.5, "delta": 0.5}):
        runs = {
            (k, t): measure(jobs.ground_energy, ranks=k, cores=t, **ring) for k, t in ((1, 2), (1, 1), (2, 1), (3, 1))
        }
        for (count, threads), run in runs.items():
            require_close(run.answer, runs[1, 2].answer, 1e-9, describe(ring))
            yield [describe(ring), f"{count} × {threads}", *_cost(run)]


def _command_seconds(words: str, status: int, interrupt_after: float = 0) -> float:
    """To the end of the process, with this exit status: from its start, or from a Ctrl-C."""
    process = subprocess.Popen(
        [sys.executable, "-m", "dnspin", *words.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    if interrupt_after:
        time.sleep(interrupt_after)
        os.kill(process.pid, signal.SIGINT)
    start = time.perf_counter()
    process.communicate()
    seconds = time.perf_counter() - start
    require_close(process.returncode, status, 0, f"the exit status of dnspin {words}")
    return seconds


def response() -> Rows:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would hand down "ignore"
    yield ["command", "time"]
    for words, status in _SHORT_COMMANDS.items():
        yield [f"`dnspin {words}`", show_seconds(statistics.median(_command_seconds(words, status) for _ in range(5)))]
    for words in ("ground -N 38 -s 1/2", "spectrum -N 20 -s 1/2 --delta 2"):
        slowest = max(_command_seconds(words, _INTERRUPTED, moment) for moment in (1, 2, 4, 9))
        yield [f"Ctrl-C in `dnspin {words}`, the slowest of four", show_seconds(slowest)]
