"""How well the trace of one block has to be known."""

from __future__ import annotations

import hashlib
import math
from typing import NamedTuple

import numpy as np

from dnspin._levels.krylov.tridiagonal import GaussRule
from dnspin._observables.thermal.curves import SAME_ENERGY, Floats
from dnspin._observables.thermal.lanczos.quadrature import Rules, traces

# T = 0 is taken as this part of the energies: so cold that a floor must come within SAME_ENERGY of the lowest level.
COLDEST_SHARE = SAME_ENERGY / 16

_TEMPERATURE_RATIO = 2.0
_ROUNDING = 1e-13  # of the largest energy
_SHARE_OF_NOISE = 0.02  # of a block's standard error; the errors of stopping add up over the blocks, unlike the noise
_LARGEST_EXPONENT = 600
_KEY_DIGITS = 6

# The part of the lowest level that the filtered vectors may miss.
_THOROUGH_IMPURITY = 3e-9
_IMPURITY_OVER_CEILING = 30  # it is sampled, so it adds to the noise and not to the error of stopping
_IMPURITY_OVER_NEXT_LEVEL = 0.2  # of the thermal weight of the first level that is left to the random vectors


class Demand(NamedTuple):
    """The error that the trace of exp(-H / T) may have at some temperatures.

    relative  it may be this part of the block's own trace,
    ceilings  or else exp(-ceiling / T), if the block matters little beside the others
    thorough  whether the filter converges the lowest level even if these errors do not call for it
    """

    T: Floats
    ceilings: Floats
    relative: float
    thorough: bool = False

    @classmethod
    def down_to(cls, coldest: float, size: float, relative: float) -> Demand:
        """Ask for a relative error at all T from the coldest on, in a block whose energies are within this size."""
        coldest = min(max(coldest, COLDEST_SHARE * size), size)
        count = 1 + math.ceil(math.log(size / coldest, _TEMPERATURE_RATIO))
        return cls(coldest * _TEMPERATURE_RATIO ** np.arange(count), np.full(count, np.inf), relative, thorough=True)

    @property
    def digest(self) -> str | None:
        """What tells its ceilings apart in a checkpoint, without the digits that threads may change."""
        if np.isinf(self.ceilings).all():
            return None
        numbers = " ".join(f"{number:.{_KEY_DIGITS}g}" for number in (*self.T, *self.ceilings))
        return hashlib.sha256(numbers.encode()).hexdigest()[:16]

    def _absolute(self, origin: float) -> Floats:
        return np.exp(np.minimum((origin - self.ceilings) / self.T, _LARGEST_EXPONENT))

    def is_met(self, rules: Rules, weight: float, deflated: GaussRule | None, vectors: int) -> bool:
        """Tell whether the rules of some starts are close enough, if their sum counts with this weight.

        `vectors` is the number of all random vectors of the block, or 0 if these starts are not random.
        """
        origin = float(rules.radau.nodes.min())
        if deflated is not None:
            origin = min(origin, float(deflated.nodes.min()))
        lower = weight * traces(rules.gauss, self.T, origin)
        upper = weight * traces(rules.radau, self.T, origin)
        whole = lower.sum(axis=0)
        if deflated is not None:
            whole += traces(deflated, self.T, origin).sum(axis=0)
        rounding = _ROUNDING * np.abs(rules.gauss.nodes).max() / self.T
        allowed = whole * (self.relative + rounding) + self._absolute(origin)
        if vectors:
            allowed += _SHARE_OF_NOISE * len(lower) * lower.std(axis=0) / math.sqrt(vectors)
        return bool(np.all(np.abs(upper - lower).sum(axis=0) <= allowed))

    def allowed_impurity(self, lowest: float, spread: float) -> float:
        """Give the part of the lowest level that filtered vectors may miss, if their energies have this spread."""
        if self.thorough:
            return _THOROUGH_IMPURITY
        beside_others = _IMPURITY_OVER_CEILING * self._absolute(lowest)
        beside_next_level = _IMPURITY_OVER_NEXT_LEVEL * np.exp(-spread / self.T)
        return float(np.min(self.relative + beside_others + beside_next_level))
