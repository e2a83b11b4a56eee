"""What a call asks for, in reduced units."""

from __future__ import annotations

from dataclasses import dataclass

from dnspin._model.model import Model
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.powder import Sphere

TOLERANCE = 1e-3


@dataclass(frozen=True)
class Request:
    model: Model
    T: Floats
    h: Floats  # one for each T
    along: Floats | Sphere  # a unit vector, or all of them
    vectors: int
    seed: int
    tolerance: float

    @property
    def powder_tolerance(self) -> float:
        """A finer rule costs little."""
        return self.tolerance / 10

    @property
    def field_along_z(self) -> float:
        """+1 or -1 if the Zeeman term commutes with H, and else 0."""
        if not self.model.traits.keeps_m or isinstance(self.along, Sphere) or self.along[0]:
            return 0
        return float(self.along[2])
