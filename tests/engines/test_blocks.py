import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import dnspin as dn
import reference
from dnspin._run.threads import using_threads
from named_sectors import orbit_engine, sector_of, singlets_of
from selection import quick_only, slow


def all_blocks(ring, flips=False):
    top = sum(ring.spins)
    for M in (top - step for step in range(int(2 * top) + 1)):
        for irrep in ring.group.irreps:
            for flip in (1, -1) if flips and M == 0 else (None,):
                yield dn.Block(ring, M=M, irrep=irrep, flip=flip)


@pytest.mark.parametrize(("threads", "seeds"), [slow(1, range(12)), (2, range(2, 5)), slow(2, [0, 1, *range(5, 12)])])
def test_the_blocks_give_the_reference_spectrum(instruction_set, threads, seeds, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
    for seed in seeds:
        arguments = reference.random_ring(np.random.default_rng([seed, threads]), 4096 if seed < 2 else 800)
        found = []
        for block in all_blocks(dn.Ring(**arguments), flips=seed % 2):
            matrix = block.matrix().toarray()
            np.testing.assert_allclose(matrix, matrix.conj().T, rtol=0, atol=1e-12)
            found += list(np.linalg.eigvalsh(matrix)) * (2 if block.irrep[0] == "E" else 1)
        expected = reference.eigenvalues(*reference.ring(**arguments))
        np.testing.assert_allclose(np.sort(found), expected, rtol=0, atol=1e-10, err_msg=str(arguments))


@pytest.mark.parametrize("seed", quick_only(range(16), 0, 1, 2, 3))
def test_expanded_states_have_their_labels(seed):
    arguments = reference.random_ring(np.random.default_rng(100 + seed), 300)
    ring, (spins, H) = dn.Ring(**arguments), reference.ring(**arguments)
    group = ring.group
    turn = spins.permutation(group.rotation)
    for block in all_blocks(ring, flips=seed % 2):
        if not block.dim:
            continue
        basis = np.transpose([block.expand(column) for column in np.eye(block.dim)])
        np.testing.assert_allclose(basis.conj().T @ basis, np.eye(block.dim), atol=1e-12)
        np.testing.assert_allclose(H @ basis, basis @ block.matrix().toarray(), atol=1e-10)
        np.testing.assert_allclose(sum(spins.z) @ basis, float(block.M) * basis, atol=1e-12)
        cosine = reference.character(block.irrep, group.n, 1, False) / (2 if block.irrep[0] == "E" else 1)
        np.testing.assert_allclose((turn + turn.T) @ basis, 2 * cosine * basis, atol=1e-12)
        if group.reflection:
            sign = reference.character(block.irrep, group.n, 0, True) or 1
            np.testing.assert_allclose(spins.permutation(group.reflection) @ basis, sign * basis, atol=1e-12)
        if block.flip:
            np.testing.assert_allclose(spins.flip() @ basis, block.flip * basis, atol=1e-12)


@pytest.mark.parametrize(
    "sector",
    [
        sector_of(dn.Ring(16, "1/2", delta=0.3), 0, "B2", -1),
        slow(sector_of(dn.Ring(8, "3/2", J2=0.4, D=0.3, biquadratic=0.1), 1, "E3")),
        sector_of(dn.Ring(9, 1, J=(1, 2, 3)), 0, "E1", 1),
        sector_of(dn.Ring(40, "1/2", J2=0.5), 17, "E7"),
        slow(sector_of(dn.Ring(24, "5/2", J2=0.5), 56, "B1")),
        sector_of(dn.Ring(4, "1/2"), 0, "E1"),
        singlets_of(dn.Ring(12, 1, J2=0.3), "E2"),
        singlets_of(dn.Ring(18, "1/2"), "B1"),
    ],
    ids=str,
)
def test_all_forms_of_a_block_agree(sector, instruction_set):
    rng = np.random.default_rng(0)
    with using_threads(2):
        product = orbit_engine(sector).hamiltonian
        matrix = product.dense()
        np.testing.assert_allclose(product.csr().toarray(), matrix, rtol=0, atol=1e-13)
        for budget in (0, 1, np.inf):  # matrix-free, partly stored, stored
            product.store(budget)
            for shape in ((), (2,), (47,)):
                x = rng.standard_normal((sector.size, *shape))
                np.testing.assert_allclose(product.apply(x), matrix @ x, rtol=0, atol=1e-11)
            x, y = rng.standard_normal((2, sector.size)).astype(product.dtype)
            assert product.bracket(x, y) == pytest.approx(x @ matrix @ y, abs=1e-9)
            product.multiply_adjoint(x, y, 1.0, 0.0, 2)
            np.testing.assert_allclose(y, matrix.conj().T @ x, rtol=0, atol=1e-11)


def test_the_linear_operator_takes_complex_vectors_and_matrices():
    block = dn.Block(dn.Ring(7, 1, D=0.3), M=1, irrep="E2")
    x = np.random.default_rng(0).standard_normal((block.dim, 6)).view(complex)
    for given in (x, x[:, 0], np.asfortranarray(x.real), np.arange(block.dim), x.real.astype(np.float32)):
        np.testing.assert_allclose(block.linear_operator() @ given, block.matrix() @ given, atol=1e-11)


@pytest.mark.parametrize(("N", "s", "orbits"), [(8, 2, 2471), (19, 0.5, 2494), (24, 0.5, 56822), slow(12, 2, 818836)])
def test_orbit_counts(N, s, orbits):
    ring = dn.Ring(N, s)
    block = dn.Block(ring, M=N * s % 1, irrep="A1")
    assert block.dim == len(block.stabilizers) == orbits


@pytest.mark.parametrize(
    ("N", "s"),
    [slow(32, 0.5), slow(33, 0.5), slow(64, 0.5), (65, 0.5), slow(128, 0.5), (25, 2.5), slow(42, 2.5), slow(3, 100)],
)
def test_one_magnon_at_the_limits_of_a_word(N, s, instruction_set):
    k = 2 * np.pi * np.arange(N) / N
    for M in (N * s - 1, 1 - N * s):
        found = dn.spectrum(dn.Ring(N, s), M=M).eigenvalues()
        np.testing.assert_allclose(found, np.sort(N * s**2 - 2 * s * (1 - np.cos(k))), rtol=1e-13)


def test_longer_words_are_refused():
    with pytest.raises(ValueError, match=r"129 bits.*limit .* is 128"):
        dn.Block(dn.Ring(129, 0.5), M=63.5, irrep="A1")


def test_an_empty_block():
    ring = dn.Ring(6, 1)
    block = dn.Block(ring, M=6, irrep="E1")
    assert (block.dim, block.matrix().shape, block.representatives.shape) == (0, (0, 0), (0, 6))
    assert len(dn.spectrum(ring, M=6, irrep="E1")) == len(dn.lowest(ring, 2, M=6, irrep="E1")) == 0
    with pytest.raises(ValueError, match="is empty"):
        dn.ground_state(ring, M=6, irrep="E1")


def test_bad_labels_are_refused():
    with pytest.raises(ValueError, match=r"M = 0 is not valid: .* -9/2, -7/2, -5/2, -3/2, -1/2, 1/2, 3/2"):
        dn.Block(dn.Ring(3, 1.5), M=0, irrep="A1")
    with pytest.raises(ValueError, match="D5 has A1, A2, E1, E2"):
        dn.Block(dn.Ring(5, 1), M=0, irrep="B1")
    with pytest.raises(ValueError, match="only M = 0"):
        dn.Block(dn.Ring(5, 1), M=1, irrep="A1", flip=1)


def trace_of(block):
    return block.matrix().trace()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", slow("spawn")])
def test_a_block_goes_to_a_process_pool_after_threads_have_run(start):
    block = dn.Block(dn.Ring(20, 0.5), M=0, irrep="E1")
    expected = trace_of(block)
    assert trace_of(pickle.loads(pickle.dumps(block))) == expected
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert pool.submit(trace_of, block).result(timeout=120) == expected
