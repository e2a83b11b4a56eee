"""`.error` holds and meets the tolerance, in every solver and precision; and vectors serve their observables."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sparse

import bethe
import dnspin as dn
import reference
from dnspin._engines.linear_map import LinearMap
from dnspin._levels import block_plan
from dnspin._levels.eigenspace import Goal
from dnspin._levels.krylov.krylov_schur import KrylovSchur
from dnspin._levels.krylov.lowest_level import lowest_level
from dnspin._run.run import Options, running
from plain_maps import map_of
from stopped_run import before_call

pytestmark = pytest.mark.usefixtures("iterative")

ACCURACIES = [(1e-12, "auto"), (1e-9, "auto"), (1e-7, "auto"), (1e-4, "auto"), (1e-2, "double"), (1e-12, "single")]
REFERENCE_ROUNDING = 2e-14  # of the norm
HARD_RINGS = {
    "near Majumdar-Ghosh": ({"N": 10, "s": 0.5, "J": (1, 1.00001), "J2": 0.49999}, 0),
    "easy axis": ({"N": 6, "s": 1.5, "D": (-8, -8.00001)}, 1),
    "Ising": ({"N": 12, "s": 0.5, "delta": 200}, 2),
    "two magnons on weak dimers": ({"N": 12, "s": 0.5, "J": (1, 1e-7)}, 2),
    "weak trimers": ({"N": 12, "s": 0.5, "J": (1, 1, 1e-6), "delta": 0.9}, 0),
    "at the limit of an isolated level": ({"N": 12, "s": 0.5, "J": (1, 0.6), "delta": 2.3}, 0),
    "a magnon on an easy axis": ({"N": 4, "s": 3, "delta": 0.2, "D": -2.6}, 1),
}


@pytest.fixture
def iterative(monkeypatch):
    """Sends blocks that the reference can hold down the path of large ones."""
    monkeypatch.setattr(block_plan, "LARGEST_DENSE", 0)
    monkeypatch.setattr(block_plan, "_DENSE_ROWS_PER_LEVEL", 0)


def assert_honest(found, exact, tolerance, precision, norm):
    true_errors = np.abs(found.energy - exact)
    assert np.all(true_errors <= found.error + REFERENCE_ROUNDING * norm), (tolerance, precision)
    finest = 1e-4 if precision == "single" else 1e-13
    assert np.all(found.error <= np.maximum(tolerance * np.abs(exact), finest * norm)), (tolerance, precision)


def check_lowest_level(arguments, M, accuracies):
    ring = dn.Ring(**arguments)
    exact = reference.eigenvalues(*reference.ring(**arguments), M)
    norm = max(np.abs(exact).max(), ring.largest_amplitude)
    for tolerance, precision in accuracies:
        state = dn.ground_state(ring, M=M, tolerance=tolerance, precision=precision, basis="configuration")
        assert_honest(state, exact[0], tolerance, precision, norm)


@pytest.mark.parametrize("name", HARD_RINGS)
def test_the_error_holds_where_levels_lie_close(name):
    check_lowest_level(*HARD_RINGS[name], ACCURACIES)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))])
def test_the_error_holds_on_random_rings(seed):
    rng = np.random.default_rng(seed)
    while True:
        arguments = reference.random_ring(rng, 4100)
        ring = dn.Ring(**arguments)
        if dn.dimension(ring) > 1000:
            break
    check_lowest_level(arguments, float(sum(ring.spins) % 1), ACCURACIES)


@pytest.mark.parametrize(
    ("basis", "S", "N"), [("singlet", 0, 10), pytest.param("configuration", 1, 12, marks=pytest.mark.slow)]
)
def test_the_errors_of_several_levels_hold(basis, S, N):
    arguments = {"N": N, "s": 0.5, "J": (1, 0.99999), "J2": 0.49999}
    ring = dn.Ring(**arguments)
    exact = reference.multiplet_energies(*reference.ring(**arguments), S)
    for tolerance, precision in ACCURACIES[:-1]:
        found = dn.lowest(ring, 3, S=S, basis=basis, tolerance=tolerance, precision=precision)
        partners = found.degeneracy // (2 * S + 1)
        assert_honest(found, exact[np.cumsum(partners) - 1], tolerance, precision, 9)


@pytest.mark.parametrize("basis", ["configuration", "singlet"])
@pytest.mark.parametrize(("tolerance", "precision"), ACCURACIES)
def test_the_error_holds_against_the_bethe_equations(basis, tolerance, precision):
    state = dn.ground_state(dn.Ring(20, 0.5), basis=basis, tolerance=tolerance, precision=precision)
    assert abs(state.energy - bethe.ground_energy(20)) <= state.error
    assert state.error <= (1e-3 if precision == "single" else tolerance) * abs(state.energy)


@pytest.mark.parametrize(("tolerance", "precision"), [(0.1, "double"), (1e-5, "double"), (1e-7, "single")])
def test_the_error_holds_on_diagrams_that_are_far_from_orthogonal(tolerance, precision):
    ring = dn.Ring(6, 5, biquadratic=0.3)
    for irrep in ("A1", "B2"):
        exact = float(dn.ground_state(ring, S=0, irrep=irrep, basis="singlet").energy)
        state = dn.ground_state(ring, S=0, irrep=irrep, basis="singlet", tolerance=tolerance, precision=precision)
        assert abs(state.energy - exact) <= state.error


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("split", 10.0 ** -np.arange(4, 12))
def test_a_close_pair_in_one_block_fools_no_solver(split, dtype):
    levels = np.concatenate([[-10, -10 + split], np.linspace(-6, 8, 100)])
    order = np.random.default_rng(round(-np.log10(split))).permutation(len(levels))
    matrix = map_of(sparse.diags(levels[order]).tocsr(), dtype)
    with running(Options(progress=False)) as run:
        for tolerance in (1e-12, 1e-8, 1e-4):
            goal = Goal(tolerance=tolerance)
            for found in (
                lowest_level(matrix, goal, run, "", ""),
                KrylovSchur(matrix, goal, 14, lambda: 0, run, "", "").solve(),
                KrylovSchur(matrix, replace(goal, wanted=3), 14, lambda: 0, run, "", "").solve(),
            ):
                assert np.all(np.abs(found.energies - levels[: len(found.energies)]) <= found.errors)


def solve_and_watch(monkeypatch, ring, **arguments):
    """The state, and the type of the vectors in each product."""
    types = []
    multiply = LinearMap.multiply

    def watched(matrix, *given):
        types.append(matrix.dtype)
        return multiply(matrix, *given)

    with monkeypatch.context() as patch:
        patch.setattr(LinearMap, "multiply", watched)
        return dn.ground_state(ring, **arguments), types


def test_an_isolated_level_reaches_seven_digits_in_single_precision(monkeypatch):
    ring = dn.Ring(20, 0.5, delta=0.5)
    fine, fine_types = solve_and_watch(monkeypatch, ring)
    coarse, coarse_types = solve_and_watch(monkeypatch, ring, tolerance=1e-7)
    assert set(fine_types) == {np.dtype(np.float64)}
    assert set(coarse_types) == {np.dtype(np.float32)}
    assert abs(coarse.energy - fine.energy) <= coarse.error <= 1e-7 * abs(fine.energy)
    assert len(coarse_types) < len(fine_types) < 32


def test_an_energy_near_zero_is_finished_in_double_precision(monkeypatch):
    plain = dn.ground_state(dn.Ring(14, 0.5, delta=0.5))
    shift = round(-plain.energy / 3.5, 3)  # D adds N D / 4 to every level
    state, types = solve_and_watch(monkeypatch, dn.Ring(14, 0.5, delta=0.5, D=shift), tolerance=1e-6)
    assert types[-1] == np.float64
    assert abs(state.energy - plain.energy - 3.5 * shift) <= state.error + plain.error
    assert state.error <= 1e-6 * abs(state.energy) < 1e-8


def test_couplings_beyond_the_range_of_single_precision():
    ring = dn.Ring(14, 0.5, J=1e-22, delta=0.5)
    expected = 1e-22 * dn.ground_state(dn.Ring(14, 0.5, delta=0.5)).energy
    assert dn.ground_state(ring, tolerance=1e-6).energy == pytest.approx(expected, rel=1e-6, abs=0)
    with pytest.raises(ValueError, match="single precision: choose a unit of energy"):
        dn.ground_state(ring, precision="single")


def test_the_folded_search_for_singlets_resumes(tmp_path, monkeypatch):
    def stop():
        raise KeyboardInterrupt

    ring = dn.Ring(20, 0.5)
    monkeypatch.setenv("DNSPIN_CHECKPOINT_SECONDS", "0")
    whole, all_products = solve_and_watch(monkeypatch, ring, basis="singlet")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        before_call("product", 31, stop, patch.setattr)
        dn.ground_state(ring, basis="singlet", checkpoint=tmp_path)
    resumed, products = solve_and_watch(monkeypatch, ring, basis="singlet", checkpoint=tmp_path)
    assert abs(resumed.energy - whole.energy) <= resumed.error + whole.error
    assert len(products) < len(all_products) - 15


@pytest.mark.parametrize(
    ("arguments", "M", "basis"),
    [
        ({"N": 6, "s": 1.5, "delta": 0.5}, 0, "configuration"),  # Lanczos
        ({"N": 12, "s": 0.5, "J": (1000, 1000.001, 1), "delta": 0.9}, 1, "configuration"),  # with a small gap
        ({"N": 6, "s": 1.5, "D": (-3, -3.001)}, 1, "configuration"),
        ({"N": 10, "s": 0.5, "J": (1, 1.001), "J2": 0.499, "delta": 0.9}, 0, "configuration"),  # Krylov-Schur
        ({"N": 6, "s": 1.5}, 0, "singlet"),
        pytest.param({"N": 12, "s": 0.5, "J": (1, 1.001), "J2": 0.499}, 0, "singlet", marks=pytest.mark.slow),
    ],
)
def test_vectors_are_as_good_as_observables_need(arguments, M, basis):
    spins, H = reference.ring(**arguments)
    inside = spins.magnetizations() == M
    vector = np.linalg.eigh(H[inside][:, inside].toarray())[1][:, 0]
    exact = vector @ spins.dot(0, 1)[inside][:, inside] @ vector
    labels = {"S": 0} if basis == "singlet" else {"M": M}
    for tolerance, allowed in ((1e-12, 1e-10), (1e-8, 1e-6)):
        state = dn.ground_state(dn.Ring(**arguments), basis=basis, tolerance=tolerance, **labels)
        assert state.correlation(0, 1) == pytest.approx(exact, abs=allowed)
