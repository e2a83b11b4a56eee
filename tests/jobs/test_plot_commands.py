"""`--plot FILE`."""

import os
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

from dnspin._jobs.cli import main
from selection import slow


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    """Runs a command with --plot, and gives the axes of the figure that it saved."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *args, **kw: (figures.append(self), save(self, *args, **kw)))

    def run(command):
        assert main([*command.split(), "--plot", str(tmp_path / "picture.svg")]) == 0
        assert "<svg" in (tmp_path / "picture.svg").read_text()
        return figures.pop().axes

    return run


def test_ground_draws_the_correlations_and_still_prints(drawn, capsys):
    (ax,) = drawn("ground -N 4 -s 1/2")
    assert ax.lines[0].get_ydata() == pytest.approx([0.75, -0.5, 0.25, -0.5])
    assert "-2.0000000000" in capsys.readouterr().out


@pytest.mark.parametrize(("command", "energies"), [("spectrum", [-2, -1, 0, 0, 1]), slow("lowest -k 2", [-2, -1])])
def test_levels_are_drawn(drawn, command, energies):
    (ax,) = drawn(f"{command} -N 4 -s 1/2 --unit meV")
    assert sorted(y for line in ax.lines for y in line.get_ydata()) == pytest.approx(energies)
    assert ax.get_ylabel() == "$E$ (meV)"


@pytest.mark.slow
def test_thermo_draws_four_quantities_against_what_is_swept(drawn):
    axes = drawn("thermo -N 2 -s 1/2 -J 0 -T 1,2 -B 0:3:11")
    B, M = axes[0].lines[1].get_data()
    assert np.tanh(B / 4) == pytest.approx(M)
    assert len({ax.get_ylabel() for ax in axes}) == 4


@pytest.mark.slow
def test_fit_draws_the_data_over_their_residuals(drawn, tmp_path):
    T = np.array([20, 50, 100, 200, 300])
    chiT = 3.001185 / (3 + np.exp(100 / T))  # Bleaney and Bowers
    np.savetxt(tmp_path / "made-up.csv", np.transpose([T, chiT]), delimiter=",")
    top, bottom = drawn(f"fit {tmp_path / 'made-up.csv'} -N 2 -s 1/2 -J 80,0 --unit K --vary J")
    assert top.lines[0].get_ydata() == pytest.approx(chiT)
    assert bottom.lines[0].get_ydata() == pytest.approx(np.zeros(5), abs=1e-5)


@pytest.mark.parametrize(
    ("table", "lettering"),
    [
        ("blocks -N 3 -s 1/2", "1 1 0 0 0 1"),
        slow("multiplets -N 3 -s 1/2", "1 0 0 0 0 1"),
        slow("partitions -N 6 -s 1 -M 0", "1 30 90 20"),
        slow("ordered -N 4 -s 1/2", "1 4 6"),
        slow("orbits -N 6 -s 1 --partition 321", "2 4"),
        slow("basis -N 3 -s 1 -M 3 --irrep A1", "1 1 1 0: $D_{3}$ [003]"),
    ],
)
def test_tables_show_their_numbers(drawn, table, lettering):
    assert " ".join(text.get_text() for text in drawn(f"table {table}")[0].texts).split() == lettering.split()


@pytest.mark.slow
def test_the_graph_is_its_adjacency_matrix(drawn):
    (ax,) = drawn("table graph -N 6 -s 1 -M 0")
    pairs = {(int(x), int(y)) for x, y in ax.lines[0].get_xydata()}
    assert pairs == {(i, j) for i in range(4) for j in range(4) if abs(i - j) <= 1} - {(0, 0), (3, 3)}


@pytest.mark.parametrize(
    ("name", "message"), [("picture.txt", ".png, .pdf, .svg"), ("none/picture.png", "no folder"), ("a.png", "'plot'")]
)
def test_problems_are_found_before_the_work(tmp_path, capsys, monkeypatch, name, message):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert main(["ground", "-N", "4", "-s", "1", "--plot", str(tmp_path / name)]) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1


def test_only_the_first_rank_writes(tmp_path, monkeypatch):
    monkeypatch.setenv("PMI_RANK", "1")
    monkeypatch.setenv("PMI_SIZE", "1")
    assert main(["ground", "-N", "4", "-s", "1", "--plot", str(tmp_path / "picture.png")]) == 0
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "start"), [("picture.PNG", b"\x89PNG"), ("picture.pdf", b"%PDF")])
def test_no_display_is_needed_and_an_old_file_is_replaced(tmp_path, name, start):
    (tmp_path / name).write_text("old")
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key} | {"MPLBACKEND": "TkAgg"}
    command = [sys.executable, "-m", "dnspin", "spectrum", "-N", "4", "-s", "1", "--plot", tmp_path / name]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    assert (tmp_path / name).read_bytes().startswith(start)
