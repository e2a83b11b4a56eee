"""D_N and its tables."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._base import limits
from dnspin._base.numbers import read_choice, read_integer
from dnspin._base.pickling import public
from dnspin._base.table import Table
from dnspin._model.irreps import irrep_table
from dnspin._sectors.subgroups import Element, Subgroup, core_subgroup, element_numbered, number_of, subgroup_from_core

_LARGEST_SHOWN = 24  # N of a group that shows in a notebook as its character table
_SUBGROUP_NAME = re.compile(r"C(?P<cyclic>[1-9]\d*)|D(?P<dihedral>[1-9]\d*)(?:\^(?P<q>\d+))?")


@public("dnspin.group")
class DoubleCoset(NamedTuple):
    """V g U. The weight, size / sqrt(|U| |V|), is the factor of f(g) in the paper's Eqs. (15) to (22).

    >>> dn.group.Dihedral(6).double_cosets("D1^0", "D1^1")[0]
    DoubleCoset(representative=E, size=4, weight=2.0)
    """

    representative: Element
    size: int
    weight: float


@public("dnspin.group")
@dataclass(frozen=True, repr=False)
class Dihedral:
    """The group D_N of the N rotations and N reflections of a ring.

    Wherever a method takes a subgroup, its name will do: "C2", "D3" or "D1^1".

    Parameters
    ----------
    N : int
        The number of rotations.

    Examples
    --------
    >>> G = dn.group.Dihedral(3)
    >>> G.elements, G.irreps, G.subgroup_types
    ((E, C3, C3^2, U0, U1, U2), ('A1', 'A2', 'E1'), (C1, D1, C3, D3))
    """

    N: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "N", read_integer(self.N, "N", 1))
        limits.ROTATION_ORDER.require(
            self.N, f"N = {self.N}", f"give an integer from 1 to {limits.ROTATION_ORDER.most}"
        )

    def __repr__(self) -> str:
        return f"Dihedral({self.N})"

    def _repr_html_(self) -> str | None:
        return self.character_table()._repr_html_() if self.N <= _LARGEST_SHOWN else None

    @property
    def _group(self) -> _core.Group:
        return _core.Group(self.N, True)

    def _elements(self, numbers: Iterable[int]) -> tuple[Element, ...]:
        return tuple(element_numbered(self.N, number) for number in numbers)

    def _read_element(self, g: Any) -> int:
        if isinstance(g, Element) and g.N == self.N:
            return number_of(g)
        error = ValueError if isinstance(g, Element) else TypeError
        raise error(f"g = {g!r} is not valid: give an element of {self}, from its rotation(j) or reflection(j)")

    def _read_irrep(self, irrep: Any) -> _core.Irrep:
        table = irrep_table(self.N, True)
        if not isinstance(irrep, str) or irrep not in table:
            read_choice(irrep, "irrep", self.irreps)
        return table[irrep].core

    def _read_subgroup(self, name: str | Subgroup) -> _core.Subgroup:
        return core_subgroup(self.subgroup(name))

    @property
    def order(self) -> int:
        """2N."""
        return 2 * self.N

    @property
    def elements(self) -> tuple[Element, ...]:
        """E, C_N, ..., C_N^(N-1), then U_0, ..., U_(N-1)."""
        return self._elements(range(self.order))

    def rotation(self, j: int = 1) -> Element:
        """Make a rotation.

        Parameters
        ----------
        j : int
            The power.

        Returns
        -------
        Element
            C_N^j, which sends the site x to x + j.

        Examples
        --------
        >>> dn.group.Dihedral(6).rotation(2)
        C6^2
        """
        return Element(self.N, operator.index(j) % self.N, False)

    def reflection(self, j: int = 0) -> Element:
        """Make a reflection.

        Parameters
        ----------
        j : int
            Twice the position of its axis.

        Returns
        -------
        Element
            U_j = C_N^j U_0, which sends the site x to j - x.

        Examples
        --------
        >>> dn.group.Dihedral(6).reflection(1)(5)
        2
        """
        return Element(self.N, operator.index(j) % self.N, True)

    @property
    def classes(self) -> tuple[tuple[Element, ...], ...]:
        """The conjugacy classes of elements.

        >>> dn.group.Dihedral(4).classes
        ((E,), (C4, C4^3), (C4^2,), (U0, U2), (U1, U3))
        """
        return tuple(map(self._elements, self._group.conjugacy_classes()))

    @property
    def irreps(self) -> tuple[str, ...]:
        """A1 and A2; B1 and B2 for even N; and E_p for 0 < p < N/2."""
        return tuple(irrep_table(self.N, True))

    def matrix(self, irrep: str, g: Element) -> NDArray[np.float64]:
        """Give the matrix of an element in an irrep.

        Parameters
        ----------
        irrep : str
            The name of Gamma.
        g : Element
            From `rotation` or `reflection`.

        Returns
        -------
        ndarray
            Gamma(g), real and orthogonal: E_p(C_N) turns by 2 pi p / N, and E_p(U_0) = diag(1, -1).

        Examples
        --------
        >>> G = dn.group.Dihedral(4)
        >>> G.matrix("E1", G.rotation()).tolist()
        [[0.0, -1.0], [1.0, 0.0]]
        """
        return self._group.matrix(self._read_irrep(irrep), self._read_element(g)) + 0.0  # which makes -0.0 plain

    def character(self, irrep: str, g: Element) -> float:
        """Give the character of an element: the paper's Eqs. (9) to (13).

        Parameters
        ----------
        irrep : str
            The name of Gamma.
        g : Element
            From `rotation` or `reflection`.

        Returns
        -------
        float
            chi(g), the trace of Gamma(g).

        Examples
        --------
        >>> G = dn.group.Dihedral(4)
        >>> G.character("B1", G.rotation())
        -1.0
        """
        return float(np.trace(self.matrix(irrep, g)))

    def character_table(self) -> Table:
        """Tabulate the characters on the classes.

        Returns
        -------
        Table
            To print, or to show in a notebook.

        Examples
        --------
        >>> dn.group.Dihedral(3).character_table()
        D3  E  2 C3  3 U0
        A1  1     1     1
        A2  1     1    -1
        E1  2    -1     0
        """
        limits.TABLE_CELLS.require(
            (self.N // 2) ** 2, f"the character table of {self}", "use character() for single ones"
        )
        classes = self.classes
        headers = [f"{len(members)} {members[0]}".removeprefix("1 ") for members in classes]
        rows = []
        for irrep in self.irreps:
            characters = [self.character(irrep, members[0]) for members in classes]
            rows.append([irrep, *(f"{character:.6g}" for character in characters)])
        return Table([f"D{self.N}", *headers], rows)

    def subgroup(self, name: str | Subgroup) -> Subgroup:
        """Name a subgroup.

        Parameters
        ----------
        name : str
            "Ck" or "Dk^q", where k divides N and 0 <= q < N/k. "Dk" is D_k^0.

        Returns
        -------
        Subgroup
            C_k or D_k^q.

        Examples
        --------
        >>> dn.group.Dihedral(6).subgroup("D1^1").elements
        (E, U1)
        """
        if isinstance(name, Subgroup) and name.N == self.N:
            return name
        match = _SUBGROUP_NAME.fullmatch(name) if isinstance(name, str) else None
        if match:
            k = int(match["cyclic"] or match["dihedral"])
            q = int(match["q"] or 0)
            if self.N % k == 0 and q < self.N // k:
                return Subgroup(self.N, k, None if match["cyclic"] else q)
        error = ValueError if isinstance(name, str | Subgroup) else TypeError
        raise error(
            f'subgroup = {name!r} is not valid: give a subgroup of {self}, or its name "Ck" or "Dk^q", '
            f"where k divides {self.N} and 0 <= q < {self.N}/k"
        )

    @property
    def subgroups(self) -> tuple[Subgroup, ...]:
        """All C_k and D_k^q, class by class."""
        return tuple(member for kind in self.subgroup_types for member in kind.conjugates)

    @property
    def subgroup_types(self) -> tuple[Subgroup, ...]:
        """The representative of each conjugacy class of subgroups. Its `conjugates` are the class.

        >>> [U for U in dn.group.Dihedral(6).subgroup_types if not U.can_stabilize]
        [C3, D3^1, C6]
        """
        return tuple(subgroup_from_core(self.N, kind) for kind in self._group.subgroup_types())

    @property
    def lattice(self) -> tuple[tuple[Subgroup, Subgroup], ...]:
        """The edges (U, V) between `subgroup_types` for which a conjugate of U is a maximal subgroup of V.

        >>> dn.group.Dihedral(3).lattice
        ((C1, D1), (C1, C3), (D1, D3), (C3, D3))
        """
        return tuple((subgroup_from_core(self.N, u), subgroup_from_core(self.N, v)) for u, v in self._group.lattice())

    def cosets(self, U: str | Subgroup) -> dict[Element, tuple[Element, ...]]:
        """Split the group into the left cosets of a subgroup.

        Parameters
        ----------
        U : Subgroup or str
            A subgroup.

        Returns
        -------
        dict
            The cosets g_j U, under the paper's representatives g_j.

        Examples
        --------
        >>> dn.group.Dihedral(3).cosets("D1")
        {E: (E, U0), C3: (C3, U1), C3^2: (C3^2, U2)}
        """
        subgroup = self.subgroup(U)
        members = subgroup.elements
        representatives = self._group.coset_representatives(core_subgroup(subgroup))
        return {g: tuple(g * u for u in members) for g in self._elements(representatives)}

    def double_cosets(self, V: str | Subgroup, U: str | Subgroup) -> tuple[DoubleCoset, ...]:
        """Split the group into the double cosets V g U.

        Parameters
        ----------
        V, U : Subgroup or str
            In a matrix element, the stabilizers of the column and of the row.

        Returns
        -------
        tuple of DoubleCoset
            Each with its representative, its size and its weight.

        Examples
        --------
        >>> [(g, weight) for g, size, weight in dn.group.Dihedral(6).double_cosets("D1^0", "D1^0")]
        [(E, 1.0), (C6, 2.0), (C6^2, 2.0), (C6^3, 1.0)]
        """
        found = self._group.double_cosets(self._read_subgroup(V), self._read_subgroup(U))
        return tuple(DoubleCoset(element_numbered(self.N, d.representative), d.size, d.weight) for d in found)

    def decomposition(self, U: str | Subgroup) -> dict[str, int]:
        """Reduce the transitive representation on the cosets of a subgroup.

        Parameters
        ----------
        U : Subgroup or str
            A subgroup.

        Returns
        -------
        dict
            How often each irrep occurs, if it does.

        Examples
        --------
        >>> dn.group.Dihedral(6).decomposition("D1^1")
        {'A1': 1, 'B2': 1, 'E1': 1, 'E2': 1}
        """
        subgroup = self.subgroup(U)
        copies = {irrep: self.A(subgroup, irrep).shape[1] for irrep in self.irreps}
        return {irrep: number for irrep, number in copies.items() if number}

    def A(self, U: str | Subgroup, irrep: str) -> NDArray[np.float64]:
        """Give the reduction coefficients, Eqs. (24) to (27): the vectors of the irrep that U keeps.

        Parameters
        ----------
        U : Subgroup or str
            A subgroup.
        irrep : str
            The name of Gamma.

        Returns
        -------
        ndarray
            A[gamma, r], with a column for each copy of the irrep in `decomposition(U)`. Indices count from 0.

        Examples
        --------
        >>> dn.group.Dihedral(6).A("D1^1", "E1").round(3).tolist()
        [[0.866], [0.5]]
        """
        return self._group.reduction(self._read_irrep(irrep), self._read_subgroup(U))

    def b(self, U: str | Subgroup, irrep: str) -> NDArray[np.float64]:
        """Give the coefficients of the irreducible basis, Eq. (5).

        Parameters
        ----------
        U : Subgroup or str
            A subgroup.
        irrep : str
            The name of Gamma.

        Returns
        -------
        ndarray
            b[j, gamma, r] = sqrt([Gamma] |U| / |G|) (Gamma(g_j) A)[gamma, r], with g_j as in `cosets(U)`.

        Examples
        --------
        >>> dn.group.Dihedral(4).b("D1^0", "B1")[:, 0, 0].tolist()
        [0.5, -0.5, 0.5, -0.5]
        """
        group = self._group
        gamma = self._read_irrep(irrep)
        subgroup = self._read_subgroup(U)
        return np.array([group.basis_coefficients(gamma, subgroup, g) for g in group.coset_representatives(subgroup)])

    def B(self, U: str | Subgroup, V: str | Subgroup, irrep: str, g: Element) -> NDArray[np.float64]:
        """Give the coefficients of matrix elements, Eq. (7).

        Parameters
        ----------
        U, V : Subgroup or str
            In a matrix element, the stabilizers of the row and of the column.
        irrep : str
            The name of Gamma.
        g : Element
            From `rotation` or `reflection`.

        Returns
        -------
        ndarray
            B[r, s] = A_V[:, s] . Gamma(g) A_U[:, r].

        Examples
        --------
        >>> G = dn.group.Dihedral(6)
        >>> G.B("C1", "D1^0", "E1", G.rotation(1)).round(3).tolist()
        [[0.5], [-0.866]]
        """
        return _core.b_coefficients(self.A(U, irrep), self.A(V, irrep), self.matrix(irrep, g))
