import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import dnspin as dn
import reference
from dnspin._engines.space import Space
from dnspin._fits import search
from dnspin._observables.thermal import combinations as levels
from made_up_data import CURIE, DIMER, KELVIN_PER_TESLA, B, T, dense_data, dimer_chiT, made_up_dimer, noisy
from selection import slow
from thermal_reference import dense_curves

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def counted(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args, **kwargs: calls.append(args) or original(*args, **kwargs))
    return calls


@pytest.mark.skipif(not DATA.is_dir(), reason="the real measurements are absent")
@pytest.mark.parametrize("start", [1, slow(-200), slow(1e4), slow(-1e-3)])
def test_a_real_dimer_fits_to_the_reference(start):
    result = dn.fit(dn.Ring(2, "1/2", J=(start, 0), convention="-2J", unit="K"), DATA / "d-nit2.exp")
    assert result.parameters["J"] == pytest.approx(-229.865, abs=5e-4)
    assert result.parameters["g"] == pytest.approx(1.98444, abs=5e-6)
    assert (result.parameters["J"], 0) == result.model.J


@pytest.mark.parametrize("weighted", [slow(False), True])
def test_values_and_errors_are_those_of_a_closed_form(weighted):
    data, sigma = made_up_dimer(), np.linspace(1, 3, len(T)) if weighted else np.ones(len(T))
    best, covariance = optimize.curve_fit(dimer_chiT, T, data.chiT, (60, 2), sigma)
    result = dn.fit(DIMER, data, weights=1 / sigma if weighted else None)
    assert list(result.parameters.values()) == pytest.approx(best, rel=1e-7)
    assert result.covariance == pytest.approx(covariance, rel=1e-4)
    assert list(result.errors.values()) == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-4)
    assert result.residuals[0] == pytest.approx(data.chiT - dimer_chiT(T, *best), abs=1e-7)


@pytest.mark.parametrize(
    ("unit", "kelvin", "convention", "factor"),
    [slow("K", 1, "-J", -1), ("cm-1", 1.438776877, "-2J", -2), slow("meV", 11.60451812, "+J", 1)],
)
@pytest.mark.parametrize("J", [-30, slow(3), slow(500)])
def test_any_unit_convention_and_sign_is_found_from_the_default_start(unit, kelvin, convention, factor, J):
    result = dn.fit(dn.Ring(2, "1/2", J=(1, 0), unit=unit, convention=convention), made_up_dimer(J, noise=0))
    assert result.parameters == pytest.approx({"J": J / kelvin / factor, "g": 2.1}, rel=1e-6)
    row = next(line.split() for line in repr(result).splitlines() if line.split()[0] == "J")
    assert row[3:] == [unit, "H", "=", convention, "s.s'"]


@pytest.mark.parametrize(
    ("N", "s", "truth"),
    [
        (6, "3/2", {"J": 16.9, "g": 1.98}),
        slow(8, "3/2", {"J": 16.9, "g": 1.98}),
        slow(6, "5/2", {"J": 21.0, "g": 2.01}),
        slow(8, "3/2", {"J": 16.9, "J2": 1.5, "g": 1.98}),
        slow(6, "5/2", {"J": 21.0, "J2": -2.0, "g": 2.01}),
    ],
)
def test_noisy_wheels_give_back_their_parameters(N, s, truth):
    levels = dn.spectrum(dn.Ring(N, s, unit="K", **truth))
    data = [
        dn.Measurement(T, 1, chiT=noisy(dn.thermodynamics(levels, T, 1).chiT, 0.003)),
        dn.Measurement(2, 2 * B, magnetization=noisy(dn.thermodynamics(levels, 2, 2 * B).magnetization, 0.003, 1)),
    ]
    result = dn.fit(dn.Ring(N, s, unit="K"), data, tuple(truth))
    for name, value in truth.items():
        assert abs(result.parameters[name] - value) < 3 * result.errors[name] < 0.05 * truth["J"]


@pytest.mark.slow
def test_errors_match_the_scatter_of_fits_when_the_sets_differ_in_noise():
    chiT, M = dense_data(2, "1/2", 2.1, J=(6, 0), fields=np.linspace(0.5, 7, 25))
    deviations = []
    for seed in range(30):
        data = [
            dn.Measurement(T, 1, chiT=noisy(chiT.chiT, 0.001, seed)),
            dn.Measurement(2, M.B, magnetization=noisy(M.magnetization, 0.015, seed + 100)),
        ]
        result = dn.fit(DIMER, data)
        deviations.append([(result.parameters[name] - x) / result.errors[name] for name, x in (("J", 6), ("g", 2.1))])
    assert np.std(deviations, axis=0) == pytest.approx([1, 1], abs=0.3)


@pytest.mark.parametrize(
    ("N", "s", "start", "truth", "expected"),
    [
        (4, "1/2", {"J": 9}, {"J": 9, "J2": -3}, {"J2": -3}),
        slow(5, "1/2", {}, {"J": 9, "J2": -3}, {"J": 9, "J2": -3}),
        slow(4, 1, {}, {"J": 9, "biquadratic": -0.7}, {"J": 9, "biquadratic": -0.7}),
        slow(4, ("1/2", 1), {"J2": 2}, {"J": -6, "J2": 2}, {"J": -6}),
        slow(6, "1/2", {"J": (2, 1)}, {"J": (12, 6)}, {"J": 12}),
        slow(6, "1/2", {"J": (0, 3)}, {"J": (0, 8)}, {"J": 8}),
        slow(6, "1/2", {"J": (10, 10)}, {"J": (10, 4)}, {"J[1]": 4}),
        slow(6, "1/2", {"J": (8, 3, 1), "J2": (1, 0, 0)}, {"J": (8, 3, 5), "J2": (2, 0, 0)}, {"J[2]": 5, "J2": 2}),
        slow(4, 1, {}, {"J": 7, "D": -3}, {"J": 7, "D": -3}),
        slow(4, 1, {"J": 7, "D": (0, 0)}, {"J": 7, "D": (0, 4)}, {"D[1]": 4}),
        slow(5, "1/2", {}, {"J": -4, "delta": 0.4}, {"J": -4, "delta": 0.4}),
        (4, "1/2", {"delta": 3}, {"J": 5, "delta": 3}, {"J": 5}),
        (3, 1, {"J": 0}, {"J": 0}, {}),
    ],
)
def test_couplings_come_back_from_the_dense_reference(N, s, start, truth, expected):
    data = dense_data(N, s, 2.2, **truth)
    result = dn.fit(dn.Ring(N, s, unit="K", **start), data, (*expected, "g"), direction="z")
    assert result.parameters == pytest.approx(expected | {"g": 2.2}, rel=1e-6)


@pytest.mark.slow
def test_equal_couplings_at_the_start_come_apart():
    result = dn.fit(dn.Ring(6, "1/2", J=(1, 1), unit="K"), dense_data(6, "1/2", 2, J=(12, 9)), ("J[0]", "J[1]"))
    assert sorted(result.parameters.values()) == pytest.approx([9, 12], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("D", [-4, 3])
def test_a_powder_is_the_default_and_gives_the_sign_of_the_anisotropy(D):
    rule = zip(*np.polynomial.legendre.leggauss(24), strict=True)
    powder = [(weight, (np.sqrt(1 - z * z), 0, z)) for z, weight in rule if z > 0]
    data = dense_data(2, 1, 2.2, powder, fields=[3, 7], J=2, D=D)
    result = pickle.loads(pickle.dumps(dn.fit(dn.Ring(2, 1, unit="K"), data, ("J", "D", "g"))))
    assert result.parameters == pytest.approx({"J": 2, "D": D, "g": 2.2}, rel=1e-4)
    assert result.curve(2, [3, 7], "magnetization") == pytest.approx(data[1].magnetization, rel=1e-4)
    assert "direction: powder" in repr(result)


def test_the_anisotropy_of_a_powder_is_refined():
    rule = zip(*np.polynomial.legendre.leggauss(16), strict=True)
    powder = [(weight, (np.sqrt(1 - z * z), 0, z)) for z, weight in rule if z > 0]
    isotherm = dense_data(2, 1, 2, powder, fields=[2, 5], J=(4, 0), D=-3)[1]
    result = dn.fit(dn.Ring(2, 1, J=(4, 0), D=-2, unit="K"), isotherm, "D", bounds={"D": (-4, -1)})
    assert result.parameters["D"] == pytest.approx(-3, rel=1e-3)


@pytest.mark.slow
def test_a_drifting_field_on_larger_blocks():
    fields, direction = 5 * (1 + 9e-4 * np.linspace(0, 1, len(T))), (1, 0, 1)
    spins, H = reference.ring(3, ("3/2", 2, 3), J=2, D=(-1, -0.5, 0.3))
    M = [
        2 * dense_curves(spins, H, t, 2 * KELVIN_PER_TESLA * b, direction)[3, 0] for t, b in zip(T, fields, strict=True)
    ]
    ring = dn.Ring(3, ("3/2", 2, 3), J=2, D=(-1, -0.5, 0.3), g=2.1, unit="K")
    result = dn.fit(ring, dn.Measurement(T, fields, magnetization=M), "g", direction=direction)
    assert result.fitted[0] == pytest.approx(M, rel=1e-6)


@pytest.mark.slow
def test_a_powder_of_truncated_levels():
    ring = dn.Ring(6, "3/2", J=8, D=-1, g=2.2, unit="K")
    exact = dn.thermodynamics(ring, T, 0.5, direction="powder", method="exact").chiT
    result = dn.fit(dn.Ring(6, "3/2", J=7, D=-1, unit="K"), dn.Measurement(T, 0.5, chiT=exact))
    assert result.parameters == pytest.approx({"J": 8, "g": 2.2}, rel=1e-3)
    assert len(pickle.dumps(result)) < 10**5
    assert result.curve(T, 0.5) == pytest.approx(exact, rel=1e-3)


@pytest.mark.slow
def test_a_tilted_field_on_a_ring_without_a_mirror():
    couplings = {"J": (5, 2, 1), "D": 0, "delta": 0.5}
    data = dense_data(6, "1/2", 2, [(1, (1, 0, 1))], fields=[4], **couplings)
    result = dn.fit(dn.Ring(6, "1/2", J=(5, 2, 1), unit="K"), data, "delta", direction=(1, 0, 1))
    assert result.parameters["delta"] == pytest.approx(0.5, rel=1e-4)


@pytest.mark.parametrize("rhombic", [slow(0), 0.2])
def test_a_cluster_has_a_scale(rhombic):
    spins = reference.Spins([1, 1])
    H = spins.dot(0, 1) + rhombic * sum(x @ x - y @ y for x, y in zip(spins.x, spins.y, strict=True))
    hamiltonian = dn.dot(0, 1) + rhombic * sum(dn.sx(j) ** 2 - dn.sy(j) ** 2 for j in range(2))
    M = 2.1 * dense_curves(spins, -8 * H, T, 2.1 * KELVIN_PER_TESLA * 3, (0, 1, 0))[3]
    data = dn.Measurement(T, 3, magnetization=M)
    result = dn.fit(dn.Cluster([1, 1], hamiltonian, rotation=[1, 0], unit="K"), data, ("scale", "g"), direction="y")
    assert result.parameters == pytest.approx({"scale": -8, "g": 2.1}, rel=1e-5)
    assert result.model.hamiltonian == result.parameters["scale"] * hamiltonian


@pytest.mark.parametrize("vary", [("tip", "impurity"), slow(("J", "g", "tip", "impurity")), slow(("J", "g"))])
def test_an_impurity_and_a_constant_term_enter_both_quantities(vary):
    coupled, free = dense_data(4, ("1/2", 1), 2.1, J=25), dense_data(4, ("1/2", 1), 2.1, J=0)
    data = [
        dn.Measurement(T, 1, chiT=0.96 * coupled[0].chiT + 0.04 * free[0].chiT + 3e-4 * T),
        dn.Measurement(2, B, magnetization=0.96 * coupled[1].magnetization + 0.04 * free[1].magnetization),
    ]
    data[1] = dn.Measurement(2, B, magnetization=data[1].magnetization + 3e-4 * B * KELVIN_PER_TESLA / CURIE)
    truth = {"J": 25, "g": 2.1, "tip": 3e-4, "impurity": 0.04}
    given = {"J": 1, "g": 2, "tip": 0, "impurity": 0} | {name: truth[name] for name in truth if name not in vary}
    ring = dn.Ring(4, ("1/2", 1), J=given["J"], g=given["g"], unit="K")
    result = dn.fit(ring, data, vary, tip=given["tip"], impurity=given["impurity"])
    assert result.parameters == pytest.approx({name: truth[name] for name in vary}, rel=1e-5 if "tip" in vary else 1e-6)
    assert result.curve(T, 1) == pytest.approx(data[0].chiT, rel=1e-5)
    assert ("fixed: impurity = 0.04" in repr(result)) == ("impurity" not in vary)


def test_a_single_coupling_takes_one_spectrum(monkeypatch):
    data = dense_data(6, "1/2", 2.1, J=(-12, -6))
    spectra, built = counted(monkeypatch, levels, "all_rows"), counted(monkeypatch, levels, "combined")
    result = dn.fit(dn.Ring(6, "1/2", J=(1, 0.5), unit="K"), data)
    result.curve(T, 3)
    assert (len(spectra), len(built), result.parameters["J"]) == (1, 0, pytest.approx(-12))


@pytest.mark.slow
def test_each_block_is_built_once(monkeypatch):
    data = dense_data(4, 1, 2, J=9, J2=2)
    spaces = counted(monkeypatch, Space, "__init__")
    dn.fit(dn.Ring(4, 1, unit="K"), data, ("J", "J2"))
    sectors = [str(arguments[1]) for arguments in spaces]
    ring = dn.Ring(4, 1)
    blocks = sum(dn.dimension(ring, S=S, irrep=irrep) > 0 for S in range(5) for irrep in ring.group.irreps)
    assert len(sectors) == len(set(sectors)) == blocks


@pytest.mark.slow
def test_weights():
    data = made_up_dimer()
    whole = dn.fit(DIMER, data).parameters
    halves = [dn.Measurement(T[part], chiT=data.chiT[part]) for part in (slice(25), slice(25, None))]
    assert dn.fit(DIMER, halves).parameters == pytest.approx(whole)
    spoilt = dn.fit(DIMER, [data, dn.Measurement(T, chiT=T)], weights=[2, 0])
    assert spoilt.parameters == pytest.approx(whole)
    assert spoilt.errors == pytest.approx(dn.fit(DIMER, data).errors, rel=1e-5)
    data = made_up_dimer(J=3)
    relative = optimize.curve_fit(dimer_chiT, T, data.chiT, (3, 2), data.chiT)[0]
    assert list(dn.fit(DIMER, data, weights="relative").parameters.values()) == pytest.approx(relative)


def test_a_bound_holds_and_is_reported():
    with pytest.warns(UserWarning, match="g ended at its bound 2.09") as caught:
        result = dn.fit(DIMER, made_up_dimer(), bounds={"g": (None, 2.09), "J": (10, np.inf)})
    best = optimize.curve_fit(lambda T, J: dimer_chiT(T, J, 2.09), T, made_up_dimer().chiT, 60)[0][0]
    assert result.parameters == pytest.approx({"J": best, "g": 2.09})
    assert result.warnings == (str(caught[0].message),)
    assert caught[0].filename == __file__
    assert "warning: g ended" in repr(result)


@pytest.mark.parametrize(
    ("model", "vary", "free"),
    [
        slow(DIMER, ("J", "g", "D"), ["D"]),
        slow(DIMER, ("J[0]", "J[1]", "g"), ["J[0]", "J[1]"]),
        (dn.Ring(2, "1/2", J=(60, 0), unit="K"), ("g", "D"), ["D"]),
    ],
)
@pytest.mark.parametrize("noise", [slow(0), 0.003])
def test_parameters_that_the_data_leave_free(model, vary, free, noise):
    with pytest.warns(UserWarning, match="do not determine") as caught:
        result = dn.fit(model, made_up_dimer(noise=noise), vary)
    assert [name for name in vary if np.isinf(result.errors[name])] == free
    assert len(caught) == len(free)
    assert result.parameters["g"] == pytest.approx(2.1, abs=0.01)


@pytest.mark.parametrize("J", [0.001, -1e5])
@pytest.mark.slow
def test_a_coupling_outside_the_range_of_the_data(J):
    with pytest.warns(UserWarning, match="do not determine"):
        dn.fit(DIMER, made_up_dimer(J))


def test_a_model_that_misses_the_data():
    with pytest.warns(UserWarning, match="misses made up by"):
        dn.fit(DIMER, made_up_dimer(g=2.5), "J")


def test_a_fit_that_does_not_converge(monkeypatch):
    monkeypatch.setattr(search, "MOST_STEPS", 2)
    with pytest.warns(UserWarning, match="did not converge"):
        dn.fit(DIMER, made_up_dimer())


@pytest.mark.slow
def test_the_result_pickles_repeats_and_gives_curves():
    result = dn.fit(DIMER, made_up_dimer())
    copy = pickle.loads(pickle.dumps(result))
    assert copy.parameters == dn.fit(DIMER, made_up_dimer()).parameters
    assert repr(copy) == repr(result)
    assert "<td>J</td>" in copy._repr_html_()
    assert copy.curve(T) == pytest.approx(copy.fitted[0])
    expected = dn.thermodynamics(copy.model, T[:, None], 10 * B)
    assert copy.curve(T[:, None], 10 * B, "magnetization") == pytest.approx(expected.magnetization)
    assert copy.curve(50) == pytest.approx(dimer_chiT(50, *copy.parameters.values()))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"model": dn.Ring(4, 1)}, ValueError, "no unit"),
        ({"model": dn.Cluster([1, 1], dn.dot(0, 1), unit="K")}, ValueError, "choose from scale, g"),
        ({"model": dn.Ring(4, 1, J=(0, 0), unit="K")}, ValueError, "tuple of zeros"),
        ({"model": dn.Ring(12, "5/2", unit="K")}, MemoryError, "smaller ring"),
        ({"model": dn.Ring(12, "5/2", unit="K"), "vary": ("J", "D")}, MemoryError, "smaller ring"),
        ({"vary": ("J", "J[0]")}, ValueError, "not both"),
        ({"vary": "J2[1]"}, ValueError, "needs a tuple"),
        ({"vary": ()}, ValueError, "at least one"),
        ({"vary": 3}, TypeError, "vary = 3"),
        ({"bounds": {"D": (0, 1)}}, ValueError, "the fit varies J, g"),
        ({"bounds": {"g": (2.1, 1.9)}}, ValueError, "lower < upper"),
        ({"bounds": {"g": 2}}, TypeError, "lower, upper"),
        ({"weights": [1, 2]}, ValueError, "one for each point"),
        ({"weights": -1}, ValueError, "0 or more"),
        ({"weights": "heavy"}, ValueError, "'relative'"),
        ({"impurity": 3}, ValueError, "from 0 to 1"),
        ({"direction": "up"}, ValueError, "direction"),
        ({"measurements": []}, ValueError, "measurements"),
        ({"measurements": dn.Measurement(2, chiT=np.ones(10**6 + 1))}, ValueError, "limit for the points"),
        ({"vary": ["J"] * 101}, ValueError, "limit for the parameters"),
        ({"executor": object()}, TypeError, "executor"),
        ({"measurements": T}, TypeError, "measurements"),
        ({"measurements": dn.Measurement([2, 3], chiT=[1, 1])}, ValueError, "more than 2 points"),
        ({"measurements": dn.Measurement(T, 1, moment=T)}, ValueError, "molar_mass="),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        dn.fit(**{"model": DIMER, "measurements": made_up_dimer()} | arguments)
