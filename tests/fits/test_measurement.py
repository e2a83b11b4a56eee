"""`Measurement` built from arrays."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dnspin._fits.measurement import Measurement


def test_curie_law_links_the_two_quantities():
    T = np.array([100.0, 300.0])
    # A spin 1/2 with g = 2 in a weak field: M = mu_B B / k_B T, and chi*T = 0.375148 cm^3 K/mol.
    data = Measurement(T, 0.1, magnetization=0.6717138 * 0.1 / T)
    assert_allclose(data.chiT, 0.375148, rtol=1e-6)
    assert_allclose(Measurement(T, 0.1, chiT=data.chiT).magnetization, data.magnetization)


def test_grid_is_flattened_and_copied():
    values = np.arange(6.0).reshape(2, 3)
    data = Measurement([[2], [4]], [0, 1, 5], magnetization=values)
    values[:] = 0
    assert (data.T.tolist(), data.B.tolist()) == ([2, 2, 2, 4, 4, 4], [0, 1, 5] * 2)
    assert (data.molar_values().tolist(), data.chiT) == ([0, 1, 2, 3, 4, 5], None)
    assert not data.T.flags.writeable


def test_moments_are_classed_by_what_is_swept():
    assert Measurement([2, 5, 9, 2, 5, 9], [1, 1, 1, 2, 2, 2], moment=np.ones(6)).quantity == "chiT"
    assert Measurement([2, 2.001, 1.999], [1, 2, 2], moment=np.ones(3)).quantity == "magnetization"


def test_pickle_and_display():
    data = Measurement(np.arange(1, 31), 0.1, chiT=np.ones(30), name="a<b")
    copy = pickle.loads(pickle.dumps(data))
    assert repr(copy) == "<Measurement 'a<b': chiT at 30 points, T = 1 to 30 K, B = 0.1 T>"
    assert copy.magnetization.tolist() == data.magnetization.tolist()
    html = copy._repr_html_()
    assert "a&lt;b" in html and "<td>30</td>" in html and html.count("<tr>") == 12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"T": 2}, "give chiT"),
        ({"T": 2, "chiT": 1, "magnetization": 1}, "not both"),
        ({"T": [0, 1], "chiT": [1, 1]}, "T must be positive"),
        ({"T": 2, "chiT": [1, np.nan]}, "chiT must .* finite"),
        ({"T": [], "chiT": []}, "one or more"),
        ({"T": [1, 2, 3], "chiT": [1, 2]}, r"T \(3,\)"),
        ({"T": [[1], [2]], "chiT": [1, 2]}, "broadcast"),
        ({"T": 2, "magnetization": [1, 2]}, "needs the field"),
        ({"T": 2, "chiT": 1, "quantity": "magnetization"}, "quantity="),
    ],
)
def test_bad_arrays(arguments, message):
    with pytest.raises(ValueError, match=message):
        Measurement(**arguments)
