"""Blocks of one S, by the projector's closed form and by coupled halves, against Kronecker products."""

from fractions import Fraction

import numpy as np
import pytest

import dnspin as dn
import reference
from dnspin._levels import full_spectrum
from dnspin._levels.multiplets.spin_blocks import SpinBlock
from dnspin._model.symmetry import read_irrep
from selection import quick_only, slow


@pytest.fixture
def blocks_of_one_spin(monkeypatch):
    monkeypatch.setattr(full_spectrum, "_LABELLED_UP_TO", 0)
    monkeypatch.setattr(full_spectrum, "_LABELLED_ROWS_FOR_EACH_SPIN", 0)


def exchange_cluster(seed):
    """Eight spins 1/2, numbered at random, with every pair coupled and the symmetry D_n or C_n."""
    generator = np.random.default_rng(seed)
    step, has_mirror = [(1, True), (2, False), (2, True), (4, False), (8, False)][seed % 5]
    name = generator.permutation(8)
    couplings = generator.integers(-9, 10, (8, 8))
    couplings = sum(np.roll(couplings, (shift, shift), (0, 1)) for shift in range(0, 8, step))
    couplings = couplings + couplings[::-1, ::-1] if has_mirror else couplings
    bonds = {(int(name[i]), int(name[j])): int(couplings[i, j]) for i in range(8) for j in range(8) if i != j}
    place = np.argsort(name)
    symmetry = {"rotation": name[(place + step) % 8], "reflection": name[7 - place] if has_mirror else None}
    return dn.Cluster(["1/2"] * 8, 3 + sum(J * dn.dot(*pair) for pair, J in bonds.items()), **symmetry), bonds


def assert_levels(levels, hamiltonian, spins):
    """With the right S: a multiple of S^2 moves each multiplet by its own amount."""
    expected = np.linalg.eigvalsh((hamiltonian + 0.37 * spins.total_spin_squared()).toarray())
    found = np.sort(np.repeat(levels.energy + 0.37 * levels.S * (levels.S + 1), levels.degeneracy))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("seed", quick_only(range(5), 0, 1))
def test_exchange_between_spins_one_half(seed, blocks_of_one_spin, instruction_set):
    cluster, bonds = exchange_cluster(seed)
    spins = reference.Spins(cluster.spins)
    levels = dn.spectrum(cluster)
    assert_levels(levels, sum(J * spins.dot(*pair) for pair, J in bonds.items()) + 3 * spins.one, spins)
    for irrep in cluster.group.irreps:
        of_irrep = np.linalg.eigvalsh(dn.Block(cluster, M=0, irrep=irrep).matrix().toarray())
        np.testing.assert_allclose(levels.energy[levels.irrep == irrep], of_irrep, rtol=0, atol=1e-10)


def test_terms_on_four_sites_take_the_coupled_halves(blocks_of_one_spin):
    plaquettes = [[(j + k) % 7 for k in range(4)] for j in range(7)]
    hamiltonian = sum(dn.dot(a, b) + dn.dot(a, b) * dn.dot(c, d) for a, b, c, d in plaquettes)
    cluster = dn.Cluster(["1/2"] * 7, hamiltonian, rotation=[1, 2, 3, 4, 5, 6, 0])
    assert not SpinBlock(cluster, Fraction(1, 2), read_irrep(cluster.group, "E1")).has_closed_form
    spins = reference.Spins(cluster.spins)
    dense = sum(spins.dot(a, b) + spins.dot(a, b) @ spins.dot(c, d) for a, b, c, d in plaquettes)
    assert_levels(dn.spectrum(cluster), dense, spins)


def test_a_magnon_of_the_longest_ring_that_a_word_holds(instruction_set):
    ring = dn.Ring(64, "1/2")
    for p in (1, 17):
        (energy,), _ = SpinBlock(ring, Fraction(31), read_irrep(ring.group, f"E{p}")).levels()
        assert energy == pytest.approx(16 - (1 - np.cos(2 * np.pi * p / 64)), abs=1e-12)


@pytest.mark.parametrize(("N", "s"), [(2, 100), (3, 12), slow(3, 30)])
def test_few_large_spins_follow_the_lande_rule(N, s):
    levels = dn.spectrum(dn.Ring(N, s))
    bonds_per_pair = 2 if N == 2 else 1
    expected = bonds_per_pair * (levels.S * (levels.S + 1) - N * s * (s + 1)) / 2
    np.testing.assert_allclose(levels.energy, expected, rtol=0, atol=1e-9)
    assert levels.degeneracy.sum() == (2 * s + 1) ** N


def test_two_large_spins_are_not_solved_once_for_each_total_spin():
    assert len(dn.plan(dn.Ring(2, 100), "spectrum").blocks) == 2
