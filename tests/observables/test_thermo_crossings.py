"""Stated errors hold at and near level crossings, where coarse calculations agree by chance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dnspin as dn
import reference
from selection import quick_only
from thermal_reference import cluster, curves_of, dense_powder_magnetization, errors_of, exchange

slow = pytest.mark.slow
WHEEL = dn.Ring(4, 1, J=20, D=-0.1, unit="K")
AT_THE_CROSSING = 29.7661  # tesla


@pytest.fixture
def small_rings_are_truncated(monkeypatch):
    monkeypatch.setattr("dnspin._observables.thermal.truncation._FIRST_COUNT", 6)


@pytest.mark.parametrize("method", ["exact", pytest.param("truncated", marks=slow)])
def test_a_powder_at_zero_temperature_sees_a_narrow_cone(method):
    """A true crossing is a step in the angle, and its motion with the field is a delta function in dM/dB."""
    with pytest.raises(dn.ConvergenceError, match="Levels cross"):
        dn.thermodynamics(WHEEL, 0, AT_THE_CROSSING, direction="powder", method=method)


@pytest.mark.parametrize("method", ["exact", *(pytest.param(name, marks=slow) for name in ("truncated", "lanczos"))])
def test_just_above_zero_temperature_the_cone_is_resolved(method):
    result = dn.thermodynamics(WHEEL, 1e-4, AT_THE_CROSSING, direction="powder", method=method)
    assert result.magnetization == pytest.approx(2.262, abs=1e-3)


def near_a_crossing(seed):
    """A small ring, and a field at which the lowest level changes as the field turns, near the axis or the plane."""
    rng = np.random.default_rng(seed)
    arguments = [{"N": 2, "s": 1}, {"N": 4, "s": "1/2"}, {"N": 2, "s": "3/2"}][seed % 3]
    arguments |= {"delta": 1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-2, -0.5)}
    field = rng.choice(dn.crossing_fields(dn.Ring(**arguments)))
    return arguments, field * (1 + rng.uniform(-0.3, 0.3) * abs(arguments["delta"] - 1))


@pytest.mark.parametrize("seed", quick_only(range(12), 8))
def test_the_errors_of_an_axial_powder_hold_near_a_crossing(seed):
    arguments, B = near_a_crossing(seed)
    T = abs(arguments["delta"] - 1) * np.array([0.004, 0.05])
    expected = dense_powder_magnetization(*reference.ring(**arguments), T, B, heights=3000)
    for temperature, value in zip(T, expected, strict=True):
        result = dn.thermodynamics(dn.Ring(**arguments), temperature, B, direction="powder")
        assert abs(result.magnetization - value) <= result.errors["magnetization"] + 2e-6 < 2e-4 * value + 4e-6


@slow
def test_the_errors_of_a_rhombic_powder_hold_near_a_crossing():
    def terms(x, y, z, j, k):
        return exchange(x, y, z, j, k) + 0.02 * z(j) * z(k) + 0.01 * x(j) * x(k)

    model, spins, H = cluster(2, "1/2", terms)
    result = dn.thermodynamics(model, 1e-3, 2.022, direction="powder")
    expected = dense_powder_magnetization(spins, H, 1e-3, 2.022, heights=400, turns=128)[0]
    assert 0.01 < expected < 0.99
    assert abs(result.magnetization - expected) <= result.errors["magnetization"] + 2e-6


@slow
def test_a_rhombic_powder_at_zero_temperature_sees_a_narrow_cone(monkeypatch):
    monkeypatch.setattr("dnspin._observables.thermal.powder._MOST_DIRECTIONS", 400)
    model = cluster(2, "1/2", lambda x, y, z, j, k: exchange(x, y, z, j, k) + 0.02 * y(j) * y(k) + 0.01 * x(j) * x(k))[
        0
    ]
    with pytest.raises(dn.ConvergenceError, match="Levels cross"):
        dn.thermodynamics(model, 0, 2.0249, direction="powder")


def test_a_powder_at_zero_temperature_between_the_crossings():
    result = dn.thermodynamics(WHEEL, 0, [22, 37], direction="powder")
    assert_allclose(result.magnetization, [2, 4], rtol=1e-4)


def test_a_powder_of_ising_doublets_has_half_their_moment():
    """The two levels cross at the equator, but have no moment along the field there."""
    result = dn.thermodynamics(dn.Ring(2, "3/2", J=-1, D=-1), 0, 1e-3, direction="powder")
    assert result.magnetization == pytest.approx(1.5, abs=2e-3)


@pytest.mark.parametrize("direction", ["z", "x", (1, 2, 3)])
def test_a_kramers_doublet_stays_whole_at_zero_temperature(direction):
    model = cluster(3, "3/2", lambda x, y, z, j, k: -exchange(x, y, z, j, k) + 0.1 * x(j) * x(j) + 0.4 * z(j) * z(j))[0]
    cold, at_zero = (dn.thermodynamics(model, T, direction=direction) for T in (1e-7, 0))
    assert (at_zero.entropy, at_zero.magnetization) == (pytest.approx(np.log(2)), pytest.approx(0, abs=1e-12))
    assert (at_zero.susceptibility, at_zero.chiT) == (np.inf, pytest.approx(cold.chiT, rel=1e-4))


def test_levels_at_zero_energy_are_one_level_at_zero_temperature():
    """Their own size is rounding, so that of the whole spectrum tells what is degenerate."""
    ring = dn.Ring(5, "1/2", J=1)
    shifted = dn.Cluster(ring.spins, ring.hamiltonian - dn.ground_state(ring).energy)
    assert dn.thermodynamics(shifted, 0).entropy == pytest.approx(np.log(4))


def assert_within_errors(truncated, exact):
    assert truncated.method == "truncated"
    distances = np.abs(curves_of(truncated) - curves_of(exact))
    assert np.all(distances <= errors_of(truncated) + errors_of(exact) + 1e-9 * (1 + np.abs(curves_of(exact))))


@pytest.mark.usefixtures("small_rings_are_truncated")
@pytest.mark.parametrize("seed", quick_only(range(16), 0))
def test_the_errors_of_a_truncation_hold(seed):
    rng = np.random.default_rng(seed)
    sites, s = [(4, "3/2"), (6, 1), (5, 1), (3, "5/2")][seed % 4]
    ring = dn.Ring(sites, s, J=rng.choice([1, 1, -1]), D=rng.normal() * 10 ** rng.uniform(-2, -1))
    T = np.array([[0], [0.01], [0.2], [1], [10]])
    B = 10 ** rng.uniform(-2, 0.5, 3)
    direction = rng.normal(size=3)
    results = [dn.thermodynamics(ring, T, B, direction=direction, method=method) for method in ("truncated", "exact")]
    assert_within_errors(*results)


@slow
@pytest.mark.usefixtures("small_rings_are_truncated")
def test_a_truncation_does_not_take_the_wrong_side_of_a_crossing():
    ring = dn.Ring(6, 1, D=0.1)
    low, high = 0.5, 1.0
    for _ in range(26):
        middle = (low + high) / 2
        is_above = dn.thermodynamics(ring, 0, middle, direction="x").magnetization > 0.5
        low, high = (low, middle) if is_above else (middle, high)
    for B in (low, high):
        assert_within_errors(*(dn.thermodynamics(ring, 0, B, direction="x", method=m) for m in ("truncated", "exact")))


@slow
@pytest.mark.usefixtures("small_rings_are_truncated")
def test_a_truncated_powder_moves_its_steps_with_the_higher_levels():
    ring = dn.Ring(6, 1, D=0.05)
    results = [dn.thermodynamics(ring, 1e-3, 0.72, direction="powder", method=m) for m in ("truncated", "exact")]
    assert 0.05 < results[1].magnetization < 0.95
    assert_within_errors(*results)
