"""Members of the multiplets of large spins, against Clebsch-Gordan coefficients in exact arithmetic."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest

import dnspin as dn
from selection import quick_only


def clebsch_gordan(a, m, b, n, S):
    """<a m, b n| S, m + n>, by Racah's sum."""

    def f(x):
        return factorial(int(x))

    M = m + n
    if abs(n) > b:
        return 0.0
    square = Fraction(int(2 * S + 1) * f(S + a - b) * f(S - a + b) * f(a + b - S), f(a + b + S + 1))
    square *= f(S + M) * f(S - M) * f(a - m) * f(a + m) * f(b - n) * f(b + n)
    total = Fraction()
    for k in range(int(max(0, b - S - m, a - S + n)), int(min(a + b - S, a - m, b + n)) + 1):
        divisor = f(k) * f(a + b - S - k) * f(a - m - k) * f(b + n - k) * f(S - b + m + k) * f(S - a - n + k)
        total += Fraction((-1) ** k, divisor)
    return float(np.sign(total)) * float(square * total**2) ** 0.5


def member(a, b, S, M):
    """The m of the first spin, falling, and the amplitude of each."""
    m = [a - digit for digit in range(int(2 * a) + 1)]
    return np.array(m, float), np.array([clebsch_gordan(a, each, b, M - each, S) for each in m])


def dimer(a, b):
    return dn.Ring(2, (a, b), J=(1, 0))


HALF = Fraction(1, 2)
MEMBERS = [
    (40, 40, 36, 0),
    (50, 50, 45, -7),
    (50, 99 * HALF, 61 * HALF, HALF),
    (50, 50, 99, 0),
    (50, 50, 70, 1),
    (50, 50, 3, 0),
    (50, 20, 30, -4),
    (25, 25, 24, 12),
]


@pytest.mark.parametrize("spins", quick_only(MEMBERS, *MEMBERS[:3]), ids=lambda case: " ".join(map(str, case)))
def test_a_member_of_two_spins(spins):
    a, b, S, M = spins
    state = dn.ground_state(dimer(a, b), S=S, M=M)
    m, amplitudes = member(a, b, S, M)
    n, weights = float(M) - m, amplitudes**2
    zz = weights @ (m * n)
    assert state.expectation(dn.sz(0) * dn.sz(1)) == pytest.approx(zz, abs=1e-8)
    assert state.expectation(dn.sz(0) ** 5) == pytest.approx(weights @ m**5, abs=1e-10 * 50**5)
    dot = float(S * (S + 1) - a * (a + 1) - b * (b + 1)) / 2
    assert state.correlation(0, 1) == pytest.approx(dot, abs=1e-8)
    assert state.expectation(dn.sp(0) * dn.sm(1)) == pytest.approx(dot - zz, abs=1e-8)
    possible = np.flatnonzero(np.abs(n) <= b)
    for place in possible[::9]:
        assert state.probability([m[place], n[place]]) == pytest.approx(weights[place], abs=1e-11)
    found = state.wavefunction().to_numpy().reshape(len(m), -1)[possible, (float(b) - n[possible]).astype(int)]
    assert found * np.sign(found @ amplitudes[possible]) == pytest.approx(amplitudes[possible], abs=1e-10)
    staggered = weights @ (m - n) ** 2 / 2
    assert dn.structure_factor(state, np.pi) == pytest.approx(staggered, abs=1e-8)
    # The difference of the two spins changes S by 1 at most.
    response = dn.dynamical_structure_factor(state, np.pi)
    above = (member(a, b, S + 1, M)[1] @ ((m - n) * amplitudes)) ** 2 / 2
    assert response.weights[0].sum() == pytest.approx(staggered, abs=1e-8)
    assert (response.poles[0][-1], response.weights[0][-1]) == pytest.approx((float(S + 1), above), abs=1e-8)


@pytest.mark.parametrize(("s", "S"), [(20, 19), pytest.param(40, 36, marks=pytest.mark.slow)])
def test_the_mean_over_a_whole_multiplet(s, S):
    state = dn.ground_state(dimer(s, s), S=S)
    assert state.expectation(dn.sz(0) * dn.sz(1)) == pytest.approx((S * (S + 1) / 2 - s * (s + 1)) / 3, abs=1e-8)
    members = [(M, *member(s, s, S, M)) for M in range(S + 1)]
    quartic = sum((2 if M else 1) * amplitudes**2 @ (m * (M - m)) ** 2 for M, m, amplitudes in members) / (2 * S + 1)
    assert state.expectation((dn.sz(0) * dn.sz(1)) ** 2) == pytest.approx(quartic, rel=1e-11)
    assert state.probability([3, -4]) == pytest.approx(clebsch_gordan(s, 3, s, -4, S) ** 2 / (2 * S + 1), abs=1e-13)


@pytest.mark.slow
def test_a_member_of_four_spins():
    """The lowest multiplets of a square couple the two diagonals, each of the spin 2s."""
    state = dn.ground_state(dn.Ring(4, 15), S=27, M=0)
    m, amplitudes = member(30, 30, 27, 0)
    assert state.expectation(dn.sz(0) * dn.sz(1)) == pytest.approx(-(amplitudes**2) @ m**2 / 4, abs=1e-8)
    assert state.expectation((dn.sz(0) + dn.sz(2)) ** 4) == pytest.approx(amplitudes**2 @ m**4, rel=1e-9)
