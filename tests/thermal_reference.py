"""Thermal averages from the dense reference, by the textbook sums."""

import numpy as np

import dnspin as dn
import reference

NAMES = ("energy", "heat_capacity", "entropy", "magnetization", "susceptibility")


def dense_curves(spins, H, T, B, direction=(0, 0, 1)):
    """A row for each of NAMES, at one field and several T > 0."""
    n = np.divide(direction, np.linalg.norm(direction))
    V = (n[0] * sum(spins.x) + n[1] * sum(spins.y) + n[2] * sum(spins.z)).toarray()
    matrix = H.toarray() - B * V
    E, vectors = np.linalg.eigh(matrix if matrix.imag.any() else matrix.real)
    V = vectors.conj().T @ V @ vectors
    columns = []
    for t in np.atleast_1d(T):
        x = (E - E[0]) / t
        p = np.exp(-x) / np.exp(-x).sum()
        distance = np.maximum(np.abs(x[:, None] - x), 1e-200)
        kernel = np.maximum(p[:, None], p) * -np.expm1(-distance) / distance
        m = p @ V.diagonal().real
        chi = np.sum(np.abs(V - m * np.eye(len(E))) ** 2 * kernel) / t
        columns.append([p @ E, p @ (x - p @ x) ** 2, np.log(np.exp(-x).sum()) + p @ x, m, chi])
    return np.transpose(columns)


def curves_of(result):
    return np.array([getattr(result, name) for name in NAMES])


def errors_of(result):
    return np.array([result.errors[name] for name in NAMES])


def cluster(N, s, terms, mirror=True):
    """A dn.Cluster and its dense twin. terms(x, y, z, j, k) gives those of the site j, whose neighbour is k."""
    spins = reference.Spins([s] * N)

    def hamiltonian(*components):
        return sum(terms(*components, j, (j + 1) % N) for j in range(N))

    def sites(matrices):
        return lambda j: reference.sparse.csr_matrix(matrices[j])  # for which * is the matrix product

    model = dn.Cluster(
        [s] * N,
        hamiltonian(dn.sx, dn.sy, dn.sz),
        rotation=[(j + 1) % N for j in range(N)],
        reflection=[-j % N for j in range(N)] if mirror else None,
    )
    return model, spins, hamiltonian(sites(spins.x), sites(spins.y), sites(spins.z))


def exchange(x, y, z, j, k):
    return x(j) * x(k) + y(j) * y(k) + z(j) * z(k)


# Terms beside the exchange, and whether they keep the mirror.
BROKEN_SYMMETRIES = {
    "rhombic": (lambda x, y, z, j, k: -0.4 * z(j) * z(j) + 0.15 * (x(j) * x(j) - y(j) * y(j)), True),
    "rhombic without a mirror": (lambda x, y, z, j, k: 0.3 * x(j) * z(k) + 0.2 * z(j) * z(j), False),
    "Dzyaloshinskii-Moriya": (lambda x, y, z, j, k: 0.4 * (x(j) * y(k) - y(j) * x(k)), False),
    "axial without a mirror": (lambda x, y, z, j, k: 0.3 * z(j) * z(j) * z(k), False),
    "built-in field": (lambda x, y, z, j, k: 0.3 * z(j) + 0.2 * z(j) * z(j), True),
    "built-in tilted field": (lambda x, y, z, j, k: 0.3 * y(j) + 0.1 * x(j) - 0.5 * z(j) * z(j), True),
}


def broken_cluster(name, N, s):
    extra, mirror = BROKEN_SYMMETRIES[name]
    return cluster(N, s, lambda *arguments: exchange(*arguments) + extra(*arguments), mirror)


def dense_powder_magnetization(spins, H, T, B, heights, turns=1):
    """<S_n> at several T > 0, by the midpoint rule in cos(theta) from 0 to 1 and in phi."""
    z = np.repeat((np.arange(heights) + 0.5) / heights, turns)
    phi = np.tile(2 * np.pi * np.arange(turns) / turns, heights)
    directions = np.transpose([np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z])
    V = np.tensordot(directions, [sum(each).toarray() for each in (spins.x, spins.y, spins.z)], 1)
    matrices = H.toarray() - B * V
    E, vectors = np.linalg.eigh(matrices if turns > 1 else matrices.real)
    moments = np.sum(vectors.conj() * (V @ vectors), axis=1).real
    weights = np.exp(-(E - E[:, :1]) / np.reshape(T, (-1, 1, 1)))
    return np.mean(np.sum(weights * moments, axis=2) / weights.sum(axis=2), axis=1)


def z_scores(result, exact):
    """The distances from exact curves, in stated errors."""
    found, expected = curves_of(result), curves_of(exact)
    difference = np.subtract(found, expected, out=np.zeros_like(expected), where=found != expected)
    return difference / (errors_of(result) + 1e-12)


def assert_normal(z):
    """68% within one error and 95% within two, for estimates (first axis) whose neighbours in T are correlated."""
    assert 0.58 < np.mean(np.abs(z) < 1) < 0.78
    assert 0.90 < np.mean(np.abs(z) < 2) < 0.99
    assert np.abs(z.mean(axis=0)).max() < 4 / np.sqrt(len(z))
