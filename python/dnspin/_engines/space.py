"""The basis of one block in the core, on spin configurations or on singlet diagrams."""

from __future__ import annotations

import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.symmetry import irrep_of_wave
from dnspin._run.communicator import ALONE, Communicator
from dnspin._sectors.sector import Sector

Vector = NDArray[Any]

_orbits_in_use: weakref.WeakValueDictionary[Any, _core.Orbits] = weakref.WeakValueDictionary()


def irrep_on_diagrams(model: Model, irrep: Irrep) -> Irrep:
    """The group permutes the diagrams up to a sign that is the same for all, and that relabels the irreps.

    Each chord is a bracket written from its lower site. A rotation reverses those of the sites that it carries
    past site 0, and x -> N - 1 - x reverses all.
    """
    group, legs = model.group, [dim - 1 for dim in model.dims]
    rotation_sign = (-1) ** sum(legs[: group.rotation[0]])
    axis = group.reflection[0] if group.reflection else 0
    reflection_sign = (-1) ** (sum(legs) // 2 + sum(legs[: axis + 1]))
    shift = 0 if rotation_sign > 0 else group.n // 2
    return irrep_of_wave(group, irrep.p + shift, reflection_sign * irrep.mirror_sign)


def orbits_of(sector: Sector, communicator: Communicator = ALONE) -> _core.Orbits:
    """Blocks that differ only in the irrep, the sign of the flip or the couplings share their orbits."""
    model, group = sector.model, sector.model.group
    model.require_enumerable()
    plain = _core.Encoding.SPINS_WITH_FLIP if sector.flip else _core.Encoding.SPINS
    symmetry = (
        model.dims,
        group.n,
        group.rotation,
        group.reflection,
        _core.Encoding.DIAGRAMS if sector.diagrams else plain,
    )
    share = (None if sector.M is None else int(model.highest_m - sector.M), communicator.rank, communicator.size)
    orbits = _orbits_in_use.get((symmetry, share))
    if orbits is None:
        orbits = _orbits_in_use[symmetry, share] = _core.Orbits(_core.Symmetry(*symmetry), *share)
    return orbits


class Space:
    """A sector with its basis built: all of it, or this rank's share.

    The core knows real numbers only. In a complex basis it takes the two parts of a component as the two
    components of a real irrep.
    """

    def __init__(self, sector: Sector, communicator: Communicator = ALONE) -> None:
        self.sector, self.communicator, self.model = sector, communicator, sector.model
        self.orbits = orbits_of(sector, communicator)
        irrep = irrep_on_diagrams(self.model, sector.irrep) if sector.diagrams else sector.irrep
        self.basis = _core.Basis(self.orbits, irrep.core, 0 if sector.diagrams else sector.flip or 0)
        self.dim = self.basis.dim // (2 if sector.complex_basis else 1)
        if (found := int(communicator.sum(self.dim))) != sector.size:
            raise RuntimeError(f"the block {sector} has {found} basis vectors, but the characters give {sector.size}")

    def amplitudes(self, vector: Vector, digits: NDArray[Any]) -> Vector:
        """The amplitudes at some configurations (rows of digits s - m), with a column for each partner.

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
