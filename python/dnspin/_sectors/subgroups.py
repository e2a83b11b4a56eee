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

    Attributes
    ----------
    N, j : int
        The group, and the power of the rotation.
    is_reflection : bool
        Whether it is U_j.

    Examples
    --------
    >>> G = dn.group.Dihedral(6)
    >>> g, h = G.rotation(2), G.reflection(1)
    >>> g * h, h * g, g**-1, g(5), h(5)
    (U3, U5, C6^4, 1, 2)
    """

    N: int
    j: int
    is_reflection: bool

    def __mul__(self, other: Element) -> Element:
        if not isinstance(other, Element):
            return NotImplemented
        if other.N != self.N:
            raise ValueError(f"{self} of D{self.N} and {other} of D{other.N} belong to different groups")
        return element_numbered(self.N, _core.Group(self.N, True).product(number_of(self), number_of(other)))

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
        if self.j == 0:
            return "E"
        return f"C{self.N}" if self.j == 1 else f"C{self.N}^{self.j}"


@public("dnspin.group")
@dataclass(frozen=True, repr=False)
class Subgroup:
    """C_k = <C_N^(N/k)>, for which `q` is None, or D_k^q = <C_N^(N/k), U_q>. Get one from `Dihedral.subgroup`.

    It is a collection of its elements, and `<=` tests for inclusion.

    Attributes
    ----------
    N, k : int
        The group, and the number of rotations in the subgroup.
    q : int or None
        The axis of its first reflection.

    Examples
    --------
    >>> G = dn.group.Dihedral(6)
    >>> U = G.subgroup("D2^1")
    >>> U.elements, U.representative, G.subgroup("C2") <= U
    ((E, C6^3, U1, U4), D2, True)
    """

    N: int
    k: int
    q: int | None

    @property
    def _group(self) -> _core.Group:
        return _core.Group(self.N, True)

    @property
    def name(self) -> str:
        """As in `Block.stabilizers`: "Ck" or "Dk^q". D_k^0 is "Dk" if all the D_k^q are conjugate."""
        return self._group.name(core_subgroup(self))

    @property
    def order(self) -> int:
        """The number of elements: k or 2k."""
        return core_subgroup(self).order

    @property
    def elements(self) -> tuple[Element, ...]:
        """The rotations C_N^(pN/k) and, in D_k^q, the reflections U_(q + pN/k), for 0 <= p < k."""
        return tuple(element_numbered(self.N, g) for g in self._group.elements_of(core_subgroup(self)))

    @property
    def generators(self) -> tuple[Element, ...]:
        """C_N^(N/k) unless k = 1, and U_q in D_k^q."""
        return tuple(element_numbered(self.N, g) for g in self._group.generators_of(core_subgroup(self)))

    @property
    def conjugates(self) -> tuple[Subgroup, ...]:
        """The conjugacy class: all g U g^-1, with the representative first."""
        return tuple(subgroup_from_core(self.N, other) for other in self._group.conjugates(core_subgroup(self)))

    @property
    def representative(self) -> Subgroup:
        """The conjugate with q = 0 or 1, by which the paper names the class."""
        return subgroup_from_core(self.N, self._group.standard_form(core_subgroup(self))[0])

    @property
    def can_stabilize(self) -> bool:
        """False if no configuration of a ring has just this symmetry: for C_N, C_(N/2) and D_(N/2)^1."""
        return self._group.can_stabilize(core_subgroup(self))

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


def element_numbered(N: int, number: int) -> Element:
    """Make the element of a number of the core: j for C_N^j, and N + j for U_j."""
    return Element(N, number % N, number >= N)


def number_of(element: Element) -> int:
    """Give the core's number of an element."""
    return element.N + element.j if element.is_reflection else element.j


def subgroup_from_core(N: int, subgroup: _core.Subgroup) -> Subgroup:
    """Make the value of a subgroup of the core."""
    return Subgroup(N, subgroup.k, subgroup.q if subgroup.dihedral else None)


def core_subgroup(subgroup: Subgroup) -> _core.Subgroup:
    """Give the same subgroup in the core."""
    return _core.Subgroup(subgroup.k, subgroup.q is not None, subgroup.q or 0)
