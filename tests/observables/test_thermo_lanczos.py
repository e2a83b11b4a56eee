import json
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dnspin as dn
from dnspin._engines.linear_map import LinearMap
from launching import launch, needs_mpi
from selection import quick_only, slow
from thermal_reference import (
    BROKEN_SYMMETRIES,
    assert_normal,
    broken_cluster,
    curves_of,
    z_scores,
)


@pytest.fixture
def small_blocks_are_sampled(monkeypatch):
    monkeypatch.setattr("dnspin._observables.thermal.lanczos.block_tasks.BlockTask.dense_seconds", 1e3)
    monkeypatch.setattr("dnspin._observables.thermal.lanczos.block_tasks.LARGEST_DENSE", 20)


def deviations(model, T, B, direction=None, seeds=(0,), **settings):
    """From the exact curves, in stated errors. The axes are seeds, quantities, points."""
    exact = dn.thermodynamics(model, T, B, direction=direction, method="exact")
    found = []
    for seed in seeds:
        result = dn.thermodynamics(model, T, B, direction=direction, method="lanczos", seed=seed, **settings)
        assert result.method == "lanczos"
        found.append(z_scores(result, exact))
    return np.array(found)


@pytest.mark.slow
def test_the_estimates_fall_within_their_errors_as_often_as_they_should():
    assert_normal(deviations(dn.Ring(9, s=1), [0.6, 1, 2, 5, 30], 0.5, seeds=range(30), vectors=16))


@pytest.mark.slow
def test_the_errors_of_the_default_settings():
    ring = dn.Ring(9, s=1, J=-1, D=0.3)
    assert_normal(deviations(ring, [0.7, 1.2, 2, 5, 30], 0.3, seeds=range(24)))


@pytest.mark.slow
def test_the_errors_in_a_tilted_field():
    ring = dn.Ring(6, s="3/2", D=-0.3)
    assert_normal(deviations(ring, [1, 2, 5, 30], 0.3, (1, 0, 1), seeds=range(24), vectors=16))


@pytest.mark.parametrize(
    "ring",
    [
        dn.Ring(10, s="1/2", J2=0.5),
        slow(dn.Ring(10, s="1/2", J=0)),
        slow(dn.Ring(7, s=1)),
        slow(dn.Ring(11, s="1/2", J=-1)),
        slow(dn.Ring(6, s=("1/2", 1, "3/2"), J=(1, 0.3, -0.6), D=0.2)),
        slow(dn.Ring(7, s=1, J=0, D=-1)),
        slow(dn.Ring(12, s="1/2", J=(1, 1), J2=(0.5, 0))),
    ],
)
@pytest.mark.usefixtures("small_blocks_are_sampled")
def test_the_errors_hold_from_zero_to_infinite_temperature(ring):
    T = np.array([[0], [1e-3], [0.03], [0.1], [0.3], [1], [np.inf]])
    assert np.abs(deviations(ring, T, [0, 0.37, 2.1], vectors=32)).max() < 4.5


@pytest.mark.slow
def test_the_errors_fall_with_the_root_of_the_vectors():
    few, many = (dn.thermodynamics(dn.Ring(9, s=1), 3, method="lanczos", vectors=count) for count in (40, 360))
    assert 2 < few.errors["chiT"] / many.errors["chiT"] < 4.5
    assert abs(many.chiT - dn.thermodynamics(dn.Ring(9, s=1), 3).chiT) < 3 * many.errors["chiT"]


@pytest.mark.usefixtures("small_blocks_are_sampled")
def test_the_lowest_levels_count_exactly():
    ring, T = dn.Ring(7, s=1), [0, 0.02, 0.08]
    exact, sampled = (dn.thermodynamics(ring, T, 0.5, method=method, vectors=8) for method in ("exact", "lanczos"))
    assert_allclose(curves_of(sampled), curves_of(exact), rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("name", quick_only(BROKEN_SYMMETRIES, "Dzyaloshinskii-Moriya"))
@pytest.mark.parametrize("direction", [(0, 0, -1), slow((0.3, -0.8, 0.5))])
@pytest.mark.usefixtures("small_blocks_are_sampled")
def test_clusters_with_broken_symmetries(name, direction):
    model = broken_cluster(name, 5, 1)[0]
    assert np.abs(deviations(model, [0.2, 2, 20], 0.4, direction, vectors=16)).max() < 5


@pytest.mark.slow
@pytest.mark.usefixtures("small_blocks_are_sampled")
def test_a_powder_in_weak_and_strong_fields():
    ring, T, B = dn.Ring(5, s=1, D=0.4), [[0.5], [30]], [0, 1e-17, 0.05, 2]
    assert np.abs(deviations(ring, T, B, "powder", vectors=16)).max() < 4.5
    weak = dn.thermodynamics(ring, [0.5, 30], 0.05, direction="x", method="lanczos")
    assert np.all(weak.errors["chiT"] < 0.03 * weak.chiT)


@pytest.mark.parametrize(("N", "J"), [(14, -2), slow(16, 1), slow(16, -2)])
def test_a_sawtooth_ring_at_zero_temperature_takes_few_products(N, J, monkeypatch):
    """Its flat bands are slow to converge, but only the lowest level of all has to, and small blocks need not."""
    products = []
    multiply = LinearMap.multiply
    monkeypatch.setattr(LinearMap, "multiply", lambda *arguments: products.append(1) or multiply(*arguments))
    ring = dn.Ring(N, s="1/2", J=J, J2=(1, 0))
    assert np.abs(deviations(ring, 0, 0)).max() < 4.5
    assert len(products) < 6000


@pytest.mark.usefixtures("small_blocks_are_sampled")
def test_a_tilted_field():
    assert np.abs(deviations(dn.Ring(4, s=1, D=0.4), [0.3, 3], 0.4, (1, 0, 1), vectors=16)).max() < 5


@pytest.mark.slow
def test_threads_processes_and_checkpoints_change_nothing(tmp_path, monkeypatch):
    def curves(**options):
        return curves_of(dn.thermodynamics(dn.Ring(9, s=1), [0.3, 2], 0.1, method="lanczos", vectors=8, **options))

    expected = curves(threads=1)
    assert_allclose(curves(threads=2, checkpoint=tmp_path), expected, rtol=1e-9)
    with ProcessPoolExecutor(2) as pool:
        assert_allclose(curves(executor=pool), expected, rtol=1e-9)
    assert_array_equal(curves(threads=1), expected)
    assert np.abs(curves(seed=1, checkpoint=tmp_path) - expected).max() > 1e-4
    monkeypatch.setattr("dnspin._observables.thermal.lanczos.block_tasks.Space", None)
    assert_allclose(curves(checkpoint=tmp_path), expected, rtol=1e-9)


@pytest.mark.slow
def test_a_checkpoint_tells_tilted_fields_apart(tmp_path):
    ring = dn.Ring(4, s=1, D=0.5)
    for method in ("exact", "truncated", "lanczos"):
        for T, B, direction in [(1, 1, "x"), (2, 1, "x"), (1, 2, "x"), (1, 1, "powder"), (1, 1, (1, 0, 1))]:
            results = [
                dn.thermodynamics(ring, T, B, direction=direction, method=method, checkpoint=folder)
                for folder in (None, tmp_path)
            ]
            assert_allclose(*map(curves_of, results), rtol=1e-7)


@needs_mpi
@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{"method": "lanczos", "direction": "z"}, {"method": "truncated", "direction": "powder"}]
)
def test_ranks_give_the_same_curves(settings):
    flags = [f"--{name}={value}" for name, value in settings.items()]
    done = launch(3, "-m", "dnspin", "thermo", "-N", "8", "-s", "1", "-D", "0.02", "-T1", "-B0,0.1", "--json", *flags)
    expected = dn.thermodynamics(dn.Ring(8, s=1, D=0.02), 1, [0, 0.1], **settings)
    assert_allclose(json.loads(done.stdout)["chiT"], expected.chiT, rtol=1e-8)


@pytest.mark.parametrize(
    ("ring", "conditions", "method"),
    [
        (dn.Ring(8, s="5/2"), {}, "exact"),
        (dn.Ring(10, s="5/2"), {}, "lanczos"),
        (dn.Ring(24, s="1/2"), {}, "lanczos"),
        (dn.Ring(8, s="3/2", D=0.1), {"B": 1}, "exact"),
        (dn.Ring(8, s="3/2", D=0.1), {"direction": "powder"}, "exact"),
        (dn.Ring(8, s="3/2", D=0.1), {"B": np.linspace(0, 1, 30), "direction": "powder"}, "truncated"),
        (dn.Ring(8, s="5/2", D=0.1), {"B": 1, "direction": "x"}, "lanczos"),
        slow(dn.Ring(64, s="1/2"), {}, "lanczos"),
    ],
)
def test_the_choice_of_the_method(ring, conditions, method):
    assert dn.plan(ring, "thermo", memory="4GB", **conditions).blocks[0].method == method


@pytest.mark.parametrize(
    ("ring", "method", "way_out"),
    [(dn.Ring(12, s="5/2"), "exact", "'lanczos'"), (dn.Ring(20, s="5/2"), "auto", "smaller ring")],
)
def test_a_job_that_is_too_large_is_refused(ring, method, way_out):
    with pytest.raises(MemoryError, match=way_out):
        dn.thermodynamics(ring, 1, method=method)
