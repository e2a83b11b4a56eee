"""The quantum numbers that select a block, and the checks on what users give for them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dnspin._base.numbers import RealLike, read_half_integer, show_range
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.symmetry import read_irrep


@dataclass(frozen=True)
class Labels:
    """The quantum numbers that a call asks for. None leaves one open."""

    M: Fraction | None = None
    S: Fraction | None = None
    irrep: Irrep | None = None
    flip: int | None = None

    def __str__(self) -> str:
        return ", ".join(f"{name}={value}" for name, value in vars(self).items() if value is not None)


ALL_LABELS_OPEN = Labels()


def _read_in_range(value: RealLike, name: str, first: Fraction, last: Fraction) -> Fraction:
    try:
        number = read_half_integer(value, name)
        if first <= number <= last and (last - number).denominator == 1:
            return number
    except ValueError:
        pass
    raise ValueError(f"{name} = {value!r} is not valid: these spins have {name} = {show_range(first, last)}")


def read_labels(model: Model, *, M: Any = None, S: Any = None, irrep: Any = None, flip: Any = None) -> Labels:
    """Check that the labels exist for these spins, whatever the Hamiltonian."""
    top = model.highest_m
    if M is not None:
        M = _read_in_range(M, "M", -top, top)
    if S is not None:
        S = _read_in_range(S, "S", top % 1, top)
        if M is not None and abs(M) > S:
            raise ValueError(f"M = {M} is not valid with S = {S}: choose one of {show_range(-S, S)}")
    if flip is not None:
        if isinstance(flip, bool) or flip not in (1, -1):
            raise ValueError(f"flip = {flip!r} is not valid: give +1, -1 or None")
        if M:
            raise ValueError(f"flip = {flip} is not valid with M = {M}: spin reversal keeps only M = 0")
    return Labels(M, S, None if irrep is None else read_irrep(model.group, irrep), None if flip is None else int(flip))


def require_isotropy(model: Model, what: str) -> None:
    """Refuse an anisotropic model, and name the term that makes it so."""
    if not model.traits.isotropic:
        raise ValueError(f"{what} needs an isotropic model, and this one is not, because of {model.traits.anisotropy}")


def require_conserved(model: Model, labels: Labels) -> None:
    """Check that the Hamiltonian keeps the labels."""
    if labels.S is not None:
        require_isotropy(model, f"S = {labels.S}")
    if labels.M is not None and not model.traits.keeps_m:
        raise ValueError(f"M = {labels.M} is not valid: the Hamiltonian changes M, so give M=None")
    if labels.flip is not None and not model.traits.keeps_flip:
        raise ValueError(f"flip = {labels.flip} is not valid: spin reversal changes the Hamiltonian, so give flip=None")


def flip_of_multiplet(model: Model, S: Fraction) -> int:
    """Give the eigenvalue of spin reversal of the member M = 0: (-1)^(the sum of the spins - S)."""
    return -1 if (model.highest_m - S) % 2 else 1


def describe_labels(labels: Labels) -> dict[str, Any]:
    """Describe labels by the plain values of JSON."""
    return {name: str(value) if isinstance(value, Fraction | Irrep) else value for name, value in vars(labels).items()}
