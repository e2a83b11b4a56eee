"""MPMS files: made-up ones, and real ones if they lie beside the repository."""

from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from dnspin._fits.measurement import read_measurement

DATA = Path(__file__).parents[1] / "data"
REAL = Path(__file__).parents[3] / "shared" / "data"
needs_real_files = pytest.mark.skipif(not REAL.is_dir(), reason="no real measurements in ../shared/data")


@pytest.fixture
def read_edited(tmp_path):
    def read(*replacements, encoding="utf-8", **arguments):
        text = (DATA / "made_up_mpms3.dat").read_text()
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "edited.dat").write_text(text, encoding)
        return read_measurement(tmp_path / "edited.dat", **arguments)

    return read


@pytest.mark.parametrize(
    "replacements",
    [
        [],
        [(",", "\t")],
        [(",", ";"), (".", ",")],
        [("\n", "\n\n,,,\n")],
        [("[Data]", "[DATA]"), ("SAMPLE_MASS", "sample_mass"), ("Moment", "MOMENT")],
        [("INFO,10.5,", 'INFO,"10,5 mg",')],
        [("(emu)", "(Am^2)"), ("E-3", "E-6"), ("E-4", "E-7")],
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_mpms3_with_comments_short_rows_and_mixed_modes(read_edited, replacements, encoding):
    data = read_edited(*replacements, encoding=encoding)
    assert data.quantity == "chiT"
    assert_allclose([data.T, data.B], [[2, 10, 100, 300], [0.1] * 4])
    assert_allclose(data.moment, [2.5e-3, 1e-3, 3.5e-4, 2e-4])
    assert_allclose(data.chiT, [1, 2, 7, 12])


def test_diamagnetism_is_asked_for_and_subtracted(read_edited):
    with pytest.raises(ValueError, match=r"give read_measurement diamagnetic= in cm\^3/mol"):
        read_edited().molar_values()
    assert "not corrected" in repr(read_edited())
    assert_allclose(read_edited(diamagnetic=0).molar_values(), [1, 2, 7, 12])
    assert_allclose(read_edited(diamagnetic=-1e-3).molar_values(), [1.002, 2.01, 7.1, 12.3])
    assert_allclose(read_edited(("SAMPLE_SIZE", "DIAMAGNETIC_CORRECTION")).molar_values()[-1], 12.03)


def test_arguments_replace_the_header(read_edited):
    assert_allclose(read_edited(mass=21, molar_mass=1050).chiT, [0.25, 0.5, 1.75, 3])


@pytest.mark.parametrize("mass", ["", "0", "about 10", "10+3", "1,050"])
def test_unclear_mass_is_asked_for(read_edited, mass):
    data = read_edited(("INFO,10.5,", f"INFO,{mass},"), diamagnetic=0)
    assert (data.chiT, data.magnetization, len(data.moment)) == (None, None, 4)
    with pytest.raises(ValueError, match=r"read_measurement mass= in mg$"):
        data.molar_values()


def test_older_generation():
    data = read_measurement(DATA / "made_up_mpms.dat", molar_mass=2500, diamagnetic=-1e-3)
    assert (data.quantity, data.chiT) == ("magnetization", None)
    assert_allclose(data.B, [0, 1, 5])
    assert_allclose(data.molar_values() * 5584.9394, [0.1, 5010, 15050])


def test_choice_of_moment(read_edited):
    assert_allclose(read_edited(moment_column="DC Moment Free Ctr").moment, [2.51e-3, 3.51e-4, 2.01e-4])
    with pytest.warns(UserWarning, match="off centre"):
        read_edited(("2.51E", "2.9E"), ("3.51E", "3.9E"))


def test_row_that_breaks_off_in_the_moment_is_left_out(read_edited):
    with pytest.warns(UserWarning, match="line 15 breaks off"):
        assert read_edited(("2.0E-4,2.01E-4,0.96\n", "2.0")).T.tolist() == [2, 10, 100]


@pytest.mark.parametrize(
    ("replacements", "arguments", "message"),
    [
        ([("2.5E-3", "2.5E-")], {}, "line 11: '2.5E-'"),
        ([("2.0,1000", "2.0,")], {}, "line 11 .* no field"),
        ([("101.5,2.0", "101,5,2,0")], {}, "line 11 has 11 cells"),
        ([("Moment", "AC Moment")], {}, "line 9 has no column"),
        ([("(emu)", "(V)")], {}, "line 9: the unit"),
        ([], {"moment_column": "Long Moment"}, "DC Moment Free Ctr"),
        ([], {"B": 0.1}, "does not apply"),
    ],
)
def test_faults_are_named(read_edited, replacements, arguments, message):
    with pytest.raises(ValueError, match=message):
        read_edited(*replacements, **arguments)


@needs_real_files
@pytest.mark.parametrize(
    ("name", "points", "quantity", "first"),
    [
        ("Er_MvsT_mpms3.dat", 300, "chiT", {"T": 2.003184, "B": 0.09999075, "moment": 6.837801e-3}),
        ("mvsh3.dat", 141, "magnetization", {"T": 5.002638, "B": -6.999966, "moment": -0.05587258}),
        ("pb6051_ZFC_0p1T.dc.dat", 42, "chiT", {"T": 1.999682, "B": 0.1, "moment": 0.05397742}),
        ("d-nit2.exp", 29, "chiT", {"T": 288.445, "B": 0, "chiT": 0.372}),
        ("dtd-nit2.exp", 27, "chiT", {"T": 289.868, "B": 0, "chiT": 0.751}),
    ],
)
def test_real_files(name, points, quantity, first):
    data = read_measurement(REAL / name)
    assert (len(data), data.quantity) == (points, quantity)
    assert {key: getattr(data, key)[0] for key in first} == pytest.approx(first)


@needs_real_files
def test_real_headers():
    erbium = read_measurement(REAL / "Er_MvsT_mpms3.dat")
    # Nothing is taken from the fields for volume and size, where this file has other numbers.
    assert erbium.chiT[-1] == pytest.approx(3.314381e-4 / 999.9075 * 839.24 / 7.2e-3 * 299.9033)
    assert erbium.chiT[-1] == pytest.approx(11.48, rel=0.02)  # the free ion: J = 15/2, g = 6/5
    with pytest.raises(ValueError, match="mass= in mg, molar_mass= in g/mol, diamagnetic="):
        read_measurement(REAL / "mvsh3.dat").molar_values()
    older = read_measurement(REAL / "pb6051_ZFC_0p1T.dc.dat", molar_mass=484)
    assert older.chiT[0] == pytest.approx(0.5397742 * 1.999682)
