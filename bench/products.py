"""Single products, timed inside the process. These reach below the public interface."""

import statistics
import time
from collections.abc import Callable

import numpy as np

import dnspin as dn
from dnspin import _core
from dnspin._run.threads import using_threads
from named_sectors import orbit_engine, sector_of, singlets_of


def _seconds(call: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def read_bandwidth() -> float:
    """Bytes per second, from dot products over 2 GB: far more than the caches hold."""
    data = np.ones((9, 2**25))
    with using_threads():
        return data.nbytes / _seconds(lambda: _core.dots(data[:8], data[8]), 7)


def product_costs(
    N: int, irrep: str = "A1", diagrams: bool = False, instruction_set: str | None = None
) -> dict[str, float]:
    """Of a block of spins 1/2 at M = 0. The stored product is checked against the matrix-free one."""
    if instruction_set:
        _core.use_instruction_set(instruction_set)
    ring = dn.Ring(N, "1/2")
    sector = singlets_of(ring, irrep) if diagrams else sector_of(ring, 0, irrep, 1)
    x = np.cos(np.arange(sector.size))
    free, stored = np.ones_like(x), np.ones_like(x)
    with using_threads():
        start = time.perf_counter()
        engine = orbit_engine(sector)
        space = engine.space
        costs = {"orbits": time.perf_counter() - start}
        product = engine.hamiltonian
        costs["free"] = _seconds(lambda: product.apply(x, free), 3)
        costs["store"] = _seconds(lambda: product.store(np.inf))
        costs["stored"] = _seconds(lambda: product.apply(x, stored), 15)
    if not np.allclose(free, stored, rtol=0, atol=1e-11):
        raise SystemExit(f"the stored and the matrix-free product of {sector} differ")
    return costs | {
        "rows": sector.size,
        "elements": product.entries_per_orbit * space.orbits.size * space.basis.d**2,
        "matrix bytes": product.stored_bytes,
        "basis bytes": space.orbits.bytes,
        "checksum": float(x @ stored),
    }


def warm_up() -> None:
    product_costs(12)
