"""Clusters for the tests. Each is written once, and built from dnspin's operators or from the dense reference's."""

import itertools
import math
from collections import namedtuple
from types import SimpleNamespace

import dnspin as dn
import reference

Case = namedtuple("Case", "spins hamiltonian rotation reflection")


def dense_operators(spins):
    """The reference's matrices under the names that dnspin has."""
    lists = {"sx": spins.x, "sy": spins.y, "sz": spins.z, "sp": spins.p, "sm": spins.m}
    return SimpleNamespace(dot=spins.dot, **{name: matrices.__getitem__ for name, matrices in lists.items()})


def build(case):
    """The model, the reference's spins and its Hamiltonian. In SciPy's sparse matrices * is the matrix product."""
    spins = reference.Spins(case.spins)
    model = dn.Cluster(case.spins, case.hamiltonian(dn), rotation=case.rotation, reflection=case.reflection)
    return model, spins, case.hamiltonian(dense_operators(spins))


def turn(*lengths):
    """The rotation of several rings, whose sites are numbered one ring after the other."""
    starts = itertools.accumulate(lengths, initial=0)
    return [start + (j + 1) % n for start, n in zip(starts, lengths, strict=False) for j in range(n)]


def mirror(*lengths):
    starts = itertools.accumulate(lengths, initial=0)
    return [start + -j % n for start, n in zip(starts, lengths, strict=False) for j in range(n)]


def ring(N, s, term, has_mirror=True):
    """The sum round a ring of term(operators, j, j + 1, j + 2, j + 3)."""

    def hamiltonian(o):
        return sum(term(o, *((j + step) % N for step in range(4))) for j in range(N))

    return Case([s] * N, hamiltonian, turn(N), mirror(N) if has_mirror else None)


def ladder(rungs, s, rung=1):
    def hamiltonian(o):
        legs = sum(o.dot(leg + j, leg + (j + 1) % rungs) for leg in (0, rungs) for j in range(rungs))
        return legs + rung * sum(o.dot(j, rungs + j) for j in range(rungs))

    return Case([s] * 2 * rungs, hamiltonian, turn(rungs, rungs), mirror(rungs, rungs))


def haldane_shastry(N):
    def hamiltonian(o):
        pairs = itertools.combinations(range(N), 2)
        return sum((math.pi / N / math.sin(math.pi * (i - j) / N)) ** 2 * o.dot(i, j) for i, j in pairs)

    return Case(["1/2"] * N, hamiltonian, turn(N), mirror(N))


def ring_exchange(o, a, b, c, d):
    return o.dot(a, b) * o.dot(c, d) + o.dot(a, d) * o.dot(b, c) - o.dot(a, c) * o.dot(b, d)


def chirality(o, a, b, c):
    """s_a . (s_b x s_c)"""
    cyclic = [(o.sx, o.sy, o.sz), (o.sy, o.sz, o.sx), (o.sz, o.sx, o.sy)]
    return sum(x(a) * (y(b) * z(c) - z(b) * y(c)) for x, y, z in cyclic)


def twisted(o, a, b):
    """The z component of s_a x s_b."""
    return o.sx(a) * o.sy(b) - o.sy(a) * o.sx(b)


def _crown(o):
    """Spins 1 at the sites 0 to 2, and a spin 1/2 above each of their bonds."""
    return sum(0.4 * o.dot(j, (j + 1) % 3) + o.dot(j, 3 + j) + o.dot((j + 1) % 3, 3 + j) for j in range(3))


def _nested(o):
    """A square, a pair of sites that a quarter turn swaps, and a centre."""
    square = sum(o.dot(j, (j + 1) % 4) + 0.7 * o.dot(j, 4 + j % 2) - 0.3 * o.dot(j, 6) for j in range(4))
    return square + 0.2 * o.dot(4, 5) + 0.5 * (o.dot(4, 6) + o.dot(5, 6))


def _pair_and_triangle(o):
    """Cycles of two and three sites, so that the rotation has the order 6 and no cycle is that long."""
    return o.dot(0, 1) + sum(
        0.6 * o.dot(2 + j, 2 + (j + 1) % 3) + 0.3 * o.dot(i, 2 + j) for j in range(3) for i in (0, 1)
    )


def _chain(o):
    return o.dot(0, 1) + 0.5 * o.dot(1, 2) + 0.5 * o.dot(2, 3) + o.dot(3, 4)


CASES = {
    "ladder": ladder(4, "1/2", rung=0.7),
    "centred ring": Case(
        ["1/2"] * 6 + ["3/2"],
        lambda o: sum(o.dot(j, (j + 1) % 6) - 0.6 * o.dot(j, 6) for j in range(6)),
        turn(6, 1),
        mirror(6, 1),
    ),
    "crown": Case([1] * 3 + ["1/2"] * 3, _crown, turn(3, 3), [0, 2, 1, 5, 4, 3]),
    "Haldane-Shastry": haldane_shastry(8),
    "ring exchange": ring(8, "1/2", lambda o, a, b, c, d: o.dot(a, b) + 0.8 * ring_exchange(o, a, b, c, d)),
    "ring exchange of spins 1": ring(5, 1, lambda o, a, b, c, d: o.dot(a, b) + 0.3 * ring_exchange(o, a, b, c, d)),
    "transverse Ising": ring(8, "1/2", lambda o, a, b, *_: -o.sz(a) * o.sz(b) - 0.4 * o.sx(a)),
    "rhombic": ring(5, 1, lambda o, a, b, *_: o.dot(a, b) + 0.3 * (o.sx(a) * o.sx(a) - o.sy(a) * o.sy(a))),
    "Zeeman": ring(5, 1, lambda o, a, b, *_: o.dot(a, b) - 1.3 * o.sz(a)),
    "oblique field": ring(4, 1, lambda o, a, b, *_: o.sz(a) * o.sz(b) + 0.3 * o.sx(a) + 0.5 * o.sy(a) + 0.1 * o.sz(a)),
    "Dzyaloshinskii-Moriya": ring(7, "1/2", lambda o, a, b, *_: o.dot(a, b) + 0.6 * twisted(o, a, b), False),
    "chiral": ring(8, "1/2", lambda o, a, b, c, _: o.dot(a, b) + 1.5 * chirality(o, a, b, c), False),
    "real with no mirror": ring(6, 1, lambda o, a, b, c, _: o.dot(a, b) + 0.5 * o.dot(a, b) * o.sz(c) * o.sz(c), False),
    "cycles of 4, 2 and 1": Case(["1/2"] * 4 + [1, 1, "1/2"], _nested, turn(4, 2, 1), mirror(4, 2, 1)),
    "cycles of 2 and 3": Case([1, 1] + ["1/2"] * 3, _pair_and_triangle, turn(2, 3), mirror(2, 3)),
    "mirror only": Case([1, "1/2", "3/2", "1/2", 1], _chain, None, [4, 3, 2, 1, 0]),
    "mirror that is the rotation": Case([1, "1/2", 1, "1/2", 1], _chain, [4, 3, 2, 1, 0], [4, 3, 2, 1, 0]),
    "no symmetry": Case([1, "1/2", "3/2", 1, "1/2"], _chain, None, None),
    "one spin": Case(["5/2"], lambda o: o.sz(0) * o.sz(0) + 0.2 * o.sx(0), None, None),
}


def blocks_of(model, flips=(None,)):
    """Blocks that hold every state once, but for partners."""
    top = sum(model.spins)
    values = [top - step for step in range(int(2 * top) + 1)] if model.traits.keeps_m else [None]
    for M, irrep in itertools.product(values, model.group.irreps):
        for flip in flips if not M and model.traits.keeps_flip else (None,):
            yield dn.Block(model, M=M, irrep=irrep, flip=flip)
