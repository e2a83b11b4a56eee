import pickle

import numpy as np
import pytest

import dnspin as dn
import reference


def check_observables(state, spins, H, asked_M, rng):
    vectors = reference.row_vectors(state, spins, H, asked_M)
    i, j = (int(site) for site in rng.choice(spins.N, 2, replace=False))
    matrix = rng.standard_normal((spins.dims[i], 2 * spins.dims[i])).view(complex)
    pairs = [
        (dn.sz(i), spins.z[i]),
        (dn.sz(i) * dn.sz(j), spins.z[i] @ spins.z[j]),
        (dn.sx(i) * dn.sy(j) + dn.sx(j) ** 2, spins.x[i] @ spins.y[j] + spins.x[j] @ spins.x[j]),
        (dn.sp(i) * dn.sm(j), spins.p[i] @ spins.m[j]),
        (dn.local(i, matrix) * dn.sz(j), spins.on(i, matrix) @ spins.z[j]),
        (state.model.hamiltonian, H),
    ]
    for op, dense in pairs:
        assert state.expectation(op) == pytest.approx(np.vdot(vectors, dense @ vectors) / vectors.shape[1], abs=1e-8)
    expected = np.vdot(vectors, spins.dot(i, j) @ vectors).real / vectors.shape[1]
    assert state.correlation(i, j) == pytest.approx(expected, abs=1e-8)
    weights = np.mean(np.abs(vectors) ** 2, axis=1)
    for place in [*rng.choice(spins.size, 3, p=weights), rng.integers(spins.size)]:
        configuration = np.subtract(spins.spins, np.unravel_index(place, spins.dims))
        assert state.probability(configuration) == pytest.approx(weights[place], abs=1e-8)


@pytest.mark.parametrize("seed", range(30))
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
    with pytest.raises(MemoryError, match="the member M = 0"):
        dn.ground_state(ferromagnet).probability([0.5, -0.5] * 30)


def test_a_term_with_too_many_states_to_rotate_is_averaged_over_the_members():
    triplet = dn.ground_state(dn.Ring(2, 25), S=1)
    assert triplet.expectation(dn.sz(0) * dn.sz(1)) == pytest.approx((1 - 25 * 26) / 3)


def test_a_small_imaginary_mean_is_kept():
    state = dn.ground_state(dn.Ring(8, 0.5), basis="singlet")
    assert state.expectation(1e-20j * dn.dot(0, 1)) * 1e20 == pytest.approx(1j * state.energy / 8)


def test_the_mean_is_over_all_of_many_coinciding_levels():
    ring, labels = dn.Ring(14, 0.5), {"M": 1, "irrep": "E1"}
    field = sum(dn.sz(site) for site in range(14))
    free = dn.Cluster(ring.spins, field, rotation=ring.group.rotation, reflection=ring.group.reflection)
    bonds = dn.Block(ring, **labels).matrix()
    assert dn.ground_state(free, **labels).correlation(0, 1) == pytest.approx(bonds.diagonal().mean() / 14)
