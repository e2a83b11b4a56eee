"""Exact blocks against spin algebra done here in exact numbers, the dense reference and the paper."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq

import dnspin as dn
import reference
from selection import slow

CHIRAL = [(dn.sx, dn.sy, dn.sz), (dn.sy, dn.sz, dn.sx), (dn.sz, dn.sx, dn.sy)]


def total_spins(model):
    top = sum(model.spins)
    return [top - step for step in range(int(top) + 1)]


def blocks_of(model):
    return [dn.exact_block(model, S=S, irrep=irrep) for S in total_spins(model) for irrep in model.group.irreps]


def by_digits(block, vector):
    twice = [int(2 * s) for s in block.model.spins]
    return {
        tuple((top - 2 * m.numerator // m.denominator) // 2 for top, m in zip(twice, ms, strict=True)): value
        for ms, value in block.expand(vector).items()
    }


def stepped(state, legs, step):
    """S+ (step -1) or S- (step +1) on the states |k) = |m> / sqrt(binomial(2s, k)), k = s - m."""
    result = defaultdict(int)
    for digits, value in state.items():
        for site, k in enumerate(digits):
            if factor := k if step < 0 else legs[site] - k:
                result[(*digits[:site], k + step, *digits[site + 1 :])] += factor * value
    return {digits: value for digits, value in result.items() if value != 0}


def conjugated(matrix):
    return np.frompyfunc(lambda x: x if isinstance(x, mpq | gmpy2.mpz) else x.conjugate(), 1, 1)(np.array(matrix))


def assert_agrees_with_the_block_of_m(block):
    """The floats lie in the right space, and the exact vectors, Gram matrix and Hamiltonian fit them."""
    outer, q = dn.Block(block.model, M=block.S, irrep=block.irrep), block.to_numpy()
    assert q.shape == (outer.dim, block.dim) == block.vectors.shape[::-1]
    if not block.dim:
        assert block.charpoly() == [1] and block.energies(5) == [] and len(block.gram) == len(block.hamiltonian) == 0
        return
    H, S2 = outer.matrix(), outer.matrix(dn.total_spin_squared(block.model))
    assert np.abs(q.conj().T @ q - np.eye(block.dim)).max() < 1e-13
    assert np.abs(S2 @ q - float(block.S * (block.S + 1)) * q).max() <= 1e-13 * abs(S2).max()
    v = (np.array(block.vectors, complex) * np.sqrt(np.array(block.squared_norms, float))).T
    scale = np.abs(v).max()
    assert np.abs(v.conj().T @ v - np.array(block.gram, complex)).max() < 1e-12 * scale**2
    X = np.array(block.hamiltonian, complex)
    assert np.abs(H @ v - v @ X).max() < 1e-12 * scale * (1 + np.abs(X).max())
    expected = np.linalg.eigvalsh(q.conj().T @ (H @ q))
    assert np.abs(np.array(block.energies(17), float) - expected).max() < 1e-12 * (1 + abs(H).max())


@pytest.mark.parametrize(
    ("N", "s"),
    [
        *[(2, "5/2"), (3, 2), (4, "3/2"), (5, 1), (7, "1/2"), (6, ("1/2", 1, 1))],
        *(slow(*ring) for ring in [(4, "5/2"), (6, 1), (8, "1/2"), (10, "1/2"), (5, "3/2")]),
    ],
)
def test_every_vector_has_its_total_spin_exactly(N, s):
    ring = dn.Ring(N, s)
    legs, states = [int(2 * spin) for spin in ring.spins], 0
    for block in blocks_of(ring):
        assert len(block.vectors) == block.dim == dn.dimension(ring, S=block.S, irrep=block.irrep)
        assert not block.dim or np.linalg.matrix_rank(np.array(block.vectors, complex)) == block.dim
        states += block.dim * (2 * block.S + 1) * (2 if block.irrep[0] == "E" else 1)
        for vector in block.vectors:
            state = by_digits(block, vector)
            assert {Fraction(sum(legs), 2) - sum(digits) for digits in state} == {block.S}
            # S^2 = S+ S- + Sz^2 - Sz, so S+ S- must give 2S.
            image = stepped(stepped(state, legs, 1), legs, -1)
            assert image == {digits: 2 * block.S * value for digits, value in state.items() if block.S}
            assert stepped(state, legs, -1) == {}
    assert states == math.prod(n + 1 for n in legs)


@pytest.mark.parametrize(("N", "s", "S", "irrep"), [(12, "1/2", 3, "E5"), (5, 1, 1, "E2"), (6, "3/2", 2, "B2")])
def test_the_columns_are_the_stated_states(N, s, S, irrep):
    ring = dn.Ring(N, s)
    block, outer, top = dn.exact_block(ring, S=S, irrep=irrep), dn.Block(ring, M=S, irrep=irrep), int(2 * ring.spins[0])
    for unit, squared_norm in zip(np.eye(outer.dim, dtype=int).tolist(), block.squared_norms, strict=True):
        state, dense = by_digits(block, unit), np.zeros([top + 1] * N)
        weights = {digits: math.prod(math.comb(top, k) for k in digits) for digits in state}
        assert sum(value * value / mpq(weights[digits]) for digits, value in state.items()) == squared_norm
        for digits, value in state.items():
            dense[digits] = float(value) / math.sqrt(weights[digits] * squared_norm)
        assert np.abs(dense.ravel() - outer.expand(unit)).max() < 1e-14


def test_the_singlets_of_the_paper():
    block = dn.exact_block(dn.Ring(6, s=1), S=0, irrep="A1")
    assert block.charpoly() == [1, 14, 39, -116, -468, -144]
    assert f"{block.energies(40)[0]:.39f}" == "-8.617423181814213454814008642867449253065"
    assert [dn.exact_block(block.model, S=S, irrep="A1").dim for S in range(7)] == [5, 1, 6, 2, 3, 0, 1]


def assert_agrees_with_the_reference(model, spins, H):
    energies = defaultdict(list)
    for block in blocks_of(model):
        assert_agrees_with_the_block_of_m(block)
        partners = 2 if block.irrep[0] == "E" and block.irrep[-1].isdigit() else 1
        energies[block.S] += [float(energy) for energy in block.energies(17)] * partners
    for S, found in energies.items():
        np.testing.assert_allclose(sorted(found), reference.multiplet_energies(spins, H, float(S)), atol=1e-10)


@pytest.mark.parametrize(
    "arguments",
    [
        {"N": 5, "s": 1, "J2": "1/3", "biquadratic": -0.7},
        {"N": 7, "s": "1/2", "J": 0.1234567890123456, "J2": math.pi},
        slow({"N": 8, "s": "1/2", "J": -1, "convention": "-2J"}),
        {"N": 9, "s": "1/2", "J": (1, 0.5, -0.3)},  # C3
        slow({"N": 10, "s": "1/2", "J": (1, 2), "J2": (0.5, 0)}),  # C5
        {"N": 4, "s": "1/2", "J": 0, "D": 3},
        *(reference.random_ring(np.random.default_rng(seed), 100, isotropic=True) for seed in range(12, 15)),
        *(slow(reference.random_ring(np.random.default_rng(seed), 400, isotropic=True)) for seed in range(12)),
    ],
    ids=str,
)
def test_rings_agree_with_the_dense_reference(arguments):
    assert_agrees_with_the_reference(dn.Ring(**arguments), *reference.ring(**arguments))


def test_a_centred_ring_written_with_components_and_matrices():
    swap, spins = np.eye(4)[[0, 2, 1, 3]], reference.Spins(["1/2"] * 2 + [1] + ["1/2"] * 3)
    rim = [0, 3, 1, 5, 4]
    bonds = list(zip(rim, rim[1:] + rim[:1], strict=True))
    H = sum(dn.local([i, j], swap) + sum(part(i) * part(2) for part in (dn.sx, dn.sy, dn.sz)) / 3 for i, j in bonds)
    star = dn.Cluster(spins.spins, H, rotation=[3, 5, 2, 1, 0, 4], reflection=[0, 5, 2, 4, 3, 1])
    dense = sum(2 * spins.dot(i, j) + spins.one / 2 + spins.dot(i, 2) / 3 for i, j in bonds)
    assert_agrees_with_the_reference(star, spins, dense)


@pytest.mark.parametrize(("N", "s"), [(3, 1), (5, "1/2")])
def test_scalar_chirality(N, s):
    spins, H, dense = reference.Spins([s] * N), 0, 0
    matrices = {dn.sx: spins.x, dn.sy: spins.y, dn.sz: spins.z}
    for i, (a, b, c) in itertools.product(range(N), CHIRAL):
        j, k = (i + 1) % N, (i + 2) % N
        H += a(i) * (b(j) * c(k) - c(j) * b(k)) + dn.dot(i, j)
        x, y, z = matrices[a], matrices[b], matrices[c]
        dense += x[i] @ (y[j] @ z[k] - z[j] @ y[k]) + spins.dot(i, j)
    assert_agrees_with_the_reference(dn.Cluster([s] * N, H, rotation=[*range(1, N), 0]), spins, dense)


@pytest.mark.parametrize(
    ("ring", "S", "irrep"),
    [
        (dn.Ring(6, 1, J2=0.3), 2, "E2"),
        (dn.Ring(12, "1/2"), 3, "E1"),
        (dn.Ring(7, "1/2"), "1/2", "E3"),
        (dn.Ring(10, "1/2", J=(1, 2), J2=(0.5, 0)), 3, "E2"),
    ],
)
def test_the_gram_matrix_and_the_orthogonal_basis_are_exact(ring, S, irrep):
    plain = dn.exact_block(ring, S=S, irrep=irrep)
    for block in (plain, plain.orthogonalized()):
        vectors, gram, H = np.array(block.vectors), np.array(block.gram), np.array(block.hamiltonian)
        assert block.gram == (conjugated(vectors) * block.squared_norms @ vectors.T).tolist()
        assert (gram @ H == conjugated(gram @ H).T).all()
        value = np.zeros_like(H)
        for coefficient in plain.charpoly():
            value = value @ H + np.diag([coefficient] * block.dim)
        assert (value == 0).all()
        assert_agrees_with_the_block_of_m(block)
    assert (gram == np.diag(gram.diagonal())).all()
    normalized = vectors.astype(complex) * np.sqrt((block.squared_norms / gram.diagonal()[:, None]).astype(float))
    assert np.abs(normalized.T - plain.to_numpy()).max() < 1e-13


@pytest.mark.parametrize(
    ("N", "s", "S", "irrep"),
    [(4, 18, 0, "A1"), (3, 22, 2, "E1"), slow(3, 40, 30, "E1"), slow(5, 3, 1, "E1"), slow(4, 32, 0, "B2")],
)
def test_large_spins_whose_diagrams_are_nearly_dependent(N, s, S, irrep):
    block = dn.exact_block(dn.Ring(N, s), S=S, irrep=irrep)
    assert_agrees_with_the_block_of_m(block)


def test_floats_of_norms_beyond_the_range_of_floats():
    dimer = dn.Cluster([400, 400], 0)
    assert np.abs(np.abs(dn.exact_block(dimer, S=0, irrep="A1").to_numpy()) * 801**0.5 - 1).max() < 1e-14


@pytest.mark.parametrize(("s", "S"), [slow(3, 3), (20, 94)])
def test_floats_of_an_ill_conditioned_complex_block(s, S):
    ring = dn.Cluster([s] * 5, sum(dn.dot(j, (j + 1) % 5) for j in range(5)), rotation=[1, 2, 3, 4, 0])
    q = dn.exact_block(ring, S=S, irrep="E2").to_numpy()
    S2 = dn.Block(ring, M=S, irrep="E2").matrix(dn.total_spin_squared(ring))
    assert np.abs(S2 @ q - S * (S + 1) * q).max() < 1e-13 * abs(S2).max()


@pytest.mark.parametrize(("N", "s", "p"), [(65, "1/2", 13), (25, "5/2", 2), slow(128, "1/2", 24)])
def test_one_magnon_on_long_rings(N, s, p):
    spin = mpq(s)
    (energy,) = dn.exact_block(dn.Ring(N, s), S=N * spin - 1, irrep=f"E{p}").energies(50)
    with gmpy2.context(precision=300):
        assert abs(energy / (N * spin**2 - 2 * spin * (1 - gmpy2.cos(2 * gmpy2.const_pi() * p / N))) - 1) < 1e-52


def test_repeated_and_rational_roots():
    assert dn.exact_block(dn.Ring(8, "1/2", J2=0.5), S=0, irrep="A1").energies(60)[0] == -3  # Majumdar and Ghosh
    assert dn.exact_block(dn.Ring(6, 1, biquadratic="1/3"), S=0, irrep="A1").energies(60)[0] == -4  # AKLT
    assert dn.exact_block(dn.Ring(7, "1/2", J=0), S="1/2", irrep="E1").energies(9) == [0, 0]
    # With J2 = J all pairs of five spins are coupled alike, so H = (S^2 - sum s^2) / 2.
    block = dn.exact_block(dn.Ring(5, "3/2", J2=1), S="5/2", irrep="E2")
    assert block.dim > 5 and block.energies(80) == [-5] * block.dim


def test_nearly_equal_roots_are_told_apart():
    tiny = Fraction(1, 10**40)
    plain, close = (dn.exact_block(dn.Ring(5, 1, J=J, J2=J2), S=2, irrep="E1") for J, J2 in [(1, 0), (1 + tiny, 1)])
    with gmpy2.context(precision=400):
        for energy, split in zip(plain.energies(40), close.energies(75), strict=True):
            assert abs((split + 2) / mpq(tiny) - energy) < 1e-33
    assert close.energies(20) == [-2] * close.dim


@pytest.mark.slow
def test_every_block_of_fe6_agrees_with_the_numeric_path():
    ring = dn.Ring(6, "5/2")
    levels = dn.spectrum(ring)
    for block in blocks_of(ring):
        numeric = levels.energy[np.equal(levels.S, float(block.S)) & (levels.irrep == block.irrep)]
        np.testing.assert_allclose(np.array(block.energies(20), float), numeric, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("N", "s", "orbits"),
    [(8, 2, 2471), slow(24, "1/2", 56822)],
)
def test_the_hard_cases_of_the_paper(N, s, orbits):
    ring = dn.Ring(N, s)
    block, outer = dn.exact_block(ring, S=0, irrep="A1"), dn.Block(ring, M=0, irrep="A1")
    assert block.vectors.shape == (dn.dimension(ring, S=0, irrep="A1"), orbits)
    sample = block.vectors[:: block.dim // 8]
    floats = np.array(sample, float) * np.sqrt(np.array(block.squared_norms, float))
    assert np.abs(outer.linear_operator(dn.total_spin_squared(ring)) @ floats.T).max() < 1e-12 * np.abs(floats).max()
    assert stepped(by_digits(block, sample[-1]), [int(2 * spin) for spin in ring.spins], -1) == {}
