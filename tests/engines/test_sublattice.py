"""The sublattice engine: its product against Kronecker products, its trial state and its memory."""

import signal
from itertools import repeat

import numpy as np
import pytest

import dnspin as dn
import free_fermions
import reference
from dnspin import _core
from dnspin._engines.sublattice import SublatticeEngine
from dnspin._run.threads import using_threads
from dnspin._sectors.sector import sectors_of
from named_sectors import sector_of
from selection import slow

ROUNDING = {"double": 1e-13, "single": 1e-6}


def hamiltonian_of(engine, positive=False):
    return engine.linear_map(0, lambda done: None, positive)


def random_vector(matrix, seed=0):
    vector = matrix.new_vectors(1)[0]
    matrix.fill_randomly(vector, seed)
    return vector


def in_product_basis(engine, vector, states):
    """The amplitudes of the first partner at these rows of the Kronecker product."""
    digits = np.transpose(np.unravel_index(states, engine.sector.model.dims))
    return engine.space.amplitudes(engine.to_space(vector), digits)[:, 0]


def assert_product_is_right(sector, precision, states, H):
    engine = SublatticeEngine(sector, precision)
    matrix = hamiltonian_of(engine)
    x = random_vector(matrix, 1)
    y = random_vector(matrix, 2)
    state = in_product_basis(engine, x, states)
    expected = 0.7 * (H @ state) - 1.3 * in_product_basis(engine, y, states)
    tolerance = ROUNDING[precision] * max(abs(H).sum(axis=1).max(), 1)
    assert np.linalg.norm(state) == pytest.approx(1, abs=ROUNDING[precision])
    for name in _core.instruction_sets():
        _core.use_instruction_set(name)
        image = y.copy()
        overlap = matrix.multiply(x, image, 0.7, -1.3)
        assert np.linalg.norm(in_product_basis(engine, image, states) - expected) < tolerance, (sector, name)
        assert abs(overlap - np.vdot(state, expected).real) < tolerance, (sector, name)


@pytest.fixture(autouse=True)
def usual_instruction_set():
    before = _core.instruction_set()
    yield
    _core.use_instruction_set(before)


def block_of_m(spins, H, M):
    states = np.flatnonzero(spins.magnetizations() == float(M))
    return states, H[states][:, states]


@pytest.mark.parametrize(
    "ring",
    [
        {"N": 2, "s": "3/2", "D": 0.3, "biquadratic": 0.2},
        {"N": 4, "s": 1, "J2": 0.4, "delta": 0.7},
        {"N": 6, "s": ("1/2", 1), "J": (1, 0.4), "biquadratic": 0.3},  # no mirror: complex irreps
        {"N": 6, "s": "1/2", "J": (1, -0.4), "J2": 0.2},  # mirrors through bonds exchange the sublattices
        slow({"N": 6, "s": 1, "J": (1, 0.4, 0.2), "D": (0.1, 0.2, 0.3)}),  # a rotation by three sites does
        slow({"N": 8, "s": ("1/2", 1), "J2": (0.3, -0.2), "D": 0.4}),  # nothing does
        slow({"N": 8, "s": ("1/2", 1, "3/2", 1), "biquadratic": 0.2, "delta": -0.6}),
        slow({"N": 12, "s": "1/2", "J": (1, 0.4, 0.2), "J2": 0.3}),
        slow({"N": 4, "s": "5/2", "D": -0.1, "biquadratic": 0.01}),
        slow({"N": 6, "s": 1, "J": 0, "D": 0.5}),
    ],
    ids=str,
)
def test_the_product_in_every_sector(ring):
    spins, H = reference.ring(**ring)
    model = dn.Ring(**ring)
    for sector in {*sectors_of(model), *sectors_of(model, spin_reversal=False)}:
        for precision in ROUNDING:
            assert_product_is_right(sector, precision, *block_of_m(spins, H, sector.M))


@pytest.mark.parametrize(
    ("ring", "sectors"),
    [
        ({"N": 6, "s": 2, "J": (1, 0.5, 0.2)}, [(0, "A1", 1), (1, "B1", None)]),
        slow({"N": 6, "s": 3, "J": (1, 0.5, 0.5), "biquadratic": 0.1}, [(0, "A1", 1), (1, "B1", None)]),
        slow({"N": 8, "s": 2, "J2": 0.3, "D": 0.2}, [(0, "B2", -1), (0, "E1", 1), (0, "E2", None), (1, "E3", None)]),
        slow({"N": 6, "s": (3, "5/2"), "J": (1, 0.5)}, [("1/2", "A1", None), ("3/2", "E1", None)]),
        slow({"N": 18, "s": "1/2", "delta": 0.5}, [(0, "B1", -1), (1, "A1", None), (0, "E4", 1)]),
    ],
    ids=str,
)
def test_the_product_on_several_whole_tiles(ring, sectors):
    spins, H = reference.ring(**ring)
    for labels in sectors:
        sector = sector_of(dn.Ring(**ring), *labels)
        for precision in ROUNDING:
            assert_product_is_right(sector, precision, *block_of_m(spins, H, sector.M))


@pytest.mark.parametrize("precision", ROUNDING)
def test_the_state_of_free_fermions_is_an_eigenvector(instruction_set, precision):
    N = 24
    engine = SublatticeEngine(sector_of(dn.Ring(N, "1/2", delta=0), 0, "A1", 1), precision)
    matrix = hamiltonian_of(engine)
    x, y = matrix.new_vectors(2)
    engine.hamiltonian.write_jastrow(free_fermions.ground_state(N), x)
    matrix.normalize(x)
    matrix.multiply(x, y)
    assert np.linalg.norm(y - free_fermions.energy(N) * x) < 1e-5  # a trial state has the digits of a float


@pytest.mark.parametrize("labels", [(0, "B1", -1), (1, "E2", None)])
@pytest.mark.parametrize("J", [1, (1, 0.5, 0.2)])
def test_conversion_is_unitary(J, labels):
    ring = dn.Ring(12, "1/2", J=J)
    M, irrep, flip = labels
    engine = SublatticeEngine(sector_of(ring, M, irrep if J == 1 else irrep.replace("2", "1"), flip))
    x = random_vector(hamiltonian_of(engine))
    converted = engine.to_space(x)
    assert np.linalg.norm(converted) == pytest.approx(1, abs=1e-14)
    np.testing.assert_allclose(engine.from_space(converted), x, atol=1e-15)


def test_the_product_is_the_same_for_columns_threads_and_any_old_y():
    matrix = hamiltonian_of(SublatticeEngine(sector_of(dn.Ring(20, "1/2"), 0, "E3", 1)))
    x = np.column_stack([random_vector(matrix, 1), random_vector(matrix, 2)])
    together = np.full_like(x, np.nan)
    with using_threads(1):
        overlaps = matrix.multiply(x, together, np.array([1.0, 2.0]), 0.0)
    alone = matrix.new_vectors(1)[0]
    with using_threads(3):
        assert matrix.multiply(x[:, 1].copy(), alone, 2.0) == overlaps[1]
    np.testing.assert_array_equal(alone, together[:, 1])


def test_one_magnon_on_a_ring_whose_halves_cannot_be_listed():
    sector = sector_of(dn.Ring(100, "1/2"), 49, "E7")
    matrix = hamiltonian_of(SublatticeEngine(sector))
    expected = 25 - (1 - np.cos(2 * np.pi * 7 / 100))
    assert matrix.multiply(np.ones(1), np.empty(1)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("ring", "M", "irrep"),
    [
        (dn.Ring(16, "1/2", delta=0.5), 0, "A1"),
        (dn.Ring(16, "1/2", delta=0.5), 1, "B1"),
        (dn.Ring(10, 1, D=0.2), 0, "A1"),
        (dn.Ring(6, "5/2", D=-0.05), 0, "B1"),
    ],
    ids=str,
)
def test_the_trial_state_is_near_the_ground_state(ring, M, irrep):
    matrix = hamiltonian_of(SublatticeEngine(sector_of(ring, M, irrep)), positive=True)
    x, y = matrix.new_vectors(2)
    matrix.fill_start(x)
    matrix.normalize(x)
    lowest = dn.ground_state(ring, M=M).energy
    assert lowest < matrix.multiply(x, y) < 0.97 * lowest


def test_a_signal_stops_a_product_in_the_core_and_leaves_it_usable():
    engine = SublatticeEngine(sector_of(dn.Ring(22, "1/2"), 0, "A1", 1))
    matrix = hamiltonian_of(engine)
    x = random_vector(matrix)
    y = np.empty_like(x)
    expected = matrix.multiply(x, y)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.01)
        with pytest.raises(KeyboardInterrupt):
            # No line of Python runs in this loop, which has no end, so only the core can notice the signal.
            all(map(engine.hamiltonian.multiply, repeat(x), repeat(y), repeat(1.0), repeat(0.0)))
    finally:
        signal.signal(signal.SIGALRM, before)
    assert matrix.multiply(x, y) == expected


@pytest.mark.parametrize(
    ("ring", "labels", "precision"),
    [
        (dn.Ring(24, "1/2"), (0, "A1", 1), "double"),
        (dn.Ring(24, "1/2"), (1, "E1", None), "single"),
        (dn.Ring(12, 1, biquadratic=0.2, J2=0.1, D=0.1), (0, "A1", 1), "double"),
        (dn.Ring(8, ("3/2", "5/2"), J=(1, 0.5)), (0, "E1", None), "double"),
        (dn.Ring(4, 20), (0, "A1", 1), "double"),
        (dn.Ring(40, "1/2"), (16, "A1", None), "double"),
        slow(dn.Ring(30, "1/2"), (0, "B1", -1), "single"),
        slow(dn.Ring(10, "5/2", D=0.1), (0, "B1", -1), "double"),
    ],
    ids=str,
)
def test_the_planned_memory_bounds_the_real_one(ring, labels, precision):
    engine = SublatticeEngine(sector_of(ring, *labels), precision)
    matrix = hamiltonian_of(engine)
    matrix.multiply(random_vector(matrix), matrix.new_vectors(1)[0])
    assert engine.hamiltonian.bytes <= engine.basis_bytes < 3 * engine.hamiltonian.bytes
