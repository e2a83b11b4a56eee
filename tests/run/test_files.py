import csv
import json
import os
import pickle
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest

import dnspin as dn
from dnspin._jobs.cli import main

DATA = Path(__file__).parents[1] / "data"
COLUMNS = ("energy", "S", "M", "irrep", "degeneracy", "flip", "error")
RING = dn.Ring(6, s=1)


def twisted_triangle():
    swap = np.eye(4)[[0, 2, 1, 3]]
    bonds = [(j, (j + 1) % 3) for j in range(3)]
    hamiltonian = sum(
        dn.local([i, j], swap) / 3 + 0.2j * (dn.sp(i) * dn.sm(j) - dn.sm(i) * dn.sp(j)) + dn.dot(i, 3) for i, j in bonds
    )
    return dn.Cluster(["1/2"] * 3 + [1], hamiltonian, rotation=[1, 2, 0, 3], g=2.1, unit="meV")


def tilted_pair():
    sy = np.array([[0, -0.5j], [0.5j, 0]])
    return dn.Cluster([0.5, 0.5], dn.dot(0, 1) + 0.3 * dn.local(0, sy) + dn.sx(1) * dn.sz(0) + dn.sz(1) / 7 + 2)


RESULTS = {
    "multiplets": lambda: dn.spectrum(RING),
    "exact couplings": lambda: dn.lowest(
        dn.Ring(6, s=("1/2", 1), J=(Fraction(1, 3), 0.1 + 0.2), J2="0.1", unit="cm-1", convention="-2J"), 5, M="-1/2"
    ),
    "axial": lambda: dn.spectrum(dn.Ring(4, s=1, D=0.3, delta=0.7)),
    "some rows": lambda: dn.spectrum(RING, S=0, irrep="A1")[[1, 3]],
    "no rows": lambda: dn.spectrum(RING, S=6, irrep="E1"),
    "cluster": lambda: dn.spectrum(twisted_triangle()),
    "no M": lambda: dn.spectrum(tilted_pair()),
}


def assert_same_columns(found, expected):
    for name in COLUMNS:
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))


@pytest.mark.parametrize("suffix", [".h5", ".json"])
@pytest.mark.parametrize("name", RESULTS)
def test_a_spectrum_comes_back_exactly_and_its_states_work(tmp_path, name, suffix):
    levels, path = RESULTS[name](), tmp_path / f"levels{suffix}"
    levels.save(path)
    loaded = pickle.loads(pickle.dumps(dn.load(path)))
    assert isinstance(loaded, dn.Spectrum)
    assert (loaded.model, repr(loaded.model), repr(loaded)) == (levels.model, repr(levels.model), repr(levels))
    assert_same_columns(loaded, levels)
    for state in list(loaded)[-3:]:
        assert state.expectation(state.model.hamiltonian) == pytest.approx(state.energy, abs=1e-9)
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize("suffix", [".h5", ".json"])
def test_a_state_comes_back_with_the_m_that_was_asked(tmp_path, suffix):
    dn.ground_state(RING, S=1, M=-1).save(tmp_path / f"state{suffix}")
    state = dn.load(tmp_path / f"state{suffix}")
    assert isinstance(state, dn.State)
    assert (state.S, state.degeneracy, state.expectation(dn.sz(0))) == (1, 1, pytest.approx(-1 / 6))


@pytest.mark.parametrize("suffix", [".h5", ".json"])
@pytest.mark.parametrize(("T", "direction"), [(2.0, "z"), ([[0.0], [1.0], [np.inf]], (1, 0, 2))])
def test_thermodynamics_come_back(tmp_path, suffix, T, direction):
    ring = dn.Ring(3, s="3/2", D=0.5, unit="K")
    result = dn.thermodynamics(ring, T, [0, 1] if np.ndim(T) else 0, direction=direction)
    result.save(tmp_path / f"thermo{suffix}")
    loaded = dn.load(tmp_path / f"thermo{suffix}")
    assert loaded.model == ring
    np.testing.assert_equal(vars(loaded), vars(result))


def test_plain_h5py_reads_a_file_and_saving_again_keeps_the_settings(tmp_path):
    dn.lowest(RING, 3, M=0, threads=1).save(tmp_path / "first.h5")
    dn.load(tmp_path / "first.h5").save(tmp_path / "second.h5")
    with h5py.File(tmp_path / "second.h5") as file:
        assert (file.attrs["format"], file.attrs["format_version"], file.attrs["kind"]) == (b"dnspin", 1, b"spectrum")
        assert json.loads(file.attrs["versions"])["dnspin"] == dn.__version__
        assert json.loads(file.attrs["model"])["N"] == 6
        assert json.loads(file.attrs["labels"])["M"] == "0"
        assert json.loads(file.attrs["settings"]).items() >= {"function": "lowest", "k": 3, "threads": 1}.items()
        assert file["energy"][0] == pytest.approx(-8.6174231818)
        assert file["irrep"].asstr()[:].tolist() == ["A1", "B1", "A1"]


def test_csv_has_every_digit_and_the_units(tmp_path):
    levels = dn.spectrum(dn.Ring(4, s=1, D=0.3, unit="K"))
    levels.save(tmp_path / "levels.csv")
    rows = list(csv.DictReader((tmp_path / "levels.csv").read_text().splitlines()))
    assert [float(row["energy (K)"]) for row in rows] == levels.energy.tolist()
    assert {row["S"] for row in rows} == {""}
    with pytest.raises(ValueError, match="CSV table, which does not hold the model"):
        dn.load(tmp_path / "levels.csv")


def test_files_of_format_1_still_load():
    levels = dn.load(DATA / "format_1_ring.h5")
    assert levels.model == dn.Ring(4, s="1/2", J="1/3", J2=0.25, unit="K")
    # E = J (S(S+1) - A - B) / 2 + J2 (A + B - 3), with A and B the squares of the sublattices' spins
    np.testing.assert_allclose(levels.energy[[0, 1, -1]], [-3 / 4, -2 / 3 + 1 / 4, 1 / 3 + 1 / 4], atol=1e-12)
    state = dn.load(DATA / "format_1_cluster.h5")
    assert state.model == twisted_triangle()
    assert state.expectation(twisted_triangle().hamiltonian) == pytest.approx(state.energy)


def test_a_result_is_not_overwritten_unasked(tmp_path):
    path = tmp_path / "state.h5"
    dn.ground_state(RING).save(path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        dn.ground_state(RING, S=1).save(path)
    assert dn.load(path).S == 0
    dn.ground_state(RING, S=1).save(path, overwrite=True)
    assert dn.load(path).S == 1


def test_a_file_that_appears_during_the_write_is_not_overwritten(tmp_path, monkeypatch):
    path = tmp_path / "state.h5"
    monkeypatch.setattr(os, "fsync", lambda _: path.write_text("another run's"))
    with pytest.raises(FileExistsError):
        dn.ground_state(RING).save(path)
    assert path.read_text() == "another run's"


def test_a_full_disk_leaves_the_old_result(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "state.h5"
    dn.ground_state(RING).save(path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*state\.h5"):
        dn.ground_state(RING, S=1).save(path, overwrite=True)
    assert (dn.load(path).S, os.listdir(tmp_path)) == (0, ["state.h5"])


@pytest.mark.parametrize(
    ("name", "error", "message"),
    [("a.txt", ValueError, r"\.h5"), ("no/a.h5", FileNotFoundError, "no folder"), (".", IsADirectoryError, "folder")],
)
def test_bad_paths_are_named(tmp_path, name, error, message):
    with pytest.raises(error, match=message):
        dn.ground_state(RING).save(tmp_path / name)


@pytest.mark.parametrize("suffix", [".h5", ".json"])
def test_a_cut_off_file_is_named_as_such(tmp_path, suffix):
    path = tmp_path / f"levels{suffix}"
    dn.spectrum(RING).save(path)
    content = path.read_bytes()
    for length in (4, 30, 600, len(content) // 2, len(content) - 2):
        path.write_bytes(content[:length])
        with pytest.raises(ValueError, match="is cut off"):
            dn.load(path)


@pytest.mark.parametrize("part", ["energy", "model"])
def test_a_changed_bit_is_noticed(tmp_path, part):
    path, levels = tmp_path / "levels.h5", dn.spectrum(RING)
    levels.save(path)
    content = bytearray(path.read_bytes())
    content[content.index(levels.energy.tobytes() if part == "energy" else b'"J": 1') + 5] ^= 1
    path.write_bytes(content)
    with pytest.raises(ValueError, match="is damaged"):
        dn.load(path)


def test_foreign_files_are_named_as_such(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["energy"] = [1.0]
    (tmp_path / "pickle.h5").write_bytes(pickle.dumps(RING))
    (tmp_path / "other.json").write_text('{"energy": [1]}')
    for name in ("other.h5", "pickle.h5", "other.json"):
        with pytest.raises(ValueError, match=f"{name} was not written by dnspin"):
            dn.load(tmp_path / name)
    (tmp_path / "empty.h5").touch()
    with pytest.raises(ValueError, match="is empty"):
        dn.load(tmp_path / "empty.h5")


def test_a_newer_file_is_named_as_such(tmp_path):
    dn.ground_state(RING).save(tmp_path / "state.h5")
    with h5py.File(tmp_path / "state.h5", "r+") as file:
        file.attrs["format_version"] = 2
        del file.attrs["model"]
    with pytest.raises(ValueError, match=r"has the format 2.*newer dnspin"):
        dn.load(tmp_path / "state.h5")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content.pop("irrep"), "lacks irrep"),
        (lambda content: content["model"].pop("J"), "lacks J"),
        (lambda content: content["model"].update(J="1 + 1"), "J = '1 \\+ 1'"),
        (lambda content: content["energy"].__setitem__(0, None), "not finite"),
        (lambda content: content["S"].pop(), "S has the shape"),
        (lambda content: content.update(irrep=["A1", "E7"]), "E7"),
        (lambda content: content.update(degeneracy=[1, 2]), "degeneracy 2"),
        (lambda content: content.update(kind="state"), "one row"),
    ],
)
def test_content_is_checked(tmp_path, change, message):
    path = tmp_path / "levels.json"
    dn.lowest(RING, 2).save(path)
    content = json.loads(path.read_text())
    content["checksum"] = None
    change(content)
    path.write_text(json.dumps(content))
    with pytest.raises(ValueError, match=f"levels.json is damaged.*{message}"):
        dn.load(path)


@pytest.mark.parametrize("command", [["ground"], ["lowest"], ["spectrum"], ["thermo", "-T", "1"]])
def test_commands_save_and_refuse_an_existing_file_before_any_work(tmp_path, capsys, command):
    path = tmp_path / "result.h5"
    words = [*command, "-s", "1", "--output", str(path)]
    assert main([*words, "-N", "4"]) == 0
    assert main([*words, "-N", "60"]) == 2
    assert "exists already: give another name, or --overwrite" in capsys.readouterr().err
    assert main([*words, "-N", "3", "--overwrite"]) == 0
    assert dn.load(path).model == dn.Ring(3, s=1)
