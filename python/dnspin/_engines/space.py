"""The basis of one sector in the core: the paper's vectors |U mu; Gamma r> on the orbits of configurations."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._run.communicator import ALONE, Communicator
from dnspin._sectors.sector import Sector

Vector = NDArray[Any]

_MOST_KEPT_ORBITS = 10**6  # 26 MB at the most, which the allowance of the cost model covers

# Sectors that differ only in the irrep, the sign of the flip or the couplings share their orbits.
_orbits_in_use: weakref.WeakValueDictionary[Any, _core.Orbits] = weakref.WeakValueDictionary()
_last_orbits: ContextVar[list[_core.Orbits] | None] = ContextVar("last_orbits", default=None)


@contextmanager
def keeping_orbits() -> Iterator[None]:
    """Within this, the orbits of a small sector stay after its basis has gone, for the next irrep to use."""
    token = _last_orbits.set([])
    try:
        yield
    finally:
        _last_orbits.reset(token)


def _keep(orbits: _core.Orbits) -> None:
    kept = _last_orbits.get()
    if kept is not None and orbits.size <= _MOST_KEPT_ORBITS and orbits not in kept:
        kept[:] = [*kept[-1:], orbits]  # two, since a search for S alternates between M and M + 1


class Space:
    """A sector with its configuration basis built: all of it, or this rank's share.

    The core knows real numbers only. In a complex basis it takes the two parts of a component as the two
    components of a real irrep.
    """

    orthonormal: ClassVar[bool] = True

    def __init__(self, sector: Sector, communicator: Communicator = ALONE) -> None:
        self.sector = sector
        self.communicator = communicator
        self.model = sector.model
        self.orbits = self._find_orbits()
        self.basis = self._build_basis()
        self.dim = self.basis.dim // 2 if sector.complex_basis else self.basis.dim
        found = int(communicator.sum(self.dim))
        if found != sector.size:
            raise RuntimeError(f"the block {sector} has {found} basis vectors, but the characters give {sector.size}")

    def _encoding(self) -> _core.Encoding:
        return _core.Encoding.SPINS_WITH_FLIP if self.sector.flip else _core.Encoding.SPINS

    def _build_basis(self) -> _core.Basis:
        return _core.Basis(self.orbits, self.sector.irrep.core, self.sector.flip or 0)

    def _find_orbits(self) -> _core.Orbits:
        model = self.model
        model.require_enumerable()
        group = model.group
        symmetry = (model.dims, group.n, group.rotation, group.reflection, self._encoding())
        digit_sum = None if self.sector.M is None else int(model.highest_m - self.sector.M)
        share = (digit_sum, self.communicator.rank, self.communicator.size)
        orbits = _orbits_in_use.get((symmetry, share))
        if orbits is None:
            orbits = _core.Orbits(_core.Symmetry(*symmetry), *share)
            _orbits_in_use[symmetry, share] = orbits
        _keep(orbits)
        return orbits

    def amplitudes(self, vector: Vector, digits: NDArray[Any]) -> Vector:
        """Give the amplitudes at some configurations (rows of digits s - m), with a column for each partner.

        A complex basis has one column, its own partner.
        """
        if self.sector.complex_basis:
            pairs = np.ascontiguousarray(vector, complex).view(float)
            values = self.basis.amplitudes_at(pairs, digits).view(complex)
        elif np.iscomplexobj(vector):
            values = self.basis.amplitudes_at(vector.real, digits) + 1j * self.basis.amplitudes_at(vector.imag, digits)
        else:
            values = self.basis.amplitudes_at(vector, digits)
        return self.communicator.sum(values)
