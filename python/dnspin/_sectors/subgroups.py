"""Elements and subgroups of D_N as values that can be compared, hashed and pickled."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from dataclasses import dataclass

from dnspin import _core
from dnspin._base.pickling import public


@public("dnspin.group")
@dataclass(frozen=True, repr=False)
class Element:
    """The rotation C_N^j, or the reflection U_j = C_N^j U_0. Get one from `Dihedral.rotation` or `.reflection`.

    Elements multiply as in the paper's Eq. (3), and g(x) is the site to which g sends x.

    >>> G = dn.group.Dihedral(6)
    >>> g, h = G.rotation(2), G.reflection(1)
    >>> g * h, h * g, g**-1, g(5), h(5)
    (U3, U5, C6^4, 1, 2)
    """

    N: int
    j: int
    is_reflection: bool

    @classmethod
    def _numbered(cls, N: int, number: int) -> Element:
        return cls(N, number % N, number >= N)

    @property
    def _number(self) -> int:
        return self.j + self.N * self.is_reflection

    def __mul__(self, other: Element) -> Element:
        if not isinstance(other, Element):
            return NotImplemented
        if other.N != self.N:
            raise ValueError(f"{self} of D{self.N} and {other} of D{other.N} belong to different groups")
        return self._numbered(self.N, _core.Group(self.N, True).product(self._number, other._number))

    def __pow__(self, exponent: int) -> Element:
        exponent = operator.index(exponent)
        if self.is_reflection:
            return self if exponent % 2 else self * self
        return Element(self.N, self.j * exponent % self.N, False)

    def __call__(self, site: int) -> int:
        return (self.j - site if self.is_reflection else self.j + site) % self.N

    def __repr__(self) -> str:
        if self.is_reflection:
            return f"U{self.j}"
        return "E" if self.j == 0 else f"C{self.N}" if self.j == 1 else f"C{self.N}^{self.j}"


@public("dnspin.group")
@dataclass(frozen=True, repr=False)
class Subgroup:
    """C_k = <C_N^(N/k)>, for which `q` is None, or D_k^q = <C_N^(N/k), U_q>. Get one from `Dihedral.subgroup`.

    It is a collection of its elements, and `<=` tests for inclusion.

    >>> G = dn.group.Dihedral(6)
    >>> U = G.subgroup("D2^1")
    >>> U.elements, U.representative, G.subgroup("C2") <= U
    ((E, C6^3, U1, U4), D2, True)
    """

    N: int
    k: int
    q: int | None

    @classmethod
    def _of(cls, N: int, subgroup: _core.Subgroup) -> Subgroup:
        return cls(N, subgroup.k, subgroup.q if subgroup.dihedral else None)

    @property
    def _raw(self) -> _core.Subgroup:
        return _core.Subgroup(self.k, self.q is not None, self.q or 0)

    @property
    def _group(self) -> _core.Group:
        return _core.Group(self.N, True)

    @property
    def name(self) -> str:
        """As in `Block.stabilizers`: "Ck" or "Dk^q". D_k^0 is "Dk" if all the D_k^q are conjugate."""
        return self._group.name(self._raw)

    @property
    def order(self) -> int:
        """The number of elements: k or 2k."""
        return self._raw.order

    @property
    def elements(self) -> tuple[Element, ...]:
        """The rotations C_N^(pN/k) and, in D_k^q, the reflections U_(q + pN/k), for 0 <= p < k."""
        return tuple(Element._numbered(self.N, g) for g in self._group.elements_of(self._raw))

    @property
    def generators(self) -> tuple[Element, ...]:
        """C_N^(N/k) unless k = 1, and U_q in D_k^q."""
        return tuple(Element._numbered(self.N, g) for g in self._group.generators_of(self._raw))

    @property
    def conjugates(self) -> tuple[Subgroup, ...]:
        """The conjugacy class: all g U g^-1, with the representative first."""
        return tuple(self._of(self.N, other) for other in self._group.conjugates(self._raw))

    @property
    def representative(self) -> Subgroup:
        """The conjugate with q = 0 or 1, by which the paper names the class."""
        return self._of(self.N, self._group.standard_form(self._raw)[0])

    @property
    def can_stabilize(self) -> bool:
        """False if no configuration of a ring has just this symmetry: for C_N, C_(N/2) and D_(N/2)^1."""
        return self._group.can_stabilize(self._raw)

    def __len__(self) -> int:
        return self.order

    def __iter__(self) -> Iterator[Element]:
        return iter(self.elements)

    def __le__(self, other: Subgroup) -> bool:
        if not isinstance(other, Subgroup):
            return NotImplemented
        return self.N == other.N and {*self.generators} <= {*other.elements}

    def __lt__(self, other: Subgroup) -> bool:
        return self <= other and self != other

    def __repr__(self) -> str:
        return self.name
