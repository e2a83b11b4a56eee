"""`Measurement` built from arrays."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dnspin._fits.measurement import Measurement
from dnspin._fits.measurement.result import as_record, from_record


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


@pytest.fixture
def mixed():
    curve = Measurement([2, 10, 300], chiT=[0.1, 0.5, 0.75], name="chi")
    return curve + Measurement(2, [0, 1, 5], magnetization=[0, 0.3, 0.9], name="loop")


def test_joined_curves_keep_their_own_quantities(mixed):
    assert repr(mixed) == (
        "<Measurement 'chi + loop': 1 chiT curve and 1 isotherm at 6 points, T = 2 to 300 K, B = 0 to 5 T>"
    )
    assert mixed.molar_values().tolist() == [0.1, 0.5, 0.75, 0, 0.3, 0.9]
    assert_allclose(mixed.chiT, [0.1, 0.5, 0.75, np.nan, 0.3 * 2 * 0.5584939, 0.9 * 2 * 0.5584939 / 5], rtol=1e-6)
    assert_allclose(mixed.magnetization, [np.nan, np.nan, np.nan, 0, 0.3, 0.9])
    assert sum(mixed.curves).molar_values().tolist() == mixed.molar_values().tolist()


@pytest.mark.parametrize("points", [slice(1, 5), slice(None, None, -2), [5, 0, 4], -1, np.arange(6) % 3 > 0])
def test_points_are_selected_as_in_numpy(mixed, points):
    kinds = np.array(["chiT"] * 3 + ["magnetization"] * 3)
    chosen = mixed[points]
    assert_allclose(chosen.B, mixed.B[points])
    assert_allclose(chosen.molar_values(), mixed.molar_values()[points])
    assert [curve.quantity for curve in chosen.curves for _ in curve.T] == np.atleast_1d(kinds[points]).tolist()


def test_selection_gains_chiT_without_the_zero_field_and_keeps_what_is_missing(mixed):
    assert mixed[3:].chiT is None
    assert_allclose(mixed[4:].chiT, mixed.chiT[4:])
    raw = Measurement([2, 5], 0.1, moment=[2e-3, 1e-3])
    with pytest.raises(ValueError, match="mass= in mg"):
        (mixed + raw)[-3:].molar_values()
    assert len((mixed + raw)[:-2].molar_values()) == 6


def test_bad_selections(mixed):
    with pytest.raises(ValueError, match="one point or more"):
        mixed[mixed.T > 1000]
    with pytest.raises(IndexError, match="mask of 6"):
        mixed[[True, False]]
    with pytest.raises(TypeError):
        mixed + 1


def test_record_and_pickle_keep_the_curves(mixed):
    for copy in (from_record(as_record(mixed)), pickle.loads(pickle.dumps(mixed))):
        assert [repr(curve) for curve in (copy, *copy.curves)] == [repr(curve) for curve in (mixed, *mixed.curves)]
        assert_allclose(copy.chiT, mixed.chiT)
        assert copy.moment is None
