"""Random states with M = S, each coupled from one multiplet of either half of the sites.

A half has the square root of the number of states, so its multiplets are cheap, and an amplitude of the whole
is one product. On average the states cover the space of that S evenly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


def half_sizes(dims: tuple[int, ...], deviation: int) -> list[int]:
    """The most configurations of one M in each half."""
    sizes = []
    for half in (dims[: len(dims) // 2], dims[len(dims) // 2 :]):
        counts = np.ones(1)
        for dim in half:
            counts = np.convolve(counts, np.ones(dim))[: deviation + 1]
        sizes.append(int(counts.max()))
    return sizes


class _Half:
    """The multiplets of some sites. Level k has the configurations whose digits s - m add up to k.

    The columns of `bases[k]` are orthonormal: first the members of the multiplets that begin at level 0, then of
    those that begin at level 1, and so on.
    """

    def __init__(self, dims: tuple[int, ...]) -> None:
        self._tops, self.twice_top = np.array(dims, int) - 1, sum(dims) - len(dims)
        self.digits, self.bases = [np.zeros((1, len(dims)), np.uint16)], [np.ones((1, 1))]

    def grown_to(self, level: int) -> _Half:
        while len(self.bases) <= min(level, self.twice_top):
            self._lower()
        return self

    def _lower(self) -> None:
        above, basis = self.digits[-1], self.bases[-1]
        rows, sites = np.nonzero(above < self._tops)
        moved = above[rows]
        moved[np.arange(len(rows)), sites] += 1
        digits, targets = np.unique(moved, axis=0, return_inverse=True)
        lowering = np.zeros((len(digits), len(above)))
        lowering[targets.ravel(), rows] = np.sqrt((above[rows, sites] + 1.0) * (self._tops[sites] - above[rows, sites]))
        # QR removes the rounding errors along higher spins, which lowering would amplify, and adds the new multiplets.
        q, r = np.linalg.qr(lowering @ basis[:, : len(digits)], "complete")
        q[:, : r.shape[1]] *= np.sign(r.diagonal())
        self.digits.append(digits)
        self.bases.append(q)

    def columns(self, start: int) -> slice:
        """Of the multiplets that begin at this level."""
        return slice(len(self.digits[start - 1]) if start else 0, len(self.digits[start]))

    def multiplicity(self, start: int) -> int:
        return self.columns(start).stop - self.columns(start).start


@lru_cache(maxsize=2)
def _half(dims: tuple[int, ...], level: int) -> _Half:
    return _Half(dims).grown_to(level)


@lru_cache(maxsize=1024)
def _coupling(twice_left: int, twice_right: int, lost: int) -> NDArray[np.float64]:
    """<S1, S1 - a; S2, S2 - lost + a | S, S> for a = 0 ... lost, with S = S1 + S2 - lost. S+ must give zero."""
    a = np.arange(1.0, lost + 1)
    b = lost + 1 - a
    logarithms = np.cumsum(np.concatenate([[0], np.log(b * (twice_right - b + 1) / (a * (twice_left - a + 1))) / 2]))
    coefficients = np.exp(logarithms - logarithms.max()) * (-1) ** np.arange(lost + 1)
    return coefficients / np.linalg.norm(coefficients)


@dataclass(frozen=True)
class TrialStates:
    """State j has the amplitude left[a, j] * right[b, j] at the configuration left_digits[a] + right_digits[b]."""

    left_sites: list[int]
    left_digits: NDArray[np.uint16]
    left: Matrix
    right_digits: NDArray[np.uint16]
    right: Matrix


@lru_cache(maxsize=4)
def trial_states(dims: tuple[int, ...], deviation: int, fraction: float, every_pair: bool) -> TrialStates:
    """For S = M = the highest M less the deviation: at least this fraction of the number of such multiplets.

    Each pair of spins of the halves gets its share of the states, and with `every_pair` no less than its share.
    """
    cut = len(dims) // 2
    depth = deviation if max(half_sizes(dims, sum(dims))) > 300 else sum(dims)  # small halves serve every S
    left, right = _half(dims[:cut], depth), _half(dims[cut:], depth)
    pairs = [
        (i, j)
        for i in range(min(deviation, left.twice_top // 2) + 1)
        for j in range(min(deviation - i, right.twice_top // 2) + 1)
        if deviation - i - j <= min(left.twice_top - 2 * i, right.twice_top - 2 * j)
    ]
    shares = np.array([left.multiplicity(i) * right.multiplicity(j) for i, j in pairs], float)
    least = np.ceil(fraction * shares).astype(int) * every_pair
    width = 8 * math.ceil(max(least.sum(), fraction * shares.sum()) / 8)  # whole vector registers
    counts = least + np.diff(np.round((width - least.sum()) * shares.cumsum() / shares.sum()).astype(int), prepend=0)
    lefts, rights = (
        [np.zeros((len(digits), width)) for digits in half.digits[: deviation + 1]] for half in (left, right)
    )
    generator, first = np.random.default_rng(0), 0
    for (i, j), count in zip(pairs, counts.tolist(), strict=True):
        u, w = (generator.standard_normal((size, count)) for size in (left.multiplicity(i), right.multiplicity(j)))
        u, w, lost = u / np.linalg.norm(u, axis=0), w / np.linalg.norm(w, axis=0), deviation - i - j
        for a, factor in enumerate(_coupling(left.twice_top - 2 * i, right.twice_top - 2 * j, lost)):
            lefts[i + a][:, first : first + count] = factor * left.bases[i + a][:, left.columns(i)] @ u
            rights[j + lost - a][:, first : first + count] = right.bases[j + lost - a][:, right.columns(j)] @ w
        first += count
    left_digits = np.pad(np.vstack(left.digits[: deviation + 1]), ((0, 0), (0, len(dims) - cut)))
    right_digits = np.pad(np.vstack(right.digits[: deviation + 1]), ((0, 0), (cut, 0)))
    return TrialStates(list(range(cut)), left_digits, np.vstack(lefts), right_digits, np.vstack(rights))
