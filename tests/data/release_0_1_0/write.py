"""Write the files of this folder. Run it with release 0.1.0 (commit 157e433) installed, and never with a later one.

python write.py SOURCE_FOLDER_OF_THE_RELEASE
"""

import contextlib
import io
import json
import os
import pickle
import re
import shutil
import signal
import sys
import tempfile
from pathlib import Path

import cases
from dnspin._blocks.product import Product
from dnspin._cli import COMMANDS, main
from dnspin._runtime.saving.saver import Saver

import dnspin as dn

HERE = Path(__file__).resolve().parent
PLACES = {"product": (Product, "apply"), "task": (Saver, "keep_result")}
JOB = """[model]
s = "1/2"
J2 = 0.3

[scan]
N = [4, 8, 20]

[[task]]
kind = "ground"
S = 0
irrep = "A1"
correlations = [[0, 1]]
"""


def write_json(name, content):
    lines = [f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in content.items()]
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def new_folder(name):
    shutil.rmtree(HERE / name, ignore_errors=True)
    (HERE / name).mkdir()
    return HERE / name


def printed(words):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(words.split()) == 0
    return output.getvalue()


@contextlib.contextmanager
def ctrl_c_before(place, count):
    """Yield a list with an item for each call so far."""
    owner, name = PLACES[place]
    function, calls = getattr(owner, name), []

    def counted(*arguments):
        calls.append(None)
        if len(calls) == count:
            signal.raise_signal(signal.SIGINT)
        return function(*arguments)

    setattr(owner, name, counted)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield calls
    finally:
        setattr(owner, name, function)
    assert len(calls) >= count


def write_inputs():
    (HERE / "moments.csv").write_text("T (K),B (T),moment (emu)\n2,0.1,4e-3\n10,0.1,9e-4\n300,0.1,3e-5\n")
    rows = zip(cases.TEMPERATURES, cases.dimer_chiT(30), strict=True)
    (HERE / "dimer.csv").write_text("T (K),chiT (cm3 K/mol)\n" + "".join(f"{T:g},{chiT:.5f}\n" for T, chiT in rows))
    (HERE / "job.toml").write_text(JOB)


def write_job():
    """Two points are finished, and the third is stopped in its solver."""
    with ctrl_c_before("product", 12):
        dn.run_job(HERE / "job.toml", output=new_folder("job-results"), threads=1)


def write_objects():
    objects = {name: make(HERE) for name, make in cases.OBJECTS.items()}
    pickles, results = new_folder("pickles"), new_folder("results")
    for name, value in objects.items():
        (pickles / f"{name}.pickle").write_bytes(pickle.dumps(value, 4))
    for protocol in (0, 2, 5):
        some = {name: objects[name] for name in ("cluster", "cosets", "double_cosets", "graph", "state")}
        (pickles / f"protocol_{protocol}.pickle").write_bytes(pickle.dumps(some, protocol))
    (pickles / "function.pickle").write_bytes(pickle.dumps(dn.ground_state))
    for name in cases.SAVED:
        for suffix in (".h5", ".json", ".csv"):
            objects[name].save(results / f"{name}{suffix}")
    write_json("objects.json", {name: cases.observed(value) for name, value in objects.items()})
    write_json("attributes.json", {name: cases.attributes(value) for name, value in objects.items()})


def write_commands():
    folder = new_folder("commands")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name in ("dimer.csv", "job.toml"):
            shutil.copy(HERE / name, name)
        for name, words in cases.COMMANDS.items():
            (folder / f"{name}.printed.json").write_text(printed(f"{words} --json -o {name}.json"))
            shutil.copy(f"{name}.json", folder)
        for name, words in cases.PRINTING_COMMANDS.items():
            (folder / f"{name}.printed.json").write_text(printed(f"{words} --json"))


def write_checkpoints():
    folder, expected = new_folder("checkpoints"), {}
    for name, (calculate, stop) in cases.CALCULATIONS.items():
        with ctrl_c_before("product", 0) as products:
            result = calculate(threads=1)
        place, count = stop or ("task", 0)
        with ctrl_c_before(place, count if count >= 0 else len(products) + count):
            calculate(threads=1, checkpoint=folder / name)
        errors = result.errors["energy"] if isinstance(result, dn.Thermodynamics) else result.error
        spins = getattr(result, "S", None)
        expected[name] = dict(
            zip(("energy", "error", "S"), cases.observed([result.energy, errors, spins]), strict=True)
        )
    write_json("calculations.json", expected)


def write_interface(source):
    write_json("names.json", cases.public_names())
    write_json("flags.json", {command: cases.flags(main, command) for command in ["", *COMMANDS]})
    manual = {}
    for page in [source / "README.md", *sorted((source / "docs").glob("*.md"))]:
        blocks = re.findall(r"^```(python|output|console)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)
        if blocks:
            manual[page.name] = blocks
    write_json("manual.json", manual)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    write_inputs()
    write_job()
    write_objects()
    write_commands()
    write_checkpoints()
    write_interface(Path(sys.argv[1]))
    for lock in HERE.rglob(".lock"):
        os.remove(lock)
