import pickle
import re
import subprocess
import sys

import numpy as np
import pytest

import bethe
import dnspin as dn
import reference
from dnspin._levels import block_plan
from dnspin._levels.krylov import convergence
from selection import quick_only, slow


@pytest.fixture
def iterative(monkeypatch):
    """Sends blocks that the reference can hold down the path of large ones."""
    monkeypatch.setattr(block_plan, "LARGEST_DENSE", 0)
    monkeypatch.setattr(block_plan, "_DENSE_ROWS_PER_LEVEL", 0)


def assert_close(found, expected, what=""):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10, err_msg=str(what))


@pytest.mark.parametrize("seed", quick_only(range(40), *range(8)))
def test_spectrum_and_ground_state_match_the_reference(seed):
    arguments = reference.random_ring(np.random.default_rng(seed))
    ring, (spins, H) = dn.Ring(**arguments), reference.ring(**arguments)
    expected, levels = reference.eigenvalues(spins, H), dn.spectrum(ring)
    assert_close(levels.eigenvalues(), expected, ring)
    assert_close(dn.ground_state(ring).energy, expected[0], ring)
    M = -(sum(ring.spins) % 1 + seed % 2)
    in_M = reference.eigenvalues(spins, H, M)
    assert_close(dn.spectrum(ring, M=M).eigenvalues(), in_M, ring)
    assert_close(dn.ground_state(ring, M=M).energy, in_M[0], ring)
    for S in np.unique(levels.S[~np.isnan(levels.S)]):
        rows = levels[levels.S == S]
        assert_close(
            np.repeat(rows.energy, rows.degeneracy // int(2 * S + 1)), reference.multiplet_energies(spins, H, S)
        )


@pytest.mark.slow
def test_the_theorems_agree_with_a_search():
    rng = np.random.default_rng(0)
    for _ in range(60):
        N, sign = int(rng.choice([2, 4, 6])), rng.choice([1, 1, -1])
        ring = dn.Ring(
            N,
            tuple(rng.choice([0.5, 1, 1.5], rng.integers(1, 3))),
            tuple(rng.uniform(0.1, 1, rng.integers(1, 3)) * (sign if rng.random() < 0.8 else rng.choice([1, -1]))),
            J2=rng.choice([0, -0.3]),
            delta=rng.choice([1, 1, 0, 0.5, 3, -2]),
            D=rng.choice([0, 0, 2, -2]),
            biquadratic=rng.choice([0, 0, -0.2]),
        )
        for labels in ({}, {"M": 1}, {"irrep": "A1"}, {"flip": 1}, {"M": 0, "irrep": ring.group.irreps[-1]}):
            if sum(ring.spins) % 1 or not len(levels := dn.spectrum(ring, **labels)):
                continue
            state = dn.ground_state(ring, **labels)
            same = levels[np.abs(levels.energy - levels.energy[0]) < 1e-9]
            assert_close(state.energy, levels.energy[0], (ring, labels))
            assert (state.irrep, state.degeneracy) in zip(same.irrep, same.degeneracy, strict=True)


DEGENERATE = [
    {"N": 10, "s": 0.5, "J": 0},
    {"N": 12, "s": 0.5, "J": (1, 0)},
    {"N": 12, "s": 0.5, "J": (1, 1e-7)},
    {"N": 12, "s": 0.5, "J2": 0.5},
    {"N": 7, "s": 1, "J": 0, "D": 1},
    {"N": 7, "s": 1, "biquadratic": 1},
    {"N": 4, "s": 2.5},
    {"N": 11, "s": 0.5, "J": -1},
    {"N": 12, "s": 0.5, "J": (1, 0.2, -0.5), "delta": 0},
]
RANDOM_RINGS = [reference.random_ring(np.random.default_rng(n), 5000) for n in range(10)]


@pytest.mark.usefixtures("iterative")
@pytest.mark.parametrize(
    "arguments", quick_only(DEGENERATE + RANDOM_RINGS, {"N": 10, "s": 0.5, "J": 0}, {"N": 4, "s": 2.5})
)
def test_krylov_misses_no_level_and_invents_none(arguments):
    ring = dn.Ring(**arguments)
    everything = dn.spectrum(ring)
    assert_close(everything.eigenvalues(), reference.eigenvalues(*reference.ring(**arguments)))
    for k in (1, 6):
        found = dn.lowest(ring, k, irrep=ring.group.irreps[-1] if k > 1 else None)
        expected = everything[everything.irrep == ring.group.irreps[-1]] if k > 1 else everything
        assert_close(found.energy, expected.energy[:k], ring)
        for state in found:  # no more rows with these labels than there are

            def alike(rows, state=state):
                same = np.isclose(rows.S, state.S, equal_nan=True) & (rows.M == state.M)
                return np.count_nonzero(same & (np.abs(rows.energy - state.energy) < 1e-9))

            assert alike(found) <= alike(expected)


@pytest.mark.usefixtures("iterative")
@pytest.mark.parametrize(
    "arguments", [slow({"N": 12, "s": 0.5, "J": -1}), {"N": 5, "s": 2, "J": -1, "J2": 0.2}, slow({"N": 8, "s": 1})]
)
def test_a_given_spin_is_kept_where_a_higher_one_lies_lower(arguments):
    ring = dn.Ring(**arguments)
    for S in (0, 1, 2):
        expected = reference.multiplet_energies(*reference.ring(**arguments), S)
        found = dn.lowest(ring, 3, S=S, M=0, basis="configuration")
        assert set(found.S) == {S}
        assert_close(found.eigenvalues(), expected[: found.degeneracy.sum()])
        assert_close(dn.ground_state(ring, S=S).energy, expected[0])


def test_the_band_and_the_dispersion():
    ring = dn.Ring(7, 1, J2=0.4)
    levels, band, branch = dn.spectrum(ring), dn.rotational_band(ring), dn.dispersion(ring, S=1)
    assert sorted(band.S) == list(range(8))
    assert_close(band.energy, [levels.energy[levels.S == S][0] for S in band.S])
    assert sorted(branch.irrep) == sorted(ring.group.irreps)
    assert_close(branch.energy, [levels.energy[(levels.S == 1) & (levels.irrep == name)][0] for name in branch.irrep])
    magnons = dn.dispersion(dn.Ring(10, 1.5, J=-1), M=14)
    assert_close(magnons.energy, -22.5 + 3 * (1 - np.cos(magnons.wave_number)))


@pytest.mark.parametrize(
    ("N", "s", "energy"),
    [
        (24, 0.5, -10.67001451654),
        slow(28, 0.5, -12.43764754154),
        (16, 1, -22.4468072812),
        slow(10, 2.5, -72.3737430372),
    ],
)
@pytest.mark.parametrize("basis", ["configuration", "singlet", "sublattice"])
def test_published_ground_states(N, s, energy, basis):
    state = dn.ground_state(dn.Ring(N, s), basis=basis)
    assert_close(state.energy, energy)
    assert (state.S, state.degeneracy, state.irrep) == (0, 1, "B1" if N * s % 2 else "A1")


@pytest.mark.slow
@pytest.mark.parametrize(("N", "s", "energy"), [(32, 0.5, -14.20652743895), (18, 1, -25.2423120077)])
@pytest.mark.parametrize("basis", ["configuration", "singlet", "sublattice"])
def test_large_published_ground_states(N, s, energy, basis):
    assert_close(dn.ground_state(dn.Ring(N, s), basis=basis).energy, energy)


@pytest.mark.slow
@pytest.mark.parametrize("memory", ["40MB", "16MB", "8MB"])
def test_less_memory_gives_the_same_energy(memory, instruction_set):
    assert_close(
        dn.ground_state(dn.Ring(26, 0.5), basis="configuration", memory=memory).energy, bethe.ground_energy(26)
    )


def test_closed_forms():
    dimers = dn.lowest(dn.Ring(20, 0.5, J2=0.5), 3)
    assert_close(dimers.energy[:2], -7.5)
    assert dimers.energy[2] > -7.4
    assert_close(dn.ground_state(dn.Ring(10, 1, biquadratic="1/3")).energy, -20 / 3)
    assert dn.ground_state(dn.Ring(5, 0.5)).degeneracy == 4
    assert_close(dn.spectrum(dn.Ring(2, 0.5)).energy, [-1.5, 0.5])
    ferromagnet = dn.ground_state(dn.Ring(64, 0.5, J=-1))
    assert (ferromagnet.energy, ferromagnet.S, ferromagnet.degeneracy) == (-16, 32, 65)


def test_more_levels_than_exist():
    assert len(dn.lowest(dn.Ring(6, 1), 10, M=6)) == 1
    assert len(dn.lowest(dn.Ring(4, 0.5), 10, M=0, irrep="A1")) == 2
    assert dn.lowest(dn.Ring(4, 1, D=1), 1000).degeneracy.sum() == 81


@pytest.mark.parametrize(("N", "s"), [(14, 0.5), slow(6, 2.5)])
def test_traces_of_a_full_spectrum(N, s):
    levels = dn.spectrum(dn.Ring(N, s))
    weights = levels.degeneracy / (2 * s + 1) ** N
    assert levels.degeneracy.sum() == (2 * s + 1) ** N
    assert_close([weights @ levels.energy, weights @ levels.energy**2], [0, N * (s * (s + 1)) ** 2 / 3])


def test_the_same_call_gives_the_same_bits():
    ring = dn.Ring(20, 0.5, J2=0.3, delta=0.7)
    first, second = (dn.lowest(ring, 2, M=0, irrep="A1", threads=threads) for threads in (1, 2))
    assert first.energy.tolist() == second.energy.tolist() == pickle.loads(pickle.dumps(first)).energy.tolist()


def test_a_solver_that_stalls_raises(monkeypatch):
    monkeypatch.setattr(convergence.Convergence, "_PATIENCE", 2)
    for k in (1, 3):
        with pytest.raises(dn.ConvergenceError, match="has not converged"):
            dn.lowest(dn.Ring(20, 0.5, J=-1, delta=0.9), k, M=0, irrep="A1")


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"k": 0}, ValueError, "k = 0"),
        ({"S": 1}, ValueError, "isotropic .* D = 0.1"),
        ({"M": 7}, ValueError, r"M = -6, -5, \.\.\., 6"),
        ({"flip": 2}, ValueError, "flip = 2"),
        ({"basis": "chords"}, ValueError, "'configuration', 'singlet'"),
        ({"basis": "singlet"}, ValueError, "isotropic"),
        ({"threads": 0}, ValueError, "threads = 0"),
        ({"memory": "lots"}, ValueError, "8GB"),
        ({"thread": 2}, TypeError, "thread is not a valid"),
        ({"model": "ring"}, TypeError, "dn.Ring"),
    ],
)
def test_bad_requests_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        dn.lowest(**{"model": dn.Ring(6, 1, D=0.1), "k": 2, **arguments})


def test_progress_goes_to_standard_error(capsys):
    dn.ground_state(dn.Ring(20, 0.5), progress=True)
    shown = capsys.readouterr()
    assert shown.out == ""
    assert "singlets, A1" in shown.err
    dn.ground_state(dn.Ring(20, 0.5))
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "call",
    [
        "ground_state(dn.Ring(36, 0.5))",
        slow("lowest(dn.Ring(30, 0.5, delta=2), 3)"),
        slow("spectrum(dn.Ring(18, 0.5, delta=2))"),
    ],
)
def test_an_interrupt_ends_a_long_call_and_leaves_the_library_usable(call):
    program = f"""
import os, signal, threading, dnspin as dn
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.7, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    dn.{call}
except KeyboardInterrupt:
    print(round(dn.ground_state(dn.Ring(24, 0.5)).energy, 8), flush=True)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=300)
    assert done.stdout == "-10.67001452\n", done.stderr


def test_a_tight_cluster_of_levels_is_resolved():
    trimers = dn.Ring(15, 0.5, J=(-1, 1e-7, -1), delta=0, D=-100)
    expected = dn.spectrum(trimers, M=0.5, irrep="E1").energy[:3]
    assert dn.lowest(trimers, 3, M=0.5, irrep="E1").energy == pytest.approx(expected, abs=2e-9)


@pytest.mark.parametrize("J", [1e-200, 1e200])
def test_couplings_whose_squares_leave_the_floats_are_refused(J):
    with pytest.raises(ValueError, match="choose a unit of energy"):
        dn.ground_state(dn.Ring(16, 0.5, J=J, delta=0.3))


def test_a_field_as_an_argument_is_answered_with_the_way_to_add_one():
    ring, B = dn.Ring(4, 1), 1.5
    with pytest.raises(TypeError, match="B is not a valid argument of ground_state") as refusal:
        dn.ground_state(ring, B=B)
    advice = re.search(r"dn.Cluster\(.*rotation\)", str(refusal.value))[0]
    assert_close(dn.ground_state(eval(advice)).energy, dn.ground_state(ring, M=1).energy - B)
    with pytest.raises(TypeError, match=r"dn.Ring\(..., J=...\)"):
        dn.spectrum(ring, J=2)
