"""Magnetic data for fits, from closed forms and the dense reference."""

import numpy as np
from scipy import constants

import dnspin as dn
import reference
from thermal_reference import dense_curves

KELVIN_PER_TESLA = constants.value("Bohr magneton in K/T")
CURIE = 0.1 * constants.N_A * constants.value("Bohr magneton") * KELVIN_PER_TESLA  # N_A mu_B^2 / k_B in cm^3 K/mol
T = np.geomspace(2, 300, 40)
B = np.linspace(0.5, 7, 8)
DIMER = dn.Ring(2, "1/2", J=(1, 0), unit="K")


def dimer_chiT(T, J, g):
    """Of H = J s_0 . s_1 (Bleaney and Bowers, 1952)."""
    return 2 * CURIE * g**2 / (3 + np.exp(np.minimum(J / T, 700)))


def noisy(values, share, seed=0):
    return values + share * np.abs(values).max() * np.random.default_rng(seed).normal(size=len(values))


def made_up_dimer(J=60, g=2.1, noise=0.003, seed=0):
    return dn.Measurement(T, chiT=noisy(dimer_chiT(T, J, g), noise, seed), name="made up")


def dense_data(N, s, g, directions=((1, (0, 0, 1)),), field=1.0, fields=B, **couplings):
    """chi*T in a field and M at 2 K, from the dense reference."""
    spins, H = reference.ring(N, s, **couplings)

    def moment(T, B):
        return g * sum(weight * dense_curves(spins, H, T, g * KELVIN_PER_TESLA * B, n)[3] for weight, n in directions)

    return [
        dn.Measurement(T, field, chiT=CURIE / KELVIN_PER_TESLA * T * moment(T, field) / field),
        dn.Measurement(2, fields, magnetization=[moment(2, each)[0] for each in fields]),
    ]
