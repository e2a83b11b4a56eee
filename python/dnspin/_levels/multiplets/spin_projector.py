"""Multiplets of spins 1/2: single configurations, projected on S and on the irrep.

Löwdin's projector P on S has a closed form between configurations. So has H P, if H is a sum of exchange terms. The
Gram matrix and the block are then written down element by element, and no vector is ever formed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._engines.space import Space, Vector
from dnspin._levels.multiplets.span import GROWTH, Span
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._model.symmetry import SymmetryGroup, core_group, irrep_of_wave
from dnspin._run.cost import array_bytes
from dnspin._sectors.sector import Sector

_MOST_SITES = 64  # a configuration is one word
_SURPLUS = 1.08  # of states over multiplets, and a few more, so that the pivots have a choice
_FEW_MORE = 12

# The Gram matrix and its factor, or the factor and the block. A complex matrix is first built as four real ones.
_SQUARE_MATRICES = 2
_SQUARE_MATRICES_IF_COMPLEX = 5
_SECONDS_PER_CUBE = 2e-11


class Exchange(NamedTuple):
    """A constant plus a sum of J s_i . s_j, in the form that the core takes."""

    ferromagnet: float  # the energy of the state with all spins up
    bonds: list[tuple[int, int, float]]  # sets of bonds (i, i + reach): the bits of their sites i, the reach and J


_IDENTITY = Exchange(1.0, [])


def is_exchange(operator: LocalTerms) -> bool:
    """Tell whether an isotropic operator couples only pairs of spins 1/2, and few enough of them for a word."""
    only_pairs = all(len(sites) <= 2 for (sites, _), _ in operator)
    return only_pairs and max(operator.dims) == 2 and len(operator.dims) <= _MOST_SITES


def _exchange_of(operator: LocalTerms) -> Exchange:
    site_count = len(operator.dims)
    ferromagnet = 0.0
    first_sites: dict[tuple[int, float], int] = defaultdict(int)
    for (sites, steps), amplitudes in operator:
        if not any(steps):
            ferromagnet += float(amplitudes.flat[0].real)
        elif steps == (1, -1):  # (J / 2) s+_i s-_j
            i, j = sites
            first = i if 2 * (j - i) <= site_count else j
            reach = min(j - i, site_count - (j - i))
            first_sites[reach, 2 * float(amplitudes[0, 1].real)] |= 1 << first
    return Exchange(ferromagnet, [(bits, reach, J) for (reach, J), bits in first_sites.items()])


@lru_cache(maxsize=4)
def _bits_of_images(group: SymmetryGroup) -> NDArray[np.uint64]:
    """The bit of the image of each site, with a row for each element."""
    images = np.array([group.permutation(element) for element in range(group.order)], np.uint64)
    return np.uint64(1) << images


class SpinProjector(Span):
    """The states are P sum_g Gamma_0b(g) |g y>, for the representatives y of some orbits."""

    _images: NDArray[np.uint64]  # g y as [g, y]

    @property
    def _states_wanted(self) -> float:
        return _SURPLUS * self.sector.size + _FEW_MORE

    @property
    def peak_bytes(self) -> int:
        size = min(self._states_wanted, self.sector.with_all_spins.size + _FEW_MORE)
        matrices = _SQUARE_MATRICES_IF_COMPLEX if self.sector.complex_basis else _SQUARE_MATRICES
        return array_bytes(matrices, size, size, dtype=self.sector.dtype)

    @property
    def seconds(self) -> float:
        return _SECONDS_PER_CUBE * float(self.sector.size) ** 3

    @cached_property
    def _gamma(self) -> NDArray[np.float64]:
        group = self.sector.model.group
        tables = core_group(group)
        irrep = self.sector.irrep.core
        return np.array([tables.matrix(irrep, element) for element in range(group.order)])

    def _matrix(self, exchange: Exchange, states: NDArray[np.intp]) -> Vector:
        places = np.full(self._images.shape[1] * self.sector.irrep.real_components, -1)
        if self.sector.complex_basis:  # a state is the two components of a configuration
            states = (2 * states[:, None] + np.arange(2)).ravel()
        places[states] = np.arange(len(states))
        sites = self.sector.model.N
        matrix = _core.projected_block(sites, self.deviation, self._images, self._gamma, places, len(states), *exchange)
        return matrix[::2, ::2] + 1j * matrix[1::2, ::2] if self.sector.complex_basis else matrix

    def draw(self, attempt: int) -> Vector:
        sector = self.sector
        group = sector.model.group
        every_orbit = Sector(sector.model, sector.M, irrep_of_wave(group, 0), sector.flip)
        spins_down = Space(every_orbit).orbits.standard_digits()
        fraction = GROWTH**attempt * self._states_wanted / sector.with_all_spins.size
        drawn = np.random.default_rng(attempt).permutation(len(spins_down))[: math.ceil(fraction * len(spins_down))]
        self._images = _bits_of_images(group) @ spins_down[drawn].T.astype(np.uint64)
        states_each = 1 if sector.complex_basis else sector.irrep.real_components
        return self._matrix(_IDENTITY, np.arange(states_each * len(drawn)))

    def block(self, operator: LocalTerms, chosen: NDArray[np.intp]) -> Vector:
        return self._matrix(_exchange_of(operator), chosen)
