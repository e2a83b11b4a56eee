"""The accuracy that a user asks for, and the precision that it takes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from dnspin._base.numbers import RealLike, read_choice, read_real

PRECISIONS = ("auto", "double", "single")
TOLERANCE = 1e-12

# The finest tolerances that single precision reaches: for an isolated level, whose error is the square of its residual,
SINGLE_PRECISION_TOLERANCE = 1e-7
# and for all others, whose error is some tens of roundoffs.
_SINGLE_PRECISION_TOLERANCE_BY_RESIDUAL = 2e-5

_FINEST_TOLERANCE = 1e-16  # the rounding of a double
_COARSEST_TOLERANCE = 0.1


def single_precision_tolerance(hermitian: bool, isolated: bool) -> float:
    """Give the finest tolerance that single precision reaches, for an energy as large as the norm of its block.

    It is infinite for a block that is not Hermitian, where rounding moves a level by an amount that is not known ahead.
    """
    if not hermitian:
        return math.inf
    return SINGLE_PRECISION_TOLERANCE if isolated else _SINGLE_PRECISION_TOLERANCE_BY_RESIDUAL


@dataclass(frozen=True)
class Accuracy:
    """The relative error that is allowed in an energy, and the numbers in which the vectors may be held."""

    tolerance: float = TOLERANCE
    precision: str = "auto"

    @classmethod
    def read(cls, tolerance: RealLike | None, precision: str | None) -> Accuracy:
        """Check what a user gives. None is the default."""
        number = TOLERANCE if tolerance is None else float(read_real(tolerance, "tolerance"))
        if not _FINEST_TOLERANCE <= number <= _COARSEST_TOLERANCE:
            raise ValueError(
                f"tolerance = {tolerance!r} is not valid: give the relative error of an energy, from "
                f"{_FINEST_TOLERANCE:g} to {_COARSEST_TOLERANCE:g}"
            )
        return cls(number, "auto" if precision is None else read_choice(precision, "precision", PRECISIONS))

    def precision_for(self, reachable: Callable[[], float]) -> str:
        """Settle "auto". `reachable()` is the finest tolerance of single precision, and is asked only if it matters."""
        if self.precision != "auto":
            return self.precision
        if self.tolerance < SINGLE_PRECISION_TOLERANCE or self.tolerance < reachable():
            return "double"
        return "single"


DEFAULT_ACCURACY = Accuracy()
