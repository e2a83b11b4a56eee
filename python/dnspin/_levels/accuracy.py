"""The accuracy that a user asks for, and the precision that it takes."""

from __future__ import annotations

from dataclasses import dataclass

from dnspin._base.numbers import RealLike, read_choice, read_real

PRECISIONS = ("auto", "double", "single")
TOLERANCE = 1e-12
SINGLE_PRECISION_TOLERANCE = 1e-7  # the finest that a Hermitian block reaches in single precision

_FINEST_TOLERANCE = 1e-16  # the rounding of a double
_COARSEST_TOLERANCE = 0.1


@dataclass(frozen=True)
class Accuracy:
    """The relative error that is allowed in an energy, and the numbers in which the vectors may be held."""

    tolerance: float = TOLERANCE
    precision: str = "auto"

    @classmethod
    def read(cls, tolerance: RealLike, precision: str | None) -> Accuracy:
        """Check what a user gives. None is the default."""
        number = TOLERANCE if tolerance is None else float(read_real(tolerance, "tolerance"))
        if not _FINEST_TOLERANCE <= number <= _COARSEST_TOLERANCE:
            raise ValueError(
                f"tolerance = {tolerance!r} is not valid: give the relative error of an energy, from "
                f"{_FINEST_TOLERANCE:g} to {_COARSEST_TOLERANCE:g}"
            )
        return cls(number, "auto" if precision is None else read_choice(precision, "precision", PRECISIONS))

    def precision_for(self, hermitian: bool) -> str:
        """Settle "auto". Rounding moves the levels of a block that is not Hermitian too far for single precision."""
        if self.precision != "auto":
            return self.precision
        return "single" if hermitian and self.tolerance >= SINGLE_PRECISION_TOLERANCE else "double"


DEFAULT_ACCURACY = Accuracy()
