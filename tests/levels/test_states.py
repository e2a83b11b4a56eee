import itertools
import pickle
import shutil

import numpy as np
import pytest

import clusters
import dnspin as dn
import reference
from level_checks import check_observables
from selection import quick_only


@pytest.mark.parametrize("seed", quick_only(range(30), 0, 1, 2, 3, 5, 9))
def test_observables_are_means_over_the_row(seed):
    rng = np.random.default_rng(seed)
    arguments = reference.random_ring(rng, 330)
    ring, (spins, H) = dn.Ring(**arguments), reference.ring(**arguments)
    M = None if seed % 3 else float(sum(ring.spins) % 1 - seed % 2)
    levels = dn.spectrum(ring, M=M)
    for row in {0, *rng.integers(len(levels), size=2)}:
        check_observables(levels[row], spins, H, M, rng)


def test_a_model_that_changes_m():
    spins, rng = reference.Spins([0.5] * 6), np.random.default_rng(0)
    H = sum(spins.z[j] @ spins.z[(j + 1) % 6] + 0.4 * spins.x[j] for j in range(6))
    op = sum(dn.sz(j) * dn.sz((j + 1) % 6) + 0.4 * dn.sx(j) for j in range(6))
    for state in dn.lowest(dn.Cluster([0.5] * 6, op, rotation=[1, 2, 3, 4, 5, 0]), 5):
        check_observables(state, spins, H, None, rng)


@pytest.mark.parametrize("basis", ["configuration", "singlet"])
def test_published_correlations(basis):
    state = dn.ground_state(dn.Ring(16, 0.5), basis=basis)
    assert state.expectation(dn.sz(0) * dn.sz(1)) == pytest.approx(-0.1487978408, abs=1e-9)
    assert state.expectation(dn.sz(0) * dn.sz(2)) == pytest.approx(0.0617414604, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "ring", [dn.Ring(22, 0.5), dn.Ring(11, 1, J2=0.4), dn.Ring(18, 0.5, delta=0.4, J2=0.3)], ids=repr
)
def test_states_of_large_blocks(ring):
    for state in pickle.loads(pickle.dumps(dn.lowest(ring, 2))):
        assert state.expectation(ring.hamiltonian) == pytest.approx(state.energy, abs=1e-9)
        if not np.isnan(state.S):
            total = ring.N * sum(state.correlation(0, j) for j in range(ring.N))
            assert total == pytest.approx(state.S * (state.S + 1), abs=1e-8)


@pytest.mark.slow
def test_the_neel_probability_of_a_singlet_is_the_same_in_both_engines():
    ring, neel = dn.Ring(18, 0.5), [0.5, -0.5] * 9
    block = dn.Block(ring, M=0, irrep="B1")
    _, vectors = np.linalg.eigh(block.matrix().toarray())
    expected = vectors[(block.representatives == neel).all(axis=1), 0].item() ** 2 / 2
    assert dn.ground_state(ring).probability(neel) == pytest.approx(expected, abs=1e-10)


def test_a_multiplet_of_a_long_ferromagnet():
    state = dn.ground_state(dn.Ring(60, 0.5, J=-1))
    assert state.expectation(dn.sz(0) * dn.sz(17)) == pytest.approx(1 / 12)


def test_a_level_whose_terms_cancel():
    levels = dn.spectrum(dn.Ring(4, 1, J=(0.1, 0.2), J2=-0.15), S=4)
    assert levels.energy == pytest.approx([0], abs=1e-15)
    assert levels[0].correlation(0, 1) == pytest.approx(1)


def test_bad_input_is_refused():
    state = dn.ground_state(dn.Ring(4, 1))
    with pytest.raises(ValueError, match="sites are 0 to 3"):
        state.correlation(0, 4)
    with pytest.raises(ValueError, match="sites are 0 to 3"):
        state.expectation(dn.sz(4))
    with pytest.raises(ValueError, match="each of the 4 sites"):
        state.probability([1, -1])
    with pytest.raises(ValueError, match="m = -1, 0, 1"):
        state.probability([1, -1, 0.5, -0.5])
    with pytest.raises(TypeError, match="op = 'sz'"):
        state.expectation("sz")


def test_members_of_a_large_multiplet_are_reached_only_where_needed():
    ferromagnet = dn.Ring(60, 0.5, J=-1)
    assert dn.ground_state(ferromagnet, M=0).correlation(0, 7) == pytest.approx(0.25)
    assert dn.ground_state(ferromagnet, M=-29).expectation(dn.sz(3)) == pytest.approx(-29 / 60)
    assert dn.ground_state(ferromagnet, M=0).expectation(dn.sz(0) * dn.sz(7)) == pytest.approx(-1 / 4 / 59)
    assert dn.ground_state(ferromagnet, M=-29).expectation(dn.sz(0) * dn.sz(1) * dn.sz(2)) == pytest.approx(-0.9 / 8)
    with pytest.raises(MemoryError, match="the member M = 0"):
        dn.ground_state(ferromagnet).probability([0.5, -0.5] * 30)


@pytest.mark.parametrize("M", [None, 1.5, 0.5, -0.5, -1.5])
def test_all_products_of_two_components_in_a_multiplet(M):
    def chiral(o):
        return o.dot(0, 1) + 0.6 * o.dot(1, 2) + 0.8 * clusters.chirality(o, 0, 1, 2)

    model, spins, H = clusters.build(clusters.Case([0.5, 1, 1], chiral, None, None))
    state = dn.ground_state(model, S=1.5, M=M)
    vectors = reference.row_vectors(state, spins, H, M)
    dense = clusters.dense_operators(spins)
    for first, second, site in itertools.product(["sx", "sy", "sz", "sp", "sm"], ["sy", "sz", "sm"], [1, 2]):
        op, matrix = (1j * getattr(o, first)(1) * getattr(o, second)(site) + getattr(o, first)(0) for o in (dn, dense))
        assert state.expectation(op) == pytest.approx(np.vdot(vectors, matrix @ vectors) / vectors.shape[1], abs=1e-10)


def test_a_term_with_too_many_states_to_rotate_is_averaged_over_the_members():
    triplet = dn.ground_state(dn.Ring(2, 25), S=1)
    sz = dn.local(0, np.diag(np.arange(25, -26, -1)))
    assert triplet.expectation(sz * dn.sz(1)) == pytest.approx((1 - 25 * 26) / 3)


def test_a_small_imaginary_mean_is_kept():
    state = dn.ground_state(dn.Ring(8, 0.5), basis="singlet")
    assert state.expectation(1e-20j * dn.dot(0, 1)) * 1e20 == pytest.approx(1j * state.energy / 8)


def test_the_mean_is_over_all_of_many_coinciding_levels():
    ring, labels = dn.Ring(14, 0.5), {"M": 1, "irrep": "E1"}
    field = sum(dn.sz(site) for site in range(14))
    free = dn.Cluster(ring.spins, field, rotation=ring.group.rotation, reflection=ring.group.reflection)
    bonds = dn.Block(ring, **labels).matrix()
    assert dn.ground_state(free, **labels).correlation(0, 1) == pytest.approx(bonds.diagonal().mean() / 14)


@pytest.mark.parametrize("rows", [slice(None, None, -1), [3, 0], [2, 2, -1], np.array([5, 1, 4]), []], ids=str)
def test_indexing_keeps_the_order_asked_for(rows, tmp_path):
    levels = dn.spectrum(dn.Ring(6, 0.5, J2=0.3))
    chosen = levels[rows]
    chosen.save(tmp_path / "chosen.h5")
    for copy in (chosen, pickle.loads(pickle.dumps(chosen)), dn.load(tmp_path / "chosen.h5")):
        for name in ("energy", "S", "irrep", "degeneracy", "wave_number"):
            assert getattr(copy, name).tolist() == getattr(levels, name)[rows].tolist()
        energies = [state.expectation(levels.model.hamiltonian) for state in copy]
        assert energies == pytest.approx(levels.energy[rows])


def test_indices_that_numpy_would_refuse():
    levels = dn.spectrum(dn.Ring(4, 0.5))
    assert levels[np.array(2)].energy == levels[np.int64(2)].energy == levels.energy[2]
    for rows in (len(levels), [0, len(levels)], [True], 0.5, [[0, 1]]):
        with pytest.raises(IndexError):
            levels[rows]


def test_a_reordered_spectrum_is_complete_and_one_that_repeats_a_row_is_not():
    levels = dn.spectrum(dn.Ring(4, 1, delta=0.5))
    by_irrep = levels[np.argsort(levels.irrep)]
    assert by_irrep.irrep.tolist() == sorted(levels.irrep)
    expected = dn.thermodynamics(levels.model, [0, 0.5], 0.3).energy
    assert dn.thermodynamics(by_irrep, [0, 0.5], 0.3).energy == pytest.approx(expected)
    first, second = np.flatnonzero(levels.degeneracy == 2)[:2]
    rows = np.arange(len(levels))
    rows[second] = first
    assert levels[rows].degeneracy.sum() == 3**4
    with pytest.raises(ValueError, match="repeats a row"):
        dn.thermodynamics(levels[rows], 1)


def test_a_plot_does_not_depend_on_the_order_of_the_rows():
    from matplotlib.figure import Figure

    levels = dn.spectrum(dn.Ring(4, 0.5, J2=0.1))
    reversed_levels = levels[::-1]
    assert reversed_levels[0].energy == levels.energy.max()
    ax = dn.plot.levels(reversed_levels, relative=True, ax=Figure().subplots())
    heights = np.concatenate([line.get_ydata() for line in ax.lines])
    assert np.sort(heights) == pytest.approx(levels.energy - levels.energy[0])


@pytest.mark.parametrize("step", [1, 3, 5, 7])
def test_the_wave_number_does_not_depend_on_the_step_of_the_rotation(step):
    """One magnon, exp(ikx) at the site x, has the energy 2 - 1 + cos k + 0.4 sin k."""
    bonds = [(j, (j + 1) % 8) for j in range(8)]
    H = sum(dn.dot(j, k) + 0.4 * (dn.sx(j) * dn.sy(k) - dn.sy(j) * dn.sx(k)) for j, k in bonds)
    magnons = dn.dispersion(dn.Cluster([0.5] * 8, H, rotation=(np.arange(8) + step) % 8), M=3)
    k = magnons.wave_number
    assert np.sort(k) == pytest.approx(np.arange(-3, 5) * np.pi / 4)
    assert magnons.energy == pytest.approx(1 + np.cos(k) + 0.4 * np.sin(k))
    assert [state.wave_number for state in magnons] == k.tolist()
    amplitudes = magnons[1].wavefunction().to_numpy()[2 ** np.arange(7, -1, -1)]
    assert amplitudes[1:] / amplitudes[:-1] == pytest.approx(np.full(7, np.exp(1j * k[1])))


@pytest.mark.parametrize("step", [2, 3, 4])
def test_the_wave_number_of_a_star_does_not_depend_on_the_step_of_the_rotation(step):
    """The centre stays in place, so the rotation is no shift of all numbers. A wave on the rim does not reach it."""
    bonds = [(j, (j + 1) % 5) for j in range(5)]
    H = sum(dn.dot(j, k) + dn.dot(j, 5) + 0.4 * (dn.sx(j) * dn.sy(k) - dn.sy(j) * dn.sx(k)) for j, k in bonds)
    star = dn.Cluster([0.5] * 6, H, rotation=[*(np.arange(5) + step) % 5, 5])
    magnons = dn.dispersion(star, M=2)
    waves = magnons[magnons.irrep != "A1"]
    k = waves.wave_number
    assert np.sort(k) == pytest.approx(np.array([-2, -1, 1, 2]) * 2 * np.pi / 5)
    assert waves.energy == pytest.approx(1 + np.cos(k) + 0.4 * np.sin(k))


def test_a_state_found_with_a_coarse_tolerance_has_observables_after_loading():
    state = pickle.loads(pickle.dumps(dn.ground_state(dn.Ring(16, 0.5, delta=0.5), tolerance=1e-4)))
    assert state.expectation(state.model.hamiltonian) == pytest.approx(state.energy, rel=1e-4)


def test_the_vectors_of_a_state_are_checkpointed(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("DNSPIN_CHECKPOINT_SECONDS", "0")
    ring = dn.Ring(16, 0.5, delta=0.5)
    folder = tmp_path / "job"
    first = dn.ground_state(ring, checkpoint=folder).correlation(0, 3)
    assert list(folder.glob(".vectors/*.state"))
    with caplog.at_level("INFO", "dnspin"):
        assert dn.ground_state(ring, checkpoint=folder).correlation(0, 3) == pytest.approx(first, abs=1e-12)
    assert ".vectors; new are 0 tasks and 0 products" in caplog.text
    state = dn.ground_state(ring, checkpoint=folder)
    shutil.rmtree(folder)
    assert state.correlation(0, 3) == pytest.approx(first, abs=1e-9)
    assert not folder.exists()


def test_dense_vectors_and_their_spins_avoid_the_driver_whose_workspace_overflows(monkeypatch):
    largest = 4  # stands for the 32,766 rows that NumPy's eigh can take
    numpy_eigh = np.linalg.eigh

    def limited_eigh(matrix):
        assert len(matrix) <= largest
        return numpy_eigh(matrix)

    monkeypatch.setattr("dnspin._run.dense_algebra.LARGEST_DIVIDE_AND_CONQUER", largest)
    monkeypatch.setattr(np.linalg, "eigh", limited_eigh)
    levels = dn.lowest(dn.Ring(6, 1), 3)
    assert levels.S.tolist() == [0, 1, 2]
    assert levels.energy == pytest.approx([-8.6174231818, -7.8967958192, -6.4617181477], abs=1e-9)
    assert 6 * levels[1].correlation(0, 1) == pytest.approx(levels.energy[1])
