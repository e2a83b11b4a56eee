import numpy as np
import pytest

import bethe
import dnspin as dn
import reference
from dnspin._levels import block_solver
from named_sectors import orbit_engine, singlets_of
from selection import quick_only, slow


def singlet_rings(count, most_states):
    rng, found = np.random.default_rng(most_states), []
    while len(found) < count:
        ring = dn.Ring(**reference.random_ring(rng, most_states, isotropic=True))
        if sum(ring.spins) % 1 == 0 and 2 * (len(found) % 3) < ring.N:
            found.append(ring)
    return found


def compare_engines(ring, irrep, k, pairs):
    diagrams, spins = (dn.lowest(ring, k, S=0, irrep=irrep, basis=basis) for basis in ("singlet", "configuration"))
    np.testing.assert_allclose(diagrams.energy, spins.energy, rtol=0, atol=1e-10)
    assert np.all(
        np.abs(diagrams.energy - spins.energy) <= diagrams.error + 1e-13 * np.abs(spins.energy).max(initial=1)
    )
    for one, other in zip(diagrams[-1:], spins[-1:], strict=True):
        for pair in pairs:
            assert one.correlation(*pair) == pytest.approx(other.correlation(*pair), abs=1e-10)


RANDOM_RINGS = [*singlet_rings(24, 8000), dn.Ring(6, 2.5, J=-1, J2=0.3, biquadratic=0.05)]


@pytest.mark.parametrize("ring", quick_only(RANDOM_RINGS, *[ring for ring in RANDOM_RINGS if ring.N <= 4]), ids=repr)
def test_both_engines_agree_in_every_irrep(ring):
    for irrep in ring.group.irreps:
        compare_engines(ring, irrep, 3, [(0, j) for j in range(ring.N)][-ring.N // 2 :])


@pytest.mark.parametrize(
    ("ring", "irrep"),
    [
        slow(dn.Ring(22, 0.5, J=-1, J2=0.4), "B2"),
        (dn.Ring(18, 0.5, J=(1, 0.3, -0.6)), "E1"),
        slow(dn.Ring(13, 1, J2=0.5), "E2"),
        (dn.Ring(12, 1, J=(1, 0.5), biquadratic=0.8), "A2"),
        slow(dn.Ring(10, 1.5, J=-1, J2=-0.3), "E4"),
        slow(dn.Ring(14, (0.5, 1, 1, 0.5, 1, 1, 1)), "B1"),
        slow(dn.Ring(9, 2, J=-1), "A1"),
        slow(dn.Ring(8, 2.5, J2=0.6), "E1"),
    ],
    ids=repr,
)
def test_both_engines_agree_on_large_blocks(ring, irrep):
    assert dn.dimension(ring, S=0, irrep=irrep) > 200
    compare_engines(ring, irrep, 2, [(0, 1), (1, 3), (0, ring.N // 2)])


@pytest.mark.parametrize("N", quick_only([20, 22, 24, 26, 28, 30], 22, 24))
def test_the_error_estimate_covers_the_distance_from_the_bethe_energy(N, instruction_set):
    state = dn.ground_state(dn.Ring(N, 0.5), basis="singlet")
    assert abs(state.energy - bethe.ground_energy(N)) <= state.error < 1e-10


def test_the_bethe_solver_gives_the_published_energies():
    assert bethe.ground_energy(40) == pytest.approx(-17.74652278833, abs=1e-11)


@pytest.mark.parametrize("memory", ["8MB", slow("5MB")])
def test_a_partly_stored_matrix_and_few_vectors(memory):
    state = dn.ground_state(dn.Ring(28, 0.5), basis="singlet", memory=memory)
    assert abs(state.energy - bethe.ground_energy(28)) <= state.error < 1e-10


def test_the_diagrams_are_as_many_as_the_singlets():
    rings = [dn.Ring(N, s) for s, most in ((0.5, 24), (1, 15), (1.5, 12), (2, 9), (2.5, 8)) for N in range(2, most + 1)]
    for ring in [*rings, dn.Ring(12, (0.5, 2, 1)), dn.Ring(4, (0.5, 3, 0.5, 1)), dn.Ring(4, 40)]:
        for irrep in ring.group.irreps if sum(ring.spins) % 1 == 0 else ():
            assert orbit_engine(singlets_of(ring, irrep)).space.dim == dn.dimension(ring, S=0, irrep=irrep)


def test_coinciding_singlets_are_all_found_and_averaged():
    ring = dn.Ring(16, 0.5, J=(1, 0, 1, 0, 1, 0, 1.5, 0))
    compare_engines(ring, "A1", 5, [(0, 1), (1, 2), (0, 4)])


@pytest.mark.parametrize("s", [0.5, slow(1)])
def test_any_operator_on_diagrams(s):
    ring = dn.Ring(8, s, J2=0.3)
    matrix = np.random.default_rng(1).standard_normal((int(2 * s + 1) ** 3,) * 2)
    operators = [
        dn.sz(0) * dn.sz(3),
        dn.sx(1) ** 2,
        dn.sp(0) * dn.sm(2) + 2j,
        dn.dot(0, 1) * dn.dot(2, 5),
        dn.dot(0, 2) * dn.dot(2, 3) ** 2,
        dn.sz(0) * dn.sz(1) * dn.sx(4) * dn.sx(6),
        dn.local([5, 0, 2], matrix),
        dn.total_spin_squared(ring),
    ]
    diagrams, spins = (dn.ground_state(ring, S=0, irrep="E1", basis=basis) for basis in ("singlet", "configuration"))
    for op in operators:
        assert diagrams.expectation(op) == pytest.approx(spins.expectation(op), abs=1e-10)


def test_the_configuration_basis_takes_over_from_uncertain_diagrams(monkeypatch):
    monkeypatch.setattr(block_solver, "WORST_ERROR", 0)
    assert dn.ground_state(dn.Ring(20, 0.5)).energy == pytest.approx(bethe.ground_energy(20), abs=1e-10)
    with pytest.raises(dn.ConvergenceError, match="basis='configuration'"):
        dn.ground_state(dn.Ring(20, 0.5), basis="singlet")


def test_the_singlet_basis_is_refused_where_it_cannot_serve():
    with pytest.raises(ValueError, match="give S=0"):
        dn.ground_state(dn.Ring(8, 1, J2=0.6), basis="singlet")
    with pytest.raises(ValueError, match="need a Ring"):
        dn.ground_state(dn.Cluster([1, 1], dn.dot(0, 1)), S=0, basis="singlet")
