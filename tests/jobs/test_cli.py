import json
import subprocess
import sys

import pytest

import dnspin as dn
from dnspin._jobs.cli import main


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
