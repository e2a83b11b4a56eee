"""Dense blocks of one S and one irrep, in floating point.

Random states of that S are projected on the irrep, a few more than the characters say are independent. Pivoted
Cholesky of their Gram matrix picks a well-conditioned basis among them.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._base.errors import ConvergenceError
from dnspin._engines.space import Vector
from dnspin._levels.multiplets.coupled_halves import CoupledHalves
from dnspin._levels.multiplets.span import Span
from dnspin._levels.multiplets.spin_projector import SpinProjector, is_exchange
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._run.dense_algebra import eigenvalues, fill_upper_triangle, in_orthonormal_basis, pivoted_cholesky
from dnspin._sectors.sector import Sector

_ATTEMPTS = 8
_WORST_CONDITION = 2e5  # of the Gram matrix; rounding errors grow with it at most
_DEPENDENT = 1e-10  # a pivot this far below the first is rounding
_INVERSE_ITERATIONS = 3


def _condition(factor: Vector) -> float:
    """Of factor @ factor^H, by inverse iteration. Its largest eigenvalue is a few times its largest element."""
    from scipy.linalg import cho_solve

    vector = np.cos(np.arange(len(factor)) ** 2.0)  # as good as random, and always the same
    for _ in range(_INVERSE_ITERATIONS):
        vector = cho_solve((factor, True), vector / np.linalg.norm(vector), check_finite=False)
    return float(np.linalg.norm(vector) * abs(factor[0, 0]) ** 2)


@lru_cache(maxsize=4)
def _is_exchange_model(model: Model) -> bool:
    return is_exchange(model.local_terms)


class _Basis(NamedTuple):
    span: Span
    chosen: NDArray[np.intp]  # the states that are independent
    factor: Vector  # of their Gram matrix
    condition: float

    def lower_triangle(self, operator: LocalTerms) -> Vector:
        """The operator in the orthonormal basis that the factor makes of the chosen states."""
        return in_orthonormal_basis(self.span.block(operator, self.chosen), self.factor)


class SpinBlock:
    """An orthonormal basis of the multiplets of one S and one irrep, by their members M = S."""

    def __init__(self, model: Model, S: Fraction, irrep: Irrep) -> None:
        self.multiplets = Sector.of_multiplets(model, S, irrep)
        self.sector = self.multiplets.with_all_spins
        self.size = self.multiplets.size

    @cached_property
    def has_closed_form(self) -> bool:
        """Whether the block of H is written down without vectors, which pays however small it is."""
        return _is_exchange_model(self.sector.model)

    @property
    def _span(self) -> Span:
        return SpinProjector(self.multiplets) if self.has_closed_form else CoupledHalves(self.multiplets)

    @property
    def halves_are_small(self) -> bool:
        """Whether it can be built for less than the block of M = S takes to diagonalize."""
        return self.has_closed_form or CoupledHalves(self.multiplets).halves_are_small

    @property
    def peak_bytes(self) -> int:
        """The most memory that the block of H takes, from its basis to its levels."""
        return self._span.peak_bytes

    @property
    def seconds(self) -> float:
        """A rough guess of the time to build the block of H, on two cores."""
        return self._span.seconds

    def _basis(self, span: Span) -> _Basis:
        for attempt in range(_ATTEMPTS):
            gram = span.draw(attempt)
            factor, chosen = pivoted_cholesky(gram, _DEPENDENT * gram.diagonal().real.max())
            del gram
            if len(chosen) == self.size:
                condition = _condition(factor)
                if condition < _WORST_CONDITION:
                    return _Basis(span, chosen, factor, condition)
            del factor
        raise ConvergenceError(f"no well-conditioned basis of the {self.size} multiplets of {self.sector} was found")

    def matrices(self, operators: Sequence[LocalTerms]) -> tuple[list[Vector], float]:
        """Give the blocks of isotropic operators that commute with the group, and the growth of their rounding."""
        span = SpinProjector if all(map(is_exchange, operators)) else CoupledHalves
        basis = self._basis(span(self.multiplets))
        return [fill_upper_triangle(basis.lower_triangle(operator)) for operator in operators], basis.condition

    def levels(self) -> tuple[NDArray[np.float64], float]:
        """Give the ascending levels of H, and the growth of their rounding."""
        basis = self._basis(self._span)
        return eigenvalues(basis.lower_triangle(self.sector.model.local_terms)), basis.condition
