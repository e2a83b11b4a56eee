"""Run by test_limits.py: makes each call in a process of its own, under the caps, and prints how it was refused."""

import contextlib
import importlib
import io
import json
import os
import resource
import zipfile
from pathlib import Path

import h5py
import numpy as np

import dnspin as dn
from dnspin._jobs.cli import main
from dnspin._run.documents.document import Document
from dnspin._run.documents.saving import Savable

ADDRESS_SPACE = 1_500_000_000
PROCESSOR_SECONDS = 3  # a refusal takes well under one; the rest is for a machine that is busy


def command(words):
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        status = main(words.split())
    assert status == 2
    raise ValueError(errors.getvalue().removesuffix("\n"))


def written(name, text, size=None):
    """With a size, the rest of the file is a hole."""
    Path(name).write_text(text)
    if size:
        os.truncate(name, size)
    return name


def job_file(text):
    return written("job.toml", f'[model]\ns = "1/2"\n{text}\n[[task]]\nkind = "ground"\n')


def job(text):
    dn.run_job(job_file(text))


def values(count):
    return f"{{from = 1, to = 2, count = {count}}}"


def thermal_tasks(count, temperatures):
    return "".join(f'\n[[task]]\nkind = "thermo"\nname = "{n}"\nT = {values(temperatures)}' for n in range(count))


def altered_result(alter):
    dn.spectrum(dn.Ring(2, 1)).save("result.h5", overwrite=True)
    with h5py.File("result.h5", "r+") as file:
        alter(file)
    return "result.h5"


class Arrays(Savable):
    """A result that is large without taking any memory."""

    def __init__(self, values):
        self.values = values

    def _document(self):
        return Document("arrays", None, {}, {"values": self.values})


def saved_as_json(values):
    Arrays(values).save("huge.json")


def inflating_workbook():
    with zipfile.ZipFile("book.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", bytes(110_000_000))
    return "book.xlsx"


def cycles(*lengths):
    images = []
    for length in lengths:
        images += np.roll(np.arange(length) + len(images), -1).tolist()
    return images


DIMER = 'dn.Ring(2, 1, unit="K")'

# Each call, and words of its refusal.
CALLS = {
    # Models and operators
    "dn.Ring(10**9, 1).hamiltonian": "N = 1000000000",
    "dn.Ring(10**9, 1).spins": "N = 1000000000",
    "dn.Ring(10**9, 1).group.irreps": "order 1000000000",
    "dn.Cluster([0.5] * 77, 0, rotation=cycles(2, 3, 5, 7, 11, 13, 17, 19))": "order 9699690",
    "dn.ground_state(dn.Ring(10**9, 0.5))": "is 128",
    "dn.spectrum(dn.Ring(10**9, 1, J=(1, 2)))": "is 128",
    "dn.lowest(dn.Ring(4, 10**6), 2)": "s = 1023/2 or less",
    "dn.Cluster([1] * 11, np.prod([dn.sz(j) for j in range(11)]))": "22 bits",
    "dn.ground_state(dn.Ring(4, 30), basis='singlet').expectation(dn.sz(0) ** 2 * dn.sz(1) ** 2)": "M=",
    "dn.sz(0) ** 10**6": "the exponent 1000000",
    "dn.Ring(6, 1).hamiltonian ** 20": "the exponent 20",
    "dn.Ring(40, 1).hamiltonian ** 10": "the exponent 10",
    "dn.Ring(2000, 1).hamiltonian * dn.Ring(2000, 1).hamiltonian": "2,000 terms",
    "dn.total_spin_squared(dn.Ring(10**5, 1))": "N = 100000",
    # Counting and blocks
    "dn.dimension(dn.Ring(10**9, 0.5), M=0)": "N <= ",
    "dn.dimension(dn.Ring(10**5, 2.5), M=0)": "smaller N or s",
    "len(dn.Classification(dn.Ring(1000, 500)).partitions(M=0))": "smaller N or s",
    "dn.Classification(dn.Ring(200, 2.5)).graph(M=0)": "too many",
    "dn.group.Dihedral(10**5).character_table()": "character table",
    "command('table multiplets -N 4 -s 1000000')": "too many",
    # Memory
    "dn.spectrum(dn.Ring(40, 0.5))": "thermodynamics",
    "dn.spectrum(dn.Ring(128, 0.5))": "thermodynamics",
    "dn.spectrum(dn.Ring(12, 2.5))": "B of memory",
    "dn.ground_state(dn.Ring(40, 0.5))": "matrix-free",
    "dn.ground_state(dn.Ring(128, 0.5, J2=0.5, delta=2))": "matrix-free",
    "dn.lowest(dn.Ring(24, 0.5), 10**9)": "B of memory",
    "dn.Block(dn.Ring(40, 0.5), M=0, irrep='A1').matrix()": "linear_operator",
    # Exact arithmetic
    "dn.exact_block(dn.Ring(4, 1), S=0, irrep='A1').energies(10**9)": "digits",
    # Runs
    "command('ground -N 4 -s 1 --threads 100000')": "--threads",
    # Thermodynamics
    "command('thermo -N 12 -s 1 -T 1 --method lanczos --vectors 1000000000')": "--vectors",
    "dn.thermodynamics(dn.Ring(4, 1), np.ones((10**5, 1)), np.ones(10**4))": "points",
    # Measurements and fits
    "dn.read_measurement(written('large.csv', 'T (K),chiT\\n', 2 * 10**9))": "large.csv",
    "dn.read_measurement('/dev/zero')": "/dev/zero",
    "dn.read_measurement(inflating_workbook())": "book.xlsx",
    "dn.read_measurement(written('long.csv', '1,1\\n' * 1_000_001))": "long.csv",
    "dn.read_measurement(written('wide.csv', '1,' * 20_000))": "wide.csv",
    "dn.read_measurement(written('cells.csv', (',' * 9000 + '\\n') * 3000))": "cells.csv",
    f"dn.fit({DIMER}, dn.Measurement([2, 3, 4], chiT=[1, 1, 1]), ['J'] * 101)": "vary",
    f"dn.fit({DIMER}, dn.Measurement(2, chiT=np.ones(10**6 + 1)))": "points",
    "dn.plot.representatives(dn.Block(dn.Ring(4, 1), M=0, irrep='A1'), range(10**12))": "rings",
    # Result files
    "saved_as_json(np.broadcast_to(1.0, 10**8))": ".h5",
    "dn.load(written('large.json', '{', 2 * 10**9))": "large.json",
    "dn.load(altered_result(lambda file: file.create_group('a/' * 40)))": "result.h5",
    "dn.load(altered_result(lambda file: file.create_dataset('more', (10**12,), float, chunks=True)))": "result.h5",
    # Job files and commands
    "dn.run_job(written('large.toml', '[model]\\n', 2 * 10**9))": "large.toml",
    "job('N = ' + '[' * 5000 + ']' * 5000)": "job.toml",
    "job(f'N = 4\\n[scan]\\nJ = {values(10**9)}')": "job.toml",
    "job(f'N = 4\\n[scan]\\nJ = {values(1000)}\\nD = {values(1000)}')": "job.toml",
    "job(f'N = 4\\n[scan]\\nJ = {values(10**5)}' + thermal_tasks(10, 2))": "11 tasks",
    "job(f'N = 4\\n[scan]\\nJ = {values(10**5)}' + thermal_tasks(1, 2000))": "rows",
    "job(f'N = 2\\n[scan]\\nJ = {values(1025)}\\n[run]\\nworkers = 100000')": "workers = 100000",
    "command('thermo -N 4 -s 1 -T 1:2:1000000000')": "-T",
}


def refusal_of(call):
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, PROCESSOR_SECONDS))
    try:
        eval(call)
    except (ValueError, MemoryError) as error:
        return str(error)
    except Exception as error:
        return f"it failed with\n{error!r}"
    return "it was\nnot refused"


if __name__ == "__main__":
    for name in dn.__all__:  # loaded once, and outside the caps
        getattr(dn, name)
    for library in ("scipy.linalg", "scipy.optimize", "gmpy2", "matplotlib.pyplot", "openpyxl"):
        importlib.import_module(library)
    for call in CALLS:
        if os.fork() == 0:
            print(json.dumps([call, refusal_of(call)]), flush=True)
            os._exit(0)
        os.wait()
