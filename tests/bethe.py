"""The lowest energy of each M of an even XXZ ring of spins 1/2, from the Bethe equations (Yang and Yang, 1966)."""

import numpy as np


def _phase(order, x, gamma):
    """The scattering phase theta_n(x), and its derivative. delta = cos(gamma); gamma = 0 is the isotropic limit."""
    if gamma == 0:
        return 2 * np.arctan(x / order), 2 * order / (x**2 + order**2)
    phase = 2 * np.arctan(np.tanh(gamma * x / 2) / np.tan(order * gamma / 2))
    return phase, gamma * np.sin(order * gamma) / (np.cosh(gamma * x) - np.cos(order * gamma))


def ground_energy(N, delta=1, M=0):
    """For 0 <= delta <= 1: Newton on  N theta_1(x_j) = 2 pi I_j + sum_k theta_2(x_j - x_k),  with consecutive I_j."""
    gamma = np.arccos(delta)
    magnons = N // 2 - M
    numbers = np.arange(magnons) - (magnons - 1) / 2
    x = 2 / np.pi * np.arcsinh(np.tan(2 * np.pi * numbers / N))  # the roots of the infinite ring
    for _ in range(100):
        momenta, densities = _phase(1, x, gamma)
        phases, slopes = _phase(2, np.subtract.outer(x, x), gamma)
        mismatch = N * momenta - 2 * np.pi * numbers - phases.sum(axis=1)
        x -= np.linalg.solve(np.diag(N * densities - slopes.sum(axis=1)) + slopes, mismatch)
    return N * delta / 4 - np.sinc(gamma / np.pi) * _phase(1, x, gamma)[1].sum()
