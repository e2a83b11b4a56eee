"""The same jobs in QuSpin, with every symmetry that it offers, real matrices, and its checks off."""

import warnings
from fractions import Fraction
from typing import Any

import numpy as np

# ARPACK's relative residual. The error of an energy is about its square, so this is dnspin's tolerance of 1e-12.
_RESIDUAL = 1e-6


def _hamiltonian(basis: Any, N: int, delta: float, D: float) -> Any:
    from quspin.operators import hamiltonian

    def bonds(value: float) -> list[list[float]]:
        return [[value, j, (j + 1) % N] for j in range(N)]

    terms = [["+-", bonds(0.5)], ["-+", bonds(0.5)], ["zz", bonds(delta) + [[D, j, j] for j in range(N) if D]]]
    return hamiltonian(terms, [], basis=basis, dtype=np.float64, check_symm=False, check_herm=False, check_pcon=False)


def ground_energy(N: int, s: float, delta: float = 1, D: float = 0) -> float:
    """In the one block that holds it, to dnspin's default accuracy."""
    from quspin.basis import spin_basis_general

    sites, odd = np.arange(N), int(N * s) % 2
    symmetries = {"kblock": ((sites + 1) % N, odd * N // 2), "pblock": (sites[::-1], odd), "zblock": (-sites - 1, odd)}
    basis = spin_basis_general(N, Nup=int(N * s), S=str(Fraction(s)), pauli=False, **symmetries)
    return float(_hamiltonian(basis, N, delta, D).eigsh(k=1, which="SA", tol=_RESIDUAL, return_eigenvectors=False)[0])


def all_eigenvalues(N: int, s: float, file: str) -> None:
    """For even N. Only M >= 0 and one partner of each pair of momenta are diagonalized."""
    from quspin.basis import spin_basis_1d

    found, top = [], int(N * s)
    for M in range(top + 1):
        for k in range(N // 2 + 1):
            paired = 0 < k < N // 2
            for parity in (1,) if paired else (1, -1):
                for flip in ({"zblock": 1}, {"zblock": -1}) if M == 0 else ({},):
                    labels = {"Nup": top + M, "kblock": k, "pblock": parity, **flip}
                    basis = spin_basis_1d(N, S=str(Fraction(s)), pauli=False, **labels)
                    if basis.Ns:
                        found += [_hamiltonian(basis, N, 1, 0).eigvalsh()] * (1 + paired) * (1 + (M > 0))
    np.save(file, np.sort(np.concatenate(found)))


def warm_up() -> None:
    warnings.simplefilter("ignore")  # it remarks that reflections and translations do not commute in general
    ground_energy(12, 0.5)
    ground_energy(6, 1)
