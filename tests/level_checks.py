"""Comparisons of a state's observables with the dense reference."""

import numpy as np
import pytest

import dnspin as dn
import reference


def some_operators(spins, rng):
    """Pairs of an operator and its matrix: with and without M, Hermitian or not, even and odd under time reversal."""
    i, j, k = (int(site) for site in rng.permutation(max(spins.N, 3))[:3] % spins.N)
    matrix = rng.standard_normal((spins.dims[i], 2 * spins.dims[i])).view(complex)
    return [
        (dn.sz(i), spins.z[i]),
        (dn.sx(i) + 2 * dn.sy(j), spins.x[i] + 2 * spins.y[j]),
        (dn.sz(i) * dn.sz(j), spins.z[i] @ spins.z[j]),
        (dn.sx(i) * dn.sy(j) + dn.sx(j) ** 2, spins.x[i] @ spins.y[j] + spins.x[j] @ spins.x[j]),
        (dn.sp(i) * dn.sm(j), spins.p[i] @ spins.m[j]),
        (dn.local(i, matrix) * dn.sz(j), spins.on(i, matrix) @ spins.z[j]),
        (1j * dn.dot(i, j) * dn.dot(j, k) + 3, 1j * spins.dot(i, j) @ spins.dot(j, k) + 3 * spins.one),
    ]


def configuration_at(place, spins):
    return np.subtract(spins.spins, np.unravel_index(place, spins.dims))


def check_observables(state, spins, H, asked_M, rng):
    vectors = reference.row_vectors(state, spins, H, asked_M)
    for op, dense in [*some_operators(spins, rng), (state.model.hamiltonian, H)]:
        assert state.expectation(op) == pytest.approx(np.vdot(vectors, dense @ vectors) / vectors.shape[1], abs=1e-8)
    i, j = (int(site) for site in rng.integers(spins.N, size=2))
    expected = np.vdot(vectors, spins.dot(i, j) @ vectors).real / vectors.shape[1]
    assert state.correlation(i, j) == pytest.approx(expected, abs=1e-8)
    weights = np.mean(np.abs(vectors) ** 2, axis=1)
    for place in [*rng.choice(spins.size, 3, p=weights), rng.integers(spins.size)]:
        assert state.probability(configuration_at(place, spins)) == pytest.approx(weights[place], abs=1e-8)
    amplitudes = state.wavefunction().to_numpy()
    assert np.linalg.norm(vectors.conj().T @ amplitudes) == pytest.approx(1)
    assert np.linalg.norm(amplitudes) == pytest.approx(1)


def dense_response(vectors, energy, spins, eigensystem, component, omega):
    """S(q) and the broadened S(q, omega) at all q, as the mean over some vectors (columns)."""
    energies, basis = eigensystem
    local = {"zz": spins.z, "+-": spins.m, "-+": spins.p}[component]
    elements = np.array([basis.conj().T @ (matrix @ vectors) for matrix in local])
    waves = np.fft.ifft(elements, axis=0, norm="ortho")  # sum_j exp(iqj) / sqrt(N)
    weights = np.mean(np.abs(waves) ** 2, axis=2)
    lines = 0.1 / np.pi / (np.subtract.outer(energies - energy, omega) ** 2 + 0.1**2)
    return weights.sum(axis=1), weights @ lines


def check_structure_factors(state, spins, H, asked_M):
    vectors = reference.row_vectors(state, spins, H, asked_M)
    eigensystem = np.linalg.eigh(H.toarray())
    omega = np.linspace(eigensystem[0][0], eigensystem[0][-1], 23) - state.energy
    for component in ("zz", "+-", "-+"):
        static, dynamic = dense_response(vectors, state.energy, spins, eigensystem, component, omega)
        response = dn.dynamical_structure_factor(state, component=component)
        np.testing.assert_allclose(response.broadened(omega, 0.1), dynamic, atol=1e-7)
        np.testing.assert_allclose(dn.structure_factor(state, component=component), static, atol=1e-8)
