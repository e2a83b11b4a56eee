"""The magnetic moment: the vector operator V that couples to a field, with its units.

A field of strength B along the unit vector n adds the Zeeman term -h n.V to H, where h = B * `units.field` is an
energy. V has no unit. With one isotropic g for all sites it is the total spin.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dnspin._model.cluster import Cluster
from dnspin._model.model import Model
from dnspin._model.operators.algebra import Operator, sx, sy, sz
from dnspin._model.operators.local_terms import LocalTerms, total_component

_CGS_PER_SI = 0.1  # cm^3/mol in J/(T^2 mol)


def joules_in(unit: str) -> float:
    """Give the size of a model's unit of energy in joules."""
    from scipy import constants

    sizes = {"K": constants.k, "cm-1": 100 * constants.h * constants.c, "meV": constants.e / 1000}
    return float(sizes[unit])


class MomentUnits(NamedTuple):
    """What the laboratory calls the quantities that belong to V. The defaults serve a model with no unit."""

    field: float = 1.0  # the energy h of B = 1
    magnetization: float = 1.0  # of <V> = 1
    susceptibility: float = 1.0  # of d<V>/dh = 1

    @classmethod
    def of(cls, unit: str | None, g: float) -> MomentUnits:
        """Give the factors for tesla, Bohr magnetons and cm^3/mol, if V is counted in g Bohr magnetons."""
        if unit is None:
            return cls()
        from scipy import constants

        joules = joules_in(unit)
        moment = g * constants.value("Bohr magneton")
        susceptibility = _CGS_PER_SI * constants.N_A * moment**2 / joules
        return cls(moment / joules, g, susceptibility)


def with_zeeman_term(hamiltonian: Any, moment: Any, h: Any) -> Any:
    """Give H - h V_n, where both are operators, local terms, matrices or eigenvalues."""
    return hamiltonian - moment * h


@dataclass(frozen=True)
class Moment:
    """The vector operator V of a model."""

    model: Model

    @property
    def units(self) -> MomentUnits:
        """The laboratory's units for it."""
        return MomentUnits.of(self.model.unit, float(self.model.g))

    @property
    def is_total_spin(self) -> bool:
        """Whether V is the total spin, so that a level of one M has the moment M along z."""
        return True

    @property
    def largest(self) -> float:
        """The highest eigenvalue that V has along any direction."""
        return float(self.model.highest_m)

    def is_conserved_along(self, direction: ArrayLike) -> bool:
        """Tell whether a field along this unit vector only shifts the levels of each M, by -h n_z M."""
        x, y, _ = np.asarray(direction)
        return bool(self.is_total_spin and self.model.traits.keeps_m and x == 0 and y == 0)

    def component(self, kind: str) -> LocalTerms:
        """Give one component of V: "sx", "sy", "sz", or "sp" for V_x + i V_y."""
        return total_component(self.model.dims, kind)

    def along(self, direction: ArrayLike) -> LocalTerms:
        """Give V_n for a unit vector n."""
        total = LocalTerms(self.model.dims)
        for kind, share in zip(("sx", "sy", "sz"), np.asarray(direction).tolist(), strict=True):
            if share:
                total += self.component(kind) * share
        return total

    def operator_along(self, direction: ArrayLike) -> Operator:
        """Give V_n as an operator."""
        total = Operator()
        for spin, share in zip((sx, sy, sz), np.asarray(direction).tolist(), strict=True):
            if share:
                total += sum((share * spin(site) for site in range(self.model.N)), Operator())
        return total

    def model_in_field(self, h: float, direction: ArrayLike) -> Model:
        """Make the model whose Hamiltonian has the Zeeman term of the field h along a unit vector."""
        model = self.model
        hamiltonian = with_zeeman_term(model.hamiltonian, self.operator_along(direction), h)
        return Cluster(model.spins, hamiltonian, rotation=model.group.rotation, reflection=model.group.reflection)
