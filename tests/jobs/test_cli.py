import json
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import dnspin as dn
from dnspin._jobs.cli import main
from dnspin._jobs.cli.flags import with_flags
from dnspin._levels.accuracy import Accuracy
from dnspin._levels.search import Search


def test_the_spectrum_is_a_labelled_table(capsys):
    assert main(["spectrum", "-N", "6", "-s", "1"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[:2] == [["energy", "S", "irrep", "degeneracy"], ["-8.6174231818", "0", "A1", "1"]]
    assert sum(int(line[-1]) for line in lines[1:]) == 729


def test_json_has_the_attribute_names_and_takes_negative_values(capsys):
    words = "lowest -N 6 -s 1/2,1 -J -1,0.5 --J2 -1/4 -D -1e-1 -M -1/2 --convention -2J -k 3 --json"
    assert main(words.split()) == 0
    found = json.loads(capsys.readouterr().out)
    expected = dn.lowest(dn.Ring(6, (0.5, 1), (-1, 0.5), J2=-0.25, D=-0.1, convention="-2J"), 3, M=-0.5)
    assert found["energy"] == pytest.approx(expected.energy)
    assert (found["S"], found["M"], found["irrep"]) == ([None] * 3, [-0.5] * 3, expected.irrep.tolist())


def test_the_ground_state_is_one_object_of_numbers(capsys):
    assert main(["ground", "-N", "5", "-s", "1/2", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["S"], found["irrep"], found["degeneracy"]) == (0.5, "E1", 4)


@pytest.mark.parametrize(
    "words",
    [
        "",
        "grind",
        "ground -N 6",
        "ground -N six -s 1",
        "ground -N 6 -s 0.3",
        "ground -N 3 -s 3/2 -M 0",
        "lowest -N 6 -s 1 --irrep E9",
        "spectrum -N 12 -s 5/2",
    ],
)
def test_bad_input_exits_with_2_and_one_line(words, capsys):
    assert main(words.split()) == 2
    shown = capsys.readouterr()
    assert shown.out == ""
    assert shown.err.startswith("dnspin: error: ")
    assert shown.err.count("\n") == 1


def test_a_small_job_loads_no_heavy_library():
    program = """
import sys
from dnspin._jobs.cli import main
main(["ground", "-N", "6", "-s", "1"])
print(sorted({"matplotlib", "mpi4py", "h5py", "flint", "scipy", "tqdm"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "[]"


DATA = Path(__file__).parents[1] / "data"
FIT = "fit -N 4 -s 1 --unit K"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"{FIT} made_up_mpms.dat", "give --molar-mass in g/mol, --diamagnetic in cm^3/mol"),
        (f"{FIT} made_up_mag.exp", "give --columns, or one field for each column of chi*T with -B, or"),
        (f"{FIT} made_up_vsm.dat --mass -3", "--mass must be positive"),
        ("ground -N 4 -s 1 -S 1 --basis singlet", "-S 0, or use --basis auto"),
        ("ground -N 4 -s 1 --tolerance 5", "--tolerance = '5' is not valid"),
        ("lowest -N 4 -s 1 --precision half", "--precision = 'half' is not valid"),
        ("thermo -N 4 -s 1 -D 1 --unit K -T 2", "--direction is needed"),
        ("spectrum -N 12 -s 5/2 --memory 1GB", "--memory allows 1 GB. Use dnspin lowest or dnspin ground"),
        ("ground -N 4 -s 1 -o ~nouser/a.h5", "--output = '~nouser/a.h5' is not valid"),
        ("ground -N 4 -s 1 --plot ~nouser/a.png", "--plot = '~nouser/a.png' is not valid"),
        ("ground -N 4 -s 1 --threads 100000", "--threads 100000 is not valid: the limit"),
        ("thermo -N 4 -s 1 -T 1:2:1000000000", "1,000,000,000 values of -T"),
        ("thermo -N 4 -s 1 -T 1:2:100000 -B 0:1:10000", "by 10,000 of -B is not valid: the limit"),
        ("table multiplets -N 4 -s 1000000", "the limit"),
        (f"{FIT} /dev/zero", "the limit for the bytes"),
        ("run /dev/zero", "the limit for the bytes"),
    ],
)
def test_a_refusal_names_the_flag_or_the_limit(words, message, capsys, monkeypatch):
    monkeypatch.chdir(DATA)
    assert main(words.split()) == 2
    told = capsys.readouterr().err
    assert message in told
    assert told.count("\n") == 1


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("as in columns=('T (K)', None, 'chi'), or T=[2, 4]", "as in --columns 'T (K),,chi', or -T 2,4"),
        ("give M=None or overwrite=True", "give no -M or --overwrite"),
        ("T=2.csv: line 1: 'T=4 K' is unclear; give T=", "T=2.csv: line 1: 'T=4 K' is unclear; give -T"),
        ("the block M=0, irrep=A1 of Ring(N=6, J=(1, 2)) has T = 2", None),
    ],
)
def test_only_arguments_become_flags(message, expected):
    flags = {"T": "-T", "M": "-M", "J": "-J", "columns": "--columns", "overwrite": "--overwrite"}
    assert with_flags(message, flags, ["fit", "T=2.csv"]) == (expected or message)


@pytest.mark.parametrize(("words", "warns"), [("--unit K -B 1000", True), ("--unit K -B 7", False), ("-B 1000", False)])
def test_a_field_that_looks_like_oersted_warns(words, warns, capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        assert main(f"thermo -N 2 -s 1/2 -T 2 {words}".split()) == 0
    assert ("-B is in tesla" in capsys.readouterr().err) == warns


@pytest.mark.parametrize("command", ["ground", "lowest", "plan"])
def test_the_accuracy_reaches_the_solver(command, capsys, monkeypatch):
    asked = set()
    problems = Search.problems
    monkeypatch.setattr(Search, "problems", lambda search: asked.add(search.accuracy) or problems(search))
    assert main(f"{command} -N 4 -s 1 --tolerance 1e-6 --precision double".split()) == 0
    assert asked == {Accuracy(1e-6, "double")}


def test_thermo_passes_on_only_the_accuracy_that_is_given(monkeypatch, capsys):
    calls = []
    thermodynamics = dn.thermodynamics

    def recorded(model, **arguments):
        calls.append({name: arguments[name] for name in ("vectors", "tolerance") if name in arguments})
        return thermodynamics(model, **arguments)

    monkeypatch.setattr(dn, "thermodynamics", recorded)
    for flags in ("", "--vectors 8", "--tolerance 0.01"):
        assert main(f"thermo -N 2 -s 1 -T 1 {flags}".split()) == 0
    assert calls == [{}, {"vectors": 8}, {"tolerance": "0.01"}]


def test_a_closed_standard_output(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)  # as Python sets it when started with >&-
    words = ["ground", "-N", "4", "-s", "1/2"]
    assert main(words) == 2
    assert "standard output is closed" in capsys.readouterr().err
    assert main([*words, "-o", str(tmp_path / "a.json")]) == 0
    assert dn.load(tmp_path / "a.json").energy == pytest.approx(-2)


@pytest.mark.slow
@pytest.mark.parametrize("redirection", [">&-", ">/dev/full"])
def test_an_output_that_takes_nothing_costs_one_line(redirection):
    if "full" in redirection and not Path("/dev/full").exists():
        pytest.skip("no /dev/full")
    command = f'"{sys.executable}" -m dnspin ground -N 4 -s 1 {redirection}'
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


@pytest.mark.parametrize(("flag", "name"), [("-o", "a.h5"), ("--plot", "a.png")])
def test_a_dangling_link_is_refused_before_the_work(flag, name, tmp_path, capsys):
    (tmp_path / name).symlink_to(tmp_path / "gone" / name)
    assert main(["ground", "-N", "4", "-s", "1", flag, str(tmp_path / name)]) == 2
    shown = capsys.readouterr()
    assert (shown.out, "it is a link" in shown.err) == ("", True)


def test_a_plan_of_thermo_takes_its_accuracy(capsys):
    assert main(["plan", "thermo", "-N", "12", "-s", "1", "--method", "lanczos", "--vectors", "8", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fits"]
    assert main(["plan", "thermo", "-N", "4", "-s", "1", "--tolerance", "5"]) == 2
    assert "--tolerance = '5' is not valid" in capsys.readouterr().err
