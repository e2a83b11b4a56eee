"""The product of the sublattice engine, beside what the memory allows. Each product's answer is checked."""

import statistics
import time

import numpy as np

import dnspin as dn
import free_fermions
import products
from dnspin import _core
from dnspin._engines.sublattice import SublatticeEngine
from dnspin._run.threads import using_threads
from measure import Rows, measure, require_close, show_seconds
from named_sectors import sector_of

_DELTA = 0.5
_SPEEDUP_RING = 30
_ENOUGH_SECONDS = 0.5  # of products, for a steady median
_FEWEST_PRODUCTS = 3


def product_cost(N: int, precision: str = "double", instruction_set: str | None = None) -> dict[str, float]:
    """Time the product in the block of the ground state of spins 1/2, on a state whose energy is known."""
    if instruction_set:
        _core.use_instruction_set(instruction_set)
    irrep, flip = ("A1", 1) if N % 4 == 0 else ("B1", -1)
    engine = SublatticeEngine(sector_of(dn.Ring(N, "1/2", delta=_DELTA), 0, irrep, flip), precision)
    with using_threads():
        start = time.perf_counter()
        matrix = engine.linear_map(0, lambda done: None)
        setup = time.perf_counter() - start
        x, y = matrix.new_vectors(2)
        engine.hamiltonian.write_jastrow(free_fermions.ground_state(N), x)
        matrix.normalize(x)
        matrix.multiply(x, y)  # the system maps the memory
        times: list[float] = []
        while len(times) < _FEWEST_PRODUCTS or sum(times) < _ENOUGH_SECONDS:
            start = time.perf_counter()
            energy = matrix.multiply(x, y, 0.5, 0.5)
            times.append(time.perf_counter() - start)
    require_close(energy, free_fermions.energy(N, _DELTA), 1e-5, f"the product of N={N} in {precision} precision")
    # The least traffic: x is read for the panels and for the update, y is read and written, and so are the panels.
    traffic = 4 * x.nbytes + 2 * engine.hamiltonian.bytes
    return {
        "rows": matrix.size,
        "setup": setup,
        "product": statistics.median(times),
        "traffic": traffic,
        "bytes": engine.hamiltonian.bytes + 2 * x.nbytes,
    }


def warm_up() -> None:
    """Do nothing: each function here times its own parts."""


def growth() -> Rows:
    """The time for each number from N=24 to N=36, and its limit if each byte crossed the memory bus only as it must."""
    bandwidth = measure(products.read_bandwidth).answer
    limit = f"limit at {bandwidth / 1e9:.1f} GB/s"
    yield ["s=1/2, delta=0.5", "rows", "set-up", "product", "for each number", limit, "memory for each number"]
    for N, precision in (
        (24, "double"),
        (28, "double"),
        (32, "double"),
        (32, "single"),
        (36, "double"),
        (36, "single"),
    ):
        cost = measure(product_cost, N=N, precision=precision).answer
        rows = cost["rows"]
        yield [
            f"N={N}, {precision}",
            f"{rows:,}",
            show_seconds(cost["setup"]),
            show_seconds(cost["product"]),
            f"{cost['product'] / rows * 1e9:.1f} ns",
            f"{cost['traffic'] / bandwidth / rows * 1e9:.1f} ns",
            f"{cost['bytes'] / rows:.0f} B",
        ]


def speedups() -> Rows:
    """The gain from two threads and from each instruction set."""
    precisions = ("double", "single")
    yield [f"N={_SPEEDUP_RING}, s=1/2, delta=0.5", *precisions]

    def seconds(**setting: object) -> np.ndarray:
        runs = [measure(product_cost, N=_SPEEDUP_RING, precision=precision, **setting) for precision in precisions]
        return np.array([run.answer["product"] for run in runs])

    gains = {"2 threads over 1": seconds(cores=1) / seconds(cores=2)}
    portable = seconds(instruction_set="portable")
    for name in _core.instruction_sets()[:-1]:
        gains[f"{name} over portable"] = portable / seconds(instruction_set=name)
    for name, ratios in gains.items():
        yield [name, *(f"{ratio:.2f}" for ratio in ratios)]
