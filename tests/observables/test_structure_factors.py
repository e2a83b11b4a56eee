import pickle

import numpy as np
import pytest

import dnspin as dn
import reference


def check_against_the_reference(state, spins, H, M):
    vectors = reference.row_vectors(state, spins, H, M)
    energies, basis = np.linalg.eigh(H.toarray())
    omega = np.linspace(energies[0], energies[-1], 23) - state.energy
    lines = 0.1 / np.pi / (np.subtract.outer(omega, energies - state.energy) ** 2 + 0.1**2)
    for component, local in (("zz", spins.z), ("+-", spins.m), ("-+", spins.p)):
        response = dn.dynamical_structure_factor(state, component=component)
        waves = [sum(np.exp(1j * q * j) * local[j] for j in range(spins.N)) / np.sqrt(spins.N) for q in response.q]
        weights = np.array([np.mean(np.abs(basis.conj().T @ (wave @ vectors)) ** 2, axis=1) for wave in waves])
        np.testing.assert_allclose(response.broadened(omega, 0.1), weights @ lines.T, atol=1e-7)
        np.testing.assert_allclose(dn.structure_factor(state, component=component), weights.sum(axis=1), atol=1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_random_rings(seed):
    rng = np.random.default_rng(seed)
    arguments = reference.random_ring(rng, 300)
    ring = dn.Ring(**arguments)
    M = None if seed % 3 else float(sum(ring.spins) % 1 - seed % 2)
    check_against_the_reference(dn.lowest(ring, 1 + seed % 4, M=M)[-1], *reference.ring(**arguments), M)


@pytest.mark.parametrize("field", [0, 0.3])
def test_a_chiral_ring_is_not_symmetric_in_q(field):
    spins, bonds = reference.Spins([0.5] * 5), [(j, (j + 1) % 5) for j in range(5)]
    x, y, z = spins.x, spins.y, spins.z
    H = sum(spins.dot(j, k) + 0.6 * (x[j] @ y[k] - y[j] @ x[k]) + 0.2 * z[j] + field * x[j] for j, k in bonds)
    x, y, z = dn.sx, dn.sy, dn.sz
    op = sum(dn.dot(j, k) + 0.6 * (x(j) * y(k) - y(j) * x(k)) + 0.2 * z(j) + field * x(j) for j, k in bonds)
    for state in dn.lowest(dn.Cluster([0.5] * 5, op, rotation=[1, 2, 3, 4, 0]), 3):
        check_against_the_reference(state, spins, H, None if field else state.M)


@pytest.mark.parametrize("ring", [dn.Ring(18, 0.5), dn.Ring(10, 1)], ids=repr)
def test_sum_rules_on_large_blocks(ring):
    state, s = dn.ground_state(ring), float(ring.s)
    response = pickle.loads(pickle.dumps(dn.dynamical_structure_factor(state, steps=60)))
    totals = [weights.sum() for weights in response.weights]
    np.testing.assert_allclose(totals, dn.structure_factor(state), atol=1e-9)
    assert np.mean(totals) == pytest.approx(s * (s + 1) / 3)
    assert np.mean(dn.structure_factor(state, component="total")) == pytest.approx(s * (s + 1))
    first_moments = [poles @ weights for poles, weights in zip(response.poles, response.weights, strict=True)]
    hohenberg_brinkman = -2 / 3 * (1 - np.cos(response.q)) * state.energy / ring.N
    np.testing.assert_allclose(first_moments, hohenberg_brinkman, atol=1e-9)
    gap = dn.ground_state(ring, S=1).energy - state.energy
    assert response.poles[ring.N // 2][0] == pytest.approx(gap, abs=1e-9)


def test_lines_have_unit_area_and_the_stated_width():
    response = dn.dynamical_structure_factor(dn.ground_state(dn.Ring(4, 0.5)), [np.pi])
    for shape in ("lorentzian", "gaussian"):
        peak, flank = response.broadened([1, 1.2], 0.2, shape)[0]
        assert flank == pytest.approx(peak / 2)
    assert response.broadened(np.arange(-1, 3, 0.01), 0.2, "gaussian").sum() * 0.01 == pytest.approx(2 / 3)
    assert "lowest pole" in repr(response)


def test_bad_input_is_refused():
    state = dn.ground_state(dn.Ring(4, 0.5))
    with pytest.raises(ValueError, match="2 pi m / 4"):
        dn.structure_factor(state, 1.0)
    with pytest.raises(ValueError, match="component = 'xx'"):
        dn.dynamical_structure_factor(state, component="xx")
    with pytest.raises(TypeError, match="ground_state"):
        dn.structure_factor(state.model)
