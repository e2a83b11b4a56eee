"""Degeneracies and means where time reversal pairs what no other symmetry does."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import clusters
import dnspin as dn
import reference
from clusters import ring, twisted
from level_checks import check_observables, check_structure_factors
from selection import quick_only


def rhombic(o, a, b, *_):
    return -o.dot(a, b) + 0.1 * (o.sx(a) * o.sx(a) - o.sy(a) * o.sy(a)) + 0.3 * o.sz(a) * o.sz(a)


def xyz(o, a, b, *_):
    return o.sx(a) * o.sx(b) + 0.6 * o.sy(a) * o.sy(b) + 0.3 * o.sz(a) * o.sz(b)


def symmetric(first, second, a, b):
    return first(a) * second(b) + second(a) * first(b)


def skew(o, a, b, *_):
    """It is complex, and keeps neither M nor spin reversal."""
    return xyz(o, a, b) + 0.4 * symmetric(o.sx, o.sy, a, b) + 0.25 * symmetric(o.sy, o.sz, a, b)


def real_skew(o, a, b, *_):
    return xyz(o, a, b) + 0.4 * symmetric(o.sx, o.sz, a, b)


def twisted_about_z(o, a, b, *_):
    return o.dot(a, b) + 0.3 * o.sz(a) * o.sz(b) + 0.6 * twisted(o, a, b)


def twisted_about_x(o, a, b, *_):
    """It is complex, and keeps spin reversal."""
    return xyz(o, a, b) + 0.45 * (o.sy(a) * o.sz(b) - o.sz(a) * o.sy(b))


def twisted_rungs(o):
    """It is complex, and keeps M and a mirror."""
    legs = sum(o.dot(leg + j, leg + (j + 1) % 3) * (1 + leg / 10) for leg in (0, 3) for j in range(3))
    return legs + sum(
        0.7 * o.dot(j, 3 + j) + 0.5 * twisted(o, j, 3 + j) + 0.2 * o.sz(j) * o.sz(3 + j) for j in range(3)
    )


CASES = {
    "flip, mirror": ring(3, "3/2", rhombic),
    "flip, real waves": ring(5, "1/2", xyz, False),
    "flip, complex waves": ring(5, "1/2", twisted_about_x, False),
    "flip, complex waves, integer": ring(4, 1, twisted_about_x, False),
    "no flip, mirror": ring(5, "1/2", skew),
    "no flip, complex waves": ring(5, "1/2", skew, False),
    "no flip, real waves": ring(5, "1/2", real_skew, False),
    "no flip, integer": ring(3, 1, skew, False),
    "no symmetry": ring(3, "3/2", skew)._replace(rotation=None, reflection=None),
    "M, complex waves": ring(5, "1/2", twisted_about_z, False),
    "M, complex waves, integer": ring(6, "1/2", twisted_about_z, False),
    "M, mirror": clusters.Case(["1/2"] * 6, twisted_rungs, clusters.turn(3, 3), clusters.mirror(3, 3)),
}
QUICK = ("flip, mirror", "flip, complex waves", "no flip, mirror", "M, complex waves, integer")


def test_a_kramers_doublet():
    levels = dn.lowest(clusters.build(CASES["flip, mirror"])[0], 2)
    assert levels.degeneracy.tolist() == [2, 2]
    assert levels.flip.tolist() == [0, 0]
    assert levels.energy[1] > levels.energy[0] + 0.01
    assert levels[0].expectation(dn.sx(0)) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("name", CASES)
def test_rows_hold_whole_pairs_and_every_state_once(name):
    model, spins, H = clusters.build(CASES[name])
    levels = pickle.loads(pickle.dumps(dn.spectrum(model)))
    assert levels.eigenvalues() == pytest.approx(reference.eigenvalues(spins, H), abs=1e-10)
    if sum(model.spins) % 1:
        assert not np.any(levels.degeneracy % 2)
    assert not any(irrep.endswith("-") for irrep in levels.irrep[~(levels.M > 0)])
    assert not np.any(levels.M < 0)
    few = dn.lowest(model, 5)
    assert few.energy == pytest.approx(levels.energy[:5], abs=1e-10)
    assert few.eigenvalues() == pytest.approx(levels[:5].eigenvalues(), abs=1e-10)


@pytest.mark.parametrize("name", quick_only(CASES, *QUICK))
def test_observables_are_means_over_the_pair(name):
    model, spins, H = clusters.build(CASES[name])
    levels = dn.spectrum(model)
    rng = np.random.default_rng(0)
    for irrep in np.unique(levels.irrep):
        state = levels[levels.irrep == irrep][:3][-1]
        check_observables(state, spins, H, None, rng)
    check_structure_factors(state, spins, H, None)


@pytest.mark.parametrize(
    ("name", "labels", "degeneracies"),
    [
        ("flip, mirror", {"flip": -1, "irrep": "A1"}, {1}),
        ("flip, mirror", {"irrep": "E1"}, {4}),
        ("flip, complex waves", {"irrep": "E1-"}, {1}),
        ("flip, complex waves, integer", {"flip": -1}, {1, 2}),
        ("no flip, mirror", {"irrep": "A1"}, {2}),
        ("M, complex waves", {"M": -0.5}, {1}),
        ("M, complex waves", {"irrep": "E1-"}, {1}),
        ("M, complex waves", {"irrep": "A1"}, {2}),
        ("M, complex waves, integer", {"M": 0}, {1, 2}),
    ],
    ids=str,
)
def test_a_partner_counts_only_if_it_was_asked_for(name, labels, degeneracies):
    model, spins, _ = clusters.build(CASES[name])
    group = model.group
    inside = spins.one
    if "irrep" in labels:
        inside = reference.projector(spins, group.rotation, group.reflection, group.n, labels["irrep"])
    if "flip" in labels:
        inside = inside @ (spins.one + labels["flip"] * spins.flip()) / 2
    inside = inside.toarray() * (spins.magnetizations() == labels["M"] if "M" in labels else 1)
    levels = dn.spectrum(model, **labels)
    assert set(levels.degeneracy) == degeneracies
    assert levels.degeneracy.sum() == pytest.approx(np.trace(inside))
    total = sum(state.degeneracy * state.expectation(dn.sx(0) * dn.sx(1) + dn.sz(0) + dn.sx(0)) for state in levels)
    dense = spins.x[0] @ spins.x[1] + spins.z[0] + spins.x[0]
    assert total == pytest.approx(np.trace(dense @ inside), abs=1e-9)


def test_kramers_pairs_of_a_block_too_large_for_lapack():
    model = clusters.build(ring(9, "1/2", skew)._replace(rotation=None))[0]
    levels = dn.lowest(model, 3, irrep="A1")
    assert levels.degeneracy.tolist() == [2, 2, 2]
    assert levels.energy == pytest.approx(dn.spectrum(model, irrep="A1").energy[:3], abs=1e-10)
    assert levels[2].expectation(model.hamiltonian + dn.sx(0)) == pytest.approx(levels.energy[2], abs=1e-9)
    assert dn.ground_state(model).degeneracy == 2


def test_a_field_splits_both_signs_of_m():
    from matplotlib.figure import Figure

    model, spins, H = clusters.build(CASES["M, complex waves"])
    levels = dn.spectrum(model)
    assert set(levels.degeneracy) == {2}
    energies = reference.eigenvalues(spins, H - 0.7 * sum(spins.z))
    weights = np.exp(-energies)
    for source in (model, levels):
        assert dn.thermodynamics(source, 1, 0.7).energy == pytest.approx(weights @ energies / weights.sum())
    lines = dn.plot.zeeman(levels, 0.7, ax=Figure().subplots()).collections[0].get_segments()
    assert np.sort([line[-1, 1] for line in lines]) == pytest.approx(energies)


def test_a_file_with_a_row_for_each_half_of_a_pair_still_loads():
    levels = dn.load(Path(__file__).parents[1] / "data" / "format_1_unpaired.h5")
    model, spins, H = clusters.build(CASES["M, complex waves"])
    assert levels.model == model
    assert set(levels.degeneracy) == {1}
    assert levels.eigenvalues() == pytest.approx(reference.eigenvalues(spins, H))
    assert [5 * state.expectation(dn.sz(0)) for state in levels[:4]] == pytest.approx(levels.M[:4])
    assert dn.thermodynamics(levels, 1, 0.7).energy == pytest.approx(dn.thermodynamics(model, 1, 0.7).energy)
