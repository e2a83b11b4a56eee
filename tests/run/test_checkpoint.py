import functools
import json
import logging
import multiprocessing
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import dnspin as dn
import stopped_run
from dnspin._jobs.cli import main
from dnspin._run.checkpoint import key_of
from dnspin._run.checkpoints import states
from dnspin._run.run import Options, running
from selection import slow
from stopped_run import CASES, before_call

INTERVAL = "DNSPIN_CHECKPOINT_SECONDS"
ITERATIVE = ["lanczos", "eigenvector", "diagrams", "penalty"]
SOLVER_FILES = ("lanczos.py", "lowest_level.py", "krylov_schur.py", "krylov_basis.py", "ritz_errors.py")
RING = dn.Ring(6, s=1)
needs_mpi = pytest.mark.skipif(not shutil.which("mpiexec"), reason="no mpiexec")


@pytest.fixture(autouse=True)
def ordinary_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def solve(case, folder=None, at=0, action=None, place="product", threads=1):
    """The energies, and how often the place was passed."""
    with pytest.MonkeyPatch.context() as patch:
        calls = before_call(place, at, action, patch.setattr)
        return CASES[case](checkpoint=folder, threads=threads).energy, len(calls)


uninterrupted = functools.cache(solve)


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def interrupt(case, folder, at):
    with pytest.raises(KeyboardInterrupt):
        solve(case, folder, at, press_ctrl_c)


def command(*words, ranks=None):
    return [*(["mpiexec", "-n", str(ranks)] if ranks else []), sys.executable, stopped_run.__file__, *map(str, words)]


def run(*words, ranks=None, interval=""):
    environment = os.environ | {INTERVAL: interval}
    return subprocess.run(command(*words, ranks=ranks), env=environment, capture_output=True, text=True, timeout=60)


def assert_resumes(case, folder, most_products):
    energy, products = solve(case, folder, threads=2)
    np.testing.assert_allclose(energy, uninterrupted(case)[0], rtol=0, atol=1e-11)
    assert products <= most_products
    assert sorted(os.listdir(folder)) == [".lock", "checkpoint.json", "finished.log"]


@pytest.mark.parametrize("case", ["lanczos", slow("eigenvector"), slow("diagrams")])
def test_ctrl_c_loses_no_product(tmp_path, case):
    total = uninterrupted(case)[1]
    for at in (total // 4, total * 9 // 10):
        interrupt(case, tmp_path / str(at), at)
        assert_resumes(case, tmp_path / str(at), total - at + 1)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


@pytest.mark.parametrize("case", [slow(case) for case in ITERATIVE])
def test_the_state_is_whole_at_any_line_of_a_solver(tmp_path, case):
    def solve_until(line, folder):
        lines = 0

        def trace(frame, event, _):
            nonlocal lines
            lines += 1
            if lines == line:
                press_ctrl_c()
            return trace if frame.f_code.co_filename.endswith(SOLVER_FILES) else None

        tracer = sys.gettrace()
        sys.settrace(lambda frame, *rest: trace(frame, *rest) if "_levels" in frame.f_code.co_filename else None)
        try:
            solve(case, folder)
        finally:
            sys.settrace(tracer)
        return lines

    for line in np.random.default_rng(1).choice(solve_until(0, tmp_path / "whole") - 100, 8, replace=False) + 1:
        with pytest.raises(KeyboardInterrupt):
            solve_until(line, tmp_path / str(line))
        assert_resumes(case, tmp_path / str(line), uninterrupted(case)[1])


def test_ctrl_c_just_as_a_solver_leaves_its_block_is_still_ctrl_c(tmp_path):
    with pytest.raises(KeyboardInterrupt), running(Options.of(checkpoint=tmp_path), dn.Ring(4, 1)) as run:
        block = run.checkpoint.watching(key_of("solver"), lambda: {"vector": np.ones(3)})
        block.__enter__()
        run.checkpoint.step()
        try:
            press_ctrl_c()
        finally:
            del block  # as Python drops it when the signal comes before __exit__ is called
    assert len(list(tmp_path.glob("*.state"))) == 1


@pytest.mark.slow
def test_solvers_that_have_finished_within_a_task_do_not_start_over(tmp_path, monkeypatch):
    total = uninterrupted("penalty")[1]
    monkeypatch.setenv(INTERVAL, "0")
    interrupt("penalty", tmp_path, total - 20)
    assert len(list(tmp_path.glob("*.state"))) > 1
    assert_resumes("penalty", tmp_path, 40)


def test_a_finished_run_is_not_repeated_and_says_so(tmp_path, capsys):
    words = ["ground", "-N", "14", "-s", "1/2", "--J2", "0.6", "--checkpoint", str(tmp_path)]
    assert main(words) == 0
    first = capsys.readouterr()
    assert main(words) == 0
    second = capsys.readouterr()
    assert (first.err, second.out) == ("", first.out)
    assert "dnspin: resuming from" in second.err
    assert "new are 0 tasks and 0 products" in second.err


def test_another_call_on_the_same_model_keeps_an_unfinished_state(tmp_path, caplog):
    interrupt("eigenvector", tmp_path, 30)
    dn.ground_state(stopped_run.FRUSTRATED, irrep="B1", checkpoint=tmp_path)
    with caplog.at_level(logging.INFO, "dnspin"):
        assert_resumes("eigenvector", tmp_path, uninterrupted("eigenvector")[1] - 30)
    assert "after 30 products" in caplog.text


def test_sigterm_saves_and_then_ends_the_process(tmp_path):
    assert run("lanczos", tmp_path, "SIGTERM", "product", 40).returncode == -signal.SIGTERM
    assert_resumes("lanczos", tmp_path, uninterrupted("lanczos")[1] - 39)


def test_a_handler_of_the_user_runs_after_the_save_and_may_let_the_run_go_on(tmp_path):
    seen = []

    def handler(*_):
        seen.append(len(list(tmp_path.glob("*.state"))))

    before = signal.signal(signal.SIGTERM, handler)
    try:
        energy, _ = solve("lanczos", tmp_path, 10, lambda: signal.raise_signal(signal.SIGTERM))
    finally:
        assert signal.signal(signal.SIGTERM, before) is handler
    assert (seen, energy) == ([1], uninterrupted("lanczos")[0])


def test_other_threads_and_executors_keep_checkpoints_too(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        pool.submit(solve, "lanczos", tmp_path / "thread").result()
        CASES["lanczos"](checkpoint=tmp_path / "executor", executor=pool)
        with pytest.MonkeyPatch.context() as patch:
            products = before_call("product", 0, None, patch.setattr)
            CASES["lanczos"](checkpoint=tmp_path / "executor", executor=pool)
    assert not products
    assert_resumes("lanczos", tmp_path / "thread", 0)


def kill_from_outside(case, folder, delay):
    with subprocess.Popen(command(case, folder), env=os.environ | {INTERVAL: "0"}, stdout=subprocess.DEVNULL) as child:
        while child.poll() is None and not list(folder.glob("*.state")):
            time.sleep(0.001)
        time.sleep(delay)
        child.kill()
    return child.returncode


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 20))])
def test_a_killed_run_resumes(tmp_path, monkeypatch, seed):
    random, folder = np.random.default_rng(seed), tmp_path / "killed"
    case, place = ITERATIVE[seed % 4], ["write", "clock", "product", "rename", "cleanup"][seed % 5]
    total = uninterrupted(case)[1]
    if place == "clock":
        code, most = kill_from_outside(case, folder, random.uniform(0, 0.02)), total - 1
    else:
        with monkeypatch.context() as patch:
            patch.setenv(INTERVAL, "0")
            passes = solve(case, tmp_path / "counted", place=place)[1]
        at = int(passes * (fraction := random.uniform(0.2, 0.95)))
        code, most = run(case, folder, "SIGKILL", place, at, interval="0").returncode, total * (1.1 - fraction)
        assert bool(list(folder.glob(".*.unfinished"))) == (place in ("write", "rename"))
    assert code == -signal.SIGKILL
    assert_resumes(case, folder, most)


def test_a_cut_off_list_of_results_keeps_its_whole_entries(tmp_path, caplog):
    solve("dense", tmp_path)
    log = tmp_path / "finished.log"
    content = log.read_bytes()
    log.write_bytes(content[: len(content) // 2])
    with caplog.at_level(logging.INFO, "dnspin"):
        np.testing.assert_array_equal(solve("dense", tmp_path)[0], uninterrupted("dense")[0])
    assert "reused" in caplog.text
    assert log.read_bytes() == content


@pytest.mark.parametrize("fault", ["bit", "version"])
def test_a_state_that_cannot_be_trusted_is_not_used(tmp_path, monkeypatch, fault):
    interrupt("lanczos", tmp_path, 20)
    if fault == "version":
        monkeypatch.setattr(states, "__version__", "99")
    else:
        (path,) = tmp_path.glob("*.state")
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    with pytest.warns(RuntimeWarning, match="starts again"):
        assert_resumes("lanczos", tmp_path, uninterrupted("lanczos")[1])


def test_a_full_disk_leaves_the_last_checkpoint_whole(tmp_path, monkeypatch):
    interrupt("lanczos", tmp_path, 20)
    monkeypatch.setenv(INTERVAL, "0")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))  # writes really fail, part of the way through
    try:
        with pytest.warns(RuntimeWarning, match="cannot be written"):
            energy, _ = solve("lanczos", tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert energy == uninterrupted("lanczos")[0]
    assert_resumes("lanczos", tmp_path, uninterrupted("lanczos")[1] - 19)


def test_a_state_is_written_and_read_without_a_copy(tmp_path, monkeypatch):
    monkeypatch.setenv(INTERVAL, "0")
    vectors = np.ones((4, 10**6))
    with running(Options(checkpoint=tmp_path), RING) as job:
        tracemalloc.start()
        with job.checkpoint.watching("large", lambda: {"vectors": vectors}):
            job.checkpoint.step()
        written = tracemalloc.get_traced_memory()[1]
        restored = job.checkpoint.state("large")["vectors"]
        read = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    np.testing.assert_array_equal(restored, vectors)
    assert written < 0.05 * vectors.nbytes and read < 1.05 * vectors.nbytes


def test_another_model_is_refused_but_another_spelling_is_not(tmp_path):
    dn.ground_state(dn.Ring(6, s=1, J=0.1), checkpoint=tmp_path)
    dn.ground_state(dn.Ring(6, s="1", J="1/10"), checkpoint=tmp_path)
    with pytest.raises(ValueError, match=r"belongs to another model, Ring\(6, s=1, J=0.1\)"):
        dn.ground_state(dn.Ring(6, s=1, J=0.1000001), checkpoint=tmp_path)


def test_the_folder_of_a_refused_job_serves_for_a_smaller_one(tmp_path):
    with pytest.raises(MemoryError):
        dn.ground_state(dn.Ring(60, s="1/2"), checkpoint=tmp_path)
    assert dn.ground_state(RING, checkpoint=tmp_path).S == 0


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("thesis.tex", "", "is not a checkpoint"),
        ("checkpoint.json", '{"epoch": 3}', "not written by dnspin"),
        ("checkpoint.json", '{"format": "dnspin checkpoint", "format_version": 2}', "newer dnspin"),
    ],
)
def test_a_foreign_folder_is_refused_and_left_alone(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(ValueError, match=message):
        dn.ground_state(RING, checkpoint=tmp_path)
    with pytest.raises(ValueError, match="is a file"):
        dn.ground_state(RING, checkpoint=tmp_path / name)
    assert os.listdir(tmp_path) == [name]


def test_a_bad_interval_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv(INTERVAL, "5 min")
    with pytest.raises(ValueError, match=f"{INTERVAL} = '5 min'"):
        dn.ground_state(RING, checkpoint=tmp_path)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_live_run_keeps_others_out_but_its_forked_workers_do_not(tmp_path):
    with running(Options(checkpoint=tmp_path), RING):
        pool = multiprocessing.get_context("fork").Pool(1)
        pool.apply(os.getpid)
        with pytest.raises(ValueError, match="in use by another run"):
            dn.ground_state(RING, checkpoint=tmp_path)
    with pool:
        assert dn.ground_state(RING, checkpoint=tmp_path).S == 0


def resumed_on_ranks(case, folder, ranks):
    done = run(case, folder, ranks=ranks)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    np.testing.assert_allclose(result["energy"], uninterrupted(case)[0], rtol=0, atol=1e-10)
    assert not list(folder.glob("*.state"))
    return done.stderr


@needs_mpi
@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT"])
def test_a_signal_to_one_rank_saves_them_all(tmp_path, name):
    stopped = run("diagrams", tmp_path, name, "product", 30, 1, ranks=2)
    assert stopped.returncode != 0
    assert "so the job ends" not in stopped.stderr
    assert "after 30 products" in resumed_on_ranks("diagrams", tmp_path, 2)


@needs_mpi
@pytest.mark.slow
def test_a_kill_between_the_writes_of_two_ranks_leaves_one_whole_generation(tmp_path):
    assert run("lanczos", tmp_path, "SIGKILL", "rename", 10, 1, ranks=2, interval="0").returncode != 0
    assert len(list(tmp_path.glob("*.state"))) == 3
    assert "after 9 products" in resumed_on_ranks("lanczos", tmp_path, 2)


@needs_mpi
@pytest.mark.slow
def test_another_number_of_ranks_keeps_the_finished_blocks(tmp_path):
    interrupt("lanczos", tmp_path, uninterrupted("lanczos")[1] - 5)
    told = resumed_on_ranks("lanczos", tmp_path, 2)
    assert "starts again" in told
    assert "reused 1 finished tasks and 0 products" in told
    solve("dense", tmp_path / "dense")
    assert "new are 0 tasks" in resumed_on_ranks("dense", tmp_path / "dense", 2)


@needs_mpi
@pytest.mark.slow
def test_all_ranks_refuse_a_checkpoint_together(tmp_path):
    dn.ground_state(RING, checkpoint=tmp_path)
    words = ["mpiexec", "-n", "2", sys.executable, "-m", "dnspin", "ground", "-N", "4", "-s", "1"]
    done = subprocess.run([*words, "--checkpoint", tmp_path], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "another model" in done.stderr
