"""Random states with M = S, each coupled from one multiplet of either half of the sites.

A half has the square root of the number of states, so its multiplets are cheap, and an amplitude of the whole
is one product. On average the states cover the space of that S evenly.

The deviation of a configuration is the sum of its digits s - m, and that of a multiplet is the highest M less its S.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Pair = tuple[int, int]  # the deviations of a multiplet of the left half, and of one of the right half

SMALL_HALF = 300  # configurations of one M; all multiplets of such a half are found at once, and serve every S
_REGISTER = 8  # numbers; the core takes the states in whole vector registers


def half_sizes(dims: tuple[int, ...], deviation: int) -> list[int]:
    """Count the most configurations of one M in each half, up to this deviation."""
    sizes = []
    for half in (dims[: len(dims) // 2], dims[len(dims) // 2 :]):
        counts = np.ones(1)
        for dim in half:
            counts = np.convolve(counts, np.ones(dim))[: deviation + 1]
        sizes.append(int(counts.max()))
    return sizes


class _Half:
    """The multiplets of some sites, down to a deviation.

    `digits[k]` lists the configurations of the deviation k. The columns of `bases[k]` are orthonormal states of them:
    first the members of the multiplets of the deviation 0, then those of the deviation 1, and so on.
    """

    def __init__(self, dims: tuple[int, ...], deviation: int) -> None:
        self._largest_digits = np.array(dims, int) - 1
        self._twice_highest_m = sum(dims) - len(dims)
        self.digits = [np.zeros((1, len(dims)), np.uint16)]
        self.bases = [np.ones((1, 1))]
        for _ in range(min(deviation, self._twice_highest_m)):
            self._lower()
        self.starts = np.cumsum([0, *map(len, self.digits)])  # of each deviation among all configurations
        self._members = [self._members_of(k) for k in range(len(self.digits)) if self.twice_spin(k) >= 0]

    def _lower(self) -> None:
        above = self.digits[-1]
        sources, sites = np.nonzero(above < self._largest_digits)
        moved = above[sources]
        moved[np.arange(len(sources)), sites] += 1
        digits, targets = np.unique(moved, axis=0, return_inverse=True)
        before = above[sources, sites]
        lowering = np.zeros((len(digits), len(above)))
        lowering[targets.ravel(), sources] = np.sqrt((before + 1.0) * (self._largest_digits[sites] - before))
        # QR removes the rounding errors along higher spins, which lowering would amplify, and adds the new multiplets.
        basis, triangle = np.linalg.qr(lowering @ self.bases[-1][:, : len(digits)], "complete")
        basis[:, : triangle.shape[1]] *= np.sign(triangle.diagonal())
        self.digits.append(digits)
        self.bases.append(basis)

    def twice_spin(self, deviation: int) -> int:
        """Give 2S of the multiplets of this deviation. It is negative if there are none."""
        return self._twice_highest_m - 2 * deviation

    def multiplicity(self, deviation: int) -> int:
        """Count the multiplets of this deviation."""
        return len(self.digits[deviation]) - (len(self.digits[deviation - 1]) if deviation else 0)

    def _members_of(self, deviation: int) -> Matrix:
        """A column for each multiplet of this deviation, with its members one below the other."""
        columns = slice(len(self.digits[deviation]) - self.multiplicity(deviation), len(self.digits[deviation]))
        bases = self.bases[deviation : deviation + self.twice_spin(deviation) + 1]
        return np.vstack([basis[:, columns] for basis in bases])

    def write_random(self, deviation: int, weights: Matrix, generator: np.random.Generator, states: Matrix) -> None:
        """Put a random multiplet into each column of `states`, with these weights on its members M = S, S - 1, ..."""
        mixtures = generator.standard_normal((self.multiplicity(deviation), states.shape[1]))
        mixtures /= np.linalg.norm(mixtures, axis=0)
        starts = self.starts[deviation : deviation + len(weights) + 1]
        members = self._members[deviation][: starts[-1] - starts[0]]
        states[starts[0] : starts[-1]] = np.repeat(weights, np.diff(starts))[:, None] * (members @ mixtures)


_half = lru_cache(maxsize=2)(_Half)


@lru_cache(maxsize=1024)
def _clebsch_gordan(twice_left: int, twice_right: int, lost: int) -> NDArray[np.float64]:
    """<S1, S1 - a; S2, S2 - lost + a | S, S> for a = 0 ... lost, with S = S1 + S2 - lost. S+ must give zero."""
    a = np.arange(1.0, lost + 1)
    b = lost + 1 - a
    log_ratios = np.log(b * (twice_right - b + 1) / (a * (twice_left - a + 1))) / 2
    logarithms = np.concatenate([[0], np.cumsum(log_ratios)])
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


def _pairs(left: _Half, right: _Half, deviation: int) -> list[Pair]:
    """The spins of the halves that couple to this deviation, by the triangle rule."""
    return [
        (i, j)
        for i in range(min(deviation, left.twice_spin(0) // 2) + 1)
        for j in range(min(deviation - i, right.twice_spin(0) // 2) + 1)
        if deviation - i - j <= min(left.twice_spin(i), right.twice_spin(j))
    ]


def _apportion(multiplets: NDArray[np.float64], fraction: float, every_pair: bool) -> list[int]:
    """Give each pair its share of the states, and with `every_pair` no less than its share."""
    least = np.ceil(fraction * multiplets).astype(int) if every_pair else np.zeros(len(multiplets), int)
    total = _REGISTER * math.ceil(max(least.sum(), fraction * multiplets.sum()) / _REGISTER)
    rest_so_far = np.round((total - least.sum()) * multiplets.cumsum() / multiplets.sum()).astype(int)
    return (least + np.diff(rest_so_far, prepend=0)).tolist()


@lru_cache(maxsize=4)
def trial_states(dims: tuple[int, ...], deviation: int, fraction: float, every_pair: bool) -> TrialStates:
    """Draw states of this deviation with M = S: at least this fraction of the number of such multiplets."""
    cut = len(dims) // 2
    depth = deviation if max(half_sizes(dims, sum(dims))) > SMALL_HALF else sum(dims)
    left = _half(dims[:cut], depth)
    right = _half(dims[cut:], depth)
    pairs = _pairs(left, right, deviation)
    multiplets = np.array([left.multiplicity(i) * right.multiplicity(j) for i, j in pairs], float)
    counts = _apportion(multiplets, fraction, every_pair)

    left_digits = np.vstack(left.digits[: deviation + 1])
    right_digits = np.vstack(right.digits[: deviation + 1])
    left_states = np.zeros((len(left_digits), sum(counts)))
    right_states = np.zeros((len(right_digits), sum(counts)))
    generator = np.random.default_rng(0)
    first = 0
    for (i, j), count in zip(pairs, counts, strict=True):
        columns = slice(first, first + count)
        coefficients = _clebsch_gordan(left.twice_spin(i), right.twice_spin(j), deviation - i - j)
        left.write_random(i, coefficients, generator, left_states[:, columns])
        right.write_random(j, np.ones(len(coefficients)), generator, right_states[:, columns])
        first += count
    return TrialStates(
        left_sites=list(range(cut)),
        left_digits=np.pad(left_digits, ((0, 0), (0, len(dims) - cut))),
        left=left_states,
        right_digits=np.pad(right_digits, ((0, 0), (cut, 0))),
        right=right_states,
    )
