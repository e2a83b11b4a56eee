"""Plain tables. All numbers here are made up."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dnspin._fits.measurement import read_measurement

DATA = Path(__file__).parents[1] / "data"
BOHR = 5584.939  # N_A mu_B in emu/mol


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **arguments):
        path = tmp_path / "table.txt"
        path.write_bytes(text.encode(encoding))
        return read_measurement(path, **arguments)

    return read_text


def test_fields_as_columns():
    data = read_measurement(DATA / "made_up_chit.csv")
    assert (data.quantity, data.moment) == ("chiT", None)
    assert_allclose(data.T, [2, 10.5, 100, 300.25] * 2)
    assert_allclose(data.B, [0.1] * 4 + [1] * 4)
    assert_allclose(data.molar_values(), [0.125, 1.25, 7.5, 12.875, 0.115, 1.24, 7.45, 12.87])
    assert data.magnetization[0] == pytest.approx(0.125 / 2 * 1000 / BOHR)


def test_temperatures_as_columns():
    data = read_measurement(DATA / "made_up_magnetization.tsv")
    assert (data.quantity, data.chiT) == ("magnetization", None)
    assert_allclose(data.T, [2] * 4 + [4.5] * 4)
    assert_allclose(data.B, [0, 0.5, 2, 7] * 2)
    assert_allclose(data.molar_values(), [0, 0.25, 1.5, 3.875, 0, 0.125, 0.75, 3.25])


@pytest.mark.parametrize(
    "text",
    [
        "2 0.25\n10.5 0.75",
        "2,0.25\r\n10.5,0.75\r\n",
        "2, 0.25\r10.5, 0.75\r",
        "2;0,25\n10,5;0,75\n",
        "  2,0   0,25\n 10,5\t0,75\n",
        '"2,0","0,25"\n"10,5","0,75"\n',
        "2.0D0 2.5d-1\n1.05E+001 .75\n",
        ",2,0.25,\n,,,\n,10.5,0.75,\n",
        "Cr8 wheel, batch 2\n\n2 0.25\n\n# warm\n10.5 0.75 # last\nend of data\n",
        "sep=;\nCr8;\nTEMPERATURE (K);CHIT (EMU K/MOL)\n2;0,25\n5;\n10,5;0,75\n",
        "# T (K) chi T (cm^3 K mol^-1)\n2 0.25\n10.5 0.75\n",
        "T/K χ_M·T/cm³Kmol⁻¹\n-----\n2 0.25\n10.5 0.75\n",
        "T chiT\nK emu*K/mol\n2 0.25\n10.5 0.75\n",
        "Temperature\tXmT\nK\tcm3 K/mol\n2\t0.25\n10.5\t0.75\n",
        "T,chiT,chiT error,chiT (calc),note\n2,0.25,0.1,9,cold\n10.5,0.75,0.1,9,\n",
        "chiT,T\n0.25,2\nchiT,T\n0.75,10.5\n",
        ",T,chiT\n0,2,0.25\n1,10.5,0.75\n",
        "T (mK),chi(T) (10^-3 emu/mol)\n2000,125\n10500,71.42857143\n",
        "T,chi (m3/mol)\n2,1.5707963e-6\n10.5,8.975979e-7\n",
        "T\tchiT\n2\t\t0.25\n10.5\t0.75\n",
        "Run;1;2\nT;chiT [cm**3*K*mol^(-1)]\n1;\n2;0,25\n10,5;0,75\n",
        "T,1/chi,chi,chiT\n2,8,0.1,0.25\n10.5,14,0.1,0.75\n",
    ],
)
def test_spellings_of_one_curve(read, text):
    data = read(text)
    assert_allclose(data.T, [2, 10.5])
    assert_allclose(data.molar_values(), [0.25, 0.75])
    assert (data.B.tolist(), data.magnetization, data.quantity) == ([0, 0], None, "chiT")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1", "cp1252"])
@pytest.mark.parametrize("name", ["made_up_chit.csv", "made_up_magnetization.tsv"])
def test_european_spreadsheet(read, name, encoding):
    text = (DATA / name).read_text("utf-8").replace(",", ";").replace("\t", ";").replace(".", ",")
    data, clean = read(text.replace("\n", "\r\n;;\r\n"), encoding), read_measurement(DATA / name)
    for key in ("T", "B", "magnetization"):
        assert getattr(data, key).tolist() == getattr(clean, key).tolist()


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("1 0.5\n5 2", {"T": 2}),
        ("1 9 0.5\n5 9 2", {"T": 2, "columns": ("B", None, "M")}),
        ("x,y\n10,0.5\n50,2", {"columns": "H (kOe), M at 2 K"}),
        ("# T = 2 K\nB (mT),M (Bohr magnetons)\n1000,0.5\n5000,2", {}),
        ("Temperature (K);2\nµ0H / T;M / NµB\n1;0,5\n5;2", {}),
        ("H (Oe),M (emu/mol)\n10000,2792.4697\n50000,11169.879", {"T": 2}),
        ("H (Oe);M (muB)\n10.000;0,5\n50 000;2", {"T": 2, "decimal": ","}),
        ("Field\tMagnetization\nT\tmuB\n\t2 K\n1\t0.5\n5\t2", {}),
        ("B T M muB\n1 0.5\n5 2", {"T": 2}),
        ("T (K),B (T),M (muB)\n2,1,0.5\n2,5,2", {}),
        ("B (T),M (emu/g)\n1,2.7924697\n5,11.169879", {"T": 2, "molar_mass": 1000, "diamagnetic": 0}),
        (
            "# mass = 0.01 g, molar mass: 1000 g/mol\n# eicosane mass = 20 mg\n# diamagnetic = -1e-3\n"
            "B (T),moment (emu)\n1,0.027824697\n5,0.11119879",
            {"T": 2},
        ),
    ],
)
def test_spellings_of_one_isotherm(read, text, arguments):
    data = read(text, **arguments)
    assert data.quantity == "magnetization"
    assert_allclose([data.T, data.B, data.molar_values()], [[2, 2], [1, 5], [0.5, 2]], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("1 0.5 0.25\n5 2 nan", {"T": [2, 4]}),
        ("B (T),M (muB) 2 K,4 K\n1,0.5,0.25\n5,2", {}),
        ("B (T),M_2K (muB),B (Oe),M_4K (muB)\n1,0.5,10000,0.25\n5,2,,", {}),
    ],
)
def test_curves_of_unequal_length(read, text, arguments):
    data = read(text, **arguments)
    assert_allclose([data.T, data.B, data.magnetization], [[2, 2, 4], [1, 5, 1], [0.5, 2, 0.25]])


def test_field_from_argument_or_title(read):
    assert read("2 0.25\n10 0.75", B=0.1).B.tolist() == [0.1, 0.1]
    assert read("2 0.25 0.2\n10 0.75 0.7", B=[0.1, 1]).B.tolist() == [0.1, 0.1, 1, 1]
    assert_allclose(read("Cr8 measured at 5000 Oe\nT,chiT\n2,0.25").B, 0.5)
    assert_allclose(read("H = 5000 Oe\nT,chiT\n2,0.25", B=1).B, 1)


def test_diamagnetism_is_subtracted_from_a_molar_table(read):
    assert_allclose(read("100 1\n300 1", diamagnetic=-1e-3).chiT, [1.1, 1.3])


def test_magnetization_without_a_unit_warns(read):
    with pytest.warns(UserWarning, match="line 1.*Bohr magnetons"):
        assert read("B (T),2 K,4 K\n1,0.5,0.25").T.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("", {}, "no row"),
        ("PK\x03\x04", {}, "not a text file"),
        ("2 O.25\n10 0.75", {}, "line 1"),
        ("2.O 0.25\n10 0.75", {}, "line 1: '2.O'"),
        ("2 0.25\n10 0.7.5", {}, "line 2: '0.7.5'"),
        ("2 0.25\n10 1e999", {}, "line 2: '1e999'"),
        ("2 0.25\n10 0,75", {}, "line 1.*line 2.*decimal"),
        ("2\t1,250\n10\t1,750", {}, "line 1.*thousands"),
        ("T,chiT\n2,5,0,25", {}, "line 2.*no heading"),
        ("T,chiT\n2,0.25\n,0.5", {}, "line 3.*no temperature"),
        ("0 0\n1 0.5", {}, "line 1.*T="),
        ("2 1 2\n3 1", {"B": [1, 2]}, "line 2 has 2 values"),
        ("2 1 2\n3 1 2", {}, "3 columns and no header"),
        ("foo,bar\n1,2", {}, "line 1.*columns="),
        ("# M vs H of Cr8\n1 2\n3 4", {}, "line 1.*columns="),
        ("T,1/chi\n2,8", {}, "line 1.*must name"),
        ("T,chi (mol/emu)\n2,8", {}, "line 1.*not a unit"),
        ("T,chi x 10^3\n2,8", {}, "line 1.*not a unit"),
        ("T (°F),chiT\n2,8", {}, "line 1.*not a unit"),
        ("T,chiT,chiT\n2,1,2", {}, "do not differ"),
        ("H,M (muB)\n1,2", {"T": 2}, "line 2.*oersted"),
        ("1000 0.5\n5000 2", {"T": 2}, "line 1.*oersted"),
        ("B (T),M (muB)\n1,2", {}, "give T= in K"),
        ("T,M (muB)\n1,2", {}, "give B= in tesla"),
        ("B (T),M (emu/g)\n1,2", {"T": 2}, "molar_mass="),
        ("B (T),M (muB) 2 K\n1,2", {"T": 3}, "sets T"),
        ("# T = 2 K\n1 2\n# T = 4 K\n1 1", {"T": 2}, "line 3.*another temperature"),
        ("T chiT\n2 1\n# T chi\n3 1", {}, "line 3.*quantity"),
        ("T,chiT\n#DIV/0!,1\n3,1", {}, "line 2: '#DIV/0!'"),
        ("T,chi_g\n2,1", {}, "line 1.*not a unit"),
        ("# units: SI\nT,chi\n2,1", {}, "line 1.*no unit"),
        ("# field in kOe\n2 1", {"T": 2}, "line 1.*no unit"),
        ("# H = 0.1\nT,chiT\n2,1", {}, "line 1.*B="),
        ("about 2,1\n3,1", {}, "line 1: 'about 2'"),
        ("7 T magnet\nT,chiT\n2,1", {}, "line 1.*B="),
        ("T;chiT 1,000 Oe\n2;1.5", {}, "line 1.*thousands"),
        ("# diamagnetic = -1e-4\nT,chiT\n2,1", {}, "diamagnetic=0"),
        ("2 1", {"diamagnetic": 4e-4}, "negative"),
        ("2 1", {"diamagnetic": -420}, "cm\\^3/mol"),
        ("2 1", {"mass": 5}, "does not apply"),
        ("2 1", {"molar_mass": -5}, "molar_mass must be positive"),
        ("2 1", {"B": 1000}, "tesla"),
        ("2 1", {"columns": ("T", "chiT", "B")}, "names 3 columns"),
        ("2 1", {"columns": ("T", "kai")}, "'kai'"),
        ("2 1", {"decimal": ";"}, "decimal must"),
    ],
)
def test_what_is_unclear_is_refused(read, text, arguments, message):
    with pytest.raises(ValueError, match=message):
        read(text, **arguments)


@pytest.mark.parametrize("arguments", [{"mass": "heavy"}, {"mass": [1, 2]}, {"columns": (0, 1)}, {"T": 1j}])
def test_wrong_types(read, arguments):
    with pytest.raises(TypeError, match=next(iter(arguments))):
        read("2 1", **arguments)


def test_random_tables_round_trip(read):
    random = np.random.default_rng(8)
    for _ in range(100):
        table = 10 ** random.uniform(-2, 3, (random.integers(1, 6), 3))
        separator, decimal = random.choice([";,", ";.", "\t,", "\t.", " ,", " .", ",."])
        style = random.choice([".5f", ".8e", ".12g"])
        rows = [separator.join(f"{x:{style}}".replace(".", decimal) for x in row) for row in table]
        header = [separator.join(["T (K)", "chiT (emu K/mol)", "chiT (emu K/mol)"])] * random.integers(2)
        data = read("\n".join(header + rows), B=[0.1, 1])
        assert_allclose(data.T, np.tile(table[:, 0], 2), atol=1e-5)
        assert_allclose(data.chiT, table[:, 1:].T.ravel(), atol=1e-5)
