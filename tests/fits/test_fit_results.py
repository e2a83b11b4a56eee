"""What a fit tells of itself, how it takes files with several curves, and how it is saved and resumed."""

import csv
import pickle

import h5py
import numpy as np
import pytest

import dnspin as dn
from dnspin._fits.problem import Problem
from made_up_data import DIMER, B, T, dense_data, dimer_chiT, made_up_dimer
from selection import slow


def line_of(result, start):
    return next(line for line in repr(result).splitlines() if line.lstrip().startswith(start))


def test_points_of_weight_zero_count_nowhere():
    clean = made_up_dimer()
    spoilt = dn.Measurement([*T, 1e-3, 1e5], chiT=[*clean.chiT, 50, -9], name="made up")
    result = dn.fit(DIMER, [spoilt, dn.Measurement(T, chiT=T)], weights=[[1] * len(T) + [0, 0], 0])
    expected = dn.fit(DIMER, clean)
    assert line_of(result, "made up") == line_of(expected, "made up") + " (2 left out)"
    assert line_of(result, "data set 1") == "data set 1: 0 points (40 left out)"
    assert result.errors == pytest.approx(expected.errors, rel=1e-5)
    assert [used.sum() for used in result.used] == [len(T), 0]


@pytest.mark.parametrize(("factor", "word"), [(4, "large"), slow(2, "large"), (0.5, "small"), slow(1e-3, "small")])
def test_a_wrong_mass_shows_in_g(factor, word):
    with pytest.warns(UserWarning, match=f"unusually {word}.*check the masses"):
        result = dn.fit(DIMER, dn.Measurement(T, chiT=factor * dimer_chiT(T, 60, 2)))
    assert result.parameters["g"] == pytest.approx(2 * factor**0.5)


def test_an_unusual_g_that_is_the_start_is_meant():
    assert dn.fit(dn.Ring(2, "1/2", J=(1, 0), g=4.3, unit="K"), made_up_dimer(g=4.5)).warnings == ()


@pytest.mark.parametrize("factor", [4, slow(0.25)])
def test_a_wrong_mass_shows_if_g_is_fixed(factor):
    data = dn.Measurement(T, chiT=factor * dimer_chiT(T, 60, 2))
    with pytest.warns(UserWarning) as caught:
        dn.fit(dn.Cluster(["1/2"] * 2, dn.dot(0, 1), unit="K"), data, "scale")
    assert any("check the masses" in str(warning.message) for warning in caught)


def test_a_wrong_mass_of_one_short_set_is_named():
    isotherm = dense_data(2, "1/2", 2.1, fields=[3, 7], J=(6, 0))[1]
    heavy = dn.Measurement(2, isotherm.B, magnetization=4 * isotherm.magnetization, name="M")
    with pytest.warns(UserWarning, match="misses M by .* about 4 times the fit.*check the masses"):
        dn.fit(DIMER, [made_up_dimer(J=6), heavy], weights=[1, 1e-4])


@pytest.mark.parametrize(
    ("N", "s", "couplings", "vary", "note"),
    [
        (2, "1/2", {"J": 15}, "J", "has its bond twice, so the pair's J is 30 K"),
        (2, "1/2", {"J": (20, 10)}, "g", "has its bond twice, so the pair's J is 30 K"),
        slow(2, 1, {"J": (9, 0), "biquadratic": 0.5}, "biquadratic", "the pair's biquadratic is 1 K"),
        (4, "1/2", {"J": 9, "J2": 2}, "J2", "has each bond of J2 twice, so the pair's J2 is 4 K"),
        slow(4, "1/2", {"J": 9, "J2": (2, 0)}, "J2", "has each bond of J2 twice, so the pair's J2 is 4 K"),
        (3, "1/2", {"J": 9, "J2": 2}, "g", "J2 joins the same pairs as J"),
        (2, "1/2", {"J": (30, 0)}, "J", None),
        slow(4, "1/2", {"J": 9, "J2": (2, 2, 0, 0)}, "J2", None),
        slow(4, "1/2", {"J": 9}, "J", None),
    ],
)
def test_a_bond_that_counts_twice_is_told(N, s, couplings, vary, note):
    result = dn.fit(dn.Ring(N, s, unit="K", **couplings), dense_data(N, s, 2, fields=[5], **couplings)[0], vary)
    if note is None:
        assert "twice" not in repr(result)
    else:
        assert note in line_of(result, "note:")
        assert vary == "g" or line_of(result, vary).endswith("twice")


def test_the_curves_of_one_measurement_are_fitted_each_as_its_own_kind():
    chiT, isotherm = dense_data(2, "1/2", 2.1, J=(6, 0))
    both = chiT + dn.Measurement(2, [0, *B], magnetization=[1e-9, *isotherm.magnetization])
    result = dn.fit(DIMER, both)
    assert result.parameters == pytest.approx({"J": 6, "g": 2.1}, rel=1e-6)
    assert [data.quantity for data in result.measurements] == ["chiT", "magnetization"]

    def points_used(measurements, weights):
        return [used.sum() for used in dn.fit(result.model, measurements, "g", weights=weights).used]

    assert points_used(both, [0, 3]) == [0, 9]
    assert points_used(both, np.arange(len(both)) % 2) == [20, 4]
    assert points_used([both, chiT], [0, 1]) == [0, 0, 40]
    assert points_used([both, chiT], [1, 0, 1]) == [40, 0, 40]


def test_a_file_with_a_temperature_scan_and_an_isotherm(tmp_path):
    chiT, isotherm = dense_data(2, "1/2", 2.1, field=0.1, J=(6, 0))
    emu = 5584.94 * 0.010 / 500  # of one Bohr magneton in each molecule, for 10 mg of 500 g/mol
    rows = [f",{t},1000,{emu * m}" for t, m in zip(T[::-1], chiT.magnetization[::-1], strict=True)]
    rows += [",2,0.07,-2.4E-5", *(f",2,{1e4 * b},{emu * m}" for b, m in zip(B, isotherm.magnetization, strict=True))]
    head = ["[Header]", "[Data]", "Comment,Temperature (K),Magnetic Field (Oe),Moment (emu)"]
    (tmp_path / "both.dat").write_text("\n".join(head + rows))
    result = dn.fit(DIMER, dn.read_measurement(tmp_path / "both.dat", mass=10, molar_mass=500, diamagnetic=0))
    assert result.parameters == pytest.approx({"J": 6, "g": 2.1}, rel=1e-4)


def test_a_file_with_tables_side_by_side(tmp_path):
    chiT, isotherm = dense_data(2, "1/2", 2.1, field=1e-4, fields=np.linspace(7, 1, 5), J=(6, 0))
    rows = zip(T[::8], chiT.chiT[::8], isotherm.B, isotherm.magnetization, strict=True)
    lines = ["T (K),chiT (cm3 K/mol),,H (T),M (muB) 2 K", *("{},{},,{},{}".format(*row) for row in rows)]
    (tmp_path / "both.csv").write_text("\n".join(lines))
    assert dn.fit(DIMER, tmp_path / "both.csv").parameters == pytest.approx({"J": 6, "g": 2.1}, rel=1e-5)


@pytest.fixture(scope="module")
def eventful_fit():
    """With a warning, a free parameter, points left out, a set of two curves, and a name in no ASCII."""
    chiT, isotherm = dense_data(2, "1/2", 2.1, J=(6, 0))
    joined = chiT[:20] + dn.Measurement(T, chiT=dimer_chiT(T, 6, 2.1), name="=Müller")
    with pytest.warns(UserWarning, match="do not determine D"):
        return dn.fit(
            dn.Ring(2, "1/2", J=(6, 0), unit="K"), [joined, isotherm], ("g", "D"), weights=[1, 1.0 * (B > 1)], tip=1e-9
        )


@pytest.mark.parametrize("name", ["fit.h5", "fit.json", "pickle"])
def test_a_fit_comes_back_whole(eventful_fit, tmp_path, name):
    if name == "pickle":
        assert b"_fits" not in pickle.dumps(eventful_fit)
        copy = pickle.loads(pickle.dumps(eventful_fit))
    else:
        eventful_fit.save(tmp_path / name)
        copy = dn.load(tmp_path / name)
    assert type(copy) is dn.Fit and repr(copy) == repr(eventful_fit)
    for attribute in ("model", "parameters", "errors", "tip", "impurity", "direction", "warnings"):
        assert getattr(copy, attribute) == getattr(eventful_fit, attribute)
    for attribute in ("covariance", "fitted", "residuals", "used"):
        np.testing.assert_equal(getattr(copy, attribute), getattr(eventful_fit, attribute))
    assert repr([data.curves for data in copy.measurements]) == repr([x.curves for x in eventful_fit.measurements])
    assert copy.curve(T, 2) == pytest.approx(eventful_fit.curve(T, 2), rel=1e-12)


def test_the_table_of_points_tells_which_were_used(eventful_fit, tmp_path):
    eventful_fit.save(tmp_path / "fit.csv")
    with open(tmp_path / "fit.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["B (T)"]) for row in rows if row["used"] == "0"] == [B[0]]
    assert not any(row["data set"].startswith("=") for row in rows)


@pytest.mark.parametrize(
    ("lost", "message"),
    [("fitted/1", "lacks fitted/1"), ("errors/g", "the same names"), ("measurements/1/T", "lacks measurements/1/T")],
)
def test_a_file_that_makes_no_fit_is_refused(eventful_fit, tmp_path, lost, message):
    eventful_fit.save(tmp_path / "fit.h5")
    with h5py.File(tmp_path / "fit.h5", "r+") as file:
        del file[lost]
    with pytest.raises(ValueError, match=f"is damaged.*{message}"):
        dn.load(tmp_path / "fit.h5")


def count_trials(monkeypatch, stop_after=None):
    trials = []
    original = Problem.levels_at

    def levels_at(self, values):
        if len(trials) == stop_after:
            raise KeyboardInterrupt
        trials.append(values)
        return original(self, values)

    monkeypatch.setattr(Problem, "levels_at", levels_at)
    return trials


@pytest.mark.parametrize("vary", [("J",), slow(("J", "g")), slow(("J", "D"))])
def test_a_stopped_fit_resumes_to_the_same_result(monkeypatch, tmp_path, vary):
    ring = dn.Ring(3, 1, unit="K")
    data = dense_data(3, 1, 2, J=7, D=-1 if "D" in vary else 0)
    with monkeypatch.context() as patch:
        all_trials = count_trials(patch)
        expected = dn.fit(ring, data, vary, direction="z")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        count_trials(patch, stop_after=len(all_trials) // 2)
        dn.fit(ring, data, vary, direction="z", checkpoint=tmp_path)
    new_trials = count_trials(monkeypatch)
    resumed = dn.fit(ring, data, vary, direction="z", checkpoint=tmp_path)
    assert resumed.parameters == pytest.approx(expected.parameters, rel=1e-9)
    assert len(new_trials) < 0.6 * len(all_trials)


def test_a_checkpoint_mixes_up_neither_data_nor_the_levels_of_trials(tmp_path):
    for J, temperatures in ((60, T), (25, T / 2)):
        data = dn.Measurement(temperatures, chiT=dimer_chiT(temperatures, J, 2))
        assert dn.fit(DIMER, data, "J", checkpoint=tmp_path).parameters["J"] == pytest.approx(J)
    assert dn.spectrum(DIMER, checkpoint=tmp_path).energy == pytest.approx([-0.75, 0.25])


@pytest.mark.parametrize(
    ("vary", "direction"), [(("J", "g"), "z"), (("J", "J2"), "z"), slow("D", "z"), ("D", "powder")]
)
def test_the_plan_of_a_fit_is_what_refuses_it(vary, direction):
    ring = dn.Ring(8, "3/2", unit="K")
    request = {"measurements": dn.Measurement(T, 1, chiT=T), "vary": vary, "direction": direction}
    need = dn.plan(ring, "fit", **request).least_memory
    assert dn.plan(ring, "fit", memory=need, **request).fits
    assert not dn.plan(ring, "fit", memory=need - 1, **request).fits
    with pytest.raises(MemoryError, match="the fit"):
        dn.fit(ring, memory=need - 1, **request)
