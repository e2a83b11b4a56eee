import codecs
import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import dnspin as dn
from dnspin._base.writing import locked
from dnspin._jobs.cli import main
from dnspin._jobs.job_files import steps
from dnspin._jobs.job_files.reading import read_job
from stopped_run import before_call

MODEL = '[model]\nN = 6\ns = "1/2"\n'
GROUND = '[[task]]\nkind = "ground"\n'
SCAN = '[model]\ns = "1/2"\n[scan]\nN = [4, 8]\nJ2 = { from = 0, to = 0.5, step = 0.25 }\n' + GROUND


@pytest.fixture
def job(tmp_path, capsys):
    """Runs a job, and gives its exit code, its output and its messages."""

    def run(content, *words):
        (tmp_path / "job.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return main(["run", str(tmp_path / "job.toml"), *words]), *capsys.readouterr()

    return run


@pytest.fixture
def results(tmp_path):
    return tmp_path / "job-results"


def assert_scan(results):
    rows = list(csv.DictReader((results / "ground.summary.csv").read_text().splitlines()))
    assert [(int(row["N"]), float(row["J2"])) for row in rows] == [(N, J2) for N in (4, 8) for J2 in (0, 0.25, 0.5)]
    # Four spins have E = J2 - 2, and at J2 = 1/2 the dimers of Majumdar and Ghosh have -3N/8.
    assert [float(rows[i]["energy"]) for i in (0, 1, 2, 5)] == pytest.approx([-2, -1.75, -1.5, -3])
    assert not (results / "checkpoints").exists()
    return rows


def test_a_scan_gives_a_file_for_each_point_and_a_summary(job, results):
    code, out, _ = job(SCAN + "correlations = true\n", "--json")
    assert code == 0
    rows = assert_scan(results)
    assert list(rows[0])[:4] + list(rows[0])[-2:] == ["N", "J2", "energy", "S", "s0.s3", "s0.s4"]
    assert (float(rows[0]["s0.s1"]), float(rows[0]["s0.s2"]), rows[0]["s0.s4"]) == pytest.approx((-0.5, 0.25, ""))
    assert json.loads(out)["ground"]["energy"] == [float(row["energy"]) for row in rows]
    assert dn.load(results / "ground_N=8_J2=0.25.h5").model == dn.Ring(8, s="1/2", J2=0.25)


def test_stored_correlations_need_no_vector(job, results, monkeypatch):
    job('[model]\nN = 6\ns = "1/2"\nJ = [1, 0.5]\n' + GROUND + "correlations = true\n")
    dn.load(results / "ground.h5").save(results / "copy.json")
    state, fresh = dn.load(results / "copy.json"), dn.ground_state(dn.Ring(6, s="1/2", J=(1, 0.5)))
    pairs = [(i, j) for i in range(6) for j in range(6) if i != j]
    expected = [fresh.correlation(*pair) for pair in pairs]
    products = before_call("product", 0, None, monkeypatch.setattr)
    assert [state.correlation(*pair) for pair in pairs] == pytest.approx(expected)
    assert not products
    assert state.correlation(2, 2) == pytest.approx(0.75)


def test_every_kind_of_task_gives_what_its_function_does(job, results):
    content = """
        [model]
        N = 4
        s = 1
        D = "1/3"
        unit = "K"
        [[task]]
        kind = "lowest"
        k = 3
        M = 1
        [[task]]
        kind = "spectrum"
        name = "symmetric"
        irrep = "A1"
        [[task]]
        kind = "thermo"
        T = { from = 1, to = 100, count = 3, log = true }
        B = [0, 2]
        direction = "x"
    """
    code, out, _ = job(content)
    assert (code, out.count("summary.csv")) == (0, 3)
    ring = dn.Ring(4, s=1, D="1/3", unit="K")
    np.testing.assert_array_equal(dn.load(results / "lowest.h5").energy, dn.lowest(ring, 3, M=1).energy)
    np.testing.assert_array_equal(dn.load(results / "symmetric.h5").energy, dn.spectrum(ring, irrep="A1").energy)
    expected = dn.thermodynamics(ring, [1, 10, 100], [[0], [2]], direction="x")
    np.testing.assert_allclose(dn.load(results / "thermo.h5").chiT, expected.chiT, rtol=1e-12)


def test_a_sampled_task_keeps_its_seed_and_its_errors(job, results):
    assert job(MODEL.replace("6", "12") + '[[task]]\nkind = "thermo"\nT = 1\nmethod = "lanczos"\nseed = 5')[0] == 0
    expected = dn.thermodynamics(dn.Ring(12, s="1/2"), 1, method="lanczos", seed=5)
    (row,) = csv.DictReader((results / "thermo.summary.csv").read_text().splitlines())
    assert float(row["energy error"]) == pytest.approx(expected.errors["energy"])
    dn.load(results / "thermo.h5").save(results / "copy.json")
    assert json.loads((results / "copy.json").read_text())["settings"]["seed"] == 5


def test_finished_results_are_not_redone(job, results):
    job(SCAN.replace("[4, 8]", "[4]"))
    code, _, told = job(SCAN)
    assert (code, told.count("wrote")) == (0, 3)
    assert "already holds 3 of the 6 results" in told
    assert_scan(results)


def test_the_results_of_another_job_are_replaced_only_when_asked(job, results):
    job(MODEL + GROUND)
    changed = MODEL + '[[task]]\nkind = "spectrum"\n' + GROUND + "S = 1\n"
    code, _, told = job(changed)
    assert (code, (results / "spectrum.h5").exists(), dn.load(results / "ground.h5").S) == (2, False, 0)
    assert "another model or task" in told
    assert job(changed, "--overwrite")[0] == 0
    assert dn.load(results / "ground.h5").S == 1
    assert "wrote" not in job(changed, "--overwrite")[2]


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_files_from_windows_are_read(job, results, mark, encoding):
    assert job(mark + ("# Néel\n" + MODEL + GROUND).replace("\n", "\r\n").encode(encoding))[0] == 0
    assert dn.load(results / "ground.h5").energy == pytest.approx(-1 - 13**0.5 / 2)


def test_ranges_are_exact(tmp_path):
    (tmp_path / "job.toml").write_text(
        MODEL + GROUND + "[scan]\nJ2 = {from = 0.3, to = 0, step = -0.1}\nD = {from = 0, to = 1, count = 4}"
    )
    found = read_job(tmp_path / "job.toml").steps
    assert [step.model.J2 for step in found[::4]] == [0.3, 0.2, 0.1, 0]
    assert (found[1].name, found[1].model.D * 3) == ("ground_J2=0.3_D=1over3", 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            MODEL + "biquadratc = 1\n" + GROUND,
            "[model]: 'biquadratc' is not a valid key here: did you mean 'biquadratic'?",
        ),
        (MODEL + "j2 = 1\n" + GROUND, "did you mean 'J2'?"),
        (MODEL.replace("s =", "S =") + GROUND, "did you mean 's'?"),
        (MODEL + '[[tasks]]\nkind = "ground"', "did you mean 'task'?"),
        (MODEL + '[[task]]\nknd = "ground"', "did you mean 'kind'?"),
        (MODEL + '[[task]]\nkind = "spectra"', "did you mean 'spectrum'?"),
        (MODEL + GROUND + "correlation = true", "did you mean 'correlations'?"),
        (MODEL + GROUND + "threads = 2", "it belongs in [run]"),
        (MODEL + GROUND + "k = 2", "of the kind 'lowest'"),
        (MODEL + GROUND + "[run]\nworker = 2", "did you mean 'workers'?"),
        (MODEL + GROUND + "[run]\nmemory = 'much'", "[run]: memory = 'much'"),
        (MODEL + GROUND + "[scan]\nJ2 = {from = 0, to = 1, stpe = 1}", "did you mean 'step'?"),
        (MODEL + GROUND + "[scan]\nJ2 = {from = 0, to = 1, step = 0.3}", "does not lead from 0 to 1"),
        (MODEL + GROUND + "[scan]\nJ2 = {from = 0, to = 1, step = 1e-12}", "at most"),
        (MODEL + GROUND + "[scan]\nJ2 = [0.5, '1/2']", "twice"),
        (MODEL + GROUND + "[scan]\nN = [4]", "N is in [scan] too"),
        (MODEL + GROUND + "correlations = [[0, 6]]", "sites 0 to 5"),
        (MODEL + GROUND + GROUND, "another task is named 'ground'"),
        (MODEL + GROUND + "name = '../up'", "name = '../up'"),
        (MODEL + GROUND + '[[task]]\nkind = "lowest"', "task 2: the key 'k' is missing"),
        (MODEL + GROUND + '[[task]]\nkind = "thermo"\nT = [1, -1]', "T = -1.0"),
        (MODEL + GROUND + '[[task]]\nkind = "thermo"\nT = 1\nmethod = "fast"', "method = 'fast'"),
        (MODEL + GROUND + '[[task]]\nkind = "thermo"\nT = 1\nvectors = 3', "vectors = 3"),
        (MODEL + GROUND + "S = 3\nirrep = 'B1'", "no state"),
        (SCAN.replace("[4, 8]", "[4, 5]") + "S = 0", "task ground_N=5_J2=0: S = 0 is not valid"),
        (SCAN.replace("[4, 8]", "[4, 60]"), "of memory"),
        (SCAN.replace("[4, 8]", "[4, 1000000000]"), "bits"),
        (MODEL, "no task"),
        (GROUND, "the key 'N' is missing"),
        (MODEL.replace('"1/2"', "1/2") + GROUND, "fractions go in quotes"),
        (MODEL + "J = 0,5\n" + GROUND, "write a number as 0.5"),
        (MODEL + "J = −1\n" + GROUND, "plain quotes, minus signs"),
    ],
)
def test_a_bad_job_is_refused_in_one_line_before_any_work(job, results, content, message):
    code, out, told = job(content)
    assert (code, out, told.count("\n")) == (2, "", 1)
    assert message in told
    assert not list(results.glob("*.h5"))


def test_a_second_live_job_is_refused(job, results):
    results.mkdir()
    with locked(results, "the output folder"):
        assert "in use by another run" in job(SCAN)[2]


def test_a_point_that_does_not_converge_leaves_the_others_to_finish(job, results, monkeypatch):
    def fails_for_four(model, **arguments):
        if model.N == 4 and not model.J2:
            raise dn.ConvergenceError("stalled")
        return dn.ground_state(model, **arguments)

    monkeypatch.setitem(steps._FUNCTIONS, "ground", fails_for_four)
    code, _, told = job(SCAN)
    assert (code, len(list(results.glob("*.h5")))) == (1, 5)
    assert "ground_N=4_J2=0: stalled" in told


def test_a_job_resumes_within_the_vector_of_its_correlations(job, results):
    content = '[model]\nN = 16\ns = "1/2"\ndelta = 0.8\n' + GROUND + "correlations = [[0, 1]]\n"
    with pytest.MonkeyPatch.context() as patch:
        total = before_call("product", 0, None, patch.setattr)
        expected = json.loads(job(content, "--json", "--output", str(results / "whole"))[1])
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.MonkeyPatch.context() as patch:
        before_call("product", len(total) - 10, lambda: signal.raise_signal(signal.SIGINT), patch.setattr)
        assert job(content)[0] == 130
    signal.signal(signal.SIGINT, before)
    with pytest.MonkeyPatch.context() as patch:
        rest = before_call("product", 0, None, patch.setattr)
        assert json.loads(job(content, "--json")[1]) == expected
    assert len(rest) == 10


def test_workers_share_a_scan(job, results):
    assert job(SCAN + "[run]\nworkers = 2\n")[0] == 0
    assert_scan(results)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_workers_save_and_end_when_their_job_is_stopped(tmp_path, results, number):
    (tmp_path / "job.toml").write_text('[model]\nN = 26\ns = "1/2"\n[scan]\nJ2 = [0.3, 0.4, 0.6]\n' + GROUND)
    words = [sys.executable, "-m", "dnspin", "run", tmp_path / "job.toml", "--workers", "2"]
    environment = os.environ | {"DNSPIN_CHECKPOINT_SECONDS": "0.05"}
    with subprocess.Popen(
        words,
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(results.glob("checkpoints/*/*.state")):
            time.sleep(0.005)
        process.send_signal(number)
        told = process.communicate(timeout=30)[1]  # the pipe closes only when the workers have ended too
    assert "stopped:" in told
    assert "Traceback" not in told
    assert not list(results.glob("*.h5"))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("mpiexec"), reason="no mpiexec")
@pytest.mark.parametrize("shared", ["blocks", "points"])
def test_ranks_share_a_job(tmp_path, results, shared):
    (tmp_path / "job.toml").write_text(f'{SCAN}correlations = true\n[run]\nmpi = "{shared}"\n')
    words = ["mpiexec", "-n", "2", sys.executable, "-m", "dnspin", "run", tmp_path / "job.toml"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout.count("summary.csv")) == (0, 1), done.stderr
    assert_scan(results)


def test_the_points_of_a_scan_go_to_an_executor_largest_first(tmp_path, results):
    sizes = []

    class Recording(ThreadPoolExecutor):
        def submit(self, call):
            sizes.append(call.args[0].model.N)
            return super().submit(call)

    (tmp_path / "job.toml").write_text(SCAN)
    with Recording(2) as pool:
        summary = dn.run_job(tmp_path / "job.toml", executor=pool)["ground"]
    assert summary["energy"].tolist() == [float(row["energy"]) for row in assert_scan(results)]
    assert (len(sizes), sizes[0], sizes[-1]) == (6, 8, 4)
