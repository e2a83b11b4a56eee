"""Files in the layouts of instruments and of papers, with one curve or several. All numbers here are made up."""

import os
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dnspin as dn

DATA = Path(__file__).parents[1] / "data"
HEADER = "[Header]\n[Data]\n"
MOMENTS = HEADER + "Comment,Temperature (K),Magnetic Field (Oe),Moment (emu)\n"
ACMS = "Comment,Temperature (K),Magnetic Field (Oe),Amplitude (Oe),M-DC (emu),M' (emu),M'' (emu),Moment (emu)\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, name="table.txt", **arguments):
        (tmp_path / name).write_text(text, "utf-8")
        return dn.read_measurement(tmp_path / name, **arguments)

    return read_text


def rounded(values):
    return [float(f"{value:.4g}") for value in values]


def curves_of(data):
    return [(c.quantity, rounded(c.T), rounded(c.B), rounded(c.molar_values())) for c in data.curves]


@pytest.mark.parametrize("name", ["made_up_acms.dat", "made_up_acms2.dat"])
def test_dc_moment_of_a_ppms(name):
    data = dn.read_measurement(DATA / name, molar_mass=2500, diamagnetic=0)
    assert data.moment.tolist() == [0.05, 0.0125, 0.0005]
    assert_allclose(data.molar_values(), [20, 26.25, 30.025])


@pytest.mark.parametrize("header", [HEADER, ""])
def test_ac_amplitude_is_never_the_moment(read, header):
    ac_row = ",2,1000,5,,2E-4,1.5E-4,2.5E-4\n"
    assert read(header + ACMS + ",2,1000,,0.05,,,\n" + ac_row).moment.tolist() == [0.05]
    with pytest.raises(ValueError, match="AC measurement"):
        read(header + ACMS + ac_row)


def test_lake_shore(read):
    data = dn.read_measurement(DATA / "made_up_lake_shore.csv", T=300)
    assert_allclose([data.B, data.moment], [[1, 5e-5, -1], [0.05, 1e-4, -0.05]])
    for text in (
        "Step,Field [Oe],Moment (m) [emu],Field Status\n1,10000,0.05,GOOD",
        "Step,Field (µ0H) [T],Moment (m) [A·m²],Moment (m) Status\n1,1,5e-5,GOOD",
        "Points 1 2\n***DATA***\nField(G)\t Moment(emu)\t\n10000\t0.05\t",
    ):
        data = read(text, T=300)
        assert_allclose([data.T, data.B, data.moment], [[300], [1], [0.05]])


def test_cryogenic_has_two_thermometers_to_choose_from():
    with pytest.raises(ValueError, match=r"'T_VTI_\(K\)' or 'sensor_B_\(K\)' may hold T.*columns="):
        dn.read_measurement(DATA / "made_up_cryogenic.tsv")
    data = dn.read_measurement(DATA / "made_up_cryogenic.tsv", columns="B_digital_(T),sensor_B_(K),moment_(emu)")
    assert_allclose([data.T, data.B, data.moment], [[2, 2, 2], [0.5, 1, 5], [0.125, 0.25, 0.5]])


def test_sample_thermometer_of_a_helium_3_insert(read):
    text = HEADER + "Comment,Temperature (K),Magnetic Field (Oe),Moment (emu),He3 Temp (K)\n,1.6,1000,0.1,0.5"
    with pytest.raises(ValueError, match=r"columns='He3 Temp \(K\)'"):
        read(text)
    assert read(text, columns="He3 Temp (K)").T.tolist() == [0.5]


def test_table_with_its_field_and_mass_above_it(read):
    text = "Mass (mg),2.5\nMagnetic Field (Oe),1000\n[DATA]\nTemperature (K),Magnetic Moment (emu/g)\n2,0.5"
    assert_allclose([read(text).B, read(text).moment], [[0.1], [1.25e-3]])
    assert curves_of(read(text, molar_mass=1000, diamagnetic=0)) == [("chiT", [2], [0.1], [1])]


def test_scan_and_isotherm_in_one_file():
    data = dn.read_measurement(DATA / "made_up_vsm.dat", diamagnetic=0)
    assert [curve.name for curve in data.curves] == ["made_up_vsm.dat (0.1 T)", "made_up_vsm.dat (2 K)"]
    assert_allclose(data.molar_values(), [20, 26.25, 30.025, *np.array([-4.8, 5e4, 1e5]) / 5584.9394])
    assert np.nanmin(data.chiT) > 0


@pytest.mark.parametrize("seed", range(10))
def test_random_sequences_of_scans_are_told_apart(read, seed):
    random = np.random.default_rng(seed)
    rows = []
    expected = []
    for T, B in zip(random.permutation([2.5, 4, 7]), random.permutation([1000, 5000, 15000]), strict=True):
        count = random.choice([5, 40, 300])
        way = random.choice([-1, 1])
        rows += [(value, B) for value in np.geomspace(1.8, 300, count)[::way]]
        rows += [(T, value) for value in np.linspace(0.07, 70000, count)[::way]]
        expected += [("chiT", count), ("magnetization", count)]
    noisy = np.array(rows) * random.normal(1, 1e-3, (len(rows), 2))
    data = read(MOMENTS + "".join(f",{T},{B},0.1\n" for T, B in noisy))
    assert [(curve.quantity, len(curve)) for curve in data.curves] == expected


def test_first_point_of_an_isotherm_may_have_the_field_of_the_scan(read):
    data = read(MOMENTS + ",2,1000,1\n,9,1000,1\n,99,1000,1\n,4,1000,1\n,4,5000,1\n,4,9000,1")
    assert [curve.T.tolist() for curve in data.curves] == [[2, 9, 99], [4, 4, 4]]


def test_two_fields_at_each_temperature_stay_chiT(read):
    data = read(MOMENTS + "".join(f",{T},{B},1\n" for T in (2, 5, 9) for B in (1000, 5000)))
    assert (data.quantity, len(data.curves)) == ("chiT", 1)


def test_pasted_files_keep_their_own_masses(read):
    text = (DATA / "made_up_vsm.dat").read_text()
    values = read(text + text.replace("12.5,SAMPLE", "25,SAMPLE"), diamagnetic=0).molar_values()
    assert_allclose(values[:6], 2 * values[6:])


@pytest.mark.parametrize("line", ["INFO, WEIGHT, 1.000", "INFO,1,SAMPLE_MASS", "INFO,1,SAMPLE_MOLECULAR_WEIGHT"])
def test_default_mass_of_an_instrument_warns(read, line):
    text = MOMENTS.replace("[Data]", f"{line}\n[Data]") + ",2,1000,0.1"
    with pytest.warns(UserWarning, match="exactly 1 .*mass=") as caught:
        read(text)
    assert caught[0].filename == __file__
    read(text, mass=1, molar_mass=1)


CHI_T = ("chiT", [2, 5], [0, 0], [0.96, 0.871])
COLD = ("magnetization", [2, 2], [7, 5], [1.98, 1.92])
WARM = ("magnetization", [4, 4], [7, 5], [1.9, 1.75])


@pytest.mark.parametrize(
    ("text", "arguments", "expected"),
    [
        ("T (K),chiT (cm3 K/mol),,H (T),M (muB) 2 K\n2,0.960,,7,1.98\n5,0.871,,5,1.92", {}, [CHI_T, COLD]),
        ("T,chiT,H (T),M (muB) 2 K\n2,0.96,7,1.98\n5,0.871,5,1.92", {}, [CHI_T, COLD]),
        ("T,chiT,H (T),M (muB)\n2,0.96,7,1.98\n5,0.871,5,1.92", {"T": 2}, [CHI_T, COLD]),
        ("M (muB) 2 K,H (T),,chiT,T\n1.98,7,,0.96,2\n1.92,5,,0.871,5", {}, [COLD, CHI_T]),
        ("T,chiT,,T,chi,,T (K),chiT fit\n2,0.96,,2,0.48,,3,1\n5,0.871,,5,0.17,,4,1", {}, [CHI_T]),
        ("2 K,,,4 K\nB,M (muB),,B,M (muB)\n7,1.98,,7,1.9\n5,1.92,,5,1.75", {}, [COLD, WARM]),
        ("B\tM\t\tB\tM\nT\tmuB\t\tT\tmuB\n\t2 K\t\t\t4 K\n7\t1.98\t\t7\t1.9\n5\t1.92\t\t5\t1.75", {}, [COLD, WARM]),
        ("T,B,M (muB),,T,B,M (muB)\n2,7,1.98,,4,7,1.9\n2,5,1.92,,4,5,1.75", {}, [COLD, WARM]),
        ("# T = 2 K\n7 1.98\n5 1.92\n# T = 4 K\n7 1.9\n5 1.75", {}, [COLD, WARM]),
        ("B,M (muB)\n2 K\n7,1.98\n5,1.92\n4 K\n7,1.9\n5,1.75", {}, [COLD, WARM]),
        ("2 K\nB,M (muB)\n7,1.98\n5,1.92\n\n4 K\nB,M (muB)\n7,1.9\n5,1.75", {}, [COLD, WARM]),
        ("T,chiT\n2,0.96\n5,0.871\nB,M (muB) 2 K,4 K\n7,1.98,1.9\n5,1.92,1.75", {}, [CHI_T, COLD, WARM]),
        ("T,chiT ZFC,chiT (FC)\n2,0.96,0.96\n5,0.871,0.871", {}, [CHI_T, CHI_T]),
        ("T,chiT\n2,0.96\n# centred again at 3 K\n5,0.871", {}, [CHI_T]),
        ("T,1/chi (mol/emu)\n2,2.08333\n5,5.7405", {}, [CHI_T]),
        ("t (s),T,chiT,Mass (g),dT (K)\n1,2,0.96,1,1\n9,5,0.871,1,1", {}, [CHI_T]),
        ('H (Oe),M (muB) 2 K\n"70,000",1.98\n"50,000",1.92', {}, [COLD]),
        ("H (Oe);M (muB) 2 K\n70.000;1,98\n50.000;1,92", {}, [COLD]),
        ("No.,T,chiT\n1,2,0.96\n2,5,0.871\nTotal,7,1.831", {}, [CHI_T]),
        ("H/T (T/K),H (T),M (muB),M/Ms\n3.5,7,1.98,1\n2.5,5,1.92,1", {"T": 2}, [COLD]),
    ],
)
def test_all_curves_are_read(read, text, arguments, expected):
    assert curves_of(read(text, **arguments)) == expected


def test_tables_of_unequal_length_and_a_field_for_the_one_that_lacks_it():
    data = dn.read_measurement(DATA / "made_up_side_by_side.csv", B=0.1)
    assert curves_of(data) == [("chiT", [2, 5, 300], [0.1] * 3, [0.96, 0.871, 0.75]), COLD, WARM]


@pytest.mark.parametrize(
    "text",
    [
        *(f"T (K),{name},chiT\n2,10000,3.1\n5,10000,3" for name in ("Hdc (Oe)", "H_applied/Oe", "Bext [G]")),
        "T (K),chiT,µ0Hdc (T),M (muB)\n2,3.1,1,2.8\n5,3,1,1.1",
        "Hdc (Oe),10000\nT,chiT\n2,3.1\n5,3",
        "T,chiT\n2,3.1\n5,3\nMeasured in a field of 1 T",
    ],
)
def test_no_field_is_dropped(read, text):
    assert curves_of(read(text)) == [("chiT", [2, 5], [1, 1], [3.1, 3])]


@pytest.mark.parametrize("heading", ["Bias (Oe)", "Magnet/T", "Coil (mT) mean", "Set Field (G)", "Oe", "Hmag_Oe"])
def test_column_with_the_unit_of_a_field_is_not_ignored_in_silence(read, heading):
    with pytest.raises(ValueError, match="may hold B"):
        read(f"T (K),{heading},chiT\n2,10,3.1")


def test_doubtful_column_is_settled_by_an_argument(read):
    text = "T (K),Bias (Oe),chiT\n2,10000,3.1"
    with pytest.warns(UserWarning, match="Bias"):
        read(text, B=0.1)
    assert read(text, columns=("T (K)", "Bias (Oe)", "chiT")).B.tolist() == [1]


@pytest.mark.parametrize("heading", ["mu_eff (muB)", "µeff / B.M.", "Effective magnetic moment (μB)", "$\\mu_{eff}$"])
def test_effective_moment(read, heading):
    # A spin 1 with g = 2 has mu_eff = sqrt(8), and chi*T = 1.0004 cm^3 K/mol.
    assert_allclose(read(f"T (K),{heading}\n10,2.828427").molar_values(), 1.000394, rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("T (K),Magnetic moment (B.M.)\n10,2.83\n300,2.83", {"B": 0.1}, "mu_eff or the magnetization.*columns="),
        ("T,B,µ (µB)\n10,0.1,2.83\n300,0.1,2.83", {}, "mu_eff or the magnetization"),
        ("2 0.5\n3 0.9", {"name": "x_mag.exp"}, "T="),
        ("0.5 0.5\n7 0.9", {}, "like a field; give T="),
        ("1000 0.5\n70000 0.9", {}, "like a field; give T="),
        ("2 0.5\n3 0.9", {"name": "x_sus.exp", "T": 2}, "leave out T="),
        (",0.25\n10,0.75\n20,0.8", {}, "line 1 has a measured value but no temperature"),
        ("\t0.25\n10\t0.75\n20\t0.8", {}, "line 1 has a measured value but no temperature"),
        (" 0.25\n10 0.75\n20 0.8", {}, "line 1 has 1 values"),
        ("T,chiT,H (T),M (muB)\n2,0.96,7,1.98\n5,0.871,5,1.92", {}, "give T= in K"),
        ("T,chiT,,T,chiT\n2,1,,2,3", {}, "do not differ"),
        ("T,chi' (emu/mol),chi'' (emu/mol)\n2,1,0.1", {}, "AC measurement"),
        ('T,chi"\n2,0.1', {}, "AC measurement"),
        ("T (K),H (T),M (muB) 2 K\n5,1,1", {}, "another T"),
        ("T,H (Oe),B (T),chiT\n2,1000,5,1", {}, "both .* give B"),
        ("Max field: 7 T\nT,chiT\n2,1", {}, "give B="),
        ("T,chiT\n2,1\n# H = 1 T\n2,0.9", {}, "give B="),
        ("T,chiT\n2,1\n3,many", {}, "line 3"),
        ("T,chiT\n2,1", {"sheet": 1}, "does not apply"),
    ],
)
def test_two_readings_are_refused(read, text, arguments, message):
    with pytest.raises(ValueError, match=message):
        read(text, **arguments)


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("T (K),M (muB)\n10,2.83\n300,2.83", {"B": 0.1}, "may be the effective moment"),
        ("B (T),M (muB),Moment Status\n1,1,GOOD\n2,9,OVERLOAD", {"T": 2}, "line 3 has the Moment Status 'OVERLOAD'"),
        ("T,chiT,,H (T),M (a.u.)\n2,1,,1,3\n5,2,,2,4", {}, r"'H \(T\)' is left out"),
    ],
)
def test_doubts_are_told(read, text, arguments, message):
    with pytest.warns(UserWarning, match=message):
        read(text, **arguments)


@pytest.mark.parametrize(
    "text",
    [
        "T,H (Oe),chi\n9,1000,0.1\n20,1000,0.05\n2,0.07,-34\n2,10000,0.4",
        "T,H (Oe),chiT,M (muB)\n9,1000,1,\n20,1000,1,\n2,10000,,1\n2,50000,,2",
        MOMENTS + ",9,1000,1\n,20,1000,1\n,2.3,2.5,0\n,2,5000,1\n,2,9000,1",
    ],
)
def test_isotherm_below_a_scan_in_the_same_columns(read, text):
    first, *others = read(text).curves
    assert (first.quantity, first.T.tolist()) == ("chiT", [9, 20])
    assert {curve.quantity for curve in others} == {"magnetization"}


def test_scan_and_isotherm_of_one_file_are_fitted_together(read):
    # One pair of spins 1/2 with J = 10 K and g = 2, in 10 mg of 1000 g/mol. The first field is a remanent one.
    T = np.r_[2, 5, 10, 20, 50, 300, [2] * 5]
    H = np.r_[[1000] * 6, 0.07, 20000, 40000, 60000, 70000]
    zeeman = 2 * 0.67171382 * H / 1e4 / T
    magnetons = 4 * np.sinh(zeeman) / (np.exp(10 / T) + 1 + 2 * np.cosh(zeeman))
    moments = magnetons * 5584.9394 * 1e-5
    moments[6] = -2.4e-5
    text = MOMENTS + "".join(f",{t},{h},{m}\n" for t, h, m in zip(T, H, moments, strict=True))
    data = read(text, mass=10, molar_mass=1000, diamagnetic=0)
    found = dn.fit(dn.Ring(2, "1/2", J=(5, 0), unit="K"), data).parameters
    assert (found["J"], found["g"]) == pytest.approx((10, 2), rel=1e-3)


def test_phi_tables(read):
    assert dn.read_measurement(DATA / "made_up_mag.exp", T=[2, 4]).curves[1].magnetization[-1] == pytest.approx(3.25)
    assert read("0.5 0.1\n7 0.9", name="x_sus.exp").T.tolist() == [0.5, 7]
    with pytest.warns(UserWarning, match="give T="):
        read("2 0.5\n7 0.9")


@pytest.fixture
def workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def write(**sheets):
        book = openpyxl.Workbook()
        book.active.append(["Supporting data"])
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return write


CHI_T_ROWS = [["Figure 2"], [], [None, "T (K)", "χT\n(cm³ K/mol)"], [None, 2, 0.96], [None, 5, "0.871"]]


def test_sheets_of_a_workbook(workbook):
    path = workbook(chi=CHI_T_ROWS, **{"2 K": [["B (T)", "M (µB)"], [7, 1.98], [5, 1.92]]})
    assert curves_of(dn.read_measurement(path)) == [CHI_T, COLD]
    assert curves_of(dn.read_measurement(path, sheet="CHI")) == [CHI_T]
    assert curves_of(dn.read_measurement(path, sheet=3)) == [COLD]
    with pytest.raises(ValueError, match="give one of 'Sheet', 'chi', '2 K'"):
        dn.read_measurement(path, sheet="M")


def test_unclear_workbooks(workbook):
    with pytest.raises(ValueError, match=r"of the sheet 'one' .* do not differ.*sheet="):
        dn.read_measurement(workbook(one=CHI_T_ROWS, other=CHI_T_ROWS))
    with pytest.raises(ValueError, match=r"line 6.*never calculated"):
        dn.read_measurement(workbook(chi=[*CHI_T_ROWS, [None, 9, "=C5*2"]]))


def test_workbooks_that_cannot_be_read(workbook, monkeypatch):
    path = workbook(chi=CHI_T_ROWS)
    with monkeypatch.context() as patch, pytest.raises(ImportError, match="extra 'xlsx'"):
        patch.setitem(sys.modules, "openpyxl", None)
        dn.read_measurement(path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/large.xml", "")
        archive.getinfo("xl/large.xml").file_size = 4 * 10**9
    with pytest.raises(ValueError, match="unpacks to 4,000"):
        dn.read_measurement(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(ValueError, match=r"old \.xls"):
        dn.read_measurement(path)


def test_files_past_the_limits(tmp_path, read):
    huge = tmp_path / "huge.dat"
    huge.touch()
    os.truncate(huge, 2 * 10**9)
    for path in (huge, "/dev/zero"):
        with pytest.raises(ValueError, match="the limit for the bytes of a measurement"):
            dn.read_measurement(path)
    with pytest.raises(ValueError, match="line 1 is not valid: the limit"):
        read("1 " * 10**5)
    with pytest.raises(ValueError, match="the limit for the lines"):
        read("\n" * 2 * 10**6)


ISOTHERM = "H (T),M (muB)\n1,0.5\n7,1.9\n"
SCAN = "T (K),chiT\n2,0.5\n300,1.9\n"


@pytest.mark.parametrize(
    ("first", "second", "table", "held"),
    [
        ("# 500 mK", "# 800 mK", ISOTHERM, [0.5, 0.8]),
        ("# 2 Kelvin", "# 4 Kelvin", ISOTHERM, [2, 4]),
        ("Isotherm at 2 K", "Isotherm at 4 K", ISOTHERM, [2, 4]),
        ("# M(H) 2.0 K", "# M(H) 4.0 K", ISOTHERM, [2, 4]),
        ("# T: 2 K", "# T: 4 K", ISOTHERM, [2, 4]),
        ("# 1000 G", "# 5 kG", SCAN, [0.1, 0.5]),
        ("# 80 kA/m", "# 800 kA/m", SCAN, [0.1005, 1.005]),
        ("# ZFC 100 Oe", "# FC 100 Oe", SCAN, [0.01, 0.01]),
    ],
)
def test_a_remark_between_two_sweeps_sets_the_second(read, first, second, table, held):
    for again in (table, table.partition("\n")[2]):
        data = read(f"{first}\n{table}{second}\n{again}")
        assert rounded(curve.T[0] if table == ISOTHERM else curve.B[0] for curve in data.curves) == held


def test_a_second_sweep_under_unknown_conditions(read):
    text = f"{ISOTHERM}# run 2\n{ISOTHERM}"
    with pytest.warns(UserWarning, match="begins anew below line 4"):
        assert read(text, T=2).T.tolist() == [2, 2, 2, 2]
    assert read(text, T=[2, 4]).T.tolist() == [2, 2, 4, 4]
    assert read(text, T=[2, 2]).T.tolist() == [2, 2, 2, 2]
    assert read("1 0.5\n7 1.9\n\n1 0.3\n7 1.7\n", T=[2, 4]).T.tolist() == [2, 2, 4, 4]
    with pytest.raises(ValueError, match="one value for each"):
        read("1 0.5\n7 1.9\n# warmed to 4 K\n7 1.7\n1 0.3\n", T=2)
    with pytest.raises(ValueError, match="one value for each of 1"):
        read(ISOTHERM + "1,0.6\n", T=[2, 4])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("2 0.5\n10 0.6\n# centred again at 10 K\n20 0.7\n300 1\n", "table.txt"),
        ("# chiT at 300 K is 1\n2 0.5\n10 0.6\n20 0.7\n300 1\n", "table.txt"),
        ("2 0.5\n10 0.6\n20 0.7\n300 1\n", "mh-12.txt"),
        ("T (K),chiT,T (K),chiT\n2,0.5,20,0.7\n10,0.6,300,1\n", "table.txt"),
        ("T (K),chiT\n2,0.50(2)\n10,0.6 ± 0.1\n20,7×10^-1\n300,10.0(1)×10⁻¹\n", "table.txt"),
        ("T (°C),chiT\n-271.15,0.5\n-263.15,0.6\n-253.15,0.7\n26.85,1\n", "table.txt"),
        ("Run,T (K),chiT\nA,2,0.5\nA,10,0.6\nB,20,0.7\nB,300,1\n", "table.txt"),
    ],
)
def test_one_scan_as_people_write_it(read, text, name):
    data = read(text, name)
    assert (rounded(data.T), rounded(data.B), rounded(data.chiT)) == ([2, 10, 20, 300], [0] * 4, [0.5, 0.6, 0.7, 1])


def test_a_power_of_ten_keeps_its_exponent(read):
    assert rounded(read("B (10³ G),M (N_A mu_B)\n2,0.5\n", T=2).B) == [0.2]
    assert rounded(read("T (K),chiT 10^4 Oe,chiT 2.5×10³ Oe\n2,0.5,0.6\n").B) == [1, 0.25]
    with pytest.raises(ValueError, match="not a unit of chi"):
        read("T (K),chi 10^3 (emu/mol)\n2,0.5\n")


def test_a_column_of_labels_gives_the_conditions(read):
    assert read("Series,H (T),M (muB)\n2 K,1,0.5\n2 K,7,1.9\n4 K,1,0.3\n4 K,7,1.7\n").T.tolist() == [2, 2, 4, 4]
    assert rounded(read("T (K),chiT,Set\n2,0.5,1000 Oe\n2,0.3,1 T\n").B) == [0.1, 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Sample,T (K),chiT\nA,2,0.5\nC,2,0.3\n", "one sample"),
        ("T (K),chiT,Model field (Oe)\n2,0.5,1000\n", "has the unit of B"),
    ],
)
def test_a_column_that_may_matter_is_pointed_out(read, text, words):
    with pytest.warns(UserWarning, match=words):
        read(text)
