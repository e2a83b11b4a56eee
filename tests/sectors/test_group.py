"""Every closed form of dn.group against brute force, for N = 1 to 24."""

import functools
import itertools
import math
import pickle

import numpy as np
import pytest

import brute_group as brute
import dnspin as dn
from selection import quick_only

every_n = pytest.mark.parametrize("N", quick_only(range(1, 25), 1, 2, 5, 6, 8, 12))


def pair(g):
    return g.j, -1 if g.is_reflection else 1


def members(elements):
    return frozenset(map(pair, elements))


def close(a, b):
    return np.shape(a) == np.shape(b) and np.abs(np.subtract(a, b)).max(initial=0) < 1e-12


@functools.cache
def conjugates(N, subgroup):
    return {frozenset(brute.conjugate(N, g, h) for h in subgroup) for g in brute.elements(N)}


@every_n
def test_products_powers_and_classes(N):
    G = dn.group.Dihedral(N)
    assert list(map(pair, G.elements)) == brute.elements(N) and G.order == 2 * N
    for g, h in itertools.product(G.elements, repeat=2):
        assert pair(g * h) == brute.times(N, pair(g), pair(h))
        assert (g * h)(1) == g(h(1))
    for g in G.elements:
        assert (g**-1 * g, g**0, g**3) == (G.rotation(0), G.rotation(0), g * g * g)
    assert (G.rotation()(0), G.reflection(-1)(0)) == (1 % N, N - 1)
    classes = {frozenset(brute.conjugate(N, g, h) for g in brute.elements(N)) for h in brute.elements(N)}
    assert sorted(map(sorted, map(members, G.classes))) == sorted(map(sorted, classes))


@every_n
def test_irreps_are_the_papers_and_complete(N):
    G = dn.group.Dihedral(N)
    for irrep, g in itertools.product(G.irreps, G.elements):
        assert close(G.matrix(irrep, g), brute.matrix(N, irrep, pair(g)))
    characters = np.array([[G.character(irrep, g) for g in G.elements] for irrep in G.irreps])
    assert close(characters @ characters.T / G.order, np.eye(len(G.classes)))
    assert len(G.character_table().rows) == len(G.classes)


@every_n
def test_subgroups_their_classes_and_lattice(N):
    G, expected = dn.group.Dihedral(N), brute.subgroups(N)
    assert set(map(members, G.subgroups)) == expected and len(G.subgroups) == len(expected)
    for U in G.subgroups:
        assert G.subgroup(U.name) == U and len(U) == U.order == len(members(U))
        assert brute.generated(N, members(U.generators)) == members(U)
        assert set(map(members, U.conjugates)) == conjugates(N, members(U))
        assert U.representative == U.conjugates[0] and U.representative.name == brute.type_name(N, members(U))
    assert set(G.subgroup_types) == {U.representative for U in G.subgroups}
    for U, V in itertools.product(G.subgroup_types, repeat=2):
        assert (U <= V, U < V) == (members(U) <= members(V), members(U) < members(V))
    maximal = [(u, v) for u in expected for v in expected if u < v and not any(u < w < v for w in expected)]
    edges = {(brute.type_name(N, u), brute.type_name(N, v)) for u, v in maximal}
    assert sorted((U.name, V.name) for U, V in G.lattice) == sorted(edges)


@every_n
def test_subgroups_that_cannot_be_stabilizers(N):
    """The least symmetric configuration that U keeps has a colour of its own on each orbit of U."""
    for U in dn.group.Dihedral(N).subgroups:
        colours = tuple(min((j + sign * x) % N for j, sign in members(U)) for x in range(N))
        stabilizer = {g for g in brute.elements(N) if brute.moved(colours, g) == colours}
        assert U.can_stabilize == (stabilizer == members(U))


@every_n
def test_cosets(N):
    G = dn.group.Dihedral(N)
    for U in G.subgroups:
        cosets = G.cosets(U)
        assert sorted(pair(g) for coset in cosets.values() for g in coset) == sorted(brute.elements(N))
        assert next(iter(cosets)) == G.rotation(0)
        for g, coset in cosets.items():
            assert members(coset) == {brute.times(N, pair(g), u) for u in members(U)}


@every_n
def test_double_cosets(N):
    G = dn.group.Dihedral(N)
    subgroups = {U: members(U) for U in (G.subgroups if N <= 12 else G.subgroup_types)}
    for (V, left), (U, right) in itertools.product(subgroups.items(), repeat=2):
        covered = []
        for g, size, weight in G.double_cosets(V, U):
            coset = {brute.times(N, v, gu) for gu in [brute.times(N, pair(g), u) for u in right] for v in left}
            assert size == len(coset) and math.isclose(weight, size / math.sqrt(len(left) * len(right)))
            covered += coset
        assert sorted(covered) == sorted(brute.elements(N))


def printed_sum(N, V, U):
    """The paper's Eqs. (15) to (22) as they stand: the factor of each f(g), over the root of sd(k, l)."""
    chi = math.gcd(N // V.k, N // U.k)
    if U.q is None and V.q is None:
        return {(d, sign): 1 for sign in (1, -1) for d in range(chi)}
    if U.q is None or V.q is None:
        return {(d, 1): math.sqrt(2) for d in range(chi)}
    kinds = U.name.partition("^")[2], V.name.partition("^")[2]
    twice, once = {
        ("0", "0"): (range(1, chi // 2), [0, chi // 2]),
        ("1", "1"): (range(1, chi // 2), [0, chi // 2]),
        ("0", "1"): (range(1, chi // 2 + 1), []),
        ("1", "0"): (range(chi // 2), []),
        ("1", ""): (range((chi - 1) // 2), [(chi - 1) // 2]),
        ("", "1"): (range(1, (chi + 1) // 2), [(chi + 1) // 2]),
    }.get(kinds, (range(1, (chi + 1) // 2), [0]))
    return {(d, 1): 2 for d in twice} | {(d, 1): 1 for d in once}


@every_n
def test_representatives_and_weights_are_those_printed(N):
    G = dn.group.Dihedral(N)
    for V, U in itertools.product(G.subgroup_types, repeat=2):
        root = math.sqrt(math.lcm(U.k, V.k) / math.gcd(U.k, V.k))
        found = {pair(g): weight / root for g, _, weight in G.double_cosets(V, U)}
        assert found == pytest.approx(printed_sum(N, V, U), rel=1e-14)


@every_n
def test_decompositions_and_reduction_coefficients(N):
    G = dn.group.Dihedral(N)
    matrices = {irrep: {g: brute.matrix(N, irrep, g) for g in brute.elements(N)} for irrep in G.irreps}
    for U in G.subgroups:
        decomposition = G.decomposition(U)
        for irrep in G.irreps:
            projector, A = np.mean([matrices[irrep][u] for u in members(U)], axis=0), G.A(U, irrep)
            assert close(A @ A.T, projector)
            assert decomposition.get(irrep, 0) == A.shape[1] == round(np.trace(projector))


@every_n
def test_b_reduces_the_transitive_representation(N):
    G = dn.group.Dihedral(N)
    for U in G.subgroup_types:
        cosets = G.cosets(U)
        place = {pair(g): j for j, coset in enumerate(cosets.values()) for g in coset}
        basis = np.hstack([G.b(U, irrep).reshape(len(cosets), -1) for irrep in G.irreps])
        assert close(basis.T @ basis, np.eye(len(cosets)))
        for irrep, g in itertools.product(G.decomposition(U), [(1 % N, 1), (0, -1)]):
            b, images = G.b(U, irrep), [place[brute.times(N, g, pair(g_j))] for g_j in cosets]
            assert close(b[images], brute.matrix(N, irrep, g) @ b)


@every_n
def test_the_sum_over_double_cosets_is_the_element_of_any_invariant_matrix(N):
    G, rng = dn.group.Dihedral(N), np.random.default_rng(N)
    tables = {}
    for U in G.subgroup_types:
        cosets = G.cosets(U)
        place = {pair(g): j for j, coset in enumerate(cosets.values()) for g in coset}
        action = np.array([[place[brute.times(N, g, pair(g_j))] for g_j in cosets] for g in brute.elements(N)])
        tables[U] = place, action, {irrep: G.b(U, irrep)[:, 0] for irrep in G.decomposition(U)}
    for (U, (place, on_u, b_u)), (V, (_, on_v, b_v)) in itertools.product(tables.items(), repeat=2):
        H = rng.normal(size=(on_u.shape[1], on_v.shape[1]))[on_u[:, :, None], on_v[:, None, :]].mean(axis=0)
        terms = [(g, weight * H[place[pair(g)], 0]) for g, _, weight in G.double_cosets(V, U)]
        for irrep in b_u.keys() & b_v.keys():
            assert close(sum(factor * G.B(U, V, irrep, g) for g, factor in terms), b_u[irrep].T @ H @ b_v[irrep])


@pytest.mark.parametrize("N", quick_only(range(4, 25, 2), 4, 6, 12))
def test_signs_of_b_are_those_printed(N):
    """The paper's Eqs. (29) to (42)."""
    G = dn.group.Dihedral(N)
    for p, j in itertools.product(range(1, N // 2), (0, 1, N - 1)):
        (c, c_less, c_more), (s, s_less, s_more) = (
            f(2 * np.pi * p / N * np.array([j, j - 0.5, j + 0.5])) for f in (np.cos, np.sin)
        )
        turn, mirror = G.rotation(j), G.reflection(j)
        for U, V, g, expected in [
            ("C1", "C1", turn, [[c, s], [-s, c]]),
            ("C1", "C1", mirror, [[c, s], [s, -c]]),
            ("C1", "D1^0", turn, [[c], [-s]]),
            ("C1", "D1^0", mirror, [[c], [s]]),
            ("C1", "D1^1", turn, [[c_less], [-s_less]]),
            ("C1", "D1^1", mirror, [[c_less], [s_less]]),
            ("D1^0", "C1", turn, [[c, s]]),
            ("D1^1", "C1", turn, [[c_more, s_more]]),
            ("D1^0", "D1^0", turn, [[c]]),
            ("D1^1", "D1^0", turn, [[c_more]]),
            ("D1^0", "D1^1", turn, [[c_less]]),
            ("D1^1", "D1^1", turn, [[c]]),
        ]:
            assert close(G.B(U, V, f"E{p}", g), expected)


def test_an_irrep_that_does_not_occur_has_no_coefficients():
    G = dn.group.Dihedral(6)
    assert (G.A("D2", "E1").shape, G.b("D2", "E1").shape) == ((2, 0), (3, 2, 0))
    assert G.B("D2", "C1", "E1", G.rotation()).shape == (0, 2)


def test_values_survive_pickling_and_show():
    G = dn.group.Dihedral(6)
    values = (G, G.elements, G.subgroups, G.double_cosets("D2", "C1"))
    assert pickle.loads(pickle.dumps(values)) == values
    assert "<th>2 C6^2</th>" in G._repr_html_()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda G: dn.group.Dihedral(0), ValueError, "N = 0"),
        (lambda G: dn.group.Dihedral(2.5), TypeError, "N = 2.5"),
        (lambda G: dn.group.Dihedral(2**40), ValueError, "from 1 to"),
        (lambda G: G.subgroup("C4"), ValueError, "k divides 6"),
        (lambda G: G.subgroup("C0"), ValueError, "'C0'"),
        (lambda G: G.subgroup("D2^3"), ValueError, "q < 6/k"),
        (lambda G: G.cosets(2), TypeError, "subgroup = 2"),
        (lambda G: G.cosets(dn.group.Dihedral(4).subgroup("C2")), ValueError, r"subgroup of Dihedral\(6\)"),
        (lambda G: G.matrix("E3", G.rotation()), ValueError, "'E3'.*'E2'"),
        (lambda G: G.matrix("E1", 1), TypeError, "g = 1"),
        (lambda G: G.matrix("E1", dn.group.Dihedral(4).rotation()), ValueError, "g = C4"),
        (lambda G: G.rotation() * dn.group.Dihedral(4).rotation(), ValueError, "different groups"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(dn.group.Dihedral(6))
