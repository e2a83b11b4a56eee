"""Counting against enumeration."""

import itertools
import json
import math
import pickle
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np
import pytest

import brute_group as brute
import clusters
import dnspin as dn
import reference
from dnspin._jobs.cli import main
from selection import quick_only

RINGS = [(2, "3/2"), (3, 2), (4, "3/2"), (5, 1), (6, 1), (9, "1/2"), (12, "1/2"), (6, ("1/2", 1)), (6, 1, (1, 2))]
RINGS += [(9, "1/2", (1, 2, 3)), (6, ("1/2", 1, "3/2"))]
CLUSTERS = ["ladder", "centred ring", "crown", "chiral", "cycles of 4, 2 and 1", "cycles of 2 and 3", "mirror only"]


@pytest.fixture(
    params=quick_only(RINGS + CLUSTERS, (2, "3/2"), (6, 1), (6, ("1/2", 1)), "chiral", "cycles of 2 and 3"), ids=str
)
def model(request):
    name = request.param
    return clusters.build(clusters.CASES[name])[0] if isinstance(name, str) else dn.Ring(*name)


def counts_of(model, digits):
    dims = [int(2 * s + 1) for s in model.spins]
    found = Counter(zip(dims, digits, strict=True))
    return tuple(found[dim, digit] for dim in sorted(set(dims)) for digit in reversed(range(dim)))


def configurations(model):
    """Of digits s - m, by partition."""
    found = defaultdict(list)
    for digits in itertools.product(*(range(int(2 * s + 1)) for s in model.spins)):
        found[counts_of(model, digits)].append(digits)
    return found


def test_partitions(model):
    states, expected, top = dn.Classification(model), configurations(model), sum(model.spins)
    listed = list(states.partitions())
    assert [k.counts for k in listed] == sorted(expected, key=lambda counts: (sum(expected[counts][0]), counts))
    assert len(states.partitions()) == len(listed)
    for k in listed:
        assert (k.size, k.M) == (len(expected[k.counts]), top - sum(expected[k.counts][0]))
        assert states.partition(k.counts) == states.partition(str(k)) == states.partition(k) == k
    for M, same in itertools.groupby(listed, lambda k: k.M):
        assert list(states.partitions(M)) == (same := list(same)) and len(states.partitions(M)) == len(same)
    ordered = states.ordered_partitions()
    assert {k: k.rearrangements for k in ordered} == Counter(k.ordered for k in listed)
    assert list(ordered) == sorted(set(ordered), reverse=True) and len(ordered) == len(list(ordered))


def test_graph_is_that_of_the_total_spin(model):
    spins, edges = reference.Spins(model.spins), defaultdict(set)
    partition = [counts_of(model, digits) for digits in itertools.product(*map(range, spins.dims))]
    for row, column in zip(*spins.total_spin_squared().nonzero(), strict=True):
        if row != column:
            edges[partition[row]].add(partition[column])
    graph = dn.Classification(model).graph()
    assert {k.counts: {other.counts for other in joined} for k, joined in graph.items() if joined} == edges


def test_orbits_by_stabilizer(model):
    states, group, by_m = dn.Classification(model), model.group, defaultdict(Counter)
    maps = brute.site_maps(group.rotation, group.reflection, group.n)
    for counts, members in configurations(model).items():
        orbits = Counter()
        for digits in members:
            images = {g: tuple(digits[x] for x in images) for g, images in maps.items()}
            if digits == min(images.values()):
                orbits[brute.type_name(group.n, [g for g in images if images[g] == digits])] += 1
        assert states.orbits(partition=counts) == orbits
        by_m[sum(model.spins) - sum(members[0])] += orbits
    assert all(states.orbits(M=M) == orbits for M, orbits in by_m.items())
    assert states.orbits() == sum(by_m.values(), Counter())


def test_multiplicities_are_traces_of_projectors(model):
    states, spins, group = dn.Classification(model), reference.Spins(model.spins), model.group
    by_m, by_s, m = states.multiplicities(), states.multiplicities("S"), spins.magnetizations()
    assert list(by_m) == list(by_s) == sorted({Fraction(value) for value in m if value >= 0}, reverse=True)
    for irrep in group.irreps:
        diagonal = reference.projector(spins, group.rotation, group.reflection, group.n, irrep.rstrip("+-")).diagonal()
        for M in by_m:
            assert by_m[M][irrep] == round(diagonal[m == M].sum() / (2 if irrep[0] == "E" else 1))
            assert by_s[M][irrep] == dn.dimension(model, S=M, irrep=irrep)
    assert all(row["all"] == np.sum(m == M) for M, row in by_m.items())
    assert sum((2 * S + 1) * row["all"] for S, row in by_s.items()) == spins.size


@pytest.mark.parametrize(
    ("N", "s", "orbits"),
    [(8, 2, 2471), (19, "1/2", 2494), (24, "1/2", 56822), (12, 2, 818836), (40, "1/2", 1723176308)],
)
def test_known_numbers_of_orbits(N, s, orbits):
    assert sum(dn.Classification(dn.Ring(N, s)).orbits(M=Fraction(s) * N % 1).values()) == orbits


def test_a_hundred_spins_five_halves():
    states, G = dn.Classification(dn.Ring(100, "5/2")), dn.group.Dihedral(100)

    def states_in(orbits):
        return sum(count * G.order // G.subgroup(name).order for name, count in orbits.items())

    at_zero = sum((-1) ** k * math.comb(100, k) * math.comb(349 - 6 * k, 99) for k in range(42))
    orbits, sizes = states.orbits(M=0), states.multiplicities()[0]
    assert states_in(orbits) == sizes["all"] == at_zero
    for irrep in G.irreps:
        assert sizes[irrep] == sum(count * G.A(name, irrep).shape[1] for name, count in orbits.items())
    assert sum((2 * S + 1) * row["all"] for S, row in states.multiplicities("S").items()) == 6**100

    k = states.partition("[10,20,20,20,20,10]")
    assert states_in(states.orbits(partition=k)) == k.size and "D5^1" in states.orbits(partition=k)
    assert len(states.partitions()) == math.comb(105, 5) and len(states.ordered_partitions()) == 189509
    assert next(iter(states.partitions(M=0))).counts == (0, 0, 50, 50, 0, 0)
    assert repr(states.partitions()).endswith("...")
    with pytest.raises(MemoryError, match="neighbors"):
        states.graph(M=0)


@pytest.mark.parametrize(("M", "flip"), [(1, None), (None, None), (0, 1), (None, -1)])
@pytest.mark.parametrize("arguments", [(6, 1), (4, ("1/2", "3/2")), (6, (1, "1/2", "1/2"), (1, 2, 3))])
def test_labels_and_ordering_of_a_block(arguments, M, flip):
    model = dn.Ring(*arguments)
    for irrep in model.group.irreps:
        block = dn.Block(model, M=M, irrep=irrep, flip=flip)
        states = list(block.states)
        assert len(set(states)) == len(block.states) == block.dim and block.states[-2:] == states[-2:]
        assert [list(state.representative) for state in states] == block.representatives.tolist()
        assert [state.stabilizer for state in states] == block.stabilizers.tolist()
        keys = []
        for state in states:
            sides = [state.representative, [-m for m in state.representative]][: 2 if flip else 1]
            digits = [[int(s - m) for s, m in zip(model.spins, side, strict=True)] for side in sides]
            assert state.partition.counts == counts_of(model, digits[0])
            U = dn.group.Dihedral(model.group.n).subgroup(state.stabilizer)
            keys.append((min((sum(d), counts_of(model, d)) for d in digits), -U.k, -U.order, U.q or 0))
        assert block.ordering.tolist() == sorted(range(block.dim), key=keys.__getitem__)


def test_results_pickle_and_show_in_a_notebook():
    ring = dn.Ring(6, 1)
    states, block = dn.Classification(ring), dn.Block(ring, M=0, irrep="E1")
    results = [states.partitions(0), states.ordered_partitions(), states.graph(0), states.orbits(M=0), block.states]
    for result in [*results, states.multiplicities("S"), states, block]:
        assert "<table>" in result._repr_html_()
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    huge = dn.Block(dn.Ring(60, "1/2"), M=0, irrep="A1")
    assert str(huge.dim) in huge._repr_html_()
    assert "0 basis vectors" in repr(dn.Block(ring, M=6, irrep="E1").states)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda states: dn.Classification(6), TypeError, "model = 6"),
        (lambda states: states.partition("142"), ValueError, r"'142'.*\[006\]"),
        (lambda states: states.partition((3, 3)), ValueError, r"\(3, 3\)"),
        (lambda states: states.partition((3, 3, 0, 0)), ValueError, "from -s to"),
        (lambda states: states.partition("-1,4,1"), ValueError, "from -s to"),
        (lambda states: states.partition((-1, 4, 3)), ValueError, "partition = -1"),
        (lambda states: states.partition(141), TypeError, "partition = 141"),
        (lambda states: states.partitions(M=7), ValueError, "M = 7"),
        (lambda states: states.orbits(M=1, partition="141"), ValueError, "which has M = 0"),
        (lambda states: states.multiplicities("k"), ValueError, "by = 'k'"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(dn.Classification(dn.Ring(6, 1)))


@pytest.mark.parametrize(
    ("words", "column", "expected"),
    [
        ("", "A1", [1, 1, 4, 6, 12, 13, 18]),
        ("multiplets", "A1", [1, 0, 3, 2, 6, 1, 5]),
        ("partitions -M -3", "partition", [[3, 3, 0], [4, 1, 1]]),
        ("ordered", "size", [1, 6, 15, 30, 20, 60, 90]),
        ("graph -M 5", "neighbors", [[[0, 1, 5]]]),
        ("orbits -M 3", "stabilizer", ["D3^0", "D1^0", "C1"]),
        ("orbits --partition 3,2,1", "orbits", [2, 4]),
        ("basis -M 5 --irrep E1", "representative", [[0, 1, 1, 1, 1, 1]]),
        ("basis -M 6 --irrep E1", "index", []),
    ],
)
def test_command_line(capsys, words, column, expected):
    command = ["table", *words.split(), "-N", "6", "-s", "1"]
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[column] == expected
    assert main(command) == 0
    assert len(capsys.readouterr().out.splitlines()) - len(expected) in (1, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-N 6 -s 1 -M 0", "--M is not valid for the table blocks"),
        ("-N 100000000 -s 1/2", "use N <= 100000"),
        ("basis -N 6 -s 1 -M 0", "needs --irrep"),
        ("partitions -N 100 -s 5/2", "96560646 partitions are too many"),
        ("basis -N 36 -s 1/2 -M 0 --irrep A1", "126068558 basis vectors are too many"),
    ],
)
def test_command_line_refuses(capsys, words, message):
    assert main(["table", *words.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("N", [400, 500])  # counted with Python's integers, and with those of GMP
def test_the_states_of_one_m_of_a_long_ring_are_a_binomial(N):
    ring = dn.Ring(N, "1/2")
    for M in (0, 7, N // 2):
        assert dn.dimension(ring, M=M) == math.comb(N, N // 2 - M)
