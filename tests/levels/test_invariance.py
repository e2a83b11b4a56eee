"""No result depends on how the sites are numbered, on which generators are given, or on how many of them.

Rows are split more finely by a larger group, so observables are compared as traces over all rows of one energy.
"""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import clusters
import dnspin as dn
from level_checks import configuration_at, dense_response, some_operators

# The spins of a unit cell, and the number of cells.
SHAPES = [
    *((("1/2",), cells) for cells in (5, 6, 7, 4, 3)),
    *(((1,), 4), (("3/2",), 3), (("1/2", "1/2"), 3), (("1/2", 1), 2)),
]

# Terms on a bond (a, b), with the next site c, and whether they keep the mirror when they run round the ring.
TERMS = {
    "next neighbours": (lambda o, a, b, c: 0.37 * o.dot(a, c), True),
    "axial": (lambda o, a, b, c: 0.41 * o.sz(a) * o.sz(b), True),
    "twisted": (lambda o, a, b, c: 0.53 * clusters.twisted(o, a, b), False),
    "twisted about x": (lambda o, a, b, c: 0.29 * (o.sy(a) * o.sz(b) - o.sz(a) * o.sy(b)), False),
    "chiral": (lambda o, a, b, c: 0.83 * clusters.chirality(o, a, b, c), False),
    "rhombic": (lambda o, a, b, c: 0.31 * o.sx(a) * o.sx(b), True),
    "skew": (lambda o, a, b, c: 0.23 * (o.sx(a) * o.sy(b) + o.sy(a) * o.sx(b)), True),
    "field along z": (lambda o, a, b, c: 0.19 * o.sz(a), True),
    "field along x": (lambda o, a, b, c: 0.27 * o.sx(a), True),
}


@dataclass
class Wheel:
    """A ring or a ladder, in which the leg l of the cell j is the site numbers[j * legs + l]."""

    cell: tuple
    cells: int
    terms: list
    on_rungs: bool
    numbers: list

    def site(self, j, leg):
        return self.numbers[j % self.cells * len(self.cell) + leg]

    @property
    def has_mirror(self):
        return self.on_rungs or all(TERMS[name][1] for name in self.terms)

    def hamiltonian(self, o):
        total = 0 * o.sz(0)
        for j in range(self.cells):
            for leg in range(len(self.cell)):
                total = total + (1 + leg / 7) * o.dot(self.site(j, leg), self.site(j + 1, leg))
            if len(self.cell) == 2:
                total = total + 0.71 * o.dot(self.site(j, 0), self.site(j, 1))
            sites = [self.site(j, 0), self.site(j + 1, 0), self.site(j + 2, 0)]
            if self.on_rungs:
                sites = [self.site(j, 0), self.site(j, 1), self.site(j, 0)]
            for name in self.terms:
                total = total + TERMS[name][0](o, *sites)
        return total

    def images(self, offset, sign):
        images = [0] * len(self.numbers)
        for j in range(self.cells):
            for leg in range(len(self.cell)):
                images[self.site(j, leg)] = self.site(offset + sign * j, leg)
        return images

    def case(self, step=0, axis=None):
        spins = [self.cell[self.numbers.index(site) % len(self.cell)] for site in range(len(self.numbers))]
        mirror = self.images(axis, -1) if axis is not None and self.has_mirror else None
        return clusters.Case(spins, self.hamiltonian, self.images(step, 1), mirror)


@st.composite
def wheels(draw):
    cell, cells = draw(st.sampled_from(SHAPES))
    on_rungs = len(cell) == 2 and draw(st.booleans())
    names = [name for name in TERMS if name != "chiral" or (cells > 2 and not on_rungs)]
    terms = draw(st.lists(st.sampled_from(names), max_size=3, unique=True))
    sites = list(range(cells * len(cell)))
    numbers = draw(st.one_of(st.permutations(sites), st.just(sites)))
    return Wheel(cell, cells, terms, on_rungs, list(numbers))


# The step of the rotation and the axis of the mirror, both modulo the number of cells.
GENERATORS = st.tuples(st.sampled_from([-1, 2, 1, 3, 4, 0]), st.one_of(st.integers(0, 6), st.none()))


def check_traces(levels, spins, eigensystem, energy, rng):
    energies, basis = eigensystem
    vectors = basis[:, np.abs(energies - energy) < 1e-8]
    states = list(levels[np.abs(levels.energy - energy) < 1e-8])
    count = vectors.shape[1]
    assert sum(state.degeneracy for state in states) == count

    def mean(observable, *arguments):
        return sum(state.degeneracy * observable(state, *arguments) for state in states) / count

    for op, dense in some_operators(spins, rng):
        assert mean(dn.State.expectation, op) == pytest.approx(np.vdot(vectors, dense @ vectors) / count, abs=1e-8)
    correlation = np.vdot(vectors, spins.dot(0, 2) @ vectors) / count
    assert mean(dn.State.correlation, 0, 2) == pytest.approx(correlation, abs=1e-8)
    weights = np.mean(np.abs(vectors) ** 2, axis=1)
    place = rng.choice(spins.size, p=weights)
    assert mean(dn.State.probability, configuration_at(place, spins)) == pytest.approx(weights[place], abs=1e-8)

    omega = np.linspace(energies[0], energies[-1], 17) - energy
    component = str(rng.choice(["zz", "+-", "-+"]))
    static, dynamic = dense_response(vectors, energy, spins, eigensystem, component, omega)
    np.testing.assert_allclose(mean(dn.structure_factor, None, component), static, atol=1e-8)
    found = mean(lambda state: dn.dynamical_structure_factor(state, None, component).broadened(omega, 0.1))
    np.testing.assert_allclose(found, dynamic, atol=1e-7)


def check_wavefunctions(state, others, spins, H, rng):
    psi = state.wavefunction()
    vector = psi.to_numpy()
    np.testing.assert_allclose(H @ vector, state.energy * vector, atol=1e-9)
    op, dense = (sum(each) for each in zip(*some_operators(spins, rng), strict=True))
    assert psi.expectation(op) == pytest.approx(np.vdot(vector, dense @ vector), abs=1e-9)
    for other in others[np.abs(others.energy - state.energy) < 1e-8][:2]:
        phi = other.wavefunction()
        assert psi.overlap(phi) == pytest.approx(np.vdot(vector, phi.to_numpy()), abs=1e-9)


def check_in_a_field(model, levels, plain):
    for direction in ("z", "x"):
        expected = dn.thermodynamics(plain, [0.3, 2], 0.45, direction=direction)
        for source in (model, levels) if direction == "z" else (model,):
            found = dn.thermodynamics(source, [0.3, 2], 0.45, direction=direction)
            for name in ("energy", "heat_capacity", "entropy", "magnetization", "susceptibility"):
                assert getattr(found, name) == pytest.approx(getattr(expected, name), abs=1e-8), name
    if model.traits.keeps_m:
        assert dn.crossing_fields(model) == pytest.approx(dn.crossing_fields(plain), abs=1e-9)


def check_everything(wheel, generators, other_generators, seed):
    rng = np.random.default_rng(seed)
    model, spins, H = clusters.build(wheel.case(*generators))
    eigensystem = np.linalg.eigh(H.toarray())
    levels = dn.spectrum(model)
    assert levels.eigenvalues() == pytest.approx(eigensystem[0], abs=1e-9)
    assert dn.lowest(model, 3).energy == pytest.approx(levels.energy[:3], abs=1e-9)
    assert dn.ground_state(model).energy == pytest.approx(eigensystem[0][0], abs=1e-9)
    state = levels[int(rng.integers(min(len(levels), 6)))]
    check_traces(levels, spins, eigensystem, state.energy, rng)

    def with_generators(wheel, *generators):
        case = wheel.case(*generators)
        return dn.Cluster(case.spins, case.hamiltonian(dn), rotation=case.rotation, reflection=case.reflection)

    check_wavefunctions(state, dn.spectrum(with_generators(wheel, *other_generators)), spins, H, rng)
    in_order = Wheel(wheel.cell, wheel.cells, wheel.terms, wheel.on_rungs, sorted(wheel.numbers))
    check_in_a_field(model, levels, with_generators(in_order))


@pytest.mark.parametrize("examples", [8, pytest.param(30, marks=pytest.mark.slow)])
def test_no_observable_depends_on_the_numbering_or_the_generators(examples):
    repeatable = settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )
    repeatable(given(wheels(), GENERATORS, GENERATORS, st.integers(0, 1000))(check_everything))()
