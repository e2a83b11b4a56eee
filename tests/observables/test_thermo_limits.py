"""Closed forms, published values, units, and bad input."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dnspin as dn
from dnspin._jobs.cli import main
from thermal_reference import NAMES, broken_cluster, curves_of

CURIE = 0.125049  # N_A mu_B^2 / 3 k_B in cm^3 K/mol
GAS_CONSTANT = 8.314463
KELVIN_PER_TESLA = 0.6717138  # mu_B / k_B
KELVIN_PER = {"K": 1, "cm-1": 1.438776877, "meV": 11.60451812}


def test_the_values_of_dsqss():
    result = dn.thermodynamics(dn.Ring(6, s=1), 1 / 3)
    per_site = np.array([result.energy, result.heat_capacity, result.susceptibility]) / 6
    assert_allclose(per_site, [-1.401550050236, 0.222979101333, 0.092100692379], atol=1e-11)


@pytest.mark.parametrize("B", [0, 1e-17, 0.1, 5])
@pytest.mark.parametrize(("D", "direction"), [(0, None), (-2, "z"), (-2, "x"), (3, "powder")])
def test_the_limits_at_high_temperature(D, direction, B):
    ring = dn.Ring(3, s="5/2", J=20, D=D, g=2.1, unit="K")
    result = dn.thermodynamics(ring, [1e8, 1e15, 1e200, np.inf], B, direction=direction)
    assert_allclose(result.chiT, 3 * 2.1**2 * 8.75 * CURIE, rtol=1e-5)
    assert_allclose(result.entropy, 3 * np.log(6) * GAS_CONSTANT, rtol=1e-6)
    assert_allclose(result.energy, 3 * D * 8.75 / 3, atol=1e-3)
    assert result.susceptibility[-1] == result.magnetization[-1] == result.heat_capacity[-1] == 0


@pytest.mark.parametrize(("D", "direction"), [(0, None), (1, "z"), (1, (1, 2, 3)), (1, "powder")])
def test_saturation(D, direction):
    ring = dn.Ring(4, s=("3/2", 1), J=5, D=D, g=1.9, unit="K")
    result = dn.thermodynamics(ring, [[0], [2]], [1e5, -1e5], direction=direction)
    assert_allclose(result.magnetization, [[1.9 * 5, -1.9 * 5]] * 2, rtol=1e-8)
    assert_allclose(result.entropy, 0, atol=1e-12)


def test_the_bleaney_bowers_dimer():
    J, g, T = -229.865, 1.98444, np.geomspace(5, 1000, 30)
    result = dn.thermodynamics(dn.Ring(2, s="1/2", J=(J, 0), g=g, unit="K", convention="-2J"), T)
    assert_allclose(result.susceptibility, 6 * CURIE * g**2 / T / (3 + np.exp(-2 * J / T)), rtol=1e-5)


def test_free_spins_follow_the_brillouin_function():
    B = np.linspace(0.5, 9, 7)
    x = 2 * KELVIN_PER_TESLA * B / 2
    result = dn.thermodynamics(dn.Ring(3, s=2, J=0, unit="meV"), 2, B)
    assert_allclose(result.magnetization, 6 * (2.5 / np.tanh(2.5 * x) - 0.5 / np.tanh(x / 2)), rtol=1e-6)
    assert_allclose(result.chiT, 0.5584939 * 2 * result.magnetization / B, rtol=1e-6)  # N_A mu_B in T cm^3/mol


@pytest.mark.parametrize("unit", KELVIN_PER)
@pytest.mark.parametrize(("convention", "factor"), [("+J", 1), ("-J", -1), ("-2J", -2)])
def test_one_molecule_in_each_unit_and_convention(unit, convention, factor):
    def curves(ring):
        return dn.thermodynamics(ring, [[1.5], [40]], [0, 3], direction=(1, 0, 1))

    kelvin = KELVIN_PER[unit]
    expected = curves(dn.Ring(4, s=1, J=12, J2=2, D=-1.5, unit="K"))
    couplings = {"J": 12 / factor / kelvin, "J2": 2 / factor / kelvin, "D": -1.5 / kelvin}
    found = curves(dn.Ring(4, s=1, **couplings, unit=unit, convention=convention))
    assert_allclose(found.energy * kelvin, expected.energy, rtol=1e-8)
    for name in (*NAMES[1:], "chiT"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("direction", ["z", pytest.param("x", marks=pytest.mark.slow)])
def test_the_derivatives_agree_with_differences_at_low_temperature(direction):
    ring, step = dn.Ring(6, s=1, D=0.1), 1e-6
    T, B = np.array([[1e-3], [0.05]]), np.array([0.3, 0.7, dn.crossing_fields(ring)[0]])
    at, below, above = (dn.thermodynamics(ring, T, B + shift, direction=direction) for shift in (0, -step, step))
    assert_allclose(at.susceptibility, (above.magnetization - below.magnetization) / (2 * step), rtol=1e-5, atol=1e-6)
    below, above = (dn.thermodynamics(ring, T + shift, B, direction=direction) for shift in (-step, step))
    assert_allclose(at.heat_capacity, (above.energy - below.energy) / (2 * step), rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("T", [0, 1e-300, 1e-12, 1e-4])
def test_a_degenerate_ground_state_stays_whole(T):
    result = dn.thermodynamics(dn.Ring(5, s="1/2"), T, [0, 0.1])
    assert_allclose(result.entropy, np.log([4, 2]))
    assert_allclose(result.magnetization, [0, 0.5], atol=1e-14)
    assert_allclose([result.chiT[0], *result.heat_capacity], [0.25, 0, 0], atol=1e-14)
    assert_allclose(dn.thermodynamics(dn.Ring(12, s="1/2", J2=0.5), T).entropy, np.log(2))


def test_the_susceptibility_at_zero_temperature():
    assert dn.thermodynamics(dn.Ring(5, s="1/2"), 0, [0, 0.1]).susceptibility.tolist() == [np.inf, 0]
    easy_plane = dn.thermodynamics(dn.Ring(2, s=1, J=0, D=4), 0, direction="x")
    assert easy_plane.susceptibility == pytest.approx(2 * 2 / 4)  # Van Vleck's 2 / D for each ion
    kramers = dn.thermodynamics(dn.Ring(2, s="3/2", J=0, D=4), 0, direction="x")
    assert (kramers.susceptibility, kramers.chiT) == (np.inf, pytest.approx(2))


@pytest.mark.parametrize("D", [1e-15, 1e-11, 1e-8, 1e-6, 1e-4])
def test_nearly_degenerate_levels_lose_no_digits(D):
    T = np.array([0.05, 1, 1e6, np.inf])
    powder = dn.thermodynamics(dn.Ring(3, s="3/2", J=-1, D=D), T, direction="powder")
    assert_allclose(powder.chiT, dn.thermodynamics(dn.Ring(3, s="3/2", J=-1), T).chiT, rtol=1e-8 + 1e3 * D**2)


def test_a_spectrum_stands_in_for_its_model():
    for ring, direction in [(dn.Ring(4, s=1), None), (dn.Ring(4, s=1, D=1), "z"), (dn.Ring(4, s=1, D=1), "x")]:
        results = [
            dn.thermodynamics(source, [0.1, 2], 0.5, direction=direction) for source in (ring, dn.spectrum(ring))
        ]
        assert_allclose(*map(curves_of, results), atol=1e-13)


def test_shapes_display_and_pickling():
    ring = dn.Ring(4, s=1, unit="cm-1")
    grid = pickle.loads(pickle.dumps(dn.thermodynamics(ring, np.ones((3, 1)), [0, Fraction(1, 2)])))
    assert grid.T.shape == grid.B.shape == grid.chiT.shape == grid.errors["chiT"].shape == (3, 2)
    assert (grid.unit, grid.direction, grid.method) == ("cm-1", "z", "exact")
    assert "chiT (cm3 K/mol)" in repr(grid) and len(repr(grid).splitlines()) == 8
    assert isinstance(dn.thermodynamics(ring, "1/3").energy, float)
    for method in ("auto", "lanczos"):
        for direction in ("z", "powder"):
            empty = dn.thermodynamics(dn.Ring(4, s=1, D=1), [], direction=direction, method=method)
            assert empty.entropy.shape == (0,)


@pytest.mark.parametrize(
    "model",
    [dn.Ring(6, s=1), dn.Ring(5, s="3/2", D=0.3), dn.Ring(4, s=1, D=-3), broken_cluster("built-in field", 4, 1)[0]],
)
def test_the_crossing_fields_are_the_steps_of_the_magnetization(model):
    fields = dn.crossing_fields(model)
    probes = np.sort(np.concatenate([fields - 1e-7, fields + 1e-7, np.linspace(1e-3, 20, 200)]))
    staircase = float(sum(model.spins)) - len(fields) + np.searchsorted(fields, probes)
    assert_allclose(dn.thermodynamics(model, 0, probes).magnetization, staircase, atol=1e-12)


def test_crossing_fields_in_closed_form():
    dimer = dn.Ring(2, s="5/2", J=(10, 0), g=2.1, unit="K")
    assert_allclose(dn.crossing_fields(dimer), 10 * np.arange(1, 6) / (2.1 * KELVIN_PER_TESLA), rtol=1e-6)
    assert len(dn.crossing_fields(dn.Ring(6, s=1, J=-1))) == 0
    assert dn.thermodynamics(dn.Ring(4, s=1), 0, 1).magnetization == pytest.approx(0.5)
    with pytest.raises(ValueError, match="changes M"):
        dn.crossing_fields(broken_cluster("rhombic", 3, 1)[0])


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"T": -1}, ValueError, "T = -1.0"),
        ({"T": [1, np.nan]}, ValueError, "T = nan"),
        ({"T": "warm"}, ValueError, "T = 'warm'"),
        ({"T": None}, TypeError, "T = None"),
        ({"T": 1j}, TypeError, "T = 1j"),
        ({"B": np.inf}, ValueError, "B = inf"),
        ({"T": [1, 2], "B": [1, 2, 3]}, ValueError, "broadcast"),
        ({"direction": None}, ValueError, "direction is needed, because D = 1"),
        ({"direction": "w"}, ValueError, "direction = 'w'"),
        ({"direction": (0, 0, 0)}, ValueError, "direction"),
        ({"direction": (1, 0)}, ValueError, "direction"),
        ({"method": "ftlm"}, ValueError, "'lanczos'"),
        ({"vectors": 12}, ValueError, "multiple of 8"),
        ({"seed": -1}, ValueError, "seed = -1"),
        ({"tolerance": 0}, ValueError, "tolerance = 0"),
        ({"T": 0, "direction": "x", "method": "lanczos"}, ValueError, "T = 0"),
        ({"model": 3}, TypeError, "model = 3"),
        ({"model": dn.spectrum(dn.Ring(4, s=1), M=0)}, ValueError, "only 19"),
        ({"temperature": 3}, TypeError, "temperature"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        dn.thermodynamics(**{"model": dn.Ring(3, s=1, D=1, unit="K"), "T": 1, "direction": "z", **arguments})


def test_the_command(capsys):
    words = "thermo -N 4 -s 1 -J 5 -D 1 --unit K -T 2:200:3:log,inf -B -1:1:2 --direction 1,0,1"
    assert main([*words.split(), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    ring = dn.Ring(4, s=1, J=5, D=1, unit="K")
    expected = dn.thermodynamics(ring, [2, 20, 200, np.inf], [[-1], [1]], direction=(1, 0, 1))
    for name in (*NAMES, "chiT", "B"):
        assert_allclose(printed[name], getattr(expected, name).ravel(), rtol=1e-10)
    assert (printed["method"], printed["unit"]) == ("exact", "K")
    assert main(["thermo", "-N", "14", "-s", "1/2", "-T", "1", "--method", "lanczos", "--vectors", "8"]) == 0
    assert "±" in capsys.readouterr().out


@pytest.mark.parametrize("T", ["1:2", "0:1:5:log", "1:2:0", "a", "-1"])
def test_the_command_refuses_a_bad_range(T, capsys):
    assert main(["thermo", "-N", "4", "-s", "1", "-T", T]) == 2
    assert capsys.readouterr().err.startswith("dnspin: error: -T = ")
