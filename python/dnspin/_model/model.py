"""What rings and clusters have in common."""

from __future__ import annotations

import html
import itertools
import math
import pickle
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from dnspin._base import limits
from dnspin._base.errors import BeyondLimits
from dnspin._base.numbers import Real, RealLike, read_choice, read_real
from dnspin._base.pickling import Picklable, public
from dnspin._model.operators.algebra import Factor, Monomial, Operator
from dnspin._model.operators.local_terms import LocalTerms, digit_bits, local_terms_of
from dnspin._model.symmetry import SymmetryGroup, require_listed_sites

UNITS = (None, "K", "cm-1", "meV")

AnyModel = TypeVar("AnyModel", bound="Model")


@dataclass(frozen=True)
class Traits:
    """The symmetries of a Hamiltonian in spin space."""

    anisotropy: str | None  # why it does not commute with all rotations, if it does not
    keeps_m: bool = True
    keeps_flip: bool = True
    real: bool = True

    @property
    def isotropic(self) -> bool:
        """Whether it commutes with all rotations."""
        return self.anisotropy is None


@public()
class Model(Picklable):
    """The base of `Ring` and `Cluster`. A model cannot be changed once it is made.

    Attributes
    ----------
    N : int
        The number of sites.
    g : number
        The g factor in the Zeeman term.
    unit : str or None
        The unit of the energies.
    group : SymmetryGroup
        The permutations of the sites that keep the Hamiltonian.

    Examples
    --------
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
        """Give the keyword arguments that make this model again."""
        raise NotImplementedError

    def _build_hamiltonian(self) -> Operator:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return self.arguments() == other.arguments() if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Every cache of a sector asks for it, and that of a Cluster goes through all terms."""
        return hash(tuple(self.arguments().values()))

    def _pickled(self) -> dict[str, Any]:
        return self.arguments()

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Model:
        return _unpickled_model(cls, pickle.dumps(content))  # type: ignore[arg-type]

    def _repr_html_(self) -> str:
        if self.traits.isotropic:
            kind = "isotropic"
        elif self.traits.keeps_m:
            kind = "axial"
        else:
            kind = "M is not conserved"
        sizes = " &times; ".join(f"{dim}<sup>{count}</sup>" for dim, count in self.dim_counts.items())
        return f"<code>{html.escape(repr(self))}</code><br>group {self.group.name}, {kind}, {sizes} states"

    @property
    def spins(self) -> tuple[Fraction, ...]:
        """The spin s of each site."""
        require_listed_sites(self.N)
        return self._spin_pattern * (self.N // len(self._spin_pattern))

    @cached_property
    def hamiltonian(self) -> Operator:
        """H as an operator, in the model's unit and with its sign convention applied."""
        require_listed_sites(self.N)
        return self._build_hamiltonian()

    @cached_property
    def dims(self) -> tuple[int, ...]:
        """The number of states of each site, 2s + 1."""
        return tuple(int(2 * spin) + 1 for spin in self.spins)

    @cached_property
    def dim_counts(self) -> dict[int, int]:
        """How many sites have each number of states."""
        repeats = self.N // len(self._spin_pattern)
        return {int(2 * spin) + 1: count * repeats for spin, count in Counter(self._spin_pattern).items()}

    @cached_property
    def highest_m(self) -> Fraction:
        """The sum of the spins."""
        return Fraction(sum((dim - 1) * count for dim, count in self.dim_counts.items()), 2)

    @cached_property
    def local_terms(self) -> LocalTerms:
        """H in the form that the core applies."""
        self.require_enumerable()
        return local_terms_of(self.hamiltonian, self.dims)

    @cached_property
    def largest_amplitude(self) -> float:
        """The largest element of a term of H, which sets the scale of rounding."""
        return self.local_terms.largest()

    def require_enumerable(self) -> None:
        """Refuse, before anything is built, a model whose configurations the core cannot hold."""
        bits = configuration_bits(self)
        subject = f"N = {self.N}, with {bits} bits of memory for a configuration,"
        way_out = "that is 128 spins 1/2, 64 spins up to 3/2, or 42 spins up to 7/2. Use a smaller N or s"
        limits.CONFIGURATION_BITS.require(bits, subject, way_out, BeyondLimits)
        largest_spin = Fraction(limits.SITE_STATES.most - 1, 2)
        way_out = f"the table of a bond needs too much memory, so use s = {largest_spin} or less"
        limits.SITE_STATES.require(max(self.dim_counts), f"s = {max(self._spin_pattern)}", way_out, BeyondLimits)


def configuration_bits(model: Model) -> int:
    """Count the bits of the word that holds a configuration."""
    return sum(digit_bits(dim) * count for dim, count in model.dim_counts.items())


def with_arguments(model: AnyModel, **changes: Any) -> AnyModel:
    """Make the model that has other values for some of its arguments."""
    return type(model)(**{**model.arguments(), **changes})


@lru_cache(maxsize=4)
def _unpickled_model(kind: type[Model], arguments: bytes) -> Model:
    """A worker gets the same model with every task, and need not find its symmetry and its terms each time.

    The arguments come as bytes, which tell 1 from 1.0.
    """
    return kind(**pickle.loads(arguments))


def read_model(model: Any) -> Model:
    """Check a model that a user gives."""
    if not isinstance(model, Model):
        raise TypeError(f"model = {model!r} is not valid: give a dn.Ring or a dn.Cluster")
    return model


def total_spin_squared(model: Model) -> Operator:
    """Make the square of the total spin.

    Parameters
    ----------
    model : Ring or Cluster
        Only its spins matter.

    Returns
    -------
    Operator
        S^2 = (s_0 + s_1 + ...)^2, whose eigenvalues are S(S+1).

    Examples
    --------
    >>> dn.total_spin_squared(dn.Ring(2, s=1))
    4 + 2 * dot(0, 1)
    """
    sites = read_model(model).N
    limits.TERMS.require(math.comb(sites, 2), f"the squared spin of N = {sites} sites")
    constant = sum((spin * (spin + 1) for spin in model.spins), Fraction())
    terms = [(Monomial(), constant)]
    for pair in itertools.combinations(range(sites), 2):
        terms.append((Monomial((Factor("dot", pair),)), Fraction(2)))
    return Operator(terms)
