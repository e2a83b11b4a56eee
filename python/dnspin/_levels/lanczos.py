"""The lowest level of a Hermitian block with three vectors, and its eigenvector with a fourth.

The plain recurrence loses orthogonality only once a level has converged (Paige, 1971), and it stops there. For
the eigenvector it runs a second time, since the basis is not kept.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._levels.eigenspace import RESIDUAL, SURELY_ABOVE, Convergence, Eigenspace, Goal, below, rounding_error
from dnspin._run.checkpoint import Record
from dnspin._run.run import Run

_LONGEST_STRIDE = 10  # steps between two checks


def _length(coefficients: Sequence[tuple[float, ...]], vector: int) -> float:
    return coefficients[vector - 1][1] if vector > 0 else 1.0


def lanczos_step(
    matrix: LinearMap, ring: Vector, step: int, coefficients: Sequence[tuple[float, ...]]
) -> tuple[float, float]:
    """Make the next Lanczos vector, and return alpha and the next beta. `coefficients` has those of earlier steps.

    Vector k is ring[k % 3], and has the length of its beta, which saves a pass. The two before the new one stay
    whole, so an interrupt loses nothing.
    """
    current, following, length = ring[step % 3], ring[(step + 1) % 3], _length(coefficients, step)
    matrix.apply(current, following)
    alpha = float(matrix.dots(current.view(float)[None], following.view(float))[0]) / length**2
    factors = [0.0] * 3
    factors[step % 3], factors[(step - 1) % 3] = -alpha / length, -length / _length(coefficients, step - 1)
    used = 3 if step else 1
    return alpha, matrix.combine(ring[:used], factors[:used], following, 1 / length)


class Lanczos:
    def __init__(self, matrix: LinearMap, goal: Goal, run: Run, name: str) -> None:
        self._matrix, self._goal, self._run, self._name = matrix, goal, run, name
        if saved := run.checkpoint.state(below(name, goal.ceiling)):
            self._ring, self._sum, self._summed = saved["ring"], saved["sum"], int(saved["summed"])
            self._coefficients = [tuple(pair) for pair in saved["coefficients"].tolist()]
        else:
            self._ring, self._sum = np.empty((3, matrix.dim), matrix.dtype), np.empty(0, matrix.dtype)
            self._summed = -1  # Lanczos vectors in the eigenvector so far; -1 in the first pass
            self._coefficients = []  # alpha and the following beta
            matrix.fill_randomly(self._ring[0], 0)

    def _state(self) -> Record:
        pairs = np.reshape(self._coefficients, (-1, 2))
        return {"ring": self._ring, "sum": self._sum, "summed": np.array(self._summed), "coefficients": pairs}

    def _lowest_ritz_pair(self, steps: int) -> tuple[float, NDArray[np.float64], float, float]:
        """The value, its vector, its residual, and an estimate of the norm of the block."""
        from scipy.linalg import eigh_tridiagonal

        alphas, betas = np.transpose(self._coefficients[:steps])
        values, vectors = eigh_tridiagonal(alphas, betas[:-1], select="i", select_range=(0, 0), check_finite=False)
        norm = max(abs(values[0]), float(np.max(np.abs(alphas) + betas)), self._goal.least_norm)
        return float(values[0]), vectors[:, 0], abs(betas[-1] * vectors[-1, 0]), norm

    def _advance_to(self, target: int) -> int:
        """Returns the steps reached: fewer if beta nearly vanishes, as it does when the sequence is exhausted."""
        size = max((abs(alpha) + beta for alpha, beta in self._coefficients), default=0.0)
        while (steps := len(self._coefficients)) < target:
            if steps and self._coefficients[-1][1] == 0:  # only in a resumed run
                return steps
            alpha, beta = lanczos_step(self._matrix, self._ring, steps, self._coefficients)
            self._coefficients.append((alpha, beta))
            self._run.checkpoint.step()
            if beta <= 1e-3 * (size := max(size, abs(alpha) + beta)):
                return steps + 1
        return target

    def _converge(self, convergence: Convergence) -> None:
        """A check costs as much as a small product, so it waits for half the steps that seem to be left.

        A resumed run repeats the checks on the steps that it has, and so ends at the same one.
        """
        steps, stride, before = 0, 1, math.inf
        while True:
            steps = self._advance_to(steps + stride)
            value, _, residual, norm = self._lowest_ritz_pair(steps)
            tolerance = max(RESIDUAL * norm, SURELY_ABOVE * (value - self._goal.ceiling))
            if residual <= tolerance:
                return
            convergence.note(residual, RESIDUAL * norm, norm, steps)
            left = stride * math.log(residual / tolerance) / math.log(before / residual) if residual < before else 4
            stride, before = min(max(int(left / 2), 1), _LONGEST_STRIDE), residual

    def _add_up(self, weights: NDArray[np.float64]) -> Vector:
        matrix, checkpoint = self._matrix, self._run.checkpoint
        if self._summed < 0:
            with checkpoint.atomic():
                matrix.fill_randomly(self._ring[0], 0)
                self._sum, self._summed = weights[0] * self._ring[0], 1
        with self._run.progress.stage(f"{self._name}: vector") as report:
            for step in range(self._summed - 1, len(weights) - 1):
                lanczos_step(matrix, self._ring, step, self._coefficients)
                weight = weights[step + 1] / _length(self._coefficients, step + 1)
                with checkpoint.atomic():
                    matrix.combine(self._ring[(step + 1) % 3][None], [weight], self._sum)
                    self._summed += 1
                checkpoint.step()
                report(step / len(weights))
        with checkpoint.atomic():
            matrix.rescale(self._sum, 1 / matrix.rescale(self._sum, 1))
        return self._sum

    def solve(self) -> Eigenspace:
        with self._run.checkpoint.watching(below(self._name, self._goal.ceiling), self._state):
            with self._run.progress.stage(self._name) as report:
                if self._summed < 0:
                    self._converge(Convergence(report, f"the lowest level of {self._name}"))
            value, weights, residual, norm = self._lowest_ritz_pair(len(self._coefficients))
            if value > self._goal.ceiling:
                return Eigenspace(np.empty(0), np.empty(0), norm, self._ring[:0].copy())
            vectors = self._add_up(weights)[None] if self._goal.vectors else None
        return Eigenspace(np.array([value]), np.array([residual + rounding_error(norm, len(weights))]), norm, vectors)
