"""The linear map and the Lanczos recurrence, against dense matrices."""

import signal
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import dnspin as dn
from dnspin._engines.linear_map import LinearMap
from dnspin._levels.eigenspace import Goal
from dnspin._levels.krylov.krylov_schur import KrylovSchur
from dnspin._levels.krylov.lanczos import lanczos
from dnspin._levels.krylov.lowest_level import lowest_level
from dnspin._run.run import Options, running
from named_sectors import orbit_engine, sector_of, singlets_of
from plain_maps import counting, map_of

RING = dn.Ring(12, "1/2", J2=0.3, delta=0.6)


def twisted_ring():
    def turn(i, j):
        return dn.sx(i) * dn.sy(j) - dn.sy(i) * dn.sx(j)

    H = sum(dn.dot(j, (j + 1) % 10) + 0.3 * turn(j, (j + 1) % 10) for j in range(10))
    return dn.Cluster([0.5] * 10, H, rotation=np.roll(range(10), -1))


SECTORS = {
    "real": lambda: sector_of(RING, 0, "A1"),
    "pairs": lambda: sector_of(RING, 1, "E2"),
    "diagrams": lambda: singlets_of(dn.Ring(8, 1), "E1"),
    "complex matrix": lambda: sector_of(twisted_ring(), 1, "A1"),
    "complex basis": lambda: sector_of(twisted_ring(), 1, "E1+"),
}


def random_array(rng, shape, dtype):
    numbers = rng.standard_normal(shape)
    if np.dtype(dtype).kind == "c":
        numbers = numbers + 1j * rng.standard_normal(shape)
    return numbers.astype(dtype)


@pytest.fixture
def run():
    with running(Options(threads=2, progress=False)) as job:
        yield job


@pytest.mark.parametrize("name", SECTORS)
def test_the_fused_product_in_every_form(name, instruction_set, run):
    rng = np.random.default_rng(0)
    product = orbit_engine(SECTORS[name]()).hamiltonian
    dense = product.dense()
    dtypes = [np.complex128, np.complex64] + ([np.float64, np.float32] if product.dtype == float else [])
    for budget in (0, np.inf):
        product.store(budget)
        for dtype in dtypes:
            matrix = LinearMap.of(product, dtype)
            for columns in ((), (3,), (8,)):
                x, y = random_array(rng, (2, matrix.dim, *columns), dtype)
                a, b = rng.standard_normal((2, *columns))
                expected = a * (dense @ x) + b * y
                overlaps = matrix.multiply(x, y, a, b)
                np.testing.assert_allclose(y, expected, rtol=0, atol=16 * matrix.roundoff * np.abs(expected).max())
                exact = np.sum(x.astype(complex).conj() * y, axis=0).real
                np.testing.assert_allclose(overlaps, exact, rtol=0, atol=1e-10)  # summed in double precision
                y[:] = np.nan
                matrix.multiply(x, y)
                np.testing.assert_allclose(y, dense @ x, rtol=0, atol=1000 * matrix.roundoff)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.complex128, np.complex64])
def test_the_algebra_of_long_vectors(dtype, instruction_set, run):
    rng = np.random.default_rng(1)
    matrix = LinearMap(None, 9001, 9001, np.dtype(dtype))
    wide = np.promote_types(dtype, float)
    stack = random_array(rng, (5, matrix.dim), dtype)
    w = random_array(rng, matrix.dim, dtype)
    factors = random_array(rng, (5, 2), wide)
    close = {"rtol": 0, "atol": 100 * matrix.roundoff}
    np.testing.assert_allclose(matrix.dots(stack, w), stack.astype(wide).conj() @ w, rtol=0, atol=1e-10)
    expected = 0.5 * w + factors[:, 0] @ stack
    assert matrix.combine(stack, factors[:, 0], w, 0.5) == pytest.approx(np.linalg.norm(w.astype(wide)), rel=1e-13)
    np.testing.assert_allclose(w, expected, **close)
    expected = factors.T @ stack
    matrix.recombine(stack, factors)
    np.testing.assert_allclose(stack[:2], expected, **close)


@pytest.mark.parametrize("name", ["real", "complex basis"])
def test_the_gauss_rule_gives_the_moments_of_each_column(name, run):
    product = orbit_engine(SECTORS[name]()).hamiltonian
    matrix = LinearMap.of(product)
    energies, states = np.linalg.eigh(product.dense())
    start = random_array(np.random.default_rng(2), (matrix.dim, 4), matrix.dtype)
    start[:, 1] = states[:, 2] + states[:, 5]  # exhausted after two steps
    with lanczos(matrix, lambda w: np.copyto(w, start), run, None, columns=4) as recurrence:
        recurrence.advance(6)
    np.testing.assert_allclose(recurrence.start_length, np.linalg.norm(start, axis=0))
    shares = np.abs(states.conj().T @ start) ** 2 / recurrence.start_length**2
    for steps in (4, 6):
        nodes, weights = recurrence.gauss_rule(steps)
        assert energies[0] - 1e-12 < nodes.min() < nodes.max() < energies[-1] + 1e-12
        for power in range(2 * steps):
            np.testing.assert_allclose(np.sum(weights * nodes**power, axis=1), energies**power @ shares, rtol=1e-10)


def test_a_recurrence_ends_with_its_invariant_subspace(run):
    matrix = map_of(np.diag([1.0, 2.0, 4.0]))
    for start, nodes in (([0, 3, 0], [2]), ([1, 0, 1], [1, 4]), ([0, 0, 0], [0])):
        with lanczos(matrix, lambda w, start=start: np.copyto(w, start), run, None) as recurrence:
            recurrence.advance(50)
        assert recurrence.exhausted
        np.testing.assert_allclose(recurrence.gauss_rule().nodes, nodes)


@pytest.mark.parametrize("at", [5, 20])
def test_ctrl_c_within_a_step_loses_nothing_in_either_pass(tmp_path, at):
    matrix = LinearMap.of(orbit_engine(SECTORS["real"]()).hamiltonian)

    def summed(matrix, folder):
        with (
            running(Options(checkpoint=folder), RING) as job,
            lanczos(matrix, matrix.fill_start, job, "key") as recurrence,
        ):
            recurrence.advance(15)
            return recurrence.combination(np.linspace(1, 2, 15))

    def product_with_ctrl_c(*arguments):
        overlap = counted.product(*arguments)
        if len(products) == at:
            signal.raise_signal(signal.SIGINT)
        return overlap

    counted, products = counting(matrix)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            summed(replace(matrix, product=product_with_ctrl_c), tmp_path)
    finally:
        signal.signal(signal.SIGINT, before)
    np.testing.assert_array_equal(summed(counted, tmp_path), summed(matrix, None))
    assert len(products) == 15 + 14


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_vectors_do_not_leak_into_lower_levels_outside_the_sector(dtype, run):
    rng = np.random.default_rng(3)
    states = np.linalg.qr(rng.standard_normal((200, 200)))[0]
    inside = np.linspace(-9, 10, 100)
    dense = (states * np.concatenate([inside, inside - 2])) @ states.T

    def project(w):
        w[:] = states[:, :100] @ (states[:, :100].T @ w)

    matrix = replace(map_of(dense, dtype), size=100, project=project, leak_growth=2.5)
    goal = Goal(vectors=True)
    for levels in (
        lowest_level(matrix, goal, run, "", ""),
        KrylovSchur(matrix, replace(goal, wanted=2), 14, lambda: 0, run, "", "").solve(),
    ):
        assert np.all(np.abs(levels.energies - inside[: len(levels.energies)]) <= levels.errors)
        assert abs(levels.vectors[0] @ states[:, 0]) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(("vectors", "count"), [(False, 2), (True, 3)])
def test_the_lowest_level_takes_two_vectors_and_its_eigenvector_a_third(run, vectors, count):
    engine = orbit_engine(sector_of(dn.Ring(24, "1/2", delta=0.5), 0, "A1"))
    matrix = engine.linear_map(np.inf, lambda fraction: None, positive=True)
    tracemalloc.start()
    lowest_level(matrix, Goal(vectors=vectors, tolerance=1e-4), run, "", "")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count <= peak / engine.vector_bytes < count + 0.5
