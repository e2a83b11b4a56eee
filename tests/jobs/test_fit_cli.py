import csv
import json
from pathlib import Path

import numpy as np
import pytest

import dnspin as dn
from dnspin._jobs.cli import main

MODEL = ["-N", "4", "-s", "1", "--unit", "K", "--convention", "-2J"]
T, B = np.linspace(2, 300, 30), np.linspace(1, 7, 7)


@pytest.fixture(autouse=True)
def made_up_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ring = dn.Ring(4, 1, J=10, g=2.2, unit="K")
    np.savetxt("chiT.txt", np.transpose([T, dn.thermodynamics(ring, T, 1).chiT]), "%.5f")
    np.savetxt("M.txt", np.transpose([B, dn.thermodynamics(ring, 3, B).magnetization]), "%.5f")


def test_the_table_has_the_unit_and_the_convention(capsys):
    assert main(["fit", "chiT.txt", "-B", "1", *MODEL]) == 0
    name, value, _, *rest = capsys.readouterr().out.splitlines()[-2].split()
    assert (name, float(value), " ".join(rest)) == ("J", pytest.approx(-5, rel=1e-4), "K H = -2J s.s'")


def test_each_file_has_its_own_conditions_and_all_points_are_saved(capsys):
    words = "fit chiT.txt M.txt -B 1 -B - -T - -T 3 --bounds g=2:,J=-20:0 --weights 1,2 --json -o fit.csv"
    assert main([*words.split(), *MODEL]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["parameters"] == pytest.approx({"J": -5, "g": 2.2}, rel=1e-4)
    assert (found["unit"], found["convention"], found["model"]["g"]) == ("K", "-2J", found["parameters"]["g"])
    with open("fit.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["data set"] for row in rows] == ["chiT.txt"] * len(T) + ["M.txt"] * len(B)
    assert [float(row["fitted"]) for row in rows] == [*found["fitted"][0], *found["fitted"][1]]
    assert main([*words.split(), *MODEL]) == 2
    assert "--overwrite" in capsys.readouterr().err


@pytest.mark.filterwarnings("always")
def test_warnings_go_to_standard_error_and_into_json(capsys, tmp_path):
    assert main(["fit", "chiT.txt", "-B", "1", "--bounds", "g=:2.19", "--json", "-o", "fit.json", *MODEL]) == 0
    out, err = capsys.readouterr()
    assert err == f"dnspin: warning: {json.loads(out)['warnings'][0]}\n"
    assert json.loads((tmp_path / "fit.json").read_text()) == json.loads(out)
    assert dn.load("fit.json").warnings == tuple(json.loads(out)["warnings"])


@pytest.mark.parametrize("name", ["=1+1.csv", "M\udcfcller.csv", pytest.param("@a$_$b.csv", marks=pytest.mark.slow)])
def test_no_name_of_a_file_spoils_the_output(capsys, name):
    try:
        Path("chiT.txt").rename(name)
    except (OSError, UnicodeError):
        pytest.skip("this file system has no such names")
    shown = name.replace("\udcfc", "ü")
    for output in ("fit.csv", "fit.h5"):
        assert main(["fit", name, "-B", "1", "-o", output, "-J", "-5", "--vary", "g", *MODEL]) == 0
        assert f"{shown}: 30 points" in capsys.readouterr().out
    assert dn.load("fit.h5").measurements[0].name == shown
    with open("fit.csv", encoding="utf-8-sig") as file:
        cell = next(csv.DictReader(file))["data set"]
    assert cell.endswith(shown) and cell[0] not in "=+-@"


@pytest.mark.slow
def test_a_checkpoint_is_taken_up(capsys):
    words = ["fit", "chiT.txt", "-B", "1", "--checkpoint", "saved", *MODEL]
    assert main(words) == 0
    first = capsys.readouterr().out
    assert main(words) == 0
    out, err = capsys.readouterr()
    assert out == first and "new are 0 tasks" in err


def test_what_is_missing_is_named_by_its_flag(capsys):
    Path("raw.csv").write_text("T (K),H (Oe),moment (emu)\n2,1000,0.003\n10,1000,0.002\n50,1000,0.001\n")
    assert main(["fit", "raw.csv", "--mass", "10", "--molar-mass", "500", *MODEL]) == 2
    err = capsys.readouterr().err
    assert "--diamagnetic" in err and "read_measurement" not in err and "diamagnetic=" not in err
    assert main(["fit", "chiT.txt", "-N", "4", "-s", "1"]) == 2
    assert "--unit" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.txt", "absent.txt"),
        ("chiT.txt --vary J,K", "--vary"),
        ("chiT.txt --bounds g=2", "NAME=LOWER:UPPER"),
        ("chiT.txt --moment-column Moment", "does not apply"),
        ("chiT.txt --mass heavy", "--mass"),
        ("chiT.txt -B 1 -B 2", "2 times for 1 file"),
        ("chiT.txt --vary J2[0]", "--J2"),
        ("chiT.txt --bounds D=0:1", "--bounds"),
        ("chiT.txt --bounds g=2:1", "--bounds"),
        ("chiT.txt --bounds g=x:1", "--bounds"),
        ("chiT.txt --weights 1,2", "--weights"),
        ("chiT.txt --weights -1", "--weights"),
        ("chiT.txt --impurity 2", "--impurity"),
        ("chiT.txt --direction up", "--direction"),
        ("absent.txt -o fit.txt", ".csv"),
        ("absent.txt -o none/fit.csv", "no folder"),
    ],
)
def test_bad_input_is_one_line(capsys, words, message):
    assert main(["fit", *words.split(), *MODEL]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_fit_is_planned_with_its_own_words(capsys):
    assert main(["plan", "fit", "chiT.txt", "-B", "1", *MODEL, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["fits"]
    assert found["blocks"][0]["name"].startswith("M=0, irrep=")
    assert main(["plan", "fit", "chiT.txt", *MODEL, "-o", "plan.json"]) == 2
    assert "--output" in capsys.readouterr().err


def test_a_field_for_levels_is_pointed_to_thermo(capsys):
    assert main(["ground", *MODEL, "-B", "1"]) == 2
    assert "dnspin thermo" in capsys.readouterr().err
