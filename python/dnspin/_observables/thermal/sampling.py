"""The density of states of one block, by the finite-temperature Lanczos method (Jaklič and Prelovšek, 1994).

With P the projector on any WIDTH orthonormal vectors q, and r a random unit vector orthogonal to them,

    Tr f(H) = sum_q <q| f(H) |q> + (dim - WIDTH) * mean of <r| f(H) |r>.

That has no bias whatever the q (Meyer, Musco, Musco and Woodruff, 2021). A Chebyshev filter turns them into the
lowest levels, so that these count exactly and the noise dies out at low T.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from dnspin import _core
from dnspin._base.errors import ConvergenceError
from dnspin._engines.product import Product
from dnspin._engines.space import Vector
from dnspin._observables.thermal.curves import SAME_ENERGY, Floats, pieces
from dnspin._observables.thermal.quadrature import WIDTH, GaussRules, Recurrence
from dnspin._run.checkpoint import Record

EXACT = -1  # in place of the number of a random vector
MATRICES_IN_MEMORY = 6  # of WIDTH vectors each

_BOUNDING_STEPS = 16
_MOST_DEGREE, _MOST_PASSES = 24, 16
_MOST_GROWTH = 1e5  # of the lowest level in one pass; more would drown the others in rounding
_IMPURITY = 1e-4  # the norm of the part of the lowest level that the filtered vectors may miss
_TRUNCATION = 1e-6  # of the trace
_TRUNCATION_IN_NOISE = 0.1  # standard errors
_MOST_STEPS = 1000
_NO_WEIGHT = 1e-20

Rules = tuple[GaussRules, GaussRules]  # after all steps, and after a fifth fewer


def _filtered(product: Product, vectors: Vector, low: float, high: float, degree: int) -> Vector:
    """An orthonormal basis of T_degree(H) @ vectors, with [low, high] mapped to [-1, 1] (Zhou and Saad, 2007)."""
    centre, radius = (high + low) / 2, (high - low) / 2
    pair = np.zeros((2, *vectors.shape), vectors.dtype)
    flat, image = pair.reshape(2, -1).view(float), np.empty_like(vectors)
    pair[0] = vectors
    for step in range(degree):
        current, scale = step % 2, (2 if step else 1) / radius
        product.apply(pair[current], image)
        _core.combine(image.reshape(1, -1).view(float), [scale], -1, flat[1 - current])
        _core.combine(flat[current][None], [-centre * scale], 1, flat[1 - current])
    vectors[:] = pair[degree % 2]
    del pair, flat, image
    return np.ascontiguousarray(np.linalg.qr(vectors)[0])


def _ritz(product: Product, vectors: Vector) -> tuple[Floats, Vector, float]:
    """The Ritz values and vectors of a subspace, and the residual of the lowest."""
    images = product.apply(vectors)
    values, rotation = np.linalg.eigh(vectors.conj().T @ images)
    vectors = vectors @ rotation
    return values, vectors, float(np.linalg.norm(images @ rotation[:, 0] - values[0] * vectors[:, 0]))


def _random(product: Product, seed: tuple[int, ...], batch: int) -> Vector:
    vectors = np.empty((product.rows.dim, WIDTH), product.dtype)
    np.random.default_rng([*seed, batch]).standard_normal(out=vectors.view(float))
    return vectors


def _spectral_range(product: Product, seed: tuple[int, ...]) -> tuple[float, float]:
    """About the lowest level, and a width that reaches past the highest."""
    nodes = Recurrence(product, _random(product, seed, 0)).rules(_BOUNDING_STEPS).nodes
    return float(nodes.min()), 1.1 * float(max(np.ptp(nodes), 1e-6 * np.abs(nodes).max()) or 1)


def lowest_vectors(product: Product, seed: tuple[int, ...]) -> Vector:
    """WIDTH orthonormal vectors that hold the lowest level, and most of the next ones."""
    lowest, width = _spectral_range(product, seed)
    vectors, low, high = _random(product, seed, 0), lowest + 0.1 * width, lowest + width
    for _ in range(_MOST_PASSES):
        rate = math.acosh(1 + 2 * (low - lowest) / (high - low))
        degree = int(np.clip(math.log(_MOST_GROWTH) / rate, 2, _MOST_DEGREE))
        values, vectors, residual = _ritz(product, _filtered(product, vectors, low, high, degree))
        lowest, high = min(lowest, values[0]), max(high, values[-1] + 0.1 * width)
        if max(residual, values[0] - lowest) <= _IMPURITY * np.ptp(values) + 1e-13 * (abs(lowest) + width):
            break
        low = float(np.clip(values[-1], lowest + 0.003 * width, lowest + 0.5 * width))
    return vectors


def sure_steps(product: Product, seed: tuple[int, ...], coldest: float) -> int:
    """So many steps integrate exp(-E / T) to rounding, however little of the lowest level a vector has.

    The Chebyshev coefficients of exp(-E / T) over the width fall as exp(-degree^2 T / width).
    """
    width = _spectral_range(product, seed)[1]
    return 8 + math.ceil(math.sqrt(width / coldest * (30 + math.log(product.rows.dim))) / 2)


def _step_counts() -> Iterator[tuple[int, int]]:
    fewer = 6
    while (steps := fewer + max(3, fewer // 4)) <= _MOST_STEPS:
        yield steps, fewer
        fewer = steps


class Sampler:
    """Samples one block, or several matrices in its basis with the same vectors."""

    def __init__(self, lowest: Vector, seed: tuple[int, ...], vectors: int, coldest: float, steps: int | None) -> None:
        """The rules hold down to T = `coldest`. Without `steps`, it takes steps until they change nothing."""
        self._lowest, self._seed, self._vectors, self._coldest = lowest, seed, vectors, coldest
        self._steps = {} if steps is None else dict.fromkeys(("lowest", "random"), (steps, steps - steps // 6))

    def _rules(self, kind: str, product: Product, start: Vector, suffice: Callable[[Rules], bool]) -> Rules:
        """The first batch of a kind settles the steps for all."""
        recurrence = Recurrence(product, start)
        for steps, fewer in [self._steps[kind]] if kind in self._steps else _step_counts():
            if steps > _MOST_STEPS:
                break
            rules = recurrence.rules(steps), recurrence.rules(fewer)
            if kind in self._steps or suffice(rules):
                self._steps[kind] = steps, fewer
                return rules
        raise ConvergenceError(
            f"the Lanczos sums of the block {product.rows.sector} need more than {_MOST_STEPS} steps at the lowest T; "
            "use a higher T, or method='exact'"
        )

    def _suffice(self, rules: Rules, exact: GaussRules | None = None, states: int = 1) -> bool:
        """Whether the last steps changed nothing at any T. Random vectors stand for `states` beside the `exact`."""
        nodes = rules[0].nodes if exact is None else np.hstack([rules[0].nodes, exact.nodes])
        origin, size = nodes.min(), np.abs(nodes).max() or 1.0
        coldest = min(max(self._coldest, SAME_ENERGY * size), size)
        T = np.geomspace(coldest, size, 1 + math.ceil(2 * math.log(size / coldest)))
        traces, earlier = (states * each.traces(T, origin) for each in rules)
        whole, change, noise = traces.sum(axis=0), np.abs(traces - earlier).sum(axis=0), 0.0
        if exact is not None:
            whole, change = whole / WIDTH + exact.traces(T, origin).sum(axis=0), change / WIDTH
            noise = traces.std(axis=0) / math.sqrt(self._vectors)
        return bool(np.all(change <= whole * (_TRUNCATION + 1e-13 * size / T) + _TRUNCATION_IN_NOISE * noise))

    def sample(self, product: Product, report: Callable[[float], None]) -> Record:
        """The nodes: their `energy`, `weight` and `vector`, and whether they are of the rules with `fewer` steps."""
        lowest = self._lowest
        exact = self._rules("lowest", product, lowest.copy(), self._suffice)
        parts, states = [_nodes(exact, np.full(WIDTH, EXACT), 1)], product.rows.dim - WIDTH
        for batch, first in enumerate(range(0, self._vectors, WIDTH), 1):
            report((first + 2 * WIDTH) / (self._vectors + 2 * WIDTH))
            start = _random(product, self._seed, batch)
            overlaps = lowest.conj().T @ start
            for part in pieces(len(start), 8 * WIDTH):
                start[part] -= lowest[part] @ overlaps
            rules = self._rules("random", product, start, lambda it: self._suffice(it, exact[0], states))
            parts.append(_nodes(rules, first + np.arange(WIDTH), states))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _nodes(rules: Rules, vectors: Vector, states: int) -> Record:
    energies, weights = (np.hstack(pair) for pair in zip(*rules, strict=True))
    kept = weights > _NO_WEIGHT
    rows, columns = np.nonzero(kept)
    fewer = columns >= rules[0].nodes.shape[1]
    return {"energy": energies[kept], "weight": states * weights[kept], "vector": vectors[rows], "fewer": fewer}


def exact_nodes(energies: Floats) -> Record:
    """The same record for a block whose levels are all known."""
    both = np.tile(energies, 2)
    fewer = np.arange(len(both)) >= len(energies)
    return {"energy": both, "weight": np.ones(len(both)), "vector": np.full(len(both), EXACT), "fewer": fewer}
