"""Any document comes back from either format, its text stays text, and damage is noticed."""

import csv
import io
import json
import os
import pickle
import tracemalloc

import h5py
import numpy as np
import pytest

import dnspin as dn
from dnspin._base import limits
from dnspin._jobs.cli import main
from dnspin._jobs.loading import read_document
from dnspin._run.documents.csv_writer import write_csv
from dnspin._run.documents.document import Document
from dnspin._run.documents.saving import Savable, printed_json

RING = dn.Ring(4, s=1, J="1/3", D=0.25)
LATIN_1_NAME = os.fsdecode(b"caf\xe9.csv")
ARRAYS = {
    "vectors/0/amplitudes": np.array([1 + 2j, -0.0, 1e-300j]),
    "vectors/0/irrep": np.array("E1"),
    "vectors/1/amplitudes": np.arange(6.0).reshape(2, 3),
    "fitted/0": np.array([1.0, 2.0]),
    "fitted/1": np.array([3.0, 4.0]),
    "errors/g[0]": np.array(np.inf),
    "edges": np.array([np.nan, np.inf, -np.inf, 5e-324]),
    "names": np.array(["χT 2 K", "日本", "Infinity", "12", "", "a\nb"]),
    "used": np.array([True, False]),
    "counts": np.array([2**62 + 1, -3]),
    "no pairs": np.empty((0, 2), int),
    "no warnings": np.array([], str),
    "long": np.arange(60_000.0).reshape(2, 30_000) / 7,
}


class Holder(Savable):
    def __init__(self, arrays, **more):
        self.document = Document("test", RING, {"seed": 2**60}, arrays, **more)

    def _document(self):
        return self.document


@pytest.mark.parametrize("form", [".h5", ".json", "printed"])
def test_every_kind_of_array_comes_back(tmp_path, form):
    details = {"unit": None, "direction": [0.6, 0, 0.8], "title": "χ"}
    holder, path = Holder(ARRAYS, details=details), tmp_path / f"result{form}"
    if form == "printed":
        path.write_text("".join(printed_json(holder)))
    else:
        holder.save(path)
    document = read_document(path)
    assert (document.model, document.settings, document.details) == (RING, {"seed": 2**60}, details)
    assert list(document.arrays) == list(ARRAYS)
    assert document.members("vectors") == ["0", "1"]
    for name, values in ARRAYS.items():
        found = document.arrays[name]
        assert (found.shape, found.dtype.kind) == (values.shape, values.dtype.kind), name
        np.testing.assert_array_equal(found, values)


def test_the_arrays_keep_their_order_when_a_program_sorts_the_members(tmp_path):
    content = json.loads("".join(printed_json(Holder(ARRAYS))))
    (tmp_path / "sorted.json").write_text(json.dumps(content, sort_keys=True))
    assert list(read_document(tmp_path / "sorted.json").arrays) == list(ARRAYS)


def test_a_numbered_group_is_a_list_in_json():
    content = json.loads("".join(printed_json(Holder(ARRAYS))))
    assert content["fitted"] == [[1, 2], [3, 4]]
    assert content["vectors"][0] == {"amplitudes": {"real": [1, 0, 0], "imag": [2, 0, 1e-300]}, "irrep": "E1"}
    assert content["edges"] == [None, None, None, 5e-324]


def test_a_large_vector_is_saved_and_loaded_without_a_copy(tmp_path):
    vector = np.arange(2**20) * (1 + 1j)
    Holder({"vector": vector[:5]}).save(tmp_path / "imports.h5")
    tracemalloc.start()
    try:
        Holder({"vector": vector}).save(tmp_path / "large.h5")
        assert tracemalloc.get_traced_memory()[1] < 0.1 * vector.nbytes
        loaded = read_document(tmp_path / "large.h5").array("vector", complex)
        assert tracemalloc.get_traced_memory()[1] < 1.1 * vector.nbytes
    finally:
        tracemalloc.stop()
    np.testing.assert_array_equal(loaded, vector)


def test_what_a_format_cannot_hold_is_refused_and_leaves_no_file(tmp_path):
    huge = Holder({"vector": np.broadcast_to(1j, limits.JSON_NUMBERS.most)})
    with pytest.raises(ValueError, match=r"80,000,000 numbers.*save this result as \.h5"):
        huge.save(tmp_path / "vector.json")
    with pytest.raises(ValueError, match=r"not a table.*\.h5"):
        huge.save(tmp_path / "vector.csv")
    assert not os.listdir(tmp_path)


def test_a_disk_that_fills_in_the_middle_of_an_hdf5_file(tmp_path, monkeypatch):
    write = os.pwrite

    def write_little(descriptor, content, offset):
        if offset > 10**5:
            raise OSError(28, "No space left on device")
        return write(descriptor, content[:4096], offset)

    monkeypatch.setattr(os, "pwrite", write_little)
    with pytest.raises(OSError, match=r"No space left.*large\.h5"):
        Holder({"vector": np.ones(2**21)}).save(tmp_path / "large.h5")
    assert not os.listdir(tmp_path)
    Holder({"vector": np.ones(2000)}).save(tmp_path / "small.h5")
    assert read_document(tmp_path / "small.h5").arrays["vector"].sum() == 2000


@pytest.mark.parametrize("suffix", [".h5", ".json"])
def test_a_latin_1_name_is_saved_as_text(tmp_path, suffix):
    path = tmp_path / f"result{suffix}"
    Holder({"name": np.array(LATIN_1_NAME), "names": np.array([LATIN_1_NAME])}, details={"of": LATIN_1_NAME}).save(path)
    document = read_document(path)
    assert document.arrays["name"] == document.arrays["names"][0] == document.details["of"] == "café.csv"
    if suffix == ".h5":
        with h5py.File(path) as file:
            assert file["name"].asstr()[()] == file["names"].asstr()[0] == "café.csv"


def test_no_cell_or_heading_of_a_csv_file_is_a_formula():
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(1)", "\t=1", "\r=1", " =1", '=HYPERLINK("x","y")']
    harmless = ["a=1", "-1.5e-3", "a\r=1", "a;=1", LATIN_1_NAME]
    file = io.BytesIO()
    write_csv({"=name": np.array(formulas + harmless), "x": np.linspace(-13, -1, 13)}, file)
    headings, *rows = csv.reader(io.StringIO(file.getvalue().decode(), newline=""))
    assert headings == ["'=name", "x"]
    assert [row[0] for row in rows] == [f"'{text}" for text in formulas] + harmless[:-1] + ["café.csv"]
    assert [float(row[1]) for row in rows] == list(range(-13, 0))
    assert b'"a;=1"' in file.getvalue()


@pytest.mark.parametrize("command", [["ground"], ["lowest"], ["thermo", "-T", "0,1,inf", "-B", "0.5"]])
def test_what_json_prints_is_the_document_of_the_file(tmp_path, capsys, command):
    saved, printed = tmp_path / "saved.json", tmp_path / "printed.json"
    assert main([*command, "-N", "4", "-s", "1", "-D", "0.2", "--json", "-o", str(saved)]) == 0
    printed.write_text(capsys.readouterr().out)
    assert printed.read_text().count("\n") == 1
    first, second = json.loads(saved.read_text()), json.loads(printed.read_text())
    assert (list(first), first["checksum"]) == (list(second), second["checksum"])
    assert repr(dn.load(printed)) == repr(dn.load(saved))


@pytest.fixture
def levels_file(tmp_path):
    dn.lowest(dn.Ring(4, s=1, J=1.0), 2).save(tmp_path / "levels.json")
    return tmp_path / "levels.json"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_the_checksum_survives_rewriting(levels_file, encoding):
    expected = dn.load(levels_file).energy

    def as_javascript(text):
        return int(float(text)) if float(text).is_integer() else float(text)

    content = json.loads(levels_file.read_text(), parse_float=as_javascript)
    levels_file.write_text(json.dumps(content, indent=4, sort_keys=True), encoding, newline="\r\n")
    np.testing.assert_array_equal(dn.load(levels_file).energy, expected)


@pytest.mark.parametrize("stride", [7, pytest.param(1, marks=pytest.mark.slow)])
def test_no_changed_bit_of_a_json_file_changes_the_result(levels_file, stride):
    content, expected = levels_file.read_bytes(), pickle.dumps(read_document(levels_file))
    for place in range(0, len(content), stride):
        damaged = bytearray(content)
        damaged[place] ^= 1 << place % 3
        levels_file.write_bytes(damaged)
        try:
            found = read_document(levels_file)
        except ValueError:
            continue
        assert pickle.dumps(found) == expected, damaged[max(place - 20, 0) : place + 20]


@pytest.mark.parametrize("name", ["checksum", "layout"])
def test_damage_to_the_name_of_the_checksum_does_not_turn_it_off(levels_file, name):
    levels_file.write_text(levels_file.read_text().replace(f'"{name}"', f'"x{name[1:]}"'))
    with pytest.raises(ValueError, match=f"is damaged: it lacks {name}"):
        dn.load(levels_file)


def test_a_changed_value_is_named_and_can_be_allowed(levels_file):
    content = json.loads(levels_file.read_text())
    content["energy"][0] -= 1
    levels_file.write_text(json.dumps(content))
    with pytest.raises(ValueError, match=r"is damaged.*checksum"):
        dn.load(levels_file)
    levels_file.write_text(json.dumps(content | {"checksum": None}))
    assert dn.load(levels_file).energy[0] == pytest.approx(-7)


def test_a_changed_single_number_of_an_hdf5_file_is_noticed(tmp_path):
    path, result = tmp_path / "point.h5", dn.thermodynamics(RING, T=1.5)
    result.save(path)
    content = bytearray(path.read_bytes())
    content[content.index(result.entropy.tobytes()) + 5] ^= 1
    path.write_bytes(content)
    with pytest.raises(ValueError, match="is damaged"):
        dn.load(path)


@pytest.mark.parametrize("start", [b"", b"{", b'{"format": "dnspin", ', b"\x89HDF\r\n\x1a\n"])
@pytest.mark.parametrize("gigabytes", [1, 2])
def test_gigabytes_of_rubbish_are_not_read(tmp_path, start, gigabytes):
    path = tmp_path / "rubbish.json"
    path.write_bytes(start + b"\xfe\x01" * 200)
    os.truncate(path, gigabytes * 10**9)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"^\S*rubbish\.json [^\n]{10,200}$"):
            dn.load(path)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_json_that_is_nested_too_deep(tmp_path):
    (tmp_path / "deep.json").write_text('{"a": ' + "[" * 10**5 + "]" * 10**5 + "}")
    with pytest.raises(ValueError, match="nested too deep"):
        dn.load(tmp_path / "deep.json")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.create_dataset("more", (10**12,), float, chunks=True), "8 TB of arrays in"),
        (lambda file: file.create_group("a/" * 40), "nesting of groups"),
    ],
)
def test_an_hdf5_file_past_the_limits(tmp_path, change, message):
    dn.ground_state(RING).save(tmp_path / "state.h5")
    with h5py.File(tmp_path / "state.h5", "r+") as file:
        change(file)
    with pytest.raises(ValueError, match=message):
        dn.load(tmp_path / "state.h5")


@pytest.mark.parametrize("suffix", [".h5", ".json"])
def test_a_file_too_large_for_the_memory_is_refused(tmp_path, monkeypatch, suffix):
    dn.spectrum(RING).save(tmp_path / f"levels{suffix}")
    monkeypatch.setattr("dnspin._run.machine.shared_memory", lambda: 1000)
    with pytest.raises(MemoryError, match=r"loading this file needs .* may use 1 kB"):
        dn.load(tmp_path / f"levels{suffix}")


def test_json_is_loaded_from_a_pipe(levels_file):
    reading, writing = os.pipe()
    os.write(writing, levels_file.read_bytes())
    os.close(writing)
    assert len(dn.load(f"/dev/fd/{reading}")) == 2
    os.close(reading)
