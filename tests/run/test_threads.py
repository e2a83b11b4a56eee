"""Threads: how many there are, and that none outlives a Ctrl-C to any harm."""

import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl

import dnspin as dn
from dnspin._jobs.cli import main
from dnspin._run.background import BackgroundPool
from dnspin._run.executors import local_workers
from dnspin._run.lapack import run_dense
from dnspin._run.threads import blas_threads

# Ctrl-C comes once the main thread waits for another. If the exit waited too, it would take hours.
INTERRUPTED_PROGRAM = """
import atexit, signal, sys, threading, time
atexit.register(print, "handlers ran")
import numpy as np
import dnspin as dn
from dnspin._run.lapack import run_dense
from dnspin._run.run import Options, running
from dnspin._run.whole_tasks import map_whole

MATRIX = np.random.default_rng(0).normal(size=(700, 700))
OPERATOR = dn.Block(dn.Ring(20, "1/2"), M=0, irrep="A1").linear_operator()

def in_lapack():
    while True:
        np.linalg.eigh(MATRIX)

def in_the_core():
    while True:
        OPERATOR @ np.ones(OPERATOR.shape[0])

class Task:
    key, cost = "endless", 1e12

def side_by_side():
    with running(Options(threads=2)) as run:
        map_whole(run, lambda task, run: in_the_core() if task is tasks[0] else in_lapack(), tasks, "", 1)

def press_ctrl_c():
    while threading.active_count() < 3:
        time.sleep(0.01)
    time.sleep({delay})
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

tasks = [Task(), Task()]
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=press_ctrl_c, daemon=True).start()
try:
    {call}
except KeyboardInterrupt:
    print("handled")
    sys.exit(3)
"""
SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    ("call", "delay"),
    [
        ("side_by_side()", 0.05),
        pytest.param("run_dense(700, in_lapack)", 0.05, marks=SLOW),
        pytest.param("run_dense(700, in_the_core)", 0.05, marks=SLOW),
        *(pytest.param("dn.spectrum(dn.Ring(18, '1/2'))", delay, marks=SLOW) for delay in (0, 0.02, 0.05, 0.1)),
        pytest.param("dn.spectrum(dn.Ring(18, '1/2'), threads=1)", 0.02, marks=SLOW),
    ],
)
def test_a_script_ends_in_good_order_after_a_handled_ctrl_c(call, delay):
    program = INTERRUPTED_PROGRAM.format(call=call, delay=delay)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (3, "handled\nhandlers ran\n", "")


def test_an_abandoned_thread_does_not_begin_the_next_dense_stage():
    begun, may_go_on, stages = threading.Event(), threading.Event(), []

    def two_stages():
        run_dense(1000, lambda: (begun.set(), may_go_on.wait(), stages.append(1)))
        run_dense(1000, lambda: stages.append(2))

    pool = BackgroundPool(1)
    futures = [pool.submit(two_stages), pool.submit(two_stages)]
    begun.wait()
    pool.abandon()
    may_go_on.set()
    assert all(future.exception() for future in futures)
    assert stages == [1]


def blas_counts():
    return {library["num_threads"] for library in threadpoolctl.threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads(monkeypatch):
    import scipy.linalg  # noqa: F401

    monkeypatch.setattr("os.cpu_count", lambda: 2)
    with threadpoolctl.threadpool_limits(2, "blas"):
        if blas_counts() != {2}:
            pytest.skip("this BLAS has no number of threads to set")
        yield


def test_one_thread_holds_for_blas_too_and_is_given_back(two_blas_threads, monkeypatch):
    seen, eigvalsh = set(), np.linalg.eigvalsh
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda matrix: (seen.update(blas_counts()), eigvalsh(matrix))[1])
    dn.spectrum(dn.Ring(3, s="1/2", delta=0.5), threads=1)
    assert (seen, blas_counts()) == ({1}, {2})


def test_calls_that_overlap_do_not_undo_each_others_limits(two_blas_threads):
    first, second = blas_threads(1), blas_threads(1)
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert blas_counts() == {1}
    second.__exit__(None, None, None)
    assert blas_counts() == {2}


@SLOW
def test_one_thread_holds_for_a_library_that_is_loaded_during_the_call():
    program = """
import os, threadpoolctl
os.environ["OPENBLAS_NUM_THREADS"] = "2"
import numpy as np
from dnspin._run.dense_algebra import pivoted_cholesky
from dnspin._run.run import Options, running
with running(Options(threads=1)):
    pivoted_cholesky(np.eye(2), 0.1)
    assert {library["num_threads"] for library in threadpoolctl.threadpool_info()} <= {1}
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120)


def test_a_hundred_thousand_threads(capsys):
    with pytest.warns(UserWarning, match="threads = 100000 is past the limit of 4,096"):
        assert dn.ground_state(dn.Ring(4, s="1/2"), threads=100000).energy == pytest.approx(-2)
    for command in ("ground", "plan"):
        assert main([command, "-N", "4", "-s", "1", "--threads", "100000"]) == 2
        assert (
            capsys.readouterr().err == "dnspin: error: --threads 100000 is not valid: the limit for threads is 4,096\n"
        )


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_the_size_of_a_standard_pool_is_known(kind):
    with kind(3) as pool:
        assert local_workers(pool) == 3
