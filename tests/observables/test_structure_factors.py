import pickle

import numpy as np
import pytest

import clusters
import dnspin as dn
import reference
from dnspin._engines.linear_map import LinearMap
from level_checks import check_structure_factors
from selection import quick_only


@pytest.mark.parametrize("seed", quick_only(range(16), 0, 1, 2, 7))
def test_random_rings(seed):
    rng = np.random.default_rng(seed)
    arguments = reference.random_ring(rng, 300)
    ring = dn.Ring(**arguments)
    M = None if seed % 3 else float(sum(ring.spins) % 1 - seed % 2)
    check_structure_factors(dn.lowest(ring, 1 + seed % 4, M=M)[-1], *reference.ring(**arguments), M)


@pytest.mark.parametrize("field", [0, 0.3])
def test_a_chiral_ring_is_not_symmetric_in_q(field):
    spins, bonds = reference.Spins([0.5] * 5), [(j, (j + 1) % 5) for j in range(5)]
    x, y, z = spins.x, spins.y, spins.z
    H = sum(spins.dot(j, k) + 0.6 * (x[j] @ y[k] - y[j] @ x[k]) + 0.2 * z[j] + field * x[j] for j, k in bonds)
    x, y, z = dn.sx, dn.sy, dn.sz
    op = sum(dn.dot(j, k) + 0.6 * (x(j) * y(k) - y(j) * x(k)) + 0.2 * z(j) + field * x(j) for j, k in bonds)
    for state in dn.lowest(dn.Cluster([0.5] * 5, op, rotation=[1, 2, 3, 4, 0]), 3):
        check_structure_factors(state, spins, H, None)


@pytest.mark.parametrize("ring", [dn.Ring(16, 0.5), pytest.param(dn.Ring(10, 1), marks=pytest.mark.slow)], ids=repr)
def test_sum_rules_on_large_blocks(ring):
    state, s = dn.ground_state(ring), float(ring.s)
    response = pickle.loads(pickle.dumps(dn.dynamical_structure_factor(state, steps=60)))
    totals = [weights.sum() for weights in response.weights]
    np.testing.assert_allclose(totals, dn.structure_factor(state), atol=1e-9)
    assert np.mean(totals) == pytest.approx(s * (s + 1) / 3)
    assert np.mean(dn.structure_factor(state, component="total")) == pytest.approx(s * (s + 1))
    first_moments = [poles @ weights for poles, weights in zip(response.poles, response.weights, strict=True)]
    hohenberg_brinkman = -2 / 3 * (1 - np.cos(response.q)) * state.energy / ring.N
    np.testing.assert_allclose(first_moments, hohenberg_brinkman, atol=1e-9)
    gap = dn.ground_state(ring, S=1).energy - state.energy
    assert response.poles[ring.N // 2][0] == pytest.approx(gap, abs=1e-9)


def test_lines_have_unit_area_and_the_stated_width():
    response = dn.dynamical_structure_factor(dn.ground_state(dn.Ring(4, 0.5)), [np.pi])
    for shape in ("lorentzian", "gaussian"):
        peak, flank = response.broadened([1, 1.2], 0.2, shape)[0]
        assert flank == pytest.approx(peak / 2)
    assert response.broadened(np.arange(-1, 3, 0.01), 0.2, "gaussian").sum() * 0.01 == pytest.approx(2 / 3)
    assert "lowest pole" in repr(response)


def test_bad_input_is_refused():
    state = dn.ground_state(dn.Ring(4, 0.5))
    with pytest.raises(ValueError, match="2 pi m / 4"):
        dn.structure_factor(state, 1.0)
    with pytest.raises(ValueError, match="component = 'xx'"):
        dn.dynamical_structure_factor(state, component="xx")
    with pytest.raises(TypeError, match="ground_state"):
        dn.structure_factor(state.model)
    for q in (3.1, 3.15, 3.143, np.nan, 1e300):
        with pytest.raises(ValueError, match="2 pi m / 4"):
            dn.structure_factor(state, [0, q])


@pytest.mark.parametrize("q", [3.14159, 3.1416, 3.14, 3.141, np.float32(np.pi), 3 * 3.1416 - 2 * np.pi])
def test_a_rounded_wave_number_means_the_exact_one(q):
    state = dn.ground_state(dn.Ring(4, 0.5))
    assert dn.structure_factor(state, q) == pytest.approx(2 / 3)
    assert dn.dynamical_structure_factor(state, q).q.tolist() == [np.pi]


@pytest.mark.parametrize("step", [7, 3, 2, 6, 4, 0])
def test_the_first_moment_with_any_step_of_the_rotation(step):
    H = sum(dn.dot(j, (j + 1) % 8) for j in range(8))
    state = dn.ground_state(dn.Cluster([0.5] * 8, H, rotation=(np.arange(8) + step) % 8))
    response = dn.dynamical_structure_factor(state, np.pi / 4)
    assert response.poles[0] @ response.weights[0] == pytest.approx(0.089115, abs=1e-6)


def test_a_mirror_that_does_not_reverse_the_wave_number():
    def hamiltonian(o):
        legs = sum(o.dot(j, (j + 2) % 8) for j in range(8))
        rungs = [(j, j + 1) for j in range(0, 8, 2)]
        return legs + sum(o.dot(a, b) + 0.5 * clusters.twisted(o, a, b) - 0.1 * (o.sz(a) + o.sz(b)) for a, b in rungs)

    case = clusters.Case([0.5] * 8, hamiltonian, [2, 3, 4, 5, 6, 7, 0, 1], [0, 1, 6, 7, 4, 5, 2, 3])
    model, spins, H = clusters.build(case)
    levels = dn.lowest(model, 6)
    response = dn.dynamical_structure_factor(levels[0], 3 * np.pi / 2, "+-")
    assert response.weights[0].sum() == pytest.approx(1.50166, abs=1e-5)
    check_structure_factors(levels[levels.irrep == "E1"][0], spins, H, None)


@pytest.mark.parametrize(
    "name",
    quick_only(
        ["crown", "cycles of 2 and 3", "ladder", "cycles of 4, 2 and 1", "mirror that is the rotation", "one spin"],
        "crown",
        "cycles of 2 and 3",
        "one spin",
    ),
)
def test_generators_that_do_not_shift_the_site_numbers(name):
    model, spins, H = clusters.build(clusters.CASES[name])
    for state in dn.dispersion(model)[-2:]:
        check_structure_factors(state, spins, H, None)


@pytest.mark.parametrize(
    "name", quick_only(["ladder", "Dzyaloshinskii-Moriya", "chiral", "rhombic"], "ladder", "rhombic")
)
def test_lanczos_gives_the_moments_of_the_exact_poles(name):
    state = dn.lowest(clusters.build(clusters.CASES[name])[0], 4)[-1]
    exact = dn.dynamical_structure_factor(state, component="+-")
    short = dn.dynamical_structure_factor(state, component="+-", steps=2)
    for power in range(4):
        moments = [[w @ p**power for p, w in zip(each.poles, each.weights, strict=True)] for each in (exact, short)]
        np.testing.assert_allclose(*moments, atol=1e-9)


def test_a_long_ferromagnet():
    state = dn.ground_state(dn.Ring(60, 0.5, J=-1))
    assert dn.structure_factor(state) == pytest.approx([62 / 12] + [1 / 6] * 59)


def test_a_response_resumes_from_its_checkpoint(tmp_path, caplog):
    state = dn.ground_state(dn.Ring(14, 0.5, delta=0.5), checkpoint=tmp_path)
    first = dn.dynamical_structure_factor(state, np.pi, steps=10)
    with caplog.at_level("INFO", "dnspin"):
        both = dn.dynamical_structure_factor(state, [np.pi, 2 * np.pi / 7], steps=10)
    assert "reused 1 finished tasks" in caplog.text
    assert "new are 1 tasks and 10 products" in caplog.text
    assert both.poles[0].tolist() == first.poles[0].tolist()
    longer = dn.dynamical_structure_factor(state, np.pi, steps=12)
    assert len(longer.poles[0]) > len(first.poles[0])


def test_a_response_resumes_within_a_lanczos_run(tmp_path, monkeypatch):
    state = dn.ground_state(dn.Ring(14, 0.5, delta=0.5), irrep="E1")
    expected = dn.dynamical_structure_factor(state, 2 * np.pi / 7, steps=8)
    monkeypatch.setenv("DNSPIN_CHECKPOINT_SECONDS", "0")
    multiply, products = LinearMap.multiply, []

    def fails_once(*arguments):
        products.append(None)
        if len(products) == 5:
            raise OSError("the node is lost")
        return multiply(*arguments)

    monkeypatch.setattr(LinearMap, "multiply", fails_once)
    with pytest.raises(OSError, match="node is lost"):
        dn.dynamical_structure_factor(state, 2 * np.pi / 7, steps=8, checkpoint=tmp_path)
    found = dn.dynamical_structure_factor(state, 2 * np.pi / 7, steps=8, checkpoint=tmp_path)
    with_a_stop = len(products)
    dn.dynamical_structure_factor(state, 2 * np.pi / 7, steps=8)
    assert with_a_stop == len(products) - with_a_stop + 1
    assert found.poles[0] == pytest.approx(expected.poles[0], abs=1e-12)
    assert found.weights[0] == pytest.approx(expected.weights[0], abs=1e-12)


def test_a_response_too_large_for_the_memory_is_refused():
    state = dn.ground_state(dn.Ring(18, 0.5, delta=0.5))
    with pytest.raises(MemoryError, match=r"dynamical structure factor.*more MPI ranks"):
        dn.dynamical_structure_factor(state, steps=10, memory="200kB")
    with pytest.raises(MemoryError, match="fewer steps"):
        dn.dynamical_structure_factor(state, steps=10**9, memory="50MB")
