import itertools
import pickle
from fractions import Fraction

import gmpy2
import numpy as np
import pytest

import dnspin as dn
import reference


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"N": 6, "s": 1}, "D6"),
        ({"N": 6, "s": 1, "J": (1, 1)}, "D6"),
        ({"N": 6, "s": 1, "J": (1, 0.5)}, "D3"),
        ({"N": 6, "s": ("1/2", 1)}, "D3"),
        ({"N": 8, "s": 1, "J2": (1, 0)}, "D4"),
        ({"N": 9, "s": 1, "J": (1, 2, 3)}, "C3"),
        ({"N": 6, "s": ("1/2", 1), "J": (1, 2)}, "C3"),
        ({"N": 5, "s": 1, "J": (1, 2, 2, 1, 0)}, "D1"),
        ({"N": 4, "s": 1, "J": (1, 2, 3, 4)}, "C1"),
        ({"N": 2, "s": 1, "J": (1, 0)}, "D2"),
        ({"N": 4, "s": 1, "J2": (1, 0, 0, 1)}, "D4"),
        ({"N": 6, "s": "1/2", "D": (1, 2, 3)}, "D6"),
        ({"N": 6, "s": "1/2", "J": (1, 2), "biquadratic": (0, 2)}, "D6"),
        ({"N": 10**9, "s": 1, "J": (1, 2)}, "D500000000"),
    ],
)
def test_the_group_is_found(arguments, name):
    assert dn.Ring(**arguments).group.name == name


@pytest.mark.parametrize("seed", range(40))
def test_the_group_is_all_that_keeps_the_hamiltonian(seed):
    arguments = reference.random_ring(np.random.default_rng(seed), 600)
    spins, H = reference.ring(**arguments)
    N, keeping = spins.N, 0
    for offset, sign in itertools.product(range(N), (1, -1)):
        images = [(offset + sign * x) % N for x in range(N)]
        if all(spins.dims[x] == spins.dims[images[x]] for x in range(N)):
            P = spins.permutation(images)
            keeping += abs(P @ H - H @ P).max() < 1e-12
    assert dn.Ring(**arguments).group.order == keeping


def test_numbers_stay_exact():
    ring = dn.Ring(4, "3/2", J="1/3", J2=gmpy2.mpq(2, 7), D="0.1", delta=Fraction(1, 2))
    assert (ring.s, ring.J, ring.J2, ring.D) == (Fraction(3, 2), Fraction(1, 3), Fraction(2, 7), Fraction(1, 10))
    assert dn.Ring(4, 1.5) == dn.Ring(4, "3/2") == dn.Ring(np.int64(4), np.float64(1.5))
    assert eval(repr(ring), {"Ring": dn.Ring}) == ring == pickle.loads(pickle.dumps(ring))


@pytest.mark.parametrize("convention", ["+J", "-J", "-2J"])
def test_the_convention_multiplies_the_exchange_alone(convention):
    arguments = {"N": 5, "s": 1, "J": 0.7, "J2": -0.2, "biquadratic": 0.3, "D": 0.4, "convention": convention}
    expected = reference.eigenvalues(*reference.ring(**arguments))
    np.testing.assert_allclose(dn.spectrum(dn.Ring(**arguments)).eigenvalues(), expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"N": 1}, ValueError, "N = 1 .* 2 or more"),
        ({"N": 6.5}, TypeError, "N = 6.5"),
        ({"s": 0.3}, ValueError, "s = 0.3 .* multiple of 1/2"),
        ({"s": 0}, ValueError, "s = 0"),
        ({"s": None}, TypeError, "s = None"),
        ({"J": (1, 2, 3, 4)}, ValueError, "divide N = 6"),
        ({"J": ()}, ValueError, "J = "),
        ({"J": float("nan")}, ValueError, "J = nan"),
        ({"J": "1e999999999"}, ValueError, "finite"),
        ({"J": 1j}, TypeError, "J = 1j"),
        ({"J2": "1/0"}, ValueError, "J2 = '1/0'"),
        ({"delta": (1, 2)}, TypeError, "delta"),
        ({"g": 0}, ValueError, "g = 0"),
        ({"unit": "eV"}, ValueError, "'K', 'cm-1', 'meV'"),
        ({"convention": "2J"}, ValueError, "'-2J'"),
    ],
)
def test_bad_models_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        dn.Ring(**{"N": 6, "s": 1, **arguments})


def test_a_model_cannot_be_changed():
    with pytest.raises(AttributeError, match="make a new one"):
        dn.Ring(6, 1).J = 2
