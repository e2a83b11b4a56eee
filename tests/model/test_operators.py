"""The operator algebra, and blocks of any operator, against the dense reference."""

import functools
import itertools
import pickle
import re
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
import scipy.sparse as sparse

import brute_group
import clusters
import dnspin as dn
import reference
from dnspin._model.operators.local_terms import local_terms_of
from selection import quick_only, slow

MIXED = reference.Spins([1, "1/2", "3/2", "1/2"])


def dense(op, spins=MIXED):
    return local_terms_of(op, spins.dims).matrix_on(tuple(range(spins.N)))


def embedded(spins, sites, matrix):
    """The matrix on these sites, by a Kronecker product and a transposition."""
    order = [*sites, *(site for site in range(spins.N) if site not in sites)]
    full = np.kron(matrix, np.eye(spins.size // len(matrix))).reshape([spins.dims[site] for site in order] * 2)
    back = np.argsort(order)
    return full.transpose([*back, *(back + spins.N)]).reshape(spins.size, spins.size)


def random_pair(rng, spins, depth):
    """A random expression, as an operator and as a dense matrix."""
    if depth == 0:
        kind = rng.choice(["sx", "sy", "sz", "sp", "sm", "dot", "local"])
        if kind == "local":
            sites = rng.permutation(spins.N)[: rng.integers(1, 3)].tolist()
            size = np.prod([spins.dims[site] for site in sites])
            matrix = rng.normal(size=(size, size, 2)) @ [1, 1j] * (rng.random((size, size)) < 0.3)
            return dn.local(sites, matrix), embedded(spins, sites, matrix)
        sites = rng.integers(spins.N, size=1 + (kind == "dot")).tolist()
        return getattr(dn, kind)(*sites), getattr(clusters.dense_operators(spins), kind)(*sites).toarray()
    (a, A), (b, B) = random_pair(rng, spins, depth - 1), random_pair(rng, spins, rng.integers(depth))
    c, one = complex(*rng.normal(size=2).round(2)), np.eye(spins.size)
    return [
        lambda: (a + c * b, A + c * B),
        lambda: (a * b, A @ B),
        lambda: (a * b - b * a, A @ B - B @ A),
        lambda: (c - a / c, c * one - A / c),
        lambda: (-(b**2) + a, A - B @ B),
    ][rng.integers(5)]()


@pytest.mark.parametrize("seed", quick_only(range(60), *range(15)))
def test_random_expressions(seed):
    op, expected = random_pair(np.random.default_rng(seed), MIXED, 2)
    assert np.allclose(dense(op), expected, rtol=0, atol=1e-12 * max(1, abs(expected).max()))
    assert pickle.loads(pickle.dumps(op)) == op


def test_local_takes_its_sites_in_the_order_given():
    matrix = np.random.default_rng(0).normal(size=(24, 24))
    for sites in itertools.permutations([0, 1, 2]):
        assert np.array_equal(dense(dn.local(sites, matrix)), embedded(MIXED, sites, matrix))
    assert dn.local(np.int64(1), sparse.identity(2)) == dn.local([1], [[1, 0], [0, 1]])
    assert not dense(dn.local([0, 1], np.zeros((6, 6)))).any()


def test_coefficients_stay_exact():
    x = dn.sx(0)
    assert 0.1 * x + 0.2 * x == "0.3" * x == x * Fraction(3, 10) == gmpy2.mpq(3, 10) * x == np.float64(0.3) * x
    assert x / 3 * 3 == x == +x == 1j * x * -1j and x**0 == x - x + 1
    assert dn.sz(1) * dn.sx(0) == dn.sx(0) * dn.sz(1) and dn.dot(1, 0) == dn.dot(0, 1)
    assert dn.sz(0) * dn.sx(0) != dn.sx(0) * dn.sz(0)
    assert repr(2j * dn.sp(0) * dn.sm(1) - dn.dot(0, 1) / 3) == "2 * 1j * sp(0) * sm(1) - 1/3 * dot(0, 1)"


def test_a_small_term_is_kept_beside_a_large_constant():
    assert dense(10**9 + 1e-7 * dn.sx(1))[0, 8] == 0.5e-7


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: dn.sx(-1), ValueError, "site = -1"),
        (lambda: dn.dot(0, 1.0), TypeError, "site = 1.0"),
        (lambda: dn.sx(0) ** -1, ValueError, "exponent = -1"),
        (lambda: dn.sx(0) * float("nan"), ValueError, "coefficient = nan"),
        (lambda: dn.sx(0) / dn.sx(1), TypeError, "unsupported"),
        (lambda: dn.sx(0) / 0, ZeroDivisionError, "by zero"),
        (lambda: dn.local([0, 0], np.eye(4)), ValueError, "different"),
        (lambda: dn.local({0, 1}, np.eye(4)), TypeError, "sites = {"),
        (lambda: dn.local(0, np.ones((2, 3))), ValueError, "square"),
        (lambda: dn.local(0, "x"), TypeError, "matrix = 'x'"),
        (lambda: dense(dn.local([0, 1], np.eye(4))), ValueError, r"local\(\[0, 1\].* 4 rows.* 3 x 2 states"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def assert_blocks_agree(model, op, expected, M=None, flip=None):
    for irrep in model.group.irreps:
        block = dn.Block(model, M=M, irrep=irrep, flip=flip)
        vectors = np.reshape([block.expand(column) for column in np.eye(block.dim)], (-1, expected.shape[0])).T
        matrix, x = vectors.conj().T @ (expected @ vectors), np.exp(1j * np.arange(2 * block.dim)).reshape(-1, 2)
        assert np.allclose(block.matrix(op).toarray(), matrix, rtol=0, atol=1e-11)
        product = block.linear_operator(op)
        for given in (x, x.real, x[:, 0], x[:, 1].real):
            assert np.allclose(product @ given, matrix @ given, rtol=0, atol=1e-11)
        assert np.allclose(product.H @ x, matrix @ x, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    "arguments",
    [{"N": 6, "s": "1/2"}, {"N": 4, "s": 1}, {"N": 4, "s": ("1/2", 1)}, {"N": 9, "s": "1/2", "J": (1, 2, 3), "D": 1}],
)
@pytest.mark.parametrize("width", [1, 2, slow(3), slow(4)])
def test_any_hermitian_matrix_summed_over_the_group(arguments, width):
    model, (spins, _), rng = dn.Ring(**arguments), reference.ring(**arguments), np.random.default_rng(width)
    sites = rng.permutation(model.N)[:width].tolist()
    size = np.prod([spins.dims[site] for site in sites])
    matrix = rng.normal(size=(size, size, 2)) @ [1, 1j] * (rng.random((size, size)) < 30 / size**2)
    matrix += matrix.conj().T
    maps = brute_group.site_maps(model.group.rotation, model.group.reflection, model.group.n).values()
    images = [[image[site] for site in sites] for image in maps]
    op, expected = sum(dn.local(on, matrix) for on in images), sum(embedded(spins, on, matrix) for on in images)
    assert_blocks_agree(model, op, expected)


@pytest.mark.parametrize(("N", "s", "M", "flip"), [(6, 1, 1, None), (8, "1/2", 0, -1), (3, "5/2", None, 1)])
def test_total_spin_squared(N, s, M, flip):
    model = dn.Ring(N, s, delta=0.5)
    assert_blocks_agree(model, dn.total_spin_squared(model), reference.Spins([s] * N).total_spin_squared(), M, flip)


def test_numbers_are_operators():
    model, one = dn.Ring(4, 1), reference.Spins([1] * 4).one
    for number in (0, 2.5):
        assert_blocks_agree(model, number, number * one, M=1)


def test_a_complex_operator_on_the_blocks_of_a_cyclic_group():
    model, spins, _ = clusters.build(clusters.CASES["real with no mirror"])
    current = clusters.ring(6, 1, lambda o, a, b, *_: clusters.twisted(o, a, b)).hamiltonian
    assert_blocks_agree(model, current(dn), current(clusters.dense_operators(spins)), M=2)


def test_symmetry_is_judged_by_the_operator_and_not_by_its_spelling():
    """One bond is spelt in components, one by ladder operators, and one as a swap on three sites."""
    swap = np.kron(np.eye(4)[[0, 2, 1, 3]], np.eye(2))
    op = sum(f(0) * f(1) for f in (dn.sx, dn.sy, dn.sz)) + dn.local([2, 3, 0], swap) / 2 - 0.25 + dn.dot(3, 0)
    op += (dn.sp(1) * dn.sm(2) + dn.sm(1) * dn.sp(2)) / 2 + dn.sz(1) * dn.sz(2)
    assert_blocks_agree(dn.Ring(4, "1/2"), op, reference.ring(4, "1/2")[1], M=0, flip=1)


def test_three_state_potts_ring():
    """Sites with any number of states: the clock and the shift matrix of a three-state site."""
    spins, shift = reference.Spins([1] * 5), np.roll(np.eye(3), 1, axis=0)
    clock = np.diag(np.exp(2j * np.pi * np.arange(3) / 3))

    def hamiltonian(on):
        bonds = sum(on(j, clock) * on((j + step) % 5, clock.conj()) for j in range(5) for step in (1, -1))
        return -bonds - 0.7 * sum(on(j, shift + shift.T) for j in range(5))

    model = dn.Cluster([1] * 5, hamiltonian(dn.local), rotation=clusters.turn(5), reflection=clusters.mirror(5))
    assert_blocks_agree(model, None, hamiltonian(spins.on))
    assert dn.Block(model, M=None, irrep="E1").matrix().dtype == float


def total(term):
    return sum(term(j, (j + 1) % 6) for j in range(6))


@pytest.mark.parametrize("method", ["matrix", "linear_operator", "element"])
@pytest.mark.parametrize(
    ("op", "message"),
    [
        (dn.dot(0, 1), r"rotation .* not a symmetry of the operator: the term dot\(0, 1\) has no equal on .*\[1, 2\]"),
        (total(dn.dot) + 1e-6 * dn.sz(3) ** 2, r"sz\(3\) \* sz\(3\) has no equal"),
        (total(dn.dot) + 0.5 * dn.dot(3, 4), r"3/2 \* dot\(3, 4\)"),
        (total(functools.partial(clusters.twisted, dn)), r"reflection .* sx\(0\) \* sy\(1\)"),
        (total(lambda a, b: dn.sp(a) * dn.sm(b)), r"not Hermitian.*sp\(0\) \* sm\(1\)"),
        (total(lambda a, b: dn.sx(a)), r"sx\(0\) changes M; use a block with M=None"),
        (total(lambda a, b: dn.sz(a)), r"spin reversal changes the term sz\(0\)"),
        (dn.sz(6), "sites are 0 to 5"),
    ],
)
def test_refusals_name_the_term(method, op, message):
    block = dn.Block(dn.Ring(6, 1), M=0, irrep="A1", flip=1)
    with pytest.raises(ValueError, match=message):
        getattr(block, method)(*[0, 0] * (method == "element"), op)


def test_four_sites_of_spin_five_halves():
    case = clusters.ring(4, "5/2", clusters.ring_exchange)
    spins = reference.Spins(case.spins)
    assert_blocks_agree(dn.Ring(4, "5/2"), case.hamiltonian(dn), case.hamiltonian(clusters.dense_operators(spins)), M=1)


def test_a_power_is_refused_by_its_growth_and_not_by_its_exponent():
    assert len(((dn.sz(0) + dn.sz(1) + 1) ** 50).terms) == 51 * 52 // 2
    with pytest.raises(ValueError, match=r"the exponent 20 .* the terms of a product"):
        dn.Ring(4, 1).hamiltonian ** 20
    with pytest.raises(ValueError, match="too large for a float"):
        dn.Cluster([50], dn.sz(0) ** 400)


def test_a_broken_symmetry_is_named_with_short_decimals():
    axes = [np.cos(angle) * dn.sx(j) + np.sin(angle) * dn.sy(j) for j, angle in enumerate([0.3, 2.4, 4.5])]
    with pytest.raises(ValueError, match=r"the term 0\.\d{3,7} \* sx\(0\) \* sx\(0\)") as refusal:
        dn.Cluster([1] * 3, sum(0.7 * axis**2 for axis in axes), rotation=[1, 2, 0])
    assert not re.search(r"\d{9}", str(refusal.value))
