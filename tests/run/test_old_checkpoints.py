"""The checkpoints of release 0.1.0 resume, with all the work that they hold."""

import logging
import re
import shutil

import numpy as np
import pytest
from scipy import constants

import dnspin as dn
from data.release_0_1_0 import cases
from dnspin._run.checkpoint import key_of
from dnspin._run.checkpoints.frames import read_frame
from dnspin._run.checkpoints.migration import converted_state, find_old_result, old_names
from old_release import RELEASE, assert_alike, recorded

EXPECTED = recorded("calculations.json")
BOHR_MAGNETON = 9.2740100657e-24  # CODATA 2022, with which the checkpoints were written
SAMPLED = ["sampling", "sampling_tilted"]
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in SAMPLED]
DOUBTED = ["thermal_truncated", "thermal_powder"]


def headers_in(path):
    with path.open("rb") as file:
        return [frame.header for frame in iter(lambda: read_frame(file), None)]


def copy_of(name, tmp_path):
    if name in ("thermal_tilted", *DOUBTED) and constants.value("Bohr magneton") != BOHR_MAGNETON:
        pytest.skip(
            "this SciPy has another Bohr magneton, so the same tesla are another field, which is rightly redone"
        )
    return shutil.copytree(RELEASE / "checkpoints" / name, tmp_path / name)


def assert_is_the_old_result(result, name):
    expected = EXPECTED[name]
    if isinstance(result, dn.Thermodynamics):
        # Sampled curves agree within their noise.
        allowed = 1e-9 + 3 * np.hypot(expected["error"], result.errors["energy"])
        assert np.all(np.abs(result.energy - expected["energy"]) <= allowed)
    else:
        assert_alike(cases.observed([result.energy, result.S]), [expected["energy"], expected["S"]], 1e-11)


@pytest.mark.parametrize("name", [name for name in cases.CALCULATIONS if name not in (*SAMPLED, *DOUBTED)] + SLOW)
def test_all_its_tasks_and_products_are_reused(name, tmp_path, caplog):
    folder = copy_of(name, tmp_path)
    tasks = len(headers_in(folder / "finished.log"))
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


@pytest.mark.parametrize("name", DOUBTED)
def test_fields_that_it_may_have_got_wrong_are_computed_again_with_a_warning(name, tmp_path, caplog):
    calculate, _ = cases.CALCULATIONS[name]
    folder = copy_of(name, tmp_path)
    with caplog.at_level(logging.INFO, "dnspin"), pytest.warns(UserWarning, match="computed again"):
        result = calculate(checkpoint=folder)
    np.testing.assert_allclose(result.magnetization, calculate().magnetization, rtol=1e-10)
    assert "reused 3 finished tasks" in caplog.text  # the zero-field levels


def test_a_sample_serves_no_lower_temperature_and_no_other_seed_or_effort():
    names = [header["key"] for header in headers_in(RELEASE / "checkpoints" / "sampling" / "finished.log")]
    task = {"M": "1/2", "irrep": "A2", "vectors": 32, "seed": (0, 7, 0), "coldest": 2.0}
    task |= {"deflated": 8, "relative": 1e-6, "precision": "double"}
    assert find_old_result(key_of("thermal block", **task | {"coldest": 4.0}), names) == names[1]
    for change in ({"coldest": 1.0}, {"seed": (1, 1, 0)}, {"vectors": 16}, {"relative": 1e-8}, {"flip": 1}):
        assert find_old_result(key_of("thermal block", **task | change), names) is None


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
