"""What users do with exact results: index, print, pickle, compute; and what is refused."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq

import dnspin as dn

ROUND = {"rotation": [1, 2, 0], "reflection": [0, 2, 1]}
TRIANGLE = dn.dot(0, 1) + dn.dot(1, 2) + dn.dot(2, 0)


def cosine(p, N):
    """cos(2 pi p / N), from the energy N/4 - 1 + cos k of one magnon."""
    block = dn.exact_block(dn.Ring(N, "1/2"), S=Fraction(N, 2) - 1, irrep=f"E{p}")
    return block.hamiltonian[0, 0] + 1 - mpq(N, 4)


def test_matrices_behave_as_sequences_of_gmpy2_numbers():
    block = dn.exact_block(dn.Ring(6, s=1), S=0, irrep="A1")
    vectors, rows = block.vectors, list(block.vectors)
    assert len(vectors) == 5 and vectors.shape == np.array(vectors, dtype=object).shape == (5, 18)
    assert {type(x) for x in np.array(vectors, dtype=object).flat} == {gmpy2.mpz}
    assert {type(x) for row in block.gram for x in row} <= {gmpy2.mpz, mpq}
    assert vectors == rows == vectors.tolist() and vectors != rows[1:] and vectors[1:4] == rows[1:4]
    assert vectors[-1] == rows[4] and vectors[:, 3] == [row[3] for row in rows] and vectors[1, 2:5] == rows[1][2:5]
    assert [[vectors[i, j - 18] for j in range(18)] for i in range(5)] == rows
    for outside in (5, (0, 18)):
        with pytest.raises(IndexError):
            vectors[outside]


def test_results_can_be_pickled_and_repeated():
    block, again = (dn.exact_block(dn.Ring(7, "1/2"), S="3/2", irrep="E2") for _ in range(2))
    energies = block.orthogonalized().energies(25)
    copy = pickle.loads(pickle.dumps(block))
    assert copy.vectors == again.vectors and copy.gram == again.gram and copy.energies(25) == energies
    assert copy.orthogonalized().hamiltonian == again.orthogonalized().hamiltonian
    assert pickle.loads(pickle.dumps(block.charpoly())) == again.charpoly()


def test_irrational_numbers_compute_exactly():
    golden = 2 * cosine(1, 10)
    assert golden**2 == golden + 1 and 1 / golden == golden**-1 == 2 * cosine(1, 5)
    assert len({golden - 1, 2 * cosine(1, 5), golden}) == 2
    assert (cosine(1, 8) * cosine(1, 12)) ** 2 == mpq(3, 8)
    assert cosine(1, 7) + cosine(2, 7) + cosine(3, 7) == Fraction(-1, 2)
    assert cosine(3, 7) < cosine(2, 7) < 0 < cosine(1, 7) < abs(cosine(3, 7)) <= Fraction(1)
    assert float(cosine(2, 9)) == pytest.approx(math.cos(4 * math.pi / 9), rel=1e-15)
    with gmpy2.context(precision=400):
        assert abs((golden**-200).approximate(60) * ((1 + gmpy2.sqrt(5)) / 2) ** 200 - 1) < 1e-60
    with pytest.raises(TypeError):
        golden + 0.5


def test_numbers_print_with_their_roots():
    shown = [cosine(2, 5), cosine(3, 8), 4 * cosine(1, 12), 3 - cosine(2, 7) / 2]
    assert list(map(str, shown)) == ["-1/4 - sqrt(5)/4", "-sqrt(2)/2", "2*sqrt(3)", "3 - 1/2*cos(4*pi/7)"]


@pytest.mark.parametrize(
    ("ring", "S", "irrep"),
    [
        (dn.Ring(6, 1), 0, "A1"),
        (dn.Ring(5, 1), 2, "E1"),
        (dn.Ring(7, "1/2"), 1.5, "E2"),
        (dn.Ring(9, "1/2", J=(1, 2, 3)), 3.5, "E1"),
        (dn.Ring(10, "1/2", J=(1, 2), J2=(0.5, 0)), 4, "E2"),
    ],
)
def test_printed_text_has_the_right_value(ring, S, irrep):
    def value(text, **more):
        return eval(text, {"sqrt": np.emath.sqrt, "cos": np.cos, "exp": np.exp, "pi": np.pi, "i": 1j, **more})

    block = dn.exact_block(ring, S=S, irrep=irrep)
    q, H = block.to_numpy(), dn.Block(ring, M=S, irrep=irrep).matrix()
    for part, expected in {"vectors": q, "hamiltonian": q.conj().T @ (H @ q)}.items():
        np.testing.assert_allclose([list(map(value, row[1:])) for row in block.table(part).rows], expected, atol=1e-9)
    polynomial = value(str(block.charpoly()).replace("^", "**"), x=0.3)
    assert polynomial == pytest.approx(np.prod(0.3 - np.array(block.energies(17), float)))


def test_a_float_is_its_shortest_decimal():
    assert dn.exact_block(dn.Ring(2, "1/2", J=(0.1, 0)), S=1, irrep="A1").charpoly() == [1, mpq(-1, 40)]


def test_an_empty_block():
    block = dn.exact_block(dn.Ring(6, s=1), S=6, irrep="E1")
    assert (block.dim, list(block.vectors), block.squared_norms, block.table().rows) == (0, [], [], [])
    assert np.array(block.orthogonalized().gram).shape == (0, 0)


def mixed_bond():
    """s . s' for the spins 1/2 and 1, whose matrix has sqrt(2)."""
    half, one = np.diag([1.0], 1), np.diag([2**0.5] * 2, 1)
    flips = np.kron(half, one.T) / 2
    return dn.local([0, 1], flips + flips.T + np.kron(np.diag([0.5, -0.5]), np.diag([1, 0, -1])))


@pytest.mark.parametrize(
    ("model", "S", "irrep", "error", "message"),
    [
        (dn.Ring(4, 1, delta=0.5), 0, "A1", ValueError, "isotropic model.*delta = 0.5"),
        (dn.Ring(4, 1, D=1), 0, "A1", ValueError, "isotropic model.*D = 1"),
        (dn.Ring(3, "1/2"), 0, "A1", ValueError, "S = 1/2, 3/2"),
        (dn.Ring(4, 1), None, "A1", TypeError, "S = None"),
        (dn.Ring(4, 1), 0, "E2", ValueError, "A1, A2, B1, B2, E1"),
        ("ring", 0, "A1", TypeError, "model = 'ring'"),
        (dn.Cluster(["1/2", 1], mixed_bond()), 0.5, "A1", ValueError, "cannot be exact"),
        (dn.Cluster([1] * 3, TRIANGLE + 1e-15 * dn.dot(0, 1), **ROUND), 0, "A1", ValueError, "exactly symmetric"),
        (dn.Cluster([1] * 3, TRIANGLE + 1e-15 * dn.sz(0) * dn.sz(1)), 0, "A1", ValueError, "exactly isotropic"),
        (dn.Cluster([1] * 3, TRIANGLE + 1e-15j * dn.dot(0, 1)), 0, "A1", ValueError, "exactly Hermitian"),
    ],
)
def test_what_cannot_be_exact_is_refused(model, S, irrep, error, message):
    with pytest.raises(error, match=message):
        dn.exact_block(model, S=S, irrep=irrep)


def test_bad_arguments_of_the_parts():
    block = dn.exact_block(dn.Ring(4, "1/2"), S=0, irrep="A1")
    for call, message in [
        (lambda: block.energies(0), "digits = 0"),
        (lambda: block.table("gram"), "part = 'gram'"),
        (lambda: block.expand([1]), "2 exact numbers"),
        (lambda: block.expand([0.5, 1]), "2 exact numbers"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_numbers_too_long_are_refused():
    block = dn.exact_block(dn.Ring(4, "1/2"), S=0, irrep="A1")
    golden = 2 * cosine(1, 10)
    for call, message in [
        (lambda: block.energies(10**9), "digits = 1000000000"),
        (lambda: golden.approximate(10**9), "digits = 1000000000"),
        (lambda: golden**10**9, "exponent 1000000000"),
        (lambda: golden ** -(10**400), "exponent -1000"),
    ]:
        with pytest.raises(ValueError, match=f"{message}.* the limit .* is 1,000,000$"):
            call()


def test_high_powers_are_exact():
    golden = 2 * cosine(1, 10)
    assert golden**100_000 == gmpy2.fib(100_000) * golden + gmpy2.fib(99_999)
    assert golden**0 == 1


def test_the_basis_is_that_of_the_first_release():
    """Which diagrams are chosen, and in which order, shows in every matrix."""
    assert dn.exact_block(dn.Ring(8, "1/2"), S=1, irrep="B1").vectors == [
        [1, -1, 0, -2, -2],
        [0, 1, 0, 2, 4],
        [1, -1, -1, -2, -1],
    ]
    assert dn.exact_block(dn.Ring(6, "1/2"), S=1, irrep="E2").vectors == [[1, -1, -2], [0, 1, 1]]


def test_a_block_too_large_has_a_size_and_refuses_the_rest():
    block = dn.exact_block(dn.Ring(40, "1/2"), S=0, irrep="A1")
    assert block.dim == 82_100_014
    for part in (lambda: block.vectors, lambda: block.gram, block.charpoly, block.to_numpy, block.orthogonalized):
        with pytest.raises(MemoryError, match="needs"):
            part()


def test_importing_dnspin_loads_no_exact_library():
    check = "import sys, dnspin; assert 'exact_block' in dir(dnspin) and 'flint' not in sys.modules"
    subprocess.run([sys.executable, "-c", check], check=True)
