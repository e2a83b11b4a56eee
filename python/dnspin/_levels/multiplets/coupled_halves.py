"""Multiplets of any spins: states that are coupled from two halves of the sites, and projected on the irrep."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.product import Product, fitted_to
from dnspin._engines.space import Space, Vector
from dnspin._levels.multiplets.span import GROWTH, Span
from dnspin._levels.multiplets.trial_multiplets import SMALL_HALF, half_sizes, trial_states
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._run.cost import array_bytes
from dnspin._run.dense_algebra import inner_products
from dnspin._sectors.counting import count
from dnspin._sectors.labels import Labels

_SURPLUS = 1.04  # of states over multiplets, and a few more, so that the pivots have a choice
_FEW_MORE = 4
_ROUNDED_TO = 16  # so that irreps of nearly the same size share their trial states
_FEWEST_MIXING_ROTATIONS = 5  # fewer mix the pairs of spins of the halves too little

_TALL_MATRICES = 2.1  # the states and their images, and the halves beside them
_SQUARE_MATRICES = 4  # the factor, the block, and two copies while the chosen states are taken from it
_SECONDS_PER_MULTIPLICATION = 4e-11


class CoupledHalves(Span):
    """The states are held in the configuration basis, and the rest is matrix products."""

    _states: Vector

    @property
    def _partners(self) -> int:
        """The states that one trial state gives."""
        irrep = self.sector.irrep
        return 1 if irrep.is_complex else irrep.real_components

    @cached_property
    def _trials(self) -> int:
        needed = (_SURPLUS * self.sector.size + _FEW_MORE) / self._partners
        return _ROUNDED_TO * math.ceil(needed / _ROUNDED_TO)

    @property
    def halves_are_small(self) -> bool:
        """Near the highest S of a long ring they are not, and the block of M = S is hardly larger than this one."""
        largest = max(half_sizes(self.sector.model.dims, self.deviation))
        return largest <= max(SMALL_HALF, self.sector.with_all_spins.size // 2)

    @property
    def peak_bytes(self) -> int:
        columns = self._partners * self._trials
        rows = _TALL_MATRICES * self.sector.with_all_spins.size + _SQUARE_MATRICES * columns
        return array_bytes(rows, columns, dtype=self.sector.dtype)

    @property
    def seconds(self) -> float:
        return _SECONDS_PER_MULTIPLICATION * float(self.sector.size) ** 2 * self.sector.with_all_spins.size

    @cached_property
    def _space(self) -> Space:
        return Space(self.sector.with_all_spins)

    def draw(self, attempt: int) -> Vector:
        model = self.sector.model
        fraction = GROWTH**attempt * (self._trials - 1) / max(count(model, Labels(S=self.sector.S)), 1)
        every_pair = attempt > 0 or model.group.n < _FEWEST_MIXING_ROTATIONS
        trials = trial_states(model.dims, self.deviation, fraction, every_pair)
        states = self._space.basis.project_half_products(**vars(trials), partners=self._partners)
        self._states = states[::2] + 1j * states[1::2] if self.sector.complex_basis else states
        return inner_products(self._states, self._states)

    def block(self, operator: LocalTerms, chosen: NDArray[np.intp]) -> Vector:
        product = Product.of_local_terms(fitted_to(operator, self._space), self._space)
        product.store(math.inf)
        between_all = inner_products(self._states, product.apply(self._states))
        return between_all.take(chosen, axis=0).take(chosen, axis=1)
