"""A part of a state: what lies in one sector and one partner, in the configuration basis."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from dnspin._engines import memory
from dnspin._engines.product import sampled
from dnspin._engines.space import Space, Vector
from dnspin._model.model import Model
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._run.communicator import ALONE, Communicator
from dnspin._run.cost import array_bytes
from dnspin._sectors.sector import Sector

_EXPANDED_AT_ONCE = 2**16  # configurations


@dataclass(frozen=True, eq=False)
class Part:
    """A vector of a sector: all of it, or this rank's share.

    partner  of an E irrep of D_n, 0 for the state that U_0 keeps and 1 for the one that it negates. In C_n the waves
             p and -p have the irreps "Ep+" and "Ep-", where "Ep" is the first, and the partner is 0
    """

    sector: Sector
    partner: int
    vector: Vector
    communicator: Communicator = ALONE

    @classmethod
    def of(cls, space: Space, vector: Vector, partner: int = 0) -> Part:
        """Make a part in a basis that is built already."""
        part = cls(space.sector, partner, vector, space.communicator)
        vars(part)["space"] = space
        return part

    @cached_property
    def space(self) -> Space:
        """The basis of its vector."""
        return Space(self.sector, self.communicator)

    @property
    def whole_bytes(self) -> int:
        """The memory of the vector and its basis, on all ranks together."""
        return memory.basis_bytes(self.sector) + array_bytes(self.sector.size, dtype=self.vector.dtype)

    def square(self) -> float:
        """Give the square of its norm."""
        return float(self.communicator.sum(np.vdot(self.vector, self.vector).real))


def identity_on(model: Model) -> LocalTerms:
    """Give the operator that changes nothing."""
    return LocalTerms(model.dims, [(((), ()), np.array(1.0))])


def vector_of_amplitudes(space: Space, amplitudes: Vector) -> Vector:
    """Find the vector that has these amplitudes at the representatives, in a column for each partner."""
    if space.sector.complex_basis:
        pairs = np.ascontiguousarray(amplitudes, complex).view(float)
        return space.basis.from_amplitudes(pairs).view(complex)
    if not np.iscomplexobj(amplitudes):
        return space.basis.from_amplitudes(amplitudes)
    vector = np.empty(space.dim, complex)
    vector.real = space.basis.from_amplitudes(amplitudes.real)
    vector.imag = space.basis.from_amplitudes(amplitudes.imag)
    return vector


def moved(part: Part, communicator: Communicator, flipped: bool = False) -> Part:
    """Give the same part split over other ranks, or whole on each. If `flipped`, all its spins are reversed."""
    sector = part.sector
    if flipped and sector.M is not None:
        sector = replace(sector, M=-sector.M)
    target = Space(sector, communicator)
    amplitudes = sampled(identity_on(sector.model), part.space, part.vector, target, flipped)
    return Part.of(target, vector_of_amplitudes(target, amplitudes), part.partner)


def expanded_dtype(parts: list[Part]) -> np.dtype[Any]:
    """Give the type of the amplitudes of a sum of parts."""
    is_complex = any(part.sector.complex_basis or np.iscomplexobj(part.vector) for part in parts)
    return np.dtype(complex if is_complex else float)


def expanded_bytes(model: Model, parts: list[Part]) -> int:
    """Count the bytes that `expanded` takes: the amplitudes, and the M of each configuration with its temporary."""
    states = math.prod(model.dims)
    return array_bytes(states, dtype=expanded_dtype(parts)) + array_bytes(2, states, dtype=np.uint16)


def expanded(model: Model, parts: list[Part]) -> Vector:
    """Write a sum of parts in the product basis, where m falls and site 0 varies slowest."""
    dims = model.dims
    state = np.zeros(math.prod(dims), expanded_dtype(parts))
    digit_sums = reduce(np.add.outer, [np.arange(dim, dtype=np.uint16) for dim in dims]).ravel()
    for part in parts:
        M = part.sector.M
        # The core takes real and contiguous numbers, which are made once and not for each piece.
        is_pair = np.iscomplexobj(part.vector) and not part.sector.complex_basis
        components = {1: part.vector.real.copy(), 1j: part.vector.imag.copy()} if is_pair else {1: part.vector}
        for first in range(0, len(state), _EXPANDED_AT_ONCE):
            places = np.arange(first, min(first + _EXPANDED_AT_ONCE, len(state)))
            if M is not None:
                places = places[digit_sums[places] == int(model.highest_m - M)]
            digits = np.transpose(np.unravel_index(places, dims))
            for factor, vector in components.items():
                state[places] += factor * part.space.amplitudes(vector, digits)[:, part.partner]
    return state
