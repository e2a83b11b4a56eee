"""A plain dense reference: Kronecker products and LAPACK. It shares no code with dnspin."""

from fractions import Fraction
from functools import reduce

import numpy as np
import scipy.sparse as sparse


def repeated(pattern, sites):
    values = list(pattern) if isinstance(pattern, tuple | list) else [pattern]
    return [float(Fraction(values[j % len(values)])) for j in range(sites)]


class Spins:
    """Operators on the product space. A site's states run from m = +s down, and site 0 varies slowest."""

    def __init__(self, spins):
        self.spins = [float(Fraction(s)) for s in spins]
        self.dims = [round(2 * s + 1) for s in self.spins]
        self.N, self.size = len(self.dims), int(np.prod(self.dims))
        self.one = sparse.identity(self.size, format="csr")
        m = [s - np.arange(dim) for s, dim in zip(self.spins, self.dims, strict=True)]
        self.z = [self.on(i, np.diag(m[i])) for i in range(self.N)]
        self.p = [
            self.on(i, np.diag(np.sqrt(s * (s + 1) - m[i][1:] * (m[i][1:] + 1)), 1)) for i, s in enumerate(self.spins)
        ]
        self.m = [p.T.tocsr() for p in self.p]
        self.x = [(p + p.T) / 2 for p in self.p]
        self.y = [(p - p.T) / 2j for p in self.p]

    def on(self, site, matrix):
        before, after = int(np.prod(self.dims[:site])), int(np.prod(self.dims[site + 1 :]))
        return reduce(sparse.kron, [sparse.identity(before), sparse.csr_matrix(matrix), sparse.identity(after)]).tocsr()

    def dot(self, i, j, delta=1):
        return (self.p[i] @ self.m[j] + self.m[i] @ self.p[j]) / 2 + delta * self.z[i] @ self.z[j]

    def total_spin_squared(self):
        raising, z = sum(self.p), sum(self.z)
        return raising.T @ raising + z @ z + z

    def magnetizations(self):
        """The M of each product state."""
        return sum(self.z).diagonal()

    def permutation(self, images):
        """The operator that carries the spin of each site x to images[x]."""
        numbers = np.arange(self.size).reshape(self.dims)
        return self.one[np.moveaxis(numbers, range(self.N), images).ravel()]

    def flip(self):
        return self.one[::-1]

    def half_turn(self):
        """exp(-i pi Sy), up to a phase. With complex conjugation it is time reversal."""
        return self.flip() @ sparse.diags((-1.0) ** np.round(sum(self.spins) - self.magnetizations()))


def ring(N, s, J=1, *, J2=0, delta=1, biquadratic=0, D=0, convention="+J", **magnetism):
    """The spins and the sparse Hamiltonian of a ring, from the arguments of dn.Ring."""
    spins = Spins(repeated(s, N))
    sign, delta = {"+J": 1, "-J": -1, "-2J": -2}[convention], float(Fraction(delta))
    H = 0 * spins.one
    for j, (a, b, c, d) in enumerate(zip(*(repeated(x, N) for x in (J, J2, biquadratic, D)), strict=True)):
        bond = spins.dot(j, (j + 1) % N)
        H = H + sign * (a * spins.dot(j, (j + 1) % N, delta) + b * spins.dot(j, (j + 2) % N, delta))
        H = H + c * bond @ bond + d * spins.z[j] @ spins.z[j]
    return spins, H


def eigenvalues(spins, H, M=None):
    """All of them, or those of one M. If H keeps M, it is diagonalized for each M in turn."""
    m = spins.magnetizations()
    rows, columns = H.nonzero()
    if np.any(m[rows] != m[columns]):
        return np.linalg.eigvalsh(H.toarray())
    parts = [
        np.linalg.eigvalsh(H[m == value][:, m == value].toarray()) for value in (np.unique(m) if M is None else [M])
    ]
    return np.sort(np.concatenate(parts))


def multiplet_energies(spins, H, S):
    """One energy for each multiplet of spin S."""
    inside = spins.magnetizations() == S
    squares, vectors = np.linalg.eigh(spins.total_spin_squared()[inside][:, inside].toarray())
    basis = vectors[:, np.abs(squares - S * (S + 1)) < 1e-6]
    return np.linalg.eigvalsh(basis.T @ (H[inside][:, inside] @ basis))


def character(irrep, n, j, mirror):
    """Of C_n^j, or of U_j = C_n^j U_0."""
    if irrep[-1] in "+-":  # conjugated, as the projector needs it: C_n multiplies the wave +k by exp(-ik)
        return np.exp(2j * np.pi * j * int(irrep[-1] + irrep[1:-1]) / n)
    if irrep[0] == "E":
        return 0 if mirror else 2 * np.cos(2 * np.pi * j * int(irrep[1:]) / n)
    return ((-1) ** j if irrep[0] == "B" else 1) * (-1 if mirror and irrep[1] == "2" else 1)


def projector(spins, rotation, reflection, n, irrep):
    """Onto all partners of an irrep of the group that the two permutations generate."""
    turn, total = spins.permutation(rotation), 0 * spins.one
    starts = [spins.one] + ([spins.permutation(reflection)] if reflection else [])
    for mirror, element in enumerate(starts):
        for j in range(n):
            total = total + character(irrep, n, j, mirror) * element
            element = turn @ element
    return total * (2 if irrep[0] == "E" and reflection else 1) / (n * len(starts))


def random_ring(rng, most_states=1500, isotropic=False):
    """Arguments for dn.Ring and for `ring`: N = 2 to 12, s = 1/2 to 5/2, any signs and any unit cell."""
    while True:
        N = int(rng.integers(2, 13))
        cell = int(rng.choice([d for d in (1, 1, 1, 2, 2, 3, 4, N) if N % d == 0]))
        twice = rng.integers(1, 6, cell) if rng.random() < 0.3 else [rng.integers(1, 6)] * cell
        if np.prod(np.add(twice, 1.0)) ** (N // cell) <= most_states:
            break

    def coupling(chance):
        if rng.random() > chance:
            return 0
        return tuple(float(x) for x in rng.uniform(-1, 1, cell if rng.random() < 0.6 else 1).round(3))

    arguments = {"N": N, "s": tuple(Fraction(int(t), 2) for t in twice), "J": coupling(1), "J2": coupling(0.5)}
    arguments["biquadratic"] = coupling(0.3)
    if not isotropic and rng.random() < 0.6:
        arguments.update(delta=round(rng.uniform(-2, 2), 3), D=coupling(0.5))
    return arguments


def _is_zero(matrix):
    return np.abs(sparse.csr_matrix(matrix).data).max(initial=0) < 1e-12


def row_vectors(state, spins, H, asked_M):
    """The states of a row, picked out of the whole space by a penalty on every label, and their time-reversed ones."""
    group = state.model.group
    m, shifted = spins.magnetizations(), H - state.energy * spins.one
    inside = np.ones(spins.size, bool)
    if asked_M is not None:
        inside = m == asked_M
    elif np.isnan(state.S) and not np.isnan(state.M):
        inside = (np.abs(m) if _is_zero(H @ spins.flip() - spins.flip() @ H) else m) == state.M
    parts = [shifted, spins.one - projector(spins, group.rotation, group.reflection, group.n, state.irrep)]
    if not np.isnan(state.S):
        parts.append(spins.total_spin_squared() - state.S * (state.S + 1) * spins.one)
    elif state.flip:
        parts.append(spins.flip() - state.flip * spins.one)
    values, vectors = np.linalg.eigh(sum(part.conj().T @ part for part in parts).toarray()[np.ix_(inside, inside)])
    full = np.zeros((spins.size, np.count_nonzero(values < 1e-10)), vectors.dtype)
    full[inside] = vectors[:, values < 1e-10]
    turn = spins.half_turn()
    if not asked_M and _is_zero(H @ turn - turn @ H.conj()):
        directions, lengths, _ = np.linalg.svd(np.hstack([full, turn @ full.conj()]), full_matrices=False)
        full = directions[:, lengths > 1e-3]
    assert full.shape[1] % state.degeneracy == 0 < full.shape[1]
    return full
