"""Dense blocks of one S and one irrep, in floating point.

Trial states of that S are projected on the irrep, a few more than the characters say are independent. Pivoted
Cholesky of their Gram matrix picks a well-conditioned basis, and the rest is matrix products.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from dnspin._base.errors import ConvergenceError
from dnspin._engines import memory
from dnspin._engines.product import Product, fitted_to
from dnspin._engines.space import Space, Vector
from dnspin._levels.trial_multiplets import half_sizes, trial_states
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._run.cholesky import in_orthonormal_basis, pivoted_cholesky
from dnspin._sectors.counting import count
from dnspin._sectors.labels import Labels, flip_of_multiplet
from dnspin._sectors.sector import Sector

_SURPLUS = 1.04
_WORST_CONDITION = 2e5  # of the Gram matrix; rounding errors grow with it at most
_PANEL = 144


def _inner_products(left: Vector, right: Vector) -> Vector:
    """left^H right, which is known to be Hermitian, so only the panels of one triangle are multiplied."""
    product = np.empty((left.shape[1],) * 2, np.result_type(left, right))
    for first in range(0, len(product), _PANEL):
        panel = slice(first, first + _PANEL)
        product[panel, first:] = left[:, panel].conj().T @ right[:, first:]
        product[first + _PANEL :, panel] = product[panel, first + _PANEL :].conj().T
    return product


def _condition(factor: Vector) -> float:
    """Of factor @ factor^H, by a few steps of inverse iteration; its largest eigenvalue is a few diagonal elements."""
    from scipy.linalg import cho_solve

    x = np.cos(np.arange(len(factor)) ** 2.0)
    for _ in range(3):
        x = cho_solve((factor, True), x / np.linalg.norm(x), check_finite=False)
    return float(np.linalg.norm(x) * abs(factor[0, 0]) ** 2)


class SpinBlock:
    """An orthonormal basis of the multiplets of one S and one irrep, by their members M = S."""

    def __init__(self, model: Model, S: Fraction, irrep: Irrep) -> None:
        self.sector = Sector(model, S, irrep, flip_of_multiplet(model, S) if S == 0 else None)
        self.size = count(model, Labels(S=S, irrep=irrep))
        self._deviation = int(model.highest_m - S)
        self._partners = 2 if irrep.is_wave and not self.sector.complex_basis else 1
        # Rounded up, so that irreps of nearly the same size share their trial states.
        self._trials = 16 * math.ceil((_SURPLUS * self.size + 4) / self._partners / 16)
        self._fraction = (self._trials - 1) / max(count(model, Labels(S=S)), 1)

    @property
    def halves_are_small(self) -> bool:
        """Near the highest S of a long ring they are not, and the block of M = S is hardly larger than this one."""
        return max(half_sizes(self.sector.model.dims, self._deviation)) <= max(300, self.sector.size // 2)

    @property
    def peak_bytes(self) -> int:
        columns = self._partners * self._trials
        return int(2.1 * columns * memory.vector_bytes(self.sector) + 4 * columns**2 * self.sector.dtype.itemsize)

    def _independent_states(self, space: Space) -> tuple[Vector, Vector, Vector, float]:
        """Projected trial states, the columns that are a basis, their Cholesky factor, and its Gram's condition."""
        for attempt in range(6):
            every_pair = attempt > 0 or space.model.group.n < 5  # few rotations mix the pairs of spins too little
            trials = trial_states(space.model.dims, self._deviation, self._fraction * 1.3**attempt, every_pair)
            states = space.basis.project_half_products(**vars(trials), partners=self._partners)
            if self.sector.complex_basis:
                states = states[::2] + 1j * states[1::2]
            gram = states.conj().T @ states
            factor, chosen = pivoted_cholesky(gram, 1e-10 * gram.diagonal().real.max())
            if len(chosen) == self.size and (condition := _condition(factor)) < _WORST_CONDITION:
                return states, chosen, factor, condition
        raise ConvergenceError(f"no well-conditioned basis of the {self.size} multiplets of {self.sector} was found")

    def matrices(self, operators: Sequence[LocalTerms]) -> tuple[list[Vector], float]:
        """The blocks of isotropic operators that commute with the group, and the growth of their rounding errors."""
        space = Space(self.sector)
        states, chosen, factor, condition = self._independent_states(space)
        blocks = []
        for local_terms in operators:
            product = Product.of_local_terms(fitted_to(local_terms, space), space)
            product.store(math.inf)
            block = _inner_products(states, product.apply(states))
            blocks.append(in_orthonormal_basis(block.take(chosen, 0).take(chosen, 1), factor))
        return blocks, condition
