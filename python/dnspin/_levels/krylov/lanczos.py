"""The Lanczos recurrence with two vectors, for levels, spectra and thermal traces.

    beta_k v_(k+1) = H v_k - alpha_k v_k - beta_(k-1) v_(k-1)

Nothing is orthogonalized again. Orthogonality is lost only once a level has converged (Paige, 1971), and the copies
of it that then appear share its weight.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from dnspin._engines.columns import Factors, aligned_empty
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Vector
from dnspin._levels.krylov.tridiagonal import Floats, GaussRule, gauss_rule
from dnspin._run.checkpoint import Checkpoint, Record
from dnspin._run.progress import Report
from dnspin._run.run import Run

VECTORS = 2  # that a recurrence holds for each start
Start = Callable[[Vector], None]  # writes the start, of any length, into the array that it is given

# A beta of so many roundoffs of the norm is rounding alone: the vectors so far span an invariant subspace.
_EXHAUSTED = 16
# The part of a vector outside the sector may grow to this. It moves a level only by its square times the residual.
_LARGEST_LEAK = 1e-4


def _steps_between_projections(matrix: LinearMap) -> float:
    if matrix.project is None or matrix.leak_growth <= 1:
        return math.inf
    return max(int(math.log(_LARGEST_LEAK / matrix.roundoff, matrix.leak_growth)), 1)


class Lanczos:
    """One recurrence, or one in each column of a matrix. Make it with `lanczos`.

    Vector k is held with the length beta_(k-1), which saves a pass over it. A step overwrites the vector before it.
    """

    def __init__(
        self, matrix: LinearMap, start: Start, shape: tuple[int, ...], checkpoint: Checkpoint, saved: Record | None
    ) -> None:
        self._matrix = matrix
        self._start = start
        self._checkpoint = checkpoint
        self._has_columns = len(shape) > 1  # without them, NumPy's calls on single numbers would outlast a small step
        self._projection_interval = _steps_between_projections(matrix)
        self._alphas: list[Factors] = []
        self._betas: list[Factors] = []
        self._divisors: list[Factors] = []  # the length of each vector; infinite once it is rounding alone
        self.norm = 0.0  # the longest H v_k so far: the norm of the block is at least this
        self._sum: Vector = np.empty(0, matrix.dtype)  # of the second pass
        self._summed = 0  # the vectors in it
        if saved is None:
            self._current = aligned_empty(shape, matrix.dtype)
            self._previous = aligned_empty(shape, matrix.dtype)
            self._rewind()
            self._set_start_length(matrix.lengths(self._current))
        else:
            self._restore(saved)

    # Results

    @property
    def steps(self) -> int:
        """The steps so far. A resumed recurrence begins with those that it had."""
        return len(self._alphas)

    @property
    def alphas(self) -> Floats:
        """The diagonal of the tridiagonal matrix, with a column for each start if there are several."""
        return np.array(self._alphas).reshape(self.steps, *self._current.shape[1:])

    @property
    def betas(self) -> Floats:
        """The numbers beside the diagonal, and then the one that leads to the next vector."""
        return np.array(self._betas).reshape(self.steps, *self._current.shape[1:])

    def beta(self, step: int) -> Factors:
        """Give one of the betas."""
        return self._betas[step]

    @property
    def exhausted(self) -> bool:
        """Whether every start has spanned an invariant subspace, so that the rule is exact. A start of zeros has."""
        is_noise = self._divisors[-1] == math.inf
        return bool(is_noise.all() if self._has_columns else is_noise)

    @property
    def in_second_pass(self) -> bool:
        """Whether `combination` has begun, as it may have before a run was resumed. No step can be added then."""
        return self._summed > 0

    def gauss_rule(self, steps: int | None = None) -> GaussRule:
        """Make the rule of the first `steps` steps, or of all. It is exact for polynomials below twice that degree."""
        return gauss_rule(self.alphas[:steps], self.betas[:steps])

    # Steps

    def advance(self, steps: int, report: Report | None = None) -> None:
        """Go on until there are so many steps in all, or until the recurrence is exhausted. It makes at least one."""
        while self.steps < steps and not (self.steps and self.exhausted):
            with self._checkpoint.overwriting():
                self._record(*self._make_next_vector())
            if report:
                report(self.steps / steps)

    def _make_next_vector(self) -> tuple[Factors, Factors]:
        """Return alpha and beta. A second pass uses the alphas of the first, and so repeats it."""
        matrix = self._matrix
        k = self._position
        inverse_length = 1 / self._divisors[k]
        previous_factor = 0.0
        if k > 0:
            previous_factor = -self._betas[k - 1] / self._divisors[k - 1] * (inverse_length > 0)
        overlap = matrix.multiply(self._current, self._previous, inverse_length, previous_factor)
        alpha = self._alphas[k] if k < self.steps else overlap * inverse_length
        beta = matrix.add(self._current, self._previous, -alpha * inverse_length)
        self._current, self._previous = self._previous, self._current
        self._position += 1
        if self._position % self._projection_interval == 0:
            matrix.keep_in_sector(self._current)
            matrix.keep_in_sector(self._previous)
            beta = matrix.lengths(self._current)
        return alpha, beta

    def _record(self, alpha: Factors, beta: Factors) -> None:
        earlier_beta = self._betas[-1] if self._betas else 0.0
        image_square = alpha**2 + beta**2 + earlier_beta**2
        self.norm = max(self.norm, math.sqrt(image_square.max() if self._has_columns else image_square))
        if self._has_columns and self._alphas:
            # An exhausted column goes on with nodes of no weight, which must lie within the spectrum.
            alpha = np.where(self._divisors[-1] < math.inf, alpha, self._alphas[0])
        self._alphas.append(alpha)
        self._betas.append(beta)
        self._add_divisor(beta, _EXHAUSTED * self._matrix.roundoff * self.norm)

    def _add_divisor(self, length: Factors, noise: float) -> None:
        if self._has_columns:
            self._divisors.append(np.where(length > noise, length, math.inf))
        else:
            self._divisors.append(length if length > noise else math.inf)

    def _set_start_length(self, length: Factors) -> None:
        self.start_length = length
        self._add_divisor(length, 0.0)

    def _rewind(self) -> None:
        self._start(self._current)
        self._position = 0  # the number of the current vector

    # The second pass

    def combination(self, weights: ArrayLike, report: Report | None = None) -> Vector:
        """Sum weights[k] v_k over the first vectors of one start. They were not kept, so this repeats their steps.

        It takes a third vector, and is the last thing that a recurrence does. Complex weights need complex vectors.
        """
        weights = np.asarray(weights)
        if not self.in_second_pass:
            with self._checkpoint.atomic():
                self._rewind()
                self._sum = np.zeros_like(self._current)
                self._add_current_vector(weights)
        while self._summed < len(weights):
            with self._checkpoint.overwriting():
                self._make_next_vector()
                self._add_current_vector(weights)
            if report:
                report(self._summed / len(weights))
        return self._sum

    def _add_current_vector(self, weights: Vector) -> None:
        factor = weights[self._position] / self._divisors[self._position]
        self._matrix.combine(self._current[None], [factor], self._sum)
        self._summed += 1

    # Checkpoints

    def state(self) -> Record:
        """Give all that is needed to go on, without a copy of a vector."""
        return {
            "current": self._current,
            "previous": self._previous,
            "start_length": np.asarray(self.start_length),
            "coefficients": np.stack([self.alphas, self.betas], axis=1),
            "sum": self._sum,
            "summed": np.array(self._summed),
        }

    def _restore(self, saved: Record) -> None:
        self._current = saved["current"]
        self._previous = saved["previous"]
        self._set_start_length(saved["start_length"][()])
        for alpha, beta in saved["coefficients"]:
            self._record(alpha, beta)
        self._sum = saved["sum"]
        self._summed = int(saved["summed"])
        self._position = self._summed - 1 if self._summed else self.steps


@contextmanager
def lanczos(matrix: LinearMap, start: Start, run: Run, key: str | None, columns: int = 0) -> Iterator[Lanczos]:
    """Begin a recurrence, or take it up from the checkpoint, which saves it under `key` within the `with` block.

    `start` must write the same vector whenever it is called, and one that lies in the sector. With `columns` it
    writes so many. With no key nothing is saved. The blocks of two recurrences with keys must not nest.
    """
    checkpoint = Checkpoint() if key is None else run.checkpoint
    shape = (matrix.dim, columns) if columns else (matrix.dim,)
    recurrence = Lanczos(matrix, start, shape, checkpoint, checkpoint.state(key or ""))
    with checkpoint.watching(key or "", recurrence.state):
        yield recurrence
