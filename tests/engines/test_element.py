"""Block.element against Block.matrix and against explicit projection."""

import itertools

import numpy as np
import pytest

import brute_group as brute
import clusters
import dnspin as dn
import reference
from selection import quick_only, slow


def projected(block, index):
    """A basis vector from its labels alone, as configurations (of digits s - m) and their amplitudes."""
    N, state = block.model.N, block.states[index]
    mu = tuple(int(s - m) for s, m in zip(block.model.spins, state.representative, strict=True))
    stabilizer = [g for g in brute.elements(N) if brute.moved(mu, g) == mu]
    axis = min((j for j, sign in stabilizer if sign < 0), default=None)
    assert brute.type_name(N, stabilizer) == state.stabilizer and axis in (None, int(state.stabilizer.endswith("^1")))
    if block.irrep[0] != "E":
        A = [1]
    elif axis is None:
        A = np.eye(2)[state.r - 1]
    else:
        half_angle = np.pi * axis * int(block.irrep[1:]) / N
        A = [np.cos(half_angle), np.sin(half_angle)]
    amplitudes = np.array([(brute.matrix(N, block.irrep, g) @ A)[0] for g in brute.elements(N)])
    configurations = np.array([brute.moved(mu, g) for g in brute.elements(N)])
    same = (configurations[:, None] == configurations).all(axis=2)
    return configurations, amplitudes / np.sqrt(amplitudes @ same @ amplitudes)


def bracket(bra, terms, ket):
    """Of a sum of matrices on pairs of spins 1."""
    (left, a), (right, b) = bra, ket
    differs = left[:, None] != right
    total, differences = 0, differs.sum(axis=2)
    for (i, j), matrix in terms if differences.min() <= 2 else ():
        rest_agrees = differences == differs[:, :, [i, j]].sum(axis=2)
        total += a @ (matrix[3 * left[:, i, None] + left[:, j, None], 3 * right[:, i] + right[:, j]] * rest_agrees) @ b
    return total


@pytest.mark.parametrize("N", quick_only(range(3, 13), 4, 5, 6))
def test_every_irrep_and_every_pair_of_stabilizer_types(N):
    """Spins 1 with all M together have every stabilizer that a ring can have."""
    pair, ring, G = reference.Spins([1, 1]), dn.Ring(N, 1), dn.group.Dihedral(N)
    exchange = pair.dot(0, 1).toarray()
    terms = [((j, (j + 1) % N), exchange + 0.3 * (pair.x[0] + pair.x[1]).toarray()) for j in range(N)]
    terms += [((j, (j + N // 2) % N), 0.7 * exchange @ exchange) for j in range(N)]
    op = sum(dn.local(*term) for term in terms)
    for irrep in G.irreps:
        block = dn.Block(ring, M=None, irrep=irrep)
        matrix = block.matrix(op)
        by_type = {name: np.flatnonzero(block.stabilizers == name) for name in np.unique(block.stabilizers)}
        assert set(by_type) == {U.name for U in G.subgroup_types if U.can_stabilize and irrep in G.decomposition(U)}
        for rows, columns in itertools.product(by_type.values(), repeat=2):
            part = matrix[rows[:50]][:, columns].tocoo()
            largest = np.argsort(-abs(part.data) * (rows[part.row] != columns[part.col]))[:2]
            for row, column in [
                (rows[-1], columns[-1]),
                *zip(rows[part.row[largest]], columns[part.col[largest]], strict=True),
            ]:
                element = block.element(row, column, op)
                assert element == pytest.approx(matrix[row, column], abs=1e-12)
                assert element == pytest.approx(
                    bracket(projected(block, row), terms, projected(block, column)), abs=1e-12
                )


def elements(block, op=None, indices=None):
    indices = range(block.dim) if indices is None else indices
    return np.reshape([block.element(i, j, op) for i in indices for j in indices], (len(indices), len(indices)))


@pytest.mark.parametrize(("N", "s"), [(2, 1), (3, 1), (4, "1/2"), (5, "1/2"), slow(6, "1/2")])
def test_an_operator_that_joins_every_two_configurations(N, s):
    ring, spins = dn.Ring(N, s), reference.Spins([s] * N)
    matrix = np.random.default_rng(N).normal(size=(spins.size, spins.size, 2)) @ [1, 1j]
    moves = [spins.permutation(images) for images in brute.site_maps(clusters.turn(N), clusters.mirror(N), N).values()]
    matrix = sum(move @ (matrix + matrix.conj().T) @ move.T for move in moves)
    op = dn.local(range(N), matrix)
    for irrep in ring.group.irreps:
        block = dn.Block(ring, M=None, irrep=irrep)
        vectors = np.zeros((spins.size, block.dim))
        for index in range(block.dim):
            configurations, amplitudes = projected(block, index)
            np.add.at(vectors[:, index], np.ravel_multi_index(configurations.T, spins.dims), amplitudes)
        assert np.allclose(elements(block, op), vectors.T @ matrix @ vectors, rtol=0, atol=1e-11)


def assert_agrees_with_matrix(block, most):
    """On the last vectors, which have the large stabilizers, and on their neighbours."""
    matrix = block.matrix().toarray()
    last = np.arange(block.dim)[-most:]
    indices = np.union1d(last, np.flatnonzero(matrix[last].any(axis=0))[:3])
    found = elements(block, indices=indices)
    assert np.allclose(found, matrix[np.ix_(indices, indices)], rtol=0, atol=1e-12)
    assert not block.dim or found.dtype == matrix.dtype


@pytest.mark.parametrize(
    ("N", "s", "M"), [(4, 1, None), (5, 1, 0), (6, 1, 0), slow(8, "1/2", None), slow(12, "1/2", 0)]
)
@pytest.mark.parametrize("flip", [1, -1])
def test_spin_reversal(N, s, M, flip):
    ring = dn.Ring(N, s, J2=0.4, delta=0.7)
    for irrep in ring.group.irreps:
        assert_agrees_with_matrix(dn.Block(ring, M=M, irrep=irrep, flip=flip), 16 if N < 12 else 10)


@pytest.mark.parametrize("name", quick_only(clusters.CASES, "crown", "Dzyaloshinskii-Moriya", "cycles of 2 and 3"))
def test_clusters(name):
    model, _, _ = clusters.build(clusters.CASES[name])
    for block in clusters.blocks_of(model, (None, 1, -1)):
        if block.M is None or 0 <= block.M < 1:
            assert_agrees_with_matrix(block, 7)


def test_bad_indices():
    block = dn.Block(dn.Ring(6, 1), M=0, irrep="A1")
    with pytest.raises(ValueError, match="column = 18 is not valid: give 0 to 17"):
        block.element(0, 18)
    with pytest.raises(ValueError, match="row = -1"):
        block.element(-1, 0)
    with pytest.raises(TypeError, match=r"row = 1\.0"):
        block.element(1.0, 0)
    with pytest.raises(ValueError, match="empty"):
        dn.Block(dn.Ring(6, 1), M=6, irrep="E1").element(0, 0)
