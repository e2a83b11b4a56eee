"""The memory and the time of the sublattice engine, estimated without building anything.

The names are those of docs/sublattice.md. Each array has a number for each slab.
"""

from __future__ import annotations

from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._model.model import Model
from dnspin._sectors.sector import Sector

Counts = NDArray[np.float64]

_LINE_BYTES = 64  # a tile has as many lanes as fit into a cache line
_OFFSET_BYTES = 4
_DOUBLE_BYTES = 8
_LOCATION_BYTES = 8  # for each configuration of a sublattice: its necklace and its element
_MOST_PANEL_NUMBERS = 2**32  # their offsets have 32 bits

# Necklaces that are their own mirror images raise the count above configurations / elements, by up to so many times
# the root of the configurations. There are more where spin reversal keeps the slab.
_SYMMETRIC_NECKLACES = 0.4
_SYMMETRIC_NECKLACES_WITH_FLIP = 0.8

# Seconds on two cores.
_SECONDS_TO_START = 3e-3
_SECONDS_TO_TABULATE = 1.5e-8  # a source of a row
_SECONDS_TO_LAUNCH = 5e-5  # a product
_SECONDS_TO_MOVE = 2.5e-9  # a line, by one move
_SECONDS_TO_STREAM = 3e-8  # a line: to spread it, to find its diagonal, and to update it


class _Terms(NamedTuple):
    """Upper bounds on what the core makes of the local terms."""

    moves: float  # passes over each tile
    row_moves: int  # tables of the sources of the rows
    amplitude_lists: int  # those of them that have amplitudes other than 0 and 1
    diagonal: int  # products in the diagonal
    longest_step: int  # the most by which a term changes the digit sum of a sublattice


@lru_cache(maxsize=64)
def _count_terms(model: Model) -> _Terms:
    moves = 0.0
    row_moves = 0
    longest_step = 0
    for (sites, steps), _ in model.local_terms:
        if any(steps):
            even_steps = [step for site, step in zip(sites, steps, strict=True) if site % 2 == 0]
            moves += 0.5 if even_steps else 1  # two terms share a pass if they do the same to the odd sites
            row_moves += 1
            longest_step = max(longest_step, abs(sum(even_steps)))
    # Each site of a biquadratic bond enters its diagonal with 1, m and m^2, and its single steps in two ways.
    rank = 3 if longest_step > 1 else 1
    amplitude_lists = row_moves if max(model.dims) > 2 else 0
    return _Terms(moves * (1 + rank) / 2, row_moves, amplitude_lists, rank * model.N // 2 + 2, longest_step)


@lru_cache(maxsize=64)
def _configurations_by_sum(dims: tuple[int, ...]) -> Counts:
    return reduce(np.convolve, [np.ones(dim) for dim in dims])


class SublatticeCost:
    """What the engine needs for one sector, beside the vectors."""

    def __init__(self, sector: Sector, precision: str) -> None:
        model = sector.model
        model.require_enumerable()
        self._sector = sector
        self._terms = _count_terms(model)
        self._number_bytes = 8 if precision == "double" else 4
        self._lanes = _LINE_BYTES // self._number_bytes
        self._components = sector.irrep.real_components

        of_rows = _configurations_by_sum(model.dims[0::2])
        of_columns = _configurations_by_sum(model.dims[1::2])
        digit_sum = int(model.highest_m - (sector.M or 0))
        highest = len(of_rows) - 1
        last = min(digit_sum, highest // 2 if sector.flip else highest)
        sums = np.arange(max(digit_sum - len(of_columns) + 1, 0), last + 1)

        group = model.group
        exchanges = group.rotation[0] % 2 == 1 or (group.reflection is not None and group.reflection[0] % 2 == 1)
        keeps_flip = (2 * sums == highest) & bool(sector.flip)
        self._elements = (group.order // 2 if exchanges else group.order) * (1.0 + keeps_flip)
        self._configurations = of_rows[sums] + of_columns[digit_sum - sums]
        self._rows = self._necklaces(of_rows[sums], keeps_flip)
        self._columns = self._necklaces(of_columns[digit_sum - sums], keeps_flip)

        # With the exchange a slab is a triangle, or else it or its transpose has no basis vectors.
        past_middle = 2 * sums - digit_sum
        is_triangle = exchanges & (bool(sector.flip) | (past_middle == 0))
        halved = exchanges and not sector.flip
        self._has_vectors = (past_middle <= 0) | (not halved)
        self._is_read = (past_middle <= 2 * self._terms.longest_step) | (not halved)
        self._updated_columns = np.where(is_triangle, (self._columns + self._lanes) / 2, self._columns)

    def _necklaces(self, configurations: Counts, keeps_flip: NDArray[np.bool_]) -> Counts:
        """With the blanks that fill the first tile."""
        permutations = self._elements
        if self._sector.model.N <= 4:  # different elements permute so few sites alike
            permutations = np.minimum(permutations, self._sector.model.N / 2)
        symmetric = np.where(keeps_flip, _SYMMETRIC_NECKLACES_WITH_FLIP, _SYMMETRIC_NECKLACES)
        count = np.minimum(configurations / permutations + symmetric * np.sqrt(configurations), configurations)
        return np.ceil(count / self._lanes) * self._lanes

    @property
    def _cells(self) -> Counts:
        return self._elements * self._components

    @property
    def _largest_panel(self) -> float:
        """Its numbers. The sums of a bundle are as many."""
        return float(((np.maximum(self._rows, self._columns) + self._lanes) * self._cells).max()) * self._lanes

    @cached_property
    def _tabulated_rows(self) -> float:
        return float((self._rows * self._elements) @ self._has_vectors)

    @property
    def obstacle(self) -> str:
        """Why no amount of memory would do. Empty if some would."""
        if self._largest_panel < _MOST_PANEL_NUMBERS:
            return ""
        return f"the block {self._sector} is too large for one process whatever its memory: use MPI ranks (comm=)"

    @cached_property
    def bytes(self) -> int:
        """The bytes of the panels, of the tables, and of each thread's sums."""
        terms = self._terms
        number = self._number_bytes
        panels = ((self._rows + 1) * self._columns * self._cells) @ self._is_read * number
        diagonal = terms.diagonal * _DOUBLE_BYTES
        each_row = terms.row_moves * _OFFSET_BYTES + terms.amplitude_lists * number + diagonal
        each_column = terms.moves * 2 * (_OFFSET_BYTES + number) * (1 + 1 / self._lanes) + diagonal
        tables = self._tabulated_rows * each_row + self._columns.sum() * each_column
        locations = self._configurations.sum() * _LOCATION_BYTES
        starts = (self._rows / self._lanes * self._updated_columns) @ self._has_vectors * _LOCATION_BYTES
        workers = min(_core.thread_count(), self._rows @ self._has_vectors / self._lanes)
        tiles = 2 * self._cells.max() * self._lanes**2 * _DOUBLE_BYTES
        each_worker = self._largest_panel * number + tiles
        return int(panels + tables + locations + starts + workers * each_worker)

    @property
    def seconds_to_build(self) -> float:
        """The time on two cores before the first product."""
        return _SECONDS_TO_START + _SECONDS_TO_TABULATE * self._tabulated_rows * self._terms.row_moves

    @cached_property
    def seconds_to_multiply(self) -> float:
        """The time on two cores of one product."""
        lines = (self._rows / self._lanes * self._updated_columns * self._cells) @ self._has_vectors
        return _SECONDS_TO_LAUNCH + float(lines) * (_SECONDS_TO_STREAM + _SECONDS_TO_MOVE * self._terms.moves)
