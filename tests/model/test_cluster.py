"""Clusters against the dense reference."""

import math
import pickle

import numpy as np
import pytest

import clusters
import dnspin as dn
import reference
from clusters import CASES, mirror, turn
from selection import quick_only, slow

# One of each kind: isotropic, complex, without M, and with sites in cycles of several lengths.
QUICK = ["ladder", "Dzyaloshinskii-Moriya", "oblique field", "cycles of 4, 2 and 1"]
every_case = pytest.mark.parametrize("name", quick_only(CASES, *QUICK))


@every_case
def test_blocks_are_projections_that_hold_every_level(name):
    model, spins, H = clusters.build(CASES[name])
    levels = []
    for block in clusters.blocks_of(model, flips=(1, -1)):
        matrix = block.matrix().toarray()
        vectors = np.reshape([block.expand(column) for column in np.eye(block.dim)[-6:]], (-1, spins.size)).T
        assert np.allclose(vectors.conj().T @ (H @ vectors), matrix[-6:, -6:], rtol=0, atol=1e-12)
        x = np.cos(np.arange(block.dim))
        assert np.allclose(block.linear_operator() @ x, matrix @ x, rtol=0, atol=1e-12)
        levels += [*np.linalg.eigvalsh(matrix)] * (2 if block.irrep[0] == "E" and block.irrep[-1].isdigit() else 1)
    assert np.allclose(np.sort(levels), reference.eigenvalues(spins, H), rtol=0, atol=1e-11)


@every_case
def test_solvers(name):
    model, spins, H = clusters.build(CASES[name])
    expected = reference.eigenvalues(spins, H)
    assert np.allclose(dn.spectrum(model).eigenvalues(), expected, rtol=0, atol=1e-10)
    assert dn.ground_state(model).energy == pytest.approx(expected[0], abs=1e-10)
    lowest = dn.lowest(model, 4).eigenvalues()
    assert np.allclose(lowest, expected[: len(lowest)], rtol=0, atol=1e-10)


@every_case
def test_irreps_have_their_characters(name):
    model, spins, _ = clusters.build(CASES[name])
    group = model.group
    for irrep in group.irreps:
        block = dn.Block(model, M=None, irrep=irrep)
        state = block.expand(np.cos(np.arange(block.dim)))
        projector = reference.projector(spins, group.rotation, group.reflection, group.n, irrep.rstrip("+-"))
        assert np.allclose(projector @ state, state, rtol=0, atol=1e-12)


@every_case
def test_symmetries_in_spin_space_are_found(name):
    model, spins, H = clusters.build(CASES[name])

    def commutes(other):
        return abs(H @ other - other @ H).max() < 1e-12

    traits = model.traits
    assert (traits.keeps_m, traits.keeps_flip) == (commutes(sum(spins.z)), commutes(spins.flip()))
    assert (traits.isotropic, traits.real) == (traits.keeps_m and commutes(sum(spins.x)), np.allclose(H.data.imag, 0))


def cluster(case):
    return dn.Cluster(case.spins, case.hamiltonian(dn), rotation=case.rotation, reflection=case.reflection)


@pytest.mark.parametrize("N", [6, 12, slow(16)])
def test_haldane_shastry_closed_form(N):
    energy = dn.ground_state(cluster(clusters.haldane_shastry(N))).energy
    assert energy == pytest.approx(-(math.pi**2) * (N + 5 / N) / 24, abs=1e-10)


def test_transverse_ising_closed_form():
    """Free fermions with antiperiodic momenta, for H = -sum (sigma_z sigma_z + h sigma_x)."""
    N, h = 14, 0.8
    model = cluster(clusters.ring(N, "1/2", lambda o, a, b, *_: -4 * o.sz(a) * o.sz(b) - 2 * h * o.sx(a)))
    momenta = np.pi * (2 * np.arange(N) + 1) / N
    assert dn.ground_state(model).energy == pytest.approx(
        -np.sqrt(1 + h * h - 2 * h * np.cos(momenta)).sum(), abs=1e-10
    )


def test_ladder_of_spins_three_halves():
    """The value is from the tests of HPhi."""
    assert dn.ground_state(cluster(clusters.ladder(3, "3/2"))).energy == pytest.approx(-18.104278681789815, abs=1e-10)


def test_a_ring_is_the_same_as_a_cluster():
    ring = dn.Ring(6, s=1, J2=0.3, D=0.2)
    copy = dn.Cluster(ring.spins, ring.hamiltonian, rotation=turn(6), reflection=mirror(6))
    for irrep in ring.group.irreps:
        assert (dn.Block(ring, M=1, irrep=irrep).matrix() != dn.Block(copy, M=1, irrep=irrep).matrix()).nnz == 0


def test_waves_of_a_cyclic_group_have_the_documented_sign():
    model = cluster(CASES["Dzyaloshinskii-Moriya"])
    for irrep, sign in (("E2+", 1), ("E2-", -1)):
        amplitudes = dn.Block(model, M="5/2", irrep=irrep).expand([1])[2 ** np.arange(7)[::-1]]  # by the reversed site
        assert np.allclose(amplitudes[1:] / amplitudes[:-1], np.exp(sign * 4j * np.pi / 7))


def test_pickling():
    model = cluster(CASES["chiral"])
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model and hash(copy) == hash(model) and copy.group.irreps == model.group.irreps


SQUARE = sum(dn.dot(j, (j + 1) % 4) for j in range(4))
TWISTED = SQUARE + sum(clusters.twisted(dn, j, (j + 1) % 4) for j in range(4))


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"hamiltonian": SQUARE + 0.5 * dn.dot(0, 2)}, ValueError, r"rotation .* not a symmetry.*1/2 \* dot\(0, 2\)"),
        ({"hamiltonian": SQUARE + 1e-9 * dn.sz(2)}, ValueError, r"not a symmetry.*sz\(2\)"),
        ({"hamiltonian": SQUARE + 10**9 + 1e-7 * dn.sz(2)}, ValueError, r"not a symmetry.*sz\(2\)"),
        ({"hamiltonian": SQUARE - dn.dot(0, 3)}, ValueError, r"dot\(2, 3\) has no equal on the sites \[3, 0\]"),
        ({"hamiltonian": TWISTED}, ValueError, r"reflection \[0, 3, 2, 1\] is not a symmetry.*sx\(0\) \* sy\(1\)"),
        ({"hamiltonian": SQUARE + sum(map(dn.sp, range(4)))}, ValueError, r"not Hermitian.*sp\(0\)"),
        ({"hamiltonian": SQUARE + 1j}, ValueError, "not Hermitian: the term 1j"),
        ({"hamiltonian": SQUARE + dn.sz(4)}, ValueError, r"sz\(4\) is on site 4, but the sites are 0 to 3"),
        ({"hamiltonian": np.eye(16)}, TypeError, "hamiltonian = "),
        ({"spins": [1, "1/2", 1, "1/2"]}, ValueError, "site 0, of spin 1, to site 1, of spin 1/2"),
        ({"spins": [0, 0, 0, 0]}, ValueError, "spins = 0"),
        ({"spins": []}, ValueError, "at least one"),
        ({"spins": "1/2"}, TypeError, "spins = '1/2'"),
        ({"rotation": [1, 2, 3]}, ValueError, r"rotation = \[1, 2, 3\]"),
        ({"rotation": [1, 1, 3, 0]}, ValueError, "each of them once"),
        ({"rotation": 1}, TypeError, "rotation = 1"),
        ({"rotation": {0: 1, 1: 2, 2: 3, 3: 0}}, TypeError, "rotation = {"),
        ({"reflection": [2, 3, 0, 1]}, ValueError, "reverse the rotation"),
    ],
)
def test_refusals(changes, error, message):
    arguments = {"spins": ["1/2"] * 4, "hamiltonian": SQUARE, "rotation": turn(4), "reflection": mirror(4)}
    with pytest.raises(error, match=message):
        dn.Cluster(**{**arguments, **changes})


def test_labels_that_are_not_conserved_are_refused():
    with pytest.raises(ValueError, match="changes M"):
        dn.Block(cluster(CASES["transverse Ising"]), M=0, irrep="A1")
    with pytest.raises(ValueError, match="spin reversal"):
        dn.Block(cluster(CASES["Zeeman"]), M=0, irrep="A1", flip=1)
    with pytest.raises(ValueError, match=r"isotropic.*sz\(0\)"):
        dn.ground_state(cluster(CASES["Zeeman"]), S=0)
