"""The memory of a block's parts, estimated without enumerating it."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache, reduce

import numpy as np

from dnspin._engines.product import Product
from dnspin._engines.space import Space, irrep_on_diagrams
from dnspin._model.model import Model
from dnspin._model.operators.local_terms import LocalTerms, digit_bits
from dnspin._model.ring import Ring
from dnspin._model.symmetry import irrep_of_wave
from dnspin._sectors.counting import block_size
from dnspin._sectors.sector import Sector

_SAMPLE_RING_STATES = 2**22


def _every_diagram_orbit(model: Model) -> Sector:
    """The block with one vector for each orbit."""
    return Sector.of_multiplets(model, Fraction(0), irrep_on_diagrams(model, irrep_of_wave(model.group, 0)))


def orbit_count(sector: Sector) -> int:
    model = sector.model
    if sector.diagrams:
        return _every_diagram_orbit(model).size
    return block_size(model, sector.M, irrep_of_wave(model.group, 0), 1 if sector.flip else None)


def vector_bytes(sector: Sector) -> int:
    return sector.size * sector.dtype.itemsize


def basis_bytes(sector: Sector) -> int:
    """A word for each orbit, its low bits, and the hash table."""
    wide = sum(digit_bits(dim) * count for dim, count in sector.model.dim_counts.items()) > 64
    return orbit_count(sector) * (26 if wide else 14)


def _digit_weights(model: Model, M: Fraction | None) -> dict[int, np.ndarray]:
    """The share of each digit of a site among the configurations of this M, as in a paramagnet in a field."""

    def weights(field: float) -> dict[int, np.ndarray]:
        raw = {dim: np.exp(-field * np.arange(dim)) for dim in model.dim_counts}
        return {dim: values / values.sum() for dim, values in raw.items()}

    low, high = 0.0, 8.0 if M else 0.0
    while high - low > 1e-3:
        middle = (low + high) / 2
        digit_sum = sum(model.dim_counts[dim] * shares @ np.arange(dim) for dim, shares in weights(middle).items())
        low, high = (middle, high) if digit_sum > model.highest_m - abs(M or Fraction()) else (low, middle)
    return weights(low)


def entries_per_row(local_terms: LocalTerms, sector: Sector) -> float:
    """The mean number of neighbours of a configuration."""
    weights = _digit_weights(sector.model, sector.M)
    total = 0.0
    for (sites, steps), amplitudes in local_terms:
        if any(steps):
            shares = reduce(np.multiply.outer, [weights[local_terms.dims[site]] for site in sites])
            total += shares[amplitudes.real != 0].sum() + shares[amplitudes.imag != 0].sum()
    return float(total)


@lru_cache(maxsize=16)
def _diagram_entries(ring: Ring) -> float:
    """Measured on a short ring with the same couplings. The number grows about as N - 1.5."""
    step = 2 * ring._period
    states_per_site = math.log(sum(dim * count for dim, count in ring.dim_counts.items()) / ring.N)
    sites = min(max(int(math.log(_SAMPLE_RING_STATES) / states_per_site) // step, math.ceil(6 / step)) * step, ring.N)
    if sites * states_per_site > 1.5 * math.log(_SAMPLE_RING_STATES):  # a long unit cell
        return 2 * entries_per_row(ring.local_terms, Sector(ring, None, irrep_of_wave(ring.group, 0)))
    space = Space(_every_diagram_orbit(ring._replace(N=sites)))
    return Product.of_hamiltonian(space).entries_per_orbit * (ring.N - 1.5) / (sites - 1.5)


def hamiltonian_entries(sector: Sector) -> float:
    model = sector.model
    return _diagram_entries(model) if sector.diagrams else entries_per_row(model.local_terms, sector)


def stored_bytes(sector: Sector, entries: float) -> int:
    """An entry is 4 bytes if its column and the code of its value fit together, and 8 otherwise."""
    model = sector.model
    values = 2 * len({abs(x) for (_, steps), a in model.local_terms if any(steps) for x in np.unique(a) if x})
    if sector.irrep.is_wave:
        values *= model.group.order // 2
    entry = 4 if values * sector.size < 2**31 or sector.size < 2**22 else 8
    return int(orbit_count(sector) * (6 + 1.03 * entry * entries))
