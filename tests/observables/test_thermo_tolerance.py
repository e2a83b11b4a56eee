"""The Lanczos method with a tolerance."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dnspin as dn
from dnspin._engines.linear_map import LinearMap
from thermal_reference import assert_normal, broken_cluster, curves_of, z_scores

slow = pytest.mark.slow


@pytest.fixture
def small_blocks_are_sampled(monkeypatch):
    monkeypatch.setattr("dnspin._observables.thermal.lanczos.block_tasks.LARGEST_DENSE", 40)
    monkeypatch.setattr("dnspin._observables.thermal.lanczos.block_tasks.BlockTask.dense_seconds", 1e3)


def assert_within_tolerance(result, tolerance):
    for name in ("magnetization", "susceptibility", "chiT"):
        values = np.abs(getattr(result, name))
        counts = (values > 1e-8) & np.isfinite(values)
        assert np.all(result.errors[name][counts] <= tolerance * values[counts]), name


@pytest.mark.usefixtures("small_blocks_are_sampled")
@pytest.mark.parametrize(
    "model",
    [
        dn.Ring(12, "1/2", J2=0.3),
        pytest.param(dn.Ring(8, 1, D=-0.4), marks=slow),
        pytest.param(dn.Ring(13, "1/2", J=-1), marks=slow),
        pytest.param(dn.Ring(6, ("3/2", 1), J=(20, 7), g=2.1, unit="K"), marks=slow),
        pytest.param(broken_cluster("Dzyaloshinskii-Moriya", 7, 1)[0], marks=slow),
    ],
)
def test_the_errors_end_under_the_tolerance_and_hold(model):
    T, B = np.array([[0], [0.02], [0.15], [0.6], [3], [40], [np.inf]]), [0, 0.37, 2.1]
    result = dn.thermodynamics(model, T, B, method="lanczos", tolerance=0.02)
    assert_within_tolerance(result, 0.02)
    assert np.abs(z_scores(result, dn.thermodynamics(model, T, B, method="exact"))).max() < 4.5


@pytest.mark.usefixtures("small_blocks_are_sampled")
def test_a_magnetization_that_passes_through_zero_is_measured_against_its_fluctuation():
    model, T, B = broken_cluster("built-in field", 7, 1)[0], 3, [0, 0.3, 1]
    result = dn.thermodynamics(model, T, B, method="lanczos", tolerance=0.03)
    assert np.all(result.errors["magnetization"] <= 0.03 * np.sqrt(T * result.susceptibility))
    assert np.abs(z_scores(result, dn.thermodynamics(model, T, B))).max() < 4.5


@slow
@pytest.mark.usefixtures("small_blocks_are_sampled")
@pytest.mark.parametrize("tolerance", [0.03])
def test_stopping_at_the_tolerance_leaves_the_errors_honest(tolerance):
    ring, T = dn.Ring(5, "5/2"), [1.5, 3, 6, 15, 60]
    exact = dn.thermodynamics(ring, T, 0.5)
    results = [dn.thermodynamics(ring, T, 0.5, method="lanczos", tolerance=tolerance, seed=seed) for seed in range(16)]
    assert_normal(np.array([z_scores(result, exact) for result in results]))


def test_high_temperatures_take_one_short_recurrence_in_each_block(monkeypatch):
    columns = []
    multiply = LinearMap.multiply
    monkeypatch.setattr(
        LinearMap, "multiply", lambda self, x, *rest: columns.append(x[0].size) or multiply(self, x, *rest)
    )
    ring = dn.Ring(16, "1/2")
    result = dn.thermodynamics(ring, [5, 50], method="lanczos", tolerance=0.01)
    assert_within_tolerance(result, 0.01)
    sampled_blocks = sum(block.size > 200 for block in dn.plan(ring, "thermo", method="lanczos").blocks)
    assert 0 < sum(columns) <= 15 * sampled_blocks


@slow
def test_every_point_of_a_large_grid_is_within_the_tolerance():
    T, B = np.geomspace(0.05, 10, 40)[:, None], np.linspace(0, 3, 50)
    assert_within_tolerance(dn.thermodynamics(dn.Ring(17, "1/2"), T, B, method="lanczos", tolerance=0.01), 0.01)


def test_a_tolerance_out_of_reach_warns_of_what_was_reached(monkeypatch):
    monkeypatch.setattr("dnspin._observables.thermal.lanczos.block_tasks.BlockTask.dense_seconds", 1e3)
    monkeypatch.setattr("dnspin._observables.thermal.lanczos.allocation.most_vectors", lambda size: 8)
    with pytest.warns(RuntimeWarning, match="not tolerance = 1e-05") as caught:
        result = dn.thermodynamics(dn.Ring(9, 1), 5, method="lanczos", tolerance=1e-5)
    assert f"error of {result.errors['chiT'] / result.chiT:.2g} " in str(caught[0].message)


def test_a_fine_tolerance_diagonalizes_small_blocks():
    ring, T = dn.Ring(9, 1), [0.5, 5]
    result = dn.thermodynamics(ring, T, 0.3, method="lanczos", tolerance=1e-9)
    assert_allclose(curves_of(result), curves_of(dn.thermodynamics(ring, T, 0.3)), rtol=1e-9)


def test_vectors_that_are_given_hold_whatever_the_tolerance():
    def curves(**settings):
        return curves_of(dn.thermodynamics(dn.Ring(9, 1), 3, method="lanczos", **settings))

    assert_allclose(curves(), curves(vectors=32, tolerance=0.1), rtol=1e-12)


@slow
def test_a_tilted_field_takes_the_vectors_that_it_needs():
    ring, T = dn.Ring(5, "3/2", D=-0.3), [0.3, 2]
    result = dn.thermodynamics(ring, T, 0.5, direction="x", method="lanczos", tolerance=0.01)
    assert_within_tolerance(result, 0.01)
    assert np.abs(z_scores(result, dn.thermodynamics(ring, T, 0.5, direction="x"))).max() < 4.5


@slow
def test_workers_and_checkpoints_change_nothing(tmp_path, monkeypatch):
    def curves(**options):
        return curves_of(dn.thermodynamics(dn.Ring(6, "5/2"), [0.5, 3], method="lanczos", tolerance=0.02, **options))

    expected = curves(threads=1)
    with ThreadPoolExecutor(2) as pool:
        assert_allclose(curves(executor=pool), expected, rtol=1e-5, atol=1e-12)
    assert_allclose(curves(checkpoint=tmp_path), expected, rtol=1e-5, atol=1e-12)
    monkeypatch.setattr("dnspin._observables.thermal.lanczos.block_tasks.Space", None)
    assert_allclose(curves(checkpoint=tmp_path), expected, rtol=1e-5, atol=1e-12)


def test_a_plan_takes_the_accuracy():
    def least_memory(**accuracy):
        return dn.plan(dn.Ring(18, "1/2"), "thermo", method="lanczos", **accuracy).least_memory

    assert least_memory(tolerance=0.01) < least_memory() < least_memory(tolerance=1e-4) < least_memory(vectors=80_000)
