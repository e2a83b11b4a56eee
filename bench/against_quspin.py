"""Ratios to QuSpin, with the same threads and both answers compared."""

import tempfile
from typing import Any

import numpy as np

import dnspin as dn
import jobs
import peer
from measure import Rows, describe, measure, require_close, show_seconds


def _ground_states(cases: list[tuple[dict[str, Any], int, int]]) -> Rows:
    yield ["ring", "engine", "dnspin", "QuSpin", "ratio", "floor", "goal"]
    for ring, floor, goal in cases:
        ours = measure(jobs.ground_energy, repeats=7, **ring)
        theirs = measure(peer.ground_energy, **ring)
        require_close(ours.answer, theirs.answer, 1e-9, describe(ring))
        engine = dn.plan(dn.Ring(**ring)).blocks[0].engine
        times = [show_seconds(ours.seconds), show_seconds(theirs.seconds)]
        yield [describe(ring), engine, *times, f"{theirs.seconds / ours.seconds:.0f}", str(floor), str(goal)]


def anisotropic() -> Rows:
    return _ground_states(
        [
            ({"N": 28, "s": 0.5, "delta": 0.5}, 55, 150),
            ({"N": 16, "s": 1, "D": 0.2}, 120, 300),
            ({"N": 10, "s": 2.5, "D": -0.05}, 55, 150),
        ]
    )


def singlets() -> Rows:
    return _ground_states([({"N": 28, "s": 0.5}, 150, 300), ({"N": 10, "s": 2.5}, 150, 300)])


def spectra() -> Rows:
    yield ["ring", "dnspin", "QuSpin", "ratio", "floor", "goal", "LAPACK alone", "dnspin / LAPACK"]
    for ring, floor in (({"N": 18, "s": 0.5}, 12), ({"N": 8, "s": 2}, 15)):
        with tempfile.TemporaryDirectory() as folder:
            ours = measure(jobs.all_eigenvalues, repeats=3, file=f"{folder}/ours.npy", **ring)
            theirs = measure(peer.all_eigenvalues, file=f"{folder}/theirs.npy", **ring)
            difference = np.abs(np.load(f"{folder}/ours.npy") - np.load(f"{folder}/theirs.npy")).max()
        require_close(difference, 0, 1e-9, describe(ring))
        lapack = measure(jobs.lapack_alone, repeats=3, sizes=ours.answer).answer
        ratios = [f"{theirs.seconds / ours.seconds:.1f}", str(floor), "20"]
        times = [show_seconds(seconds) for seconds in (ours.seconds, theirs.seconds, lapack)]
        yield [describe(ring), *times[:2], *ratios, times[2], f"{ours.seconds / lapack:.1f}"]
