"""Levels by the sublattice engine: against the other engines and known energies, and when it is chosen."""

import signal
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

import dnspin as dn
import reference
from dnspin._engines.sublattice import SublatticeEngine
from dnspin._levels import block_plan
from dnspin._sectors.sector import sectors_of
from named_sectors import sector_of
from selection import slow
from stopped_run import before_call


def random_even_ring(seed, most_states):
    rng = np.random.default_rng(seed)
    while True:
        ring = reference.random_ring(rng, most_states, isotropic=seed % 2 == 0)
        if ring["N"] % 2 == 0 and np.prod(dn.Ring(**ring).dims) > most_states / 5:
            return dn.Ring(**ring)


@pytest.mark.parametrize("seed", [0, 1, *map(slow, range(2, 16))])
def test_the_engines_agree_in_every_sector(seed, monkeypatch):
    monkeypatch.setattr(block_plan, "LARGEST_DENSE", 0)  # so that small blocks reach the engines' own products
    model = random_even_ring(seed, 1000 if seed < 2 else 4000)
    for sector in sectors_of(model):
        labels = {"M": sector.M, "irrep": sector.irrep.name, "flip": sector.flip}
        expected = dn.lowest(model, 1, **labels, basis="configuration")
        found = dn.lowest(model, 1, **labels, basis="sublattice")
        np.testing.assert_allclose(found.energy, expected.energy, rtol=0, atol=1e-10, err_msg=str(sector))
        np.testing.assert_array_equal(found.S, expected.S)
        assert (found.irrep, found.degeneracy) == (expected.irrep, expected.degeneracy)
    if model.traits.isotropic and model.highest_m % 1 == 0:
        for sector in sectors_of(model, by="S"):
            if sector.S == 0:
                bases = ("configuration", "singlet", "sublattice")
                energies = [dn.lowest(model, 1, S=0, irrep=sector.irrep.name, basis=basis).energy[0] for basis in bases]
                assert np.ptp(energies) < 1e-10, sector


@pytest.mark.parametrize(
    "ring",
    [
        {"N": 8, "s": 1, "D": 0.2, "J2": 0.3},
        slow({"N": 14, "s": "1/2", "J2": 0.5}),
        slow({"N": 8, "s": (1, "3/2"), "J": (1, 0.6), "delta": 0.8}),
    ],
    ids=str,
)
def test_levels_and_observables_do_not_depend_on_the_engine(ring, monkeypatch):
    monkeypatch.setattr(block_plan, "LARGEST_DENSE", 0)
    model = dn.Ring(**ring)
    expected = dn.lowest(model, 3, M=1, basis="configuration")
    found = dn.lowest(model, 3, M=1, basis="sublattice")
    np.testing.assert_allclose(found.energy, expected.energy, rtol=0, atol=1e-10)
    np.testing.assert_array_equal(found.irrep, expected.irrep)
    for state, other in zip(found, expected, strict=True):
        assert state.correlation(0, 3) == pytest.approx(other.correlation(0, 3), abs=1e-8)


@pytest.mark.parametrize(
    ("ring", "M"),
    [
        ({"N": 16, "s": "1/2", "J": 0.3, "delta": 0.5}, 0),
        ({"N": 6, "s": "5/2", "J": 1.1, "D": -0.05}, 1),
        ({"N": 16, "s": "1/2", "J": 0.7, "delta": 30.1}, 0),  # nearly all of the state is one configuration
        slow({"N": 16, "s": "1/2", "J": 1.1, "J2": 0.549, "delta": 0.99}, 0),  # near the Majumdar-Ghosh point
        slow({"N": 8, "s": "5/2", "J": 0.13, "D": -1.7}, 0),
        slow({"N": 10, "s": 1, "J": (1.1, 0.3), "biquadratic": 0.1, "D": 0.3}, 2),
        slow({"N": 8, "s": ("1/2", "5/2"), "J": (-1.1, 0.3), "D": 0.3}, 1),
    ],
    ids=str,
)
def test_errors_hold_in_single_precision(ring, M):
    model = dn.Ring(**ring)
    for irrep in (None, "E1"):
        exact = dn.ground_state(model, M=M, irrep=irrep, basis="configuration").energy
        state = dn.ground_state(model, M=M, irrep=irrep, basis="sublattice", tolerance=1e-7, precision="single")
        assert abs(state.energy - exact) <= min(state.error, 1e-7 * abs(exact))


@pytest.mark.parametrize(
    "ring",
    [
        {"N": 4, "s": 4, "J": 0.05, "D": (9, -1)},
        {"N": 12, "s": "1/2", "J": -1, "delta": 8},
        slow({"N": 6, "s": "5/2", "J": 0.05, "D": (9, -1)}),
        slow({"N": 6, "s": 3, "J": (1, 1e-3), "delta": 0.1, "D": (-2, 30)}),
        slow({"N": 16, "s": "1/2", "J": (1, -1), "delta": 5}),
    ],
    ids=str,
)
def test_a_poor_trial_state_still_finds_the_lowest_level(ring, monkeypatch):
    """Spin waves about the plane say nothing true of these rings, whose ground states lie along z."""
    monkeypatch.setattr(block_plan, "LARGEST_DENSE", 0)
    spins, H = reference.ring(**ring)
    inside = spins.magnetizations() == 0
    block = H[inside][:, inside]
    expected = eigsh(block, 1, which="SA", v0=np.cos(np.arange(block.shape[0])), ncv=40)[0][0]
    assert dn.ground_state(dn.Ring(**ring), M=0, basis="sublattice").energy == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("ring", "energy"),
    [
        (dn.Ring(24, "1/2"), -10.67001451654),  # Bethe equations
        slow(dn.Ring(28, "1/2", delta=0.5), -10.52434032509),  # Bethe equations
        slow(dn.Ring(16, 1), -22.4468072812),  # QuSpin
        slow(dn.Ring(10, "5/2"), -72.3737430372),  # QuSpin
        slow(dn.Ring(12, 1, biquadratic=Fraction(1, 3)), -8),  # AKLT
    ],
    ids=str,
)
def test_known_ground_states(ring, energy):
    assert dn.ground_state(ring, M=0, basis="sublattice").energy == pytest.approx(energy, abs=1e-9)


@pytest.mark.parametrize("wanted", [1, slow(2)])
def test_ctrl_c_and_a_checkpoint_lose_no_product(tmp_path, wanted):
    def solve(folder, stop_at=0):
        with pytest.MonkeyPatch.context() as patch:
            calls = before_call("product", stop_at, lambda: signal.raise_signal(signal.SIGINT), patch.setattr)
            ring = dn.Ring(16, "1/2", J2=0.3, delta=0.8)
            levels = dn.lowest(ring, wanted, M=1, irrep="E1", basis="sublattice", checkpoint=folder)
            return levels.energy, len(calls)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        expected, total = solve(None)
        with pytest.raises(KeyboardInterrupt):
            solve(tmp_path, total // 2)
        energies, rest = solve(tmp_path)
    finally:
        signal.signal(signal.SIGINT, before)
    np.testing.assert_allclose(energies, expected, rtol=0, atol=1e-11)
    assert rest <= total - total // 2 + 1


def engine_planned_for(ring, **arguments):
    return max(dn.plan(ring, **arguments).blocks, key=lambda block: block.size).engine


def test_the_cost_model_takes_it_where_it_is_the_cheapest():
    assert engine_planned_for(dn.Ring(28, "1/2", delta=0.5)) == "sublattice"
    assert engine_planned_for(dn.Ring(10, "5/2", D=-0.05)) == "sublattice"
    assert engine_planned_for(dn.Ring(27, "1/2", delta=0.5)) == "configuration"
    assert engine_planned_for(dn.Ring(100, "1/2", delta=0.5), M=47) == "configuration"


@pytest.mark.parametrize(
    ("ring", "tolerance", "gigabytes"),
    [
        (dn.Ring(36, "1/2", delta=0.5), 1e-12, 3),
        (dn.Ring(40, "1/2", delta=0.5), 1e-7, 16),
        (dn.Ring(14, "5/2", D=-0.05), 1e-12, 4),
    ],
    ids=str,
)
def test_large_rings_fit_into_little_memory(ring, tolerance, gigabytes):
    plan = dn.plan(ring, tolerance=tolerance, memory=f"{gigabytes}GB", threads=2)
    assert plan.fits
    assert [block.engine for block in plan.blocks] == ["sublattice"]


def test_what_it_cannot_take_is_refused():
    with pytest.raises(ValueError, match="basis = 'sublattice' is not valid here: it needs a Ring with an even N"):
        dn.ground_state(dn.Ring(7, 1), basis="sublattice")
    assert "single process" in SublatticeEngine.refusal(sector_of(dn.Ring(8, 1), 0, "A1"), ranks=2)
    assert "keeps M" in SublatticeEngine.refusal(sector_of(dn.Ring(8, 1), None, "A1"), ranks=1)
