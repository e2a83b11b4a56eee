"""The zero-field levels of one irrep, with the moment V between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._model.moment import with_zeeman_term
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.van_vleck import Response, Submatrix, response_of
from dnspin._run.cost import array_bytes, diagonalization_bytes
from dnspin._run.dense_algebra import eigenvectors


def bytes_in_field(rows: int, is_complex: bool) -> int:
    """Count the bytes of the diagonalization of one block in a field, beside which its V_n is kept."""
    dtype = complex if is_complex else float
    return diagonalization_bytes(rows, dtype, vectors=True) + array_bytes(rows, rows, dtype=dtype)


@dataclass(frozen=True)
class Eigenbasis:
    """The eigenvectors of H in one irrep, by ascending M if H keeps it.

    raising      V_x + i V_y: from each M to the next, or between all levels
    z            V_z: its diagonal if H keeps M, and else its matrix
    spin_shares  the share of each level (column) in each total spin (row 2S); no rows unless they were asked for
    partners     the states that a level stands for
    conjugated   whether the true matrices are the complex conjugates of these
    """

    energies: Floats
    raising: Sequence[Submatrix]
    z: NDArray[Any]
    spin_shares: Floats
    partners: int
    conjugated: bool = False

    @property
    def size(self) -> int:
        """The number of its levels."""
        return len(self.energies)

    @property
    def nbytes(self) -> int:
        """The bytes that it holds."""
        return self.z.nbytes + self.spin_shares.nbytes + sum(part.elements.nbytes for part in self.raising)

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        """The type of its matrices."""
        return np.result_type(self.z.dtype, *{part.elements.dtype for part in self.raising})

    def scaled(self, factor: float) -> Eigenbasis:
        """Give the eigenbasis of a multiple of H."""
        return replace(self, energies=factor * self.energies)

    def restricted(self, kept: NDArray[np.bool_]) -> Eigenbasis:
        """Keep some of the levels."""
        before = np.concatenate([[0], np.cumsum(kept)])

        def renumbered(levels: slice) -> slice:
            return slice(before[levels.start], before[levels.stop])

        raising = []
        for rows, columns, elements in self.raising:
            remaining = elements[np.ix_(kept[rows], kept[columns])]
            raising.append(Submatrix(renumbered(rows), renumbered(columns), remaining))
        z = self.z[kept] if self.z.ndim == 1 else self.z[np.ix_(kept, kept)]
        return replace(self, energies=self.energies[kept], raising=raising, z=z, spin_shares=self.spin_shares[:, kept])

    def _raising_factor(self, direction: Floats) -> complex:
        """Give c in V_n = n_z V_z + c (V_x + i V_y) + its adjoint.

        A matrix and its conjugate have the same levels, so a conjugated basis only has to turn n_y round.
        """
        x, y, _ = direction
        if y == 0:
            return float(x) / 2
        return complex(x, y if self.conjugated else -y) / 2

    def moment_matrix(self, direction: Floats) -> NDArray[Any]:
        """Give V_n as a dense matrix."""
        factor = self._raising_factor(direction)
        matrix = np.zeros((self.size, self.size), np.result_type(self.dtype, type(factor)))
        if self.z.ndim == 1:
            np.fill_diagonal(matrix, direction[2] * self.z)
        else:
            matrix += direction[2] * self.z
        for rows, columns, elements in self.raising:
            term = factor * elements
            matrix[rows, columns] += term
            matrix[columns, rows] += term.conj().T
        return matrix

    def _response_of_matrix(self, energies: Floats, moment: NDArray[Any], scale: float) -> Response:
        whole = Submatrix(slice(None), slice(None), moment)
        return response_of(energies, moment.diagonal().real.copy(), [whole], self.partners, scale)

    def zero_field_response(self, direction: Floats, scale: float) -> Response:
        """Give what the thermal sums need at zero field. `scale` is the largest energy of any block."""
        if self.z.ndim == 2:
            return self._response_of_matrix(self.energies, self.moment_matrix(direction), scale)
        factor = abs(self._raising_factor(direction))

        def transverse_parts() -> Iterator[Submatrix]:
            for part in self.raising if factor else ():
                yield part._replace(elements=factor * part.elements)

        return response_of(self.energies, direction[2] * self.z, transverse_parts(), self.partners, scale)

    def response_in_field(self, direction: Floats, h: float, scale: float) -> Response:
        """Diagonalize in a field, and give what the thermal sums need there."""
        moment = self.moment_matrix(direction)
        if self.z.ndim == 1 and not direction[:2].any():
            energies = with_zeeman_term(self.energies, moment.diagonal().real, h)
            return self.zero_field_response(direction, scale)._replace(energies=energies)
        energies, vectors = eigenvectors(with_zeeman_term(np.diag(self.energies), moment, h))
        return self._response_of_matrix(energies, vectors.conj().T @ (moment @ vectors), scale)


def largest_energy(bases: Sequence[Eigenbasis]) -> float:
    """Give the largest size of a zero-field energy."""
    return max(float(np.abs(basis.energies).max()) for basis in bases)


def largest_block(bases: Sequence[Eigenbasis]) -> int:
    """Count the levels of the largest basis."""
    return max(basis.size for basis in bases)
