"""Exact results depend neither on other threads nor on the caller's settings of FLINT and gmpy2."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import flint
import gmpy2
import numpy as np
import pytest

import dnspin as dn


def irrational_block():
    return dn.exact_block(dn.Ring(7, "1/2"), S="3/2", irrep="E1")


@pytest.fixture
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(before)


def test_a_thread_that_wants_few_digits_does_not_spoil_another(frequent_switches):
    block = irrational_block()
    floats, energies = block.to_numpy(), block.energies(40)
    number, precision, done = block.charpoly()[1], flint.ctx.prec, threading.Event()

    def round_coarsely():
        while not done.is_set():
            number.approximate(1)

    with ThreadPoolExecutor(2) as pool:
        others = [pool.submit(round_coarsely) for _ in range(2)]
        try:
            for _ in range(12):
                np.testing.assert_allclose(block.to_numpy(), floats, rtol=0, atol=1e-14)
            assert block.energies(40) == energies
        finally:
            done.set()
    assert [other.result() for other in others] == [None, None]
    assert flint.ctx.prec == precision


def test_threads_build_the_blocks_that_one_thread_builds(frequent_switches):
    def parts(irrep):
        block = dn.exact_block(dn.Ring(5, 1), S=2, irrep=irrep)
        return (
            block.vectors,
            block.orthogonalized().hamiltonian,
            block.energies(30),
            block.to_numpy().round(12).tolist(),
        )

    irreps = ["E1", "E2", "A1", "E1"]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(parts, irreps)) == list(map(parts, irreps))


@pytest.mark.parametrize(
    "settings", [{"precision": 5, "round": gmpy2.RoundUp}, {"trap_inexact": True}, {"emax": 1, "emin": -1}], ids=str
)
def test_the_context_of_gmpy2_belongs_to_the_caller(settings):
    def results():
        block = irrational_block()
        number = 1000 * block.charpoly()[1]
        return block.energies(30), number.approximate(30), float(number), block.to_numpy().tolist()

    expected = results()
    with gmpy2.context(**settings):
        found = results()
        assert not gmpy2.get_context().inexact
    assert found == expected
