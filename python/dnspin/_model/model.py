"""What rings and clusters have in common."""

from __future__ import annotations

import html
import itertools
import pickle
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from dnspin._base.errors import BeyondLimits
from dnspin._base.numbers import Real, RealLike, read_choice, read_real
from dnspin._base.pickling import Picklable, public
from dnspin._model.operators.algebra import Factor, Monomial, Operator
from dnspin._model.operators.local_terms import MOST_TERM_BITS, LocalTerms, digit_bits, local_terms_of
from dnspin._model.symmetry import SymmetryGroup

UNITS = (None, "K", "cm-1", "meV")
_WORD_BITS = 128
_MOST_SITE_STATES = 2 ** (MOST_TERM_BITS // 2)


@dataclass(frozen=True)
class Traits:
    """The symmetries of a Hamiltonian in spin space."""

    anisotropy: str | None  # why it does not commute with all rotations, if it does not
    keeps_m: bool = True
    keeps_flip: bool = True
    real: bool = True

    @property
    def isotropic(self) -> bool:
        return self.anisotropy is None


@public()
class Model(Picklable):
    """The base of `Ring` and `Cluster`. A model cannot be changed once it is made.

    >>> ring = dn.Ring(4, s=("1/2", 1))
    >>> isinstance(ring, dn.Model), ring.N, ring.group, [str(s) for s in ring.spins]
    (True, 4, D2, ['1/2', '1', '1/2', '1'])
    """

    N: int
    g: Real
    unit: str | None
    group: SymmetryGroup
    traits: Traits
    _spin_pattern: tuple[Fraction, ...]  # repeats over the sites

    def _set(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def _set_magnetism(self, g: RealLike, unit: str | None) -> None:
        self._set(g=read_real(g, "g"), unit=read_choice(unit, "unit", UNITS))
        if self.g <= 0:
            raise ValueError(f"g = {g!r} is not valid: give a positive number")

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a model cannot be changed; make a new one with another {name}")

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that make this model again."""
        raise NotImplementedError

    def _replace(self, **changes: Any) -> Any:
        return type(self)(**{**self.arguments(), **changes})

    def _build_hamiltonian(self) -> Operator:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return self.arguments() == other.arguments() if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self.arguments().values()))

    def _pickled(self) -> dict[str, Any]:
        return self.arguments()

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Model:
        return _unpickled_model(cls, pickle.dumps(content))  # type: ignore[arg-type]

    def _repr_html_(self) -> str:
        kind = "isotropic" if self.traits.isotropic else "axial" if self.traits.keeps_m else "M is not conserved"
        sizes = " &times; ".join(f"{dim}<sup>{count}</sup>" for dim, count in self.dim_counts.items())
        return f"<code>{html.escape(repr(self))}</code><br>group {self.group.name}, {kind}, {sizes} states"

    @property
    def spins(self) -> tuple[Fraction, ...]:
        """The spin s of each site."""
        return self._spin_pattern * (self.N // len(self._spin_pattern))

    @cached_property
    def hamiltonian(self) -> Operator:
        """H as an operator, in the model's unit and with its sign convention applied."""
        return self._build_hamiltonian()

    @cached_property
    def dims(self) -> tuple[int, ...]:
        return tuple(int(2 * spin) + 1 for spin in self.spins)

    @cached_property
    def dim_counts(self) -> dict[int, int]:
        repeats = self.N // len(self._spin_pattern)
        return {int(2 * spin) + 1: count * repeats for spin, count in Counter(self._spin_pattern).items()}

    @cached_property
    def highest_m(self) -> Fraction:
        return Fraction(sum((dim - 1) * count for dim, count in self.dim_counts.items()), 2)

    @cached_property
    def local_terms(self) -> LocalTerms:
        self.require_enumerable()
        return local_terms_of(self.hamiltonian, self.dims)

    @cached_property
    def largest_amplitude(self) -> float:
        return self.local_terms.largest()

    def require_enumerable(self) -> None:
        """Refuse, before anything is built, a model whose configurations the core cannot hold."""
        bits = sum(digit_bits(dim) * count for dim, count in self.dim_counts.items())
        if bits > _WORD_BITS:
            raise BeyondLimits(
                f"a configuration of these N = {self.N} spins needs {bits} bits of memory, and the limit is "
                f"{_WORD_BITS}: 128 spins 1/2, 64 spins up to 3/2, or 42 spins up to 7/2. Use a smaller N or s"
            )
        if max(self.dim_counts) > _MOST_SITE_STATES:
            raise BeyondLimits(
                f"s = {max(self._spin_pattern)} needs too much memory for the table of a bond: "
                f"use s = {Fraction(_MOST_SITE_STATES - 1, 2)} or less"
            )


@lru_cache(maxsize=4)
def _unpickled_model(kind: type[Model], arguments: bytes) -> Model:
    """A worker gets the same model with every task, and need not find its symmetry and its terms each time.

    The arguments come as bytes, which tell 1 from 1.0.
    """
    return kind(**pickle.loads(arguments))


def read_model(model: Any) -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"model = {model!r} is not valid: give a dn.Ring or a dn.Cluster")
    return model


def total_spin_squared(model: Model) -> Operator:
    """S^2 = (s_0 + s_1 + ...)^2, whose eigenvalues are S(S+1).

    >>> dn.total_spin_squared(dn.Ring(2, s=1))
    4 + 2 * dot(0, 1)
    """
    constant = sum((spin * (spin + 1) for spin in read_model(model).spins), Fraction())
    pairs = (Monomial((Factor("dot", pair),)) for pair in itertools.combinations(range(model.N), 2))
    return Operator([(Monomial(), constant), *((pair, Fraction(2)) for pair in pairs)])
