"""The checkpoints of release 0.1.0 resume, with all the work that they hold."""

import logging
import re
import shutil

import numpy as np
import pytest

import dnspin as dn
from data.release_0_1_0 import cases
from dnspin._run.checkpoint import key_of
from dnspin._run.checkpoints.frames import read_frame
from dnspin._run.checkpoints.migration import converted_state, old_names
from old_release import RELEASE, assert_alike, recorded

EXPECTED = recorded("calculations.json")
SLOW = {"sampling", "sampling_tilted"}


def headers_in(path):
    with path.open("rb") as file:
        return [frame.header for frame in iter(lambda: read_frame(file), None)]


def copy_of(name, tmp_path):
    return shutil.copytree(RELEASE / "checkpoints" / name, tmp_path / name)


def assert_is_the_old_result(result, name):
    expected = EXPECTED[name]
    if isinstance(result, dn.Thermodynamics):
        # Sampled curves agree within their noise.
        allowed = 1e-9 + 3 * np.hypot(expected["error"], result.errors["energy"])
        assert np.all(np.abs(result.energy - expected["energy"]) <= allowed)
    else:
        assert_alike(cases.observed([result.energy, result.S]), [expected["energy"], expected["S"]], 1e-11)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] if name in SLOW else []) for name in cases.CALCULATIONS]
)
def test_all_its_tasks_and_products_are_reused(name, tmp_path, caplog):
    folder = copy_of(name, tmp_path)
    tasks = sum(not header["key"].startswith("field") for header in headers_in(folder / "finished.log"))
    products = sum(headers_in(path)[0]["products"] for path in folder.glob("*.state"))
    with caplog.at_level(logging.INFO, "dnspin"):
        result = cases.CALCULATIONS[name][0](checkpoint=folder, threads=1)
    assert_is_the_old_result(result, name)
    assert f"reused {tasks} finished tasks and {products} products" in caplog.text
    assert not list(folder.glob("*.state"))


def test_a_resumed_solver_has_fewer_products_left(tmp_path, caplog):
    with caplog.at_level(logging.INFO, "dnspin"):
        cases.CALCULATIONS["lanczos"][0](checkpoint=copy_of("lanczos", tmp_path))
    reused, new = map(int, re.findall(r"(\d+) products", caplog.messages[-1]))
    assert reused == 29 and new < 60


def test_work_that_differs_is_not_taken_for_the_old():
    block = {"M": "1", "irrep": "E1", "wanted": 1}
    assert old_names(key_of("levels", **block)) == ["M=1, irrep=E1"]
    assert old_names(key_of("levels", **block, tolerance=1e-15)) == []
    assert old_names(key_of("trial of a fit", values=[1])) == []
    (path,) = (RELEASE / "checkpoints" / "lanczos").glob("*.state")
    with path.open("rb") as file:
        header, state = read_frame(file)
    for engine, names in [("configuration", [header["key"]]), ("sublattice", [])]:
        assert old_names(key_of("solver state", **block, engine=engine, method="Lanczos")) == names
    for engine, method, vectors in [
        ("configuration", "Krylov-Schur", None),
        ("configuration", "Lanczos", True),
    ]:
        key = key_of("solver state", **block, engine=engine, method=method, vectors=vectors)
        assert converted_state(key, state) is None
