import numpy as np
import pytest
from numpy.testing import assert_allclose

import dnspin as dn
import reference
from selection import quick_only, slow
from thermal_reference import (
    BROKEN_SYMMETRIES,
    broken_cluster,
    curves_of,
    dense_curves,
    errors_of,
)

T = np.array([0.02, 0.3, 1.7, 40])


def assert_agrees(model, spins, H, direction):
    fields = np.array([0, 0.4, -2.3])
    result = dn.thermodynamics(model, T, fields[:, None], direction=direction)
    assert result.method == "exact"
    for row, B in enumerate(fields):
        assert_allclose(curves_of(result)[:, row], dense_curves(spins, H, T, B, direction), rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("seed", quick_only(range(16), 0, 1))
def test_random_rings_agree_with_the_dense_reference(seed):
    rng = np.random.default_rng(seed)
    arguments = reference.random_ring(rng, most_states=220)
    for direction in [(0, 0, 1 - 2 * (seed % 2)), rng.normal(size=3)]:
        assert_agrees(dn.Ring(**arguments), *reference.ring(**arguments), direction)


@pytest.mark.parametrize("name", quick_only(BROKEN_SYMMETRIES, "rhombic without a mirror", "built-in field"))
@pytest.mark.parametrize(("N", "s"), [(4, 1), (3, "3/2")])
def test_clusters_with_broken_symmetries_agree_with_the_dense_reference(name, N, s):
    for direction in [(0, 0, 1), (0, 0, -1), (0.3, -0.8, 0.5)]:
        assert_agrees(*broken_cluster(name, N, s), direction)


def dense_powder(spins, H, T, B, order, axial):
    """Clenshaw-Curtis nodes over the whole sphere, so unlike the product's rule and with no use of symmetry."""
    angles = np.pi * np.arange(order + 1) / order
    degrees = np.arange(order + 1)
    integrals = [0 if k % 2 else 1 / (1 - k * k) for k in degrees]
    weights = np.linalg.solve(np.cos(np.outer(degrees, angles)), integrals)
    turns = [0.3] if axial else 2 * np.pi * np.arange(order) / order
    return sum(
        weight / len(turns) * dense_curves(spins, H, T, B, (np.sin(a) * np.cos(p), np.sin(a) * np.sin(p), np.cos(a)))
        for a, weight in zip(angles, weights, strict=True)
        for p in turns
    )


@pytest.mark.parametrize("B", quick_only([0, 0.2, 3], 0.2))
def test_the_powder_of_an_axial_ring(B):
    arguments = {"N": 3, "s": "3/2", "J": 0.5, "D": -1.5}
    expected = dense_powder(*reference.ring(**arguments), T[1:], B, 96, axial=True)
    for tolerance in (1e-3, 1e-8):
        result = dn.thermodynamics(dn.Ring(**arguments), T[1:], B, direction="powder", tolerance=tolerance)
        assert_allclose(curves_of(result), expected, rtol=tolerance / 100, atol=1e-11)
        assert np.all(np.abs(curves_of(result) - expected) <= errors_of(result) + 1e-11)


@pytest.mark.parametrize("name", quick_only(BROKEN_SYMMETRIES, "built-in tilted field"))
def test_the_powder_of_a_cluster(name):
    model, spins, H = broken_cluster(name, 3, 1 if name in ("rhombic", "built-in field") else "1/2")
    result = dn.thermodynamics(model, T[2:], [[0], [0.8]], direction="powder")
    for row, B in enumerate([0, 0.8]):
        assert_allclose(curves_of(result)[:, row], dense_powder(spins, H, T[2:], B, 8, False), rtol=1e-5, atol=1e-10)


@pytest.mark.slow
def test_a_powder_that_does_not_converge_says_so():
    with pytest.raises(dn.ConvergenceError, match="higher T or a larger tolerance"):
        dn.thermodynamics(dn.Ring(2, s="1/2", delta=2), 0, 2.6, direction="powder", tolerance=1e-6)


@pytest.mark.parametrize(
    ("model", "direction", "B"),
    [
        (dn.Ring(5, s="3/2", D=-0.03), "powder", 0.1),
        slow(dn.Ring(5, s="3/2", D=-0.03), (1, 0, 2), 0.4),
        slow(dn.Ring(10, s="1/2", J=(1, 0.6), delta=0.98), "x", -0.05),
        slow(dn.Ring(6, s=1, J=-1, D=0.05), "x", 0.05),
        slow(broken_cluster("rhombic", 6, 1)[0], (1, 1, 1), 0.02),
        slow(broken_cluster("built-in field", 6, 1)[0], (1, 0, 1), 0.02),
    ],
)
def test_a_truncated_basis_keeps_its_accuracy(model, direction, B, monkeypatch):
    # So that small rings are truncated too.
    monkeypatch.setattr("dnspin._observables.thermal.truncation._FIRST_COUNT", 10)
    temperatures = [1e-3 if direction == "powder" else 0, 0.1, 0.5, 2, 20, np.inf]
    exact, truncated = (
        dn.thermodynamics(model, temperatures, B, direction=direction, method=method)
        for method in ("exact", "truncated")
    )
    assert truncated.method == "truncated"
    assert 0 < np.abs(truncated.chiT - exact.chiT).max() <= truncated.errors["chiT"].max()
    assert_allclose(truncated.chiT, exact.chiT, rtol=1e-3, atol=1e-7)
    assert_allclose(curves_of(truncated), curves_of(exact), rtol=1e-3, atol=1e-5)


def test_a_truncated_basis_grows_to_the_whole_if_it_must():
    ring = dn.Ring(4, s=2, J=-0.5, D=-2)
    results = [dn.thermodynamics(ring, T, 3, direction="x", method=method) for method in ("exact", "truncated")]
    assert_allclose(*map(curves_of, results), atol=1e-11)


@pytest.mark.slow
def test_the_powder_of_cr8():
    """Weak anisotropy cancels in a powder to first order."""
    temperatures = np.geomspace(2, 300, 20)
    result = dn.thermodynamics(dn.Ring(8, s="3/2", J=17, D=-0.4, unit="K"), temperatures, 1, direction="powder")
    assert result.method == "truncated" and np.all(result.errors["chiT"] < 1e-4 * result.chiT)
    isotropic = dn.thermodynamics(dn.Ring(8, s="3/2", J=17, unit="K"), temperatures, 1)
    assert_allclose(result.chiT[temperatures > 10], isotropic.chiT[temperatures > 10], rtol=2e-3)
