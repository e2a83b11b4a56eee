"""Whole jobs in dnspin, from the model to the answer."""

import importlib
import os
import time
from typing import Any

import numpy as np

import dnspin as dn


def _world() -> Any:
    launched = "PMI_RANK" in os.environ or "OMPI_COMM_WORLD_RANK" in os.environ
    return importlib.import_module("mpi4py.MPI").COMM_WORLD if launched else None


def ground_energy(N: int, s: float, basis: str = "auto", memory: str | None = None, **couplings: float) -> float:
    return dn.ground_state(dn.Ring(N, s, **couplings), basis=basis, memory=memory, comm=_world()).energy


def ground_level(model: dict[str, Any], **options: Any) -> list[float]:
    """The energy and its `.error`."""
    state = dn.ground_state(dn.Ring(**model), **options)
    return [state.energy, state.error]


def lowest_energies(N: int, s: float, k: int, **couplings: float) -> list[float]:
    return dn.lowest(dn.Ring(N, s, **couplings), k).energy.tolist()


def spectrum_moments(N: int, s: float) -> list[float]:
    """The first moments of all levels, in units of the lowest."""
    levels = dn.spectrum(dn.Ring(N, s)).eigenvalues()
    return [float(np.mean((levels / levels[0]) ** power)) for power in range(1, 9)]


def all_eigenvalues(N: int, s: float, file: str) -> list[int]:
    """Returns the sizes of the blocks."""
    levels = dn.spectrum(dn.Ring(N, s))
    np.save(file, levels.eigenvalues())
    spins = np.unique(levels.S)
    return [int(size) for S in spins for size in np.unique(levels.irrep[levels.S == S], return_counts=True)[1]]


def lapack_alone(sizes: list[int]) -> float:
    """Seconds in `eigvalsh` on symmetric matrices of these sizes, one after another on all cores."""
    generator, seconds = np.random.default_rng(0), 0.0
    for size in sizes:
        matrix = generator.standard_normal((size, size))
        start = time.perf_counter()
        np.linalg.eigvalsh(matrix)
        seconds += time.perf_counter() - start
    return seconds


def exact_singlets(N: int, s: float) -> list[int]:
    vectors = dn.exact_block(dn.Ring(N, s), S=0, irrep="A1").vectors
    return [len(vectors), len(vectors[0])]


def fe10_susceptibility(**accuracy: Any) -> dict[str, float]:
    """The largest relative standard error, and the relative distance from the high-temperature series at 30 J."""
    curve = dn.thermodynamics(dn.Ring(10, "5/2"), np.geomspace(0.1, 30, 40), **accuracy)
    x, b = 8.75, 1 / 30  # s(s+1) and J/T, in the series of a chain to second order
    series = 10 * x * b / 3 * (1 - 2 / 3 * x * b + (2 / 9 * x - 1 / 6) * x * b**2)
    return {
        "error": float(np.max(curve.errors["susceptibility"] / curve.susceptibility)),
        "at J/10": float(curve.susceptibility[0]),
        "from series": abs(float(curve.susceptibility[-1]) / series - 1),
    }


def cr8_powder(B: float) -> float:
    """A curve from 2 to 300 K. Returns chi T at a very high temperature, over the Curie constant."""
    cr8 = dn.Ring(8, "3/2", J=16.9, D=-0.3, g=1.98, unit="K")
    curve = dn.thermodynamics(cr8, [*np.geomspace(2, 300, 50), 1e7], B, direction="powder")
    return float(curve.chiT[-1]) / (8 * 1.98**2 * 3.75 * 0.125049)


def warm_up() -> None:
    """Loads what dnspin imports on first use."""
    for module in ("concurrent.futures.thread", "numpy.random", "scipy.linalg", "threadpoolctl"):
        importlib.import_module(module)
    ground_energy(6, 1)
    dn.spectrum(dn.Ring(4, 1))
