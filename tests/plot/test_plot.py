"""What the plots hold, read back from Matplotlib's artists and compared with closed forms and the dense reference."""

import subprocess
import sys

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import dnspin as dn
import reference
from selection import slow

matplotlib.use("agg")

BOHR_MAGNETON_IN_KELVIN = 0.67171381563


@pytest.fixture
def ax():
    """Each picture is also rendered, which is when bad lettering and a collapsed layout show."""
    figure = Figure(layout="constrained", dpi=40)
    yield figure.add_subplot()
    figure.draw_without_rendering()


def texts(items):
    return [item.get_text() for item in items]


def legend(ax):
    return texts(ax.get_legend().get_texts())


def dense_energies(N, s, D, field):
    spins, H = reference.ring(N, s, D=D)
    zeeman = sum(B * sum(component) for B, component in zip(field, (spins.x, spins.y, spins.z), strict=True))
    return np.linalg.eigvalsh((H - zeeman).toarray())


@pytest.mark.slow
def test_importing_the_package_does_not_load_matplotlib():
    code = "import sys, dnspin; dnspin.plot.levels; assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_without_matplotlib_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="the extra 'plot'"):
        dn.plot.lattice(dn.group.Dihedral(3))


def test_a_new_figure_is_made_and_no_setting_changes():
    before = dict(matplotlib.rcParams)
    ax = dn.plot.levels(dn.spectrum(dn.Ring(3, 1)))
    assert ax.figure is plt.gcf() and dict(matplotlib.rcParams) == before
    plt.close(ax.figure)


def test_levels_of_a_triangle_follow_kambe(ax):
    assert dn.plot.levels(dn.spectrum(dn.Ring(3, 1, J=2, unit="cm-1")), relative=True, ax=ax) is ax
    found = {line.get_label(): sorted((round(x), round(y, 9)) for x, y in line.get_xydata()) for line in ax.lines}
    assert found == {"$A_{1}$": [(1, 2), (3, 12)], "$A_{2}$": [(0, 0)], "$E_{1}$": [(1, 2), (2, 6)]}
    assert legend(ax) == list(found)
    assert len({line.get_color() for line in ax.lines}) == len({line.get_marker() for line in ax.lines}) == 3
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$S$", "$E - E_0$ (cm$^{-1}$)")


@pytest.mark.slow
def test_an_irrep_keeps_its_colour_when_others_are_absent(ax):
    found = dn.spectrum(dn.Ring(6, 1))
    dn.plot.levels(found[found.irrep == "E2"], ax=dn.plot.levels(found, ax=ax))
    assert len({line.get_color() for line in ax.lines if line.get_label() == "$E_{2}$"}) == 1


@pytest.mark.slow
def test_magnons_lie_on_the_cosine_and_the_legend_stays_short(ax):
    dn.plot.levels(dn.spectrum(dn.Ring(60, "1/2", J=-1), M=29), "k", relative=True, ax=ax)
    k, energy = np.concatenate([line.get_xydata() for line in ax.lines]).T
    assert sorted(k) == pytest.approx(np.arange(31) / 30)
    assert energy == pytest.approx(1 - np.cos(np.pi * k))
    assert len(legend(ax)) <= 15 and ax.get_xlabel() == r"$k / \pi$"


@pytest.mark.slow
def test_many_levels_are_all_drawn_as_dashes_that_do_not_overlap(ax):
    found = dn.spectrum(dn.Ring(7, "3/2"))
    dn.plot.levels(found, ax=ax)
    dashes = np.concatenate([each.get_segments() for each in ax.collections])
    drawn = sorted(zip(np.floor(dashes[:, 0, 0]) + 0.5, dashes[:, 0, 1], strict=True))
    assert np.array(drawn) == pytest.approx(np.array(sorted(zip(found.S, found.energy, strict=True))))
    assert np.diff(np.unique(dashes[:, :, 0], axis=0).ravel()).min() > -1e-12
    assert len({to_hex(each.get_color()[0]) for each in ax.collections}) == len(legend(ax)) == 5
    assert texts(ax.get_xticklabels())[0] == "1/2"


@pytest.mark.parametrize(("D", "against"), [(0.3, None), slow(0, "M")])
def test_against_m_every_state_appears(ax, D, against):
    dn.plot.levels(dn.spectrum(dn.Ring(4, 1, D=D)), against, ax=ax)
    M, energy = np.concatenate([np.tile(x.get_xydata(), (1 + ("E" in x.get_label()), 1)) for x in ax.lines]).T
    assert np.sort(energy - 0.37 * M.round()) == pytest.approx(dense_energies(4, 1, D, (0, 0, 0.37)))
    assert ax.get_xlabel() == "$M$"


def test_the_order_of_a_spectrum_does_not_matter(ax):
    found = dn.spectrum(dn.Ring(3, 1, J=2))
    backwards = found[::-1]
    dn.plot.levels(backwards, relative=True, ax=ax)
    assert sorted(y for line in ax.lines for y in line.get_ydata()) == pytest.approx([0, 2, 2, 6, 12])
    lines = [dn.plot.zeeman(each, 9, ax=Figure().add_subplot()).lines[0] for each in (found, backwards)]
    assert lines[0].get_xdata() == pytest.approx([2, 4, 6]) == lines[1].get_xdata()


@pytest.mark.parametrize("step", [slow(1), slow(4), 2])
def test_levels_stand_at_their_own_wave_number_for_any_rotation(ax, step):
    """The magnons of a ferromagnetic pentagon lie on 1 - cos k, by however many sites its rotation turns it."""
    H = -sum(dn.dot(j, (j + 1) % 5) for j in range(5))
    model = dn.Cluster(["1/2"] * 5, H, rotation=[(j + step) % 5 for j in range(5)])
    dn.plot.levels(dn.spectrum(model, M=1.5), "k", relative=True, ax=ax)
    k, energy = np.concatenate([line.get_xydata() for line in ax.lines]).T
    assert sorted(k) == pytest.approx([0, 0.4, 0.8])
    assert energy == pytest.approx(1 - np.cos(np.pi * k))


def test_zeeman_crossings_of_a_square_are_in_tesla(ax):
    dn.plot.zeeman(dn.spectrum(dn.Ring(4, "1/2", J=10, g=2.1, unit="K")), 30, relative=True, ax=ax)
    assert ax.lines[0].get_xdata() == pytest.approx(np.array([10, 20]) / (2.1 * BOHR_MAGNETON_IN_KELVIN))
    assert np.min(ax.collections[0].get_segments(), axis=0)[:, 1] == pytest.approx(0)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.figure.axes[1].get_ylabel()) == ("$B$ (T)", "$E - E_0$ (K)", "$S$")


@pytest.mark.parametrize("direction", [slow((0, 0, 1)), (0, 0, -1), slow((1, 0, 0)), (0, 0.6, 0.8)])
def test_zeeman_lines_end_on_the_dense_energies(ax, direction):
    dn.plot.zeeman(dn.spectrum(dn.Ring(3, "3/2", D=0.4)), [-0.3, 0.9], direction=direction, ax=ax)
    lines = np.array(ax.collections[0].get_segments())
    for end, B in ((0, -0.3), (-1, 0.9)):
        assert np.all(lines[:, end, 0] == B)
        expected = dense_energies(3, 1.5, 0.4, B * np.array(direction))
        assert np.unique(lines[:, end, 1].round(8)) == pytest.approx(np.unique(expected.round(8)))


def test_the_lowest_of_some_levels_is_not_passed_off_as_the_ground_state(ax):
    dn.plot.zeeman(dn.lowest(dn.Ring(4, "1/2"), 2), 3, ax=ax)
    assert ax.lines[0].get_xdata() == pytest.approx([1]) and legend(ax) == ["lowest of the levels shown"]


def test_a_tilted_field_follows_the_lowest_states(ax):
    found = dn.lowest(dn.Ring(4, 1, D=0.4), 3)
    dn.plot.zeeman(found, [0, 2], direction="x", ax=ax)
    expected = dense_energies(4, 1, 0.4, (2, 0, 0))[: found.degeneracy.sum()]
    assert np.array(ax.collections[0].get_segments())[:, 1, 1] == pytest.approx(expected)


def test_curves_are_sorted_and_leave_out_an_infinite_temperature(ax):
    result = dn.thermodynamics(dn.Ring(2, "1/2", J=(1, 0)), T=[[2], [0.5], [np.inf], [1]], B=[0, 0.5])
    dn.plot.thermodynamics(result, ax=ax)
    T, chiT = ax.lines[0].get_data()
    assert T.tolist() == [0.5, 1, 2] and chiT == pytest.approx(2 / (3 + np.exp(1 / T)))
    assert legend(ax) == ["$B$ = 0", "$B$ = 0.5"] and not ax.collections
    assert ax.lines[0].get_linestyle() != ax.lines[1].get_linestyle()


def test_errors_are_a_band_and_overlaid_results_differ(ax):
    T = np.geomspace(1, 100, 20)
    exact, rough = (dn.thermodynamics(dn.Ring(4, 1, J=10, unit="K"), T) for _ in range(2))
    rough.errors["heat_capacity"] = 1 / T
    dn.plot.thermodynamics(exact, "heat_capacity", label="exact", ax=ax)
    dn.plot.thermodynamics(rough, "heat_capacity", label="rough", ax=ax)
    (band,) = ax.collections
    x, y = band.get_paths()[0].vertices.T
    assert np.abs(y - np.interp(x, T, rough.heat_capacity)) == pytest.approx(1 / x)
    assert legend(ax) == ["exact", "rough"] and ax.lines[0].get_color() != ax.lines[1].get_color()
    assert (ax.get_xscale(), ax.get_xlabel(), ax.get_ylabel()) == ("log", "$T$ (K)", "$C$ (J mol$^{-1}$ K$^{-1}$)")


@pytest.mark.slow
def test_many_isotherms_get_a_colour_bar(ax):
    T, B = np.arange(1.0, 13), np.linspace(0, 7, 15)
    dn.plot.thermodynamics(dn.thermodynamics(dn.Ring(2, "1/2", J=0, unit="K"), T[:, None], B), ax=ax)
    found = np.array([line.get_ydata() for line in ax.lines])
    assert found == pytest.approx(2 * np.tanh(BOHR_MAGNETON_IN_KELVIN * B / T[:, None]))
    assert ax.get_legend() is None and ax.figure.axes[1].get_ylabel() == "$T$ (K)"


def test_a_drifting_temperature_makes_one_measured_curve(ax):
    made_up = dn.Measurement(T=[2.001, 1.999, 2, 5, 5.01], B=[3, 1, 2, 1, 2], magnetization=[0.9, 0.3, 0.6, 0.1, 0.2])
    dn.plot.measurement(made_up, ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[1, 0.3], [2, 0.6], [3, 0.9]]
    assert legend(ax) == ["$T$ = 2 K", "$T$ = 5 K"] and ax.get_ylabel() == r"$M$ ($\mu_\mathrm{B}$)"


def test_without_a_mass_the_moments_are_drawn(ax):
    dn.plot.measurement(dn.Measurement(T=[2, 10, 50], B=0.1, moment=[3e-3, 2e-3, 1e-3]), ax=ax)
    assert ax.lines[0].get_ydata().tolist() == [3e-3, 2e-3, 1e-3] and ax.get_ylabel() == "moment (emu)"


def dimer_fit():
    """Made-up data: Bleaney and Bowers' chi*T, with one point off, and M of the same dimer."""
    T, B = np.linspace(2, 60, 30), np.linspace(1, 14, 8)
    chiT, x = dimer_chit(T) + 0.01 * (T == 20), 2 * BOHR_MAGNETON_IN_KELVIN * B / 4
    M = 4 * np.sinh(x) / (np.exp(10 / 4) + 1 + 2 * np.cosh(x))
    data = [dn.Measurement(T, chiT=chiT), dn.Measurement(4, B, magnetization=M)]
    return dn.fit(dn.Ring(2, "1/2", J=(8, 0), unit="K"), data, vary="J")


def dimer_chit(T):
    return 3.001185 / (3 + np.exp(10 / T))


def test_a_fit_has_data_curves_and_residuals_for_each_quantity(ax):
    result = dimer_fit()
    assert dn.plot.fit(result, ax=ax) is ax
    _, right, below, below_right = ax.figure.axes
    assert ax.lines[0].get_ydata().tolist() == result.measurements[0].chiT.tolist()
    T, curve = ax.lines[1].get_data()
    assert len(T) >= 100 and curve == pytest.approx(dimer_chit(T), abs=5e-4)
    T, residuals = below.lines[0].get_data()
    assert residuals == pytest.approx(0.01 * (T == 20), abs=5e-4)
    assert legend(right) == ["$T$ = 4 K", "fit"]
    assert (below_right.get_xlabel(), below_right.get_ylabel()) == ("$B$ (T)", "data − fit\n($\\mu_\\mathrm{B}$)")


def test_points_of_weight_zero_are_drawn_as_left_out(ax):
    T = np.linspace(2, 60, 30)
    data = dn.Measurement(T, chiT=dimer_chit(T) + 5 * (T == 20))
    dn.plot.fit(dn.fit(dn.Ring(2, "1/2", J=(8, 0), unit="K"), data, "J", weights=1.0 * (T != 20)), ax=ax)
    points = {line.get_label(): line.get_xdata().tolist() for line in ax.lines if len(line.get_xdata()) in (1, 29)}
    assert points == {"$B$ = 0 T": T[T != 20].tolist(), "left out": [20]}
    assert legend(ax) == ["$B$ = 0 T", "left out", "fit"]
    assert max(ax.figure.axes[1].get_ylim()) < 1e-4


def test_a_bond_that_counts_twice_is_told_in_the_figure(ax):
    T = np.linspace(2, 60, 30)
    dn.plot.fit(dn.fit(dn.Ring(2, "1/2", unit="K"), dn.Measurement(T, chiT=dimer_chit(T)), "J"), ax=ax)
    assert "has its bond twice, so the pair's J is 10 K" in ax.get_title().replace("\n", " ")


AWKWARD_NAMES = {"_a.csv": "_a.csv", "a$_$b.csv": r"a\$_\$b.csv", "M\udcfcller.csv": "Müller.csv", "a\tb": "a b"}


def test_the_names_of_data_sets_stay_text(ax):
    T = np.linspace(2, 60, 5)
    names = AWKWARD_NAMES | {"$x$.csv": r"\$x\$.csv"}
    data = [dn.Measurement(T, chiT=dimer_chit(T), name=name) for name in names]
    dn.plot.fit(dn.fit(dn.Ring(2, "1/2", J=(8, 0), unit="K"), data, "J"), ax=ax)
    assert legend(ax) == [*names.values(), "fit"]


@pytest.mark.parametrize("kind", ["measurement", slow("thermodynamics"), slow("correlations")])
def test_a_label_stays_text_unless_it_is_mathematics(ax, kind):
    drawn = {
        "measurement": lambda: dn.Measurement([2, 3], chiT=[1, 2]),
        "thermodynamics": lambda: dn.thermodynamics(dn.Ring(2, 1), [1, 2]),
        "correlations": lambda: dn.ground_state(dn.Ring(2, 1)),
    }[kind]()
    labels = AWKWARD_NAMES | {"$J_1 = 2$": "$J_1 = 2$"}
    for label in labels:
        getattr(dn.plot, kind)(drawn, label=label, ax=ax)
    assert legend(ax) == list(labels.values())


def test_a_measurement_of_both_kinds_gets_two_panels(ax):
    both = dn.Measurement([2, 10], 0.1, chiT=[0.1, 0.5]) + dn.Measurement(2, [0, 5], magnetization=[0, 0.9])
    left, right = dn.plot.measurement(both, ax=ax).figure.axes
    assert left.lines[0].get_xydata().tolist() == [[2, 0.1], [10, 0.5]]
    assert right.lines[0].get_xydata().tolist() == [[0, 0], [5, 0.9]]


@pytest.mark.slow
def test_a_loaded_fit_gives_the_same_picture(tmp_path):
    result = dimer_fit()
    result.save(tmp_path / "fit.json")
    pictures = [
        dn.plot.fit(each, ax=Figure().add_subplot()).figure for each in (result, dn.load(tmp_path / "fit.json"))
    ]
    before, after = (np.vstack([line.get_xydata() for ax in each.axes for line in ax.lines]) for each in pictures)
    assert after == pytest.approx(before, abs=1e-12)


@pytest.mark.slow
def test_one_quantity_of_a_fit_stays_within_axes_placed_by_hand():
    ax = Figure().add_axes((0.5, 0.2, 0.4, 0.6))
    top, bottom = dn.plot.fit(dimer_fit(), "magnetization", ax=ax).figure.axes
    assert [*bottom.get_position().p0, *top.get_position().p1] == pytest.approx([0.5, 0.2, 0.9, 0.8])
    assert bottom.get_xlabel() == "$B$ (T)"


@pytest.mark.parametrize(("component", "share"), [("total", 1), slow("zz", 1 / 3), slow("yy", 1 / 3)])
def test_dimers_are_correlated_only_within(ax, component, share):
    dn.plot.correlations(dn.ground_state(dn.Ring(6, "1/2", J=(1, 0))), 3, component, ax=ax)
    assert ax.lines[0].get_ydata() == pytest.approx(share * np.array([0, 0, -0.75, 0.75, 0, 0]), abs=1e-9)


def test_the_map_of_a_ferromagnet_peaks_on_the_magnons(ax):
    state = dn.ground_state(dn.Ring(8, "1/2", J=-1, unit="meV"), M=4)
    dn.plot.dynamical_structure_factor(dn.dynamical_structure_factor(state, component="+-"), ax=ax)
    corners, intensity = ax.collections[0].get_coordinates(), ax.collections[0].get_array()[:, ::2]
    q, omega = corners[0, ::2, 0] + 1 / 8, np.convolve(corners[:, 0, 1], [0.5, 0.5], "valid")
    assert np.asarray(q) == pytest.approx(np.arange(9) / 4)
    assert omega[intensity.argmax(axis=0)] == pytest.approx(1 - np.cos(np.pi * np.asarray(q)), abs=omega[2] - omega[1])
    assert np.diff(corners[:, 0, 1].data) @ intensity.data == pytest.approx(1, abs=1e-4)
    assert ax.figure.axes[1].get_ylabel() == r"$S^{+-}(q, \omega)$ (1 / meV)"


def test_one_wave_number_gives_a_curve(ax):
    response = dn.dynamical_structure_factor(dn.ground_state(dn.Ring(4, "1/2")), np.pi)
    dn.plot.dynamical_structure_factor(response, [0.9, 1, 1.1], 0.1, "lorentzian", ax=ax)
    assert ax.lines[0].get_ydata() == pytest.approx(2 / 3 / (0.1 * np.pi) * np.array([0.5, 1, 0.5]))


def test_the_block_of_the_paper_has_its_partitions(ax):
    block = dn.Block(dn.Ring(6, 1), M=0, irrep="A1")
    dn.plot.block(block, ax=ax)
    expected = np.abs(block.matrix().toarray())[np.ix_(block.ordering, block.ordering)]
    assert ax.images[0].get_array().filled(0) == pytest.approx(expected)
    assert texts(ax.get_xticklabels()) == ["[060]", "[141]", "[222]", "[303]"]
    assert ax.get_xticks().tolist() == [0.5, 2.5, 9.5, 16.5]
    assert len(ax.collections[0].get_paths()) == 9  # three edges each way, and three loops


@pytest.mark.parametrize("M", [0, None])
@pytest.mark.slow
def test_a_large_block_with_spin_reversal_is_binned(ax, M):
    block = dn.Block(dn.Ring(8, "3/2"), M=M, irrep="A1", flip=1)
    dn.plot.block(block, ax=ax)
    cells, names = ax.images[0].get_array(), texts(ax.get_yticklabels())
    assert cells.shape == (250, 250) and cells.max() == pytest.approx(abs(block.matrix()).max())
    assert len(names) == len(set(names)) <= 23


def test_the_lattice_of_d6_is_that_of_the_paper(ax):
    dn.plot.lattice(dn.group.Dihedral(6), ax=ax)
    names = {text.get_position(): text.get_text() for text in ax.texts}
    edges = [(names[tuple(low)], names[tuple(high)]) for low, high in ax.collections[0].get_segments()]
    assert len(names) == 10 and len(edges) == 17
    assert {low for low, high in edges if high == "$D_{2}$"} == {"$C_{2}$", "$D_{1}^{0}$", "$D_{1}^{1}$"}
    dashed = {text.get_text() for text in ax.texts if text.get_bbox_patch().get_linestyle() == "--"}
    assert dashed == {"$C_{3}$", "$C_{6}$", "$D_{3}^{1}$"}


def test_representatives_show_their_values_and_mirrors(ax):
    dn.plot.representatives(dn.Block(dn.Ring(4, "1/2"), M=0, irrep="A1"), [0], ax=ax)
    mirrors, _, discs = ax.collections
    assert discs.get_array().tolist() == [0.5, 0.5, -0.5, -0.5]
    ((start, end),) = mirrors.get_segments()  # between the sites 0 at the top and 1 on the right
    assert start[0] == pytest.approx(start[1]) and end == pytest.approx(-start)
    assert texts(ax.texts)[-1] == "0: $D_{1}^{1}$\n[22]"


@pytest.mark.slow
def test_orbits_are_drawn_once_and_the_title_tells_what_is_left_out(ax):
    block = dn.Block(dn.Ring(7, 1), M=0, irrep="E1")
    dn.plot.representatives(block, ax=ax)
    assert len(np.unique(ax.collections[2].get_array().reshape(24, 7), axis=0)) == 24
    assert ax.get_title().endswith(f"the first 24 of {len(np.unique(block.representatives, axis=0))} orbits")


AXIAL = dn.Ring(4, 1, D=1, unit="K")
EMPTY = {"M": 4, "irrep": "E1"}


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: dn.plot.levels(AXIAL), TypeError, "spectrum of type Ring"),
        (lambda: dn.plot.levels(dn.spectrum(AXIAL), "S"), ValueError, "'M' or 'k'"),
        (lambda: dn.plot.levels(dn.spectrum(AXIAL, **EMPTY)), ValueError, "empty"),
        (lambda: dn.plot.levels(dn.spectrum(AXIAL), ax=Figure()), TypeError, "ax of type Figure"),
        (lambda: dn.plot.zeeman(dn.spectrum(AXIAL), 0), ValueError, "B = 0"),
        (lambda: dn.plot.zeeman(dn.spectrum(AXIAL), 1), ValueError, "direction is needed"),
        (lambda: dn.plot.zeeman(dn.spectrum(AXIAL), 1, direction="powder"), ValueError, "powder"),
        (lambda: dn.plot.zeeman(dn.spectrum(AXIAL, M=1), 1, direction="x"), ValueError, "mixes M"),
        (lambda: dn.plot.thermodynamics(dn.thermodynamics(dn.Ring(2, 1), 1), "C"), ValueError, "heat_capacity"),
        (lambda: dn.plot.correlations(dn.ground_state(AXIAL), 4), ValueError, "0 to 3"),
        (lambda: dn.plot.block(dn.Block(AXIAL, **EMPTY)), ValueError, "empty"),
        (lambda: dn.plot.representatives(dn.Block(AXIAL, M=4, irrep="A1"), [1]), ValueError, "from 0 to 0"),
        (lambda: dn.plot.representatives(dn.Block(AXIAL, M=4, irrep="A1"), range(10**12)), ValueError, "limit"),
        (lambda: dn.plot.lattice(6), TypeError, "Dihedral"),
    ],
)
def test_bad_input_is_named_and_leaves_no_empty_figure(call, error, message):
    before = plt.get_fignums()
    with pytest.raises(error, match=message):
        call()
    assert plt.get_fignums() == before
