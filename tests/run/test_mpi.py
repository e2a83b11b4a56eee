import json
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import dnspin as dn
import mpi_program
from launching import launch, needs_mpi


@pytest.fixture(scope="module")
def serial():
    return mpi_program.results()


@needs_mpi
@pytest.mark.parametrize("ranks", [2, pytest.param(1, marks=pytest.mark.slow), pytest.param(3, marks=pytest.mark.slow)])
def test_ranks_give_the_serial_results(ranks, serial):
    done = launch(ranks, mpi_program.__file__, "results")
    assert done.returncode == 0, done.stderr
    for name, values in json.loads(done.stdout).items():
        np.testing.assert_allclose(values, serial[name], rtol=0, atol=1e-9, err_msg=name)


@pytest.mark.slow
@needs_mpi
def test_ranks_work_in_single_precision():
    for energy, error, exact in json.loads(launch(2, mpi_program.__file__, "single_precision").stdout):
        assert abs(energy - exact) <= error < 1e-3 * abs(exact)


@pytest.mark.slow
@needs_mpi
def test_each_rank_holds_its_share():
    np.testing.assert_allclose(json.loads(launch(3, mpi_program.__file__, "shares").stdout), 1 / 3, rtol=0.05)


@pytest.mark.slow
@needs_mpi
def test_an_error_on_one_rank_ends_the_job():
    done = launch(2, mpi_program.__file__, "fail_on_the_last_rank")
    assert done.returncode != 0
    assert "ZeroDivisionError" in done.stderr


@pytest.mark.slow
@needs_mpi
def test_only_rank_0_prints():
    done = launch(2, "-m", "dnspin", "ground", "-N", "24", "-s", "1/2", "--json")
    assert json.loads(done.stdout)["energy"] == pytest.approx(-10.67001451654, abs=1e-10)
    for words in (
        ["ground", "-N", "24", "-s", "0.3"],
        ["spectrum", "-N", "30", "-s", "1/2"],
        ["ground", "-N", "200", "-s", "1"],
    ):
        refused = launch(2, "-m", "dnspin", *words)
        assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1), refused.stderr


@pytest.mark.slow
@needs_mpi
def test_the_executor_of_mpi4py():
    program = """
import dnspin as dn
from mpi4py.futures import MPICommExecutor
with MPICommExecutor() as pool:
    if pool:
        print(round(dn.ground_state(dn.Ring(12, 0.5, J2=0.5), executor=pool).energy, 9))
"""
    assert launch(2, "-c", program).stdout == "-4.5\n"


def process_pool(size):
    return ProcessPoolExecutor(size, get_context("spawn"))


@pytest.mark.parametrize("make", [ThreadPoolExecutor, pytest.param(process_pool, marks=pytest.mark.slow)])
def test_executors_give_the_serial_results(make):
    ring, small = dn.Ring(16, 0.5, J2=0.6), dn.Ring(7, 1)
    with make(2) as pool:
        lowest, spectrum = dn.lowest(ring, 3, executor=pool), dn.spectrum(small, executor=pool)
    np.testing.assert_allclose(lowest.energy, dn.lowest(ring, 3).energy, rtol=0, atol=1e-10)
    np.testing.assert_allclose(spectrum.energy, dn.spectrum(small).energy, rtol=0, atol=1e-10)
    assert lowest[0].correlation(0, 0) == pytest.approx(0.75)


def test_the_largest_block_is_submitted_first():
    sizes = []

    class Recording(Executor):
        def submit(self, call):
            sizes.append(call.args[1].rows)
            future = Future()
            future.set_result(call())
            return future

    dn.spectrum(dn.Ring(6, 1, D=0.1), executor=Recording())
    assert len(set(sizes)) > 10
    assert sizes == sorted(sizes, reverse=True)
