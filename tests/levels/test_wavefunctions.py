import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest

import clusters
import dnspin as dn
import reference
from dnspin._engines.available import BASES
from dnspin._engines.parts import Part
from dnspin._engines.projection import matrix_element
from dnspin._model.irreps import irrep_table
from dnspin._model.operators.local_terms import local_terms_of
from dnspin._run.documents.saving import document_of, result_of
from dnspin._run.run import Options, running
from dnspin._sectors.sector import Sector
from level_checks import some_operators
from selection import quick_only


@pytest.mark.parametrize(
    "name", quick_only(clusters.CASES, "crown", "oblique field", "real with no mirror", "one spin")
)
def test_a_wavefunction_is_an_eigenvector_with_the_expectation_values_of_its_array(name):
    model, spins, H = clusters.build(clusters.CASES[name])
    rng = np.random.default_rng(0)
    for state in dn.dispersion(model):
        psi = state.wavefunction()
        vector = psi.to_numpy()
        assert (psi.norm, np.linalg.norm(vector)) == pytest.approx((1, 1))
        np.testing.assert_allclose(H @ vector, state.energy * vector, atol=1e-9)
        if not np.isnan(state.M):
            assert not vector[spins.magnetizations() != state.M].any()
        for op, dense in some_operators(spins, rng):
            assert psi.expectation(op) == pytest.approx(np.vdot(vector, dense @ vector), abs=1e-10)


def hexagons():
    """Models of six spins 1/2 whose groups, M and flips differ."""
    bonds = [(j, (j + 1) % 6) for j in range(6)]
    heisenberg = sum(dn.dot(j, k) for j, k in bonds)
    twisted = heisenberg + sum(0.5 * clusters.twisted(dn, j, k) for j, k in bonds)
    ising = sum(dn.sz(j) * dn.sz(k) + 0.7 * dn.sx(j) for j, k in bonds)
    prism = sum(dn.dot(j, (j + 1) % 3) + dn.dot(3 + j, 3 + (j + 1) % 3) + 0.4 * dn.dot(j, 3 + j) for j in range(3))
    oblique = ising + sum(0.2 * dn.sz(j) + 0.3 * dn.sy(j) for j in range(6))
    return {
        "ring": dn.Ring(6, 0.5),
        "dimerized": dn.Ring(6, 0.5, J=(1, 0.4), delta=0.5),
        "twisted": dn.Cluster([0.5] * 6, twisted, rotation=[5, 0, 1, 2, 3, 4]),
        "Ising": dn.Cluster([0.5] * 6, ising, rotation=clusters.turn(6), reflection=[3, 2, 1, 0, 5, 4]),
        "prism": dn.Cluster([0.5] * 6, prism, rotation=clusters.turn(3, 3), reflection=clusters.mirror(3, 3)),
        "oblique": dn.Cluster([0.5] * 6, oblique, rotation=[2, 3, 4, 5, 0, 1]),
    }


PAIRS = list(itertools.combinations_with_replacement(hexagons(), 2))
QUICK_PAIRS = [("ring", "dimerized"), ("ring", "prism"), ("twisted", "Ising"), ("dimerized", "oblique")]


@pytest.mark.parametrize("pair", quick_only(PAIRS, *QUICK_PAIRS), ids=" and ".join)
def test_overlaps_between_models_on_the_same_spins(pair):
    ours, theirs = ([state.wavefunction() for state in dn.lowest(hexagons()[name], 5)] for name in pair)
    expected = np.conj([psi.to_numpy() for psi in ours]) @ np.transpose([psi.to_numpy() for psi in theirs])
    assert np.abs(expected).max() > 0.1
    np.testing.assert_allclose([[bra.overlap(ket) for ket in theirs] for bra in ours], expected, atol=1e-12)
    np.testing.assert_allclose([[ket.overlap(bra) for ket in theirs] for bra in ours], expected.conj(), atol=1e-12)


def random_part(model, rng):
    group = model.group
    irreps = list(irrep_table(group.n, group.has_mirrors, waves_are_paired=group.has_mirrors).values())
    while True:
        M, flip = [(None, None), (None, 1), (0, -1), (0, 1), (0, None), (1, None), (-1, None)][rng.integers(7)]
        sector = Sector(model, M, irreps[rng.integers(len(irreps))], flip)
        if sector.size:
            vector = rng.standard_normal(2 * sector.size).view(complex)
            return Part(sector, int(rng.integers(sector.irrep.partners)), vector)


@pytest.mark.parametrize("seed", quick_only(range(6), 0))
def test_matrix_elements_between_any_parts(seed):
    rng = np.random.default_rng(seed)
    models = list(hexagons().values())
    spins = reference.Spins([0.5] * 6)
    op, dense = (sum(each) for each in zip(*some_operators(spins, rng), strict=True))
    local_terms = local_terms_of(op, models[0].dims)
    with running(Options()) as run:
        for _ in range(25):
            bra, ket = (random_part(models[rng.integers(len(models))], rng) for _ in range(2))
            copies = [pickle.loads(pickle.dumps(dn.Wavefunction(part.sector.model, [part]))) for part in (bra, ket)]
            expected = np.vdot(copies[0].to_numpy(), dense @ copies[1].to_numpy())
            assert matrix_element(bra, local_terms, ket, run) == pytest.approx(expected, abs=1e-10)


def test_the_rows_of_a_spectrum_give_orthonormal_states_even_where_they_coincide():
    levels = dn.spectrum(dn.Ring(6, 0.5, J=(1, 0)), M=-1)
    vectors = np.array([state.wavefunction().to_numpy() for state in levels])
    np.testing.assert_allclose(vectors @ vectors.T, np.eye(len(levels)), atol=1e-12)


def test_every_engine_gives_the_same_wavefunction():
    ring = dn.Ring(16, 0.5)
    first, *others = (dn.ground_state(ring, basis=basis).wavefunction() for basis in BASES)
    for other in others:
        assert first.overlap(other) == pytest.approx(1, abs=1e-12)
        assert other.expectation(dn.sz(0) * dn.sz(2)) == pytest.approx(0.0617414604, abs=1e-9)


@pytest.mark.parametrize("name", ["psi.h5", "psi.json"])
@pytest.mark.parametrize("model", ["ring", "oblique"])
def test_a_wavefunction_comes_back_from_its_file(name, model, tmp_path):
    psi = dn.dispersion(hexagons()[model])[-1].wavefunction()
    psi.save(tmp_path / name)
    loaded = dn.load(tmp_path / name)
    assert isinstance(loaded, dn.Wavefunction)
    assert loaded.model == psi.model
    assert loaded.to_numpy().tolist() == psi.to_numpy().tolist()
    assert loaded.overlap(psi) == pytest.approx(1)
    with pytest.raises(ValueError, match="no CSV"):
        psi.save(tmp_path / "psi.csv")


def test_a_saved_vector_keeps_its_meaning():
    """A file holds components, so the order and the signs of the basis vectors must never change."""
    psi = dn.load(Path(__file__).parents[1] / "data" / "format_1_wavefunction.h5")
    assert psi.model == dn.Ring(8, 1, J2=0.2, D=0.3)
    state = dn.ground_state(psi.model, irrep="E2", flip=-1)
    assert psi.overlap(state.wavefunction()) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("vector", np.ones(7), "shape"),
        ("vector", np.full(3, np.nan), "not finite"),
        ("partner", np.array(1), "no partner 1"),
        ("irrep", np.array("E7"), "irrep = 'E7'"),
        ("M", np.array(0.5), "M = 0.5"),
    ],
)
def test_a_document_that_makes_no_sense_is_refused(name, value, message):
    document = document_of(dn.ground_state(dn.Ring(6, 0.5)).wavefunction())
    document.arrays[f"parts/0/{name}"] = value
    with pytest.raises(ValueError, match=message):
        result_of(dn.Wavefunction, document)


def test_a_wavefunction_is_expanded_only_when_asked():
    ring = dn.Ring(60, 0.5, J=-1)
    magnon = dn.ground_state(ring, M=-29, irrep="E7").wavefunction()
    assert magnon.expectation(dn.sz(0)) == pytest.approx(-0.5 + 2 / 60)
    assert magnon.overlap(dn.ground_state(ring, M=-29).wavefunction()) == pytest.approx(0, abs=1e-12)
    with pytest.raises(MemoryError, match=r"amplitudes needs .* Use overlap"):
        magnon.to_numpy()


def test_a_singlet_that_fits_only_as_diagrams_says_what_it_can_give():
    state = dn.ground_state(dn.Ring(10, 1.5), memory="110kB")
    with pytest.raises(MemoryError, match=r"on spin configurations.* needs .* correlation"):
        state.wavefunction()


def test_bad_input_is_refused():
    state = dn.ground_state(dn.Ring(4, 1))
    psi = state.wavefunction()
    with pytest.raises(TypeError, match=r"state.wavefunction\(\)"):
        psi.overlap(state)
    with pytest.raises(ValueError, match="same spins"):
        psi.overlap(dn.ground_state(dn.Ring(4, 0.5)).wavefunction())
    with pytest.raises(ValueError, match="sites are 0 to 3"):
        psi.expectation(dn.sz(4))
    with pytest.raises(TypeError, match="op = 'sz'"):
        psi.expectation("sz")
