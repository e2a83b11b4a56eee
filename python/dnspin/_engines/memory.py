"""The sizes of the parts of a block of orbits, estimated without enumerating it."""

from __future__ import annotations

import itertools
from fractions import Fraction
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray

from dnspin._model.model import Model, configuration_bits
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._model.symmetry import irrep_of_wave
from dnspin._run.cost import array_bytes
from dnspin._sectors.counting import block_size
from dnspin._sectors.sector import Sector

# Bytes for each orbit: its word, the low bits of that, and its part of the hash table.
_ORBIT_OF_64_BITS = 14
_ORBIT_OF_128_BITS = 26
# Bytes of a stored row: its diagonal element and its length, and for each element the column and the code of the value.
_ROW_HEADER = 6
_SHORT_ENTRY = 4  # where the column and the code fit into 32 bits together
_LONG_ENTRY = 8
_PADDING = 1.03  # of the rows that one vector register holds, up to the longest of them
_ALWAYS_SHORT_BELOW = 2**22  # rows

_IMBALANCE = 1.05  # of the hash that deals the orbits to the ranks
_STRONGEST_FIELD = 8.0  # in units of T; it leaves all but 3 in 10,000 sites saturated
_FIELD_RESOLUTION = 1e-3


def share_of_rank(total: float, ranks: int) -> float:
    """Give the largest part of something that one of so many ranks holds."""
    return total if ranks == 1 else _IMBALANCE * total / ranks


def orbit_count(sector: Sector) -> int:
    """Count the orbits of the configurations of a sector. Each has one vector of the trivial irrep."""
    trivial = irrep_of_wave(sector.model.group, 0)
    return block_size(sector.model, sector.M, trivial, 1 if sector.flip else None)


def orbit_bytes(model: Model, orbits: int) -> int:
    """Count the bytes of so many orbits with their index."""
    return orbits * (_ORBIT_OF_64_BITS if configuration_bits(model) <= 64 else _ORBIT_OF_128_BITS)


def basis_bytes(sector: Sector) -> int:
    """Count the bytes of the configuration basis of a sector."""
    return orbit_bytes(sector.model, orbit_count(sector))


def vector_bytes(sector: Sector) -> int:
    """Count the bytes of a vector in the configuration basis, in double precision."""
    return array_bytes(sector.with_all_spins.size, dtype=sector.dtype)


def _paramagnet(model: Model, field: float) -> dict[int, NDArray[np.float64]]:
    """The probability of each digit s - m of a free spin in a field, for each size of spin."""
    probabilities = {}
    for dim in model.dim_counts:
        weights = np.exp(-field * np.arange(dim))
        probabilities[dim] = weights / weights.sum()
    return probabilities


def _digit_probabilities(model: Model, M: Fraction | None) -> dict[int, NDArray[np.float64]]:
    """The share of each digit among the configurations of this M: that of a paramagnet of the same M, by bisection."""
    if not M:
        return _paramagnet(model, 0.0)
    digit_sum = float(model.highest_m - abs(M))
    weak = 0.0
    strong = _STRONGEST_FIELD
    while strong - weak > _FIELD_RESOLUTION:
        field = (weak + strong) / 2
        probabilities = _paramagnet(model, field)
        mean = sum(count * probabilities[dim] @ np.arange(dim) for dim, count in model.dim_counts.items())
        if mean > digit_sum:
            weak = field
        else:
            strong = field
    return _paramagnet(model, weak)


def _mean_neighbours(local_terms: LocalTerms, model: Model, M: Fraction | None) -> float:
    probabilities = _digit_probabilities(model, M)
    total = 0.0
    for (_, steps), amplitudes in itertools.chain(local_terms.real_part(), local_terms.imaginary_part()):
        if any(steps):
            shares = reduce(np.multiply.outer, [probabilities[dim] for dim in amplitudes.shape])
            total += np.vdot(shares, amplitudes != 0)
    return float(total)


def entries_per_row(local_terms: LocalTerms, sector: Sector) -> float:
    """Estimate the mean number of configurations to which an operator leads from one of the sector."""
    return _mean_neighbours(local_terms, sector.model, sector.M)


@lru_cache(maxsize=64)
def hamiltonian_entries(model: Model, M: Fraction | None) -> float:
    """Estimate that number for the Hamiltonian. All irreps of one M share it."""
    return _mean_neighbours(model.local_terms, model, M)


def _distinct_values(sector: Sector) -> int:
    """About the number of different elements off the diagonal, each of which needs a code."""
    moduli: set[float] = set()
    for (_, steps), amplitudes in sector.model.local_terms:
        if any(steps):
            moduli.update(np.abs(amplitudes[amplitudes != 0]).tolist())
    phases = sector.model.group.order // 2 if sector.irrep.is_wave else 1
    return 2 * len(moduli) * phases


def packed_bytes(sector: Sector, orbits: int, rows: int, entries: float) -> int:
    """Count the bytes of a stored matrix that has so many `entries` for each of its orbits."""
    is_short = rows < _ALWAYS_SHORT_BELOW or _distinct_values(sector) * rows < 2**31
    entry = _SHORT_ENTRY if is_short else _LONG_ENTRY
    return int(orbits * (_ROW_HEADER + _PADDING * entry * entries))


def stored_bytes(sector: Sector, entries: float) -> int:
    """Count the bytes of a stored matrix in the configuration basis."""
    return packed_bytes(sector, orbit_count(sector), sector.with_all_spins.size, entries)
