"""An operator on a block, or from one block to another: the one thing that solvers multiply by."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from dnspin import _core
from dnspin._engines.distributed import DistributedOperator
from dnspin._engines.space import Space, Vector
from dnspin._model.operators.casimirs import casimir_terms
from dnspin._model.operators.isotropy import DotPolynomial
from dnspin._model.operators.local_terms import LocalTerms

_STORED_AT_ONCE = 32 * 2**20  # bytes


class RealOperator(Protocol):
    """What the core's operator and the distributed one have in common."""

    @property
    def chunks(self) -> int: ...
    @property
    def stored_chunks(self) -> int: ...
    @property
    def stored_bytes(self) -> int: ...
    @property
    def entries_per_orbit(self) -> float: ...
    def store(self, chunks: int) -> None: ...
    def multiply(self, x: Vector, y: Vector, width: int) -> None: ...
    def multiply_transposed(self, x: Vector, y: Vector, parts: int) -> None: ...
    def bilinear(self, left: Vector, right: Vector) -> float: ...


def _over_ranks(block: _core.BlockOperator, rows: _core.Basis, columns: Space) -> RealOperator:
    return block if columns.communicator.size == 1 else DistributedOperator(block, rows, columns)


class Product:
    """A + iB, with A and B real operators that commute with the group.

    On diagrams the matrix is the transpose of the operator's, because the core gathers along rows.
    """

    def __init__(self, rows: Space, columns: Space, parts: dict[complex, _core.BlockOperator]) -> None:
        self.rows, self.columns, self._local_parts = rows, columns, parts
        self._parts: dict[complex, RealOperator] = {
            factor: _over_ranks(part, rows.basis, columns) for factor, part in parts.items()
        }
        self.dtype = np.dtype(complex if rows.sector.complex_basis or 1j in parts else float)

    @classmethod
    def of_local_terms(cls, local_terms: LocalTerms, rows: Space, columns: Space | None = None) -> Product:
        """The local terms must lead from the M of the columns to that of the rows."""
        columns = columns or rows
        parts = {1: local_terms.real_part(), 1j: local_terms.imaginary_part()}
        return cls(
            rows,
            columns,
            {
                factor: _core.BlockOperator.from_bands(rows.basis, columns.basis, core_terms(part))
                for factor, part in parts.items()
                if part or factor == 1
            },
        )

    @classmethod
    def of_dots(cls, polynomial: DotPolynomial, space: Space) -> Product:
        terms = casimir_terms(polynomial, space.model.dims)
        return cls(space, space, {1: _core.BlockOperator.from_casimirs(space.basis, space.basis, terms)})

    @classmethod
    def of_hamiltonian(cls, space: Space) -> Product:
        return cls.of_local_terms(fitted_to(space.model.local_terms, space), space)

    @property
    def stored_bytes(self) -> int:
        return sum(part.stored_bytes for part in self._parts.values())

    @property
    def entries_per_orbit(self) -> float:
        return sum(part.entries_per_orbit for part in self._parts.values())

    def store(self, budget: float, report: Callable[[float], None] = lambda fraction: None) -> None:
        """Keep as many rows as fit into `budget` bytes. The others are generated in every product."""
        communicator = self.rows.communicator
        for part in self._parts.values():
            step = 2
            while communicator.everywhere(self.stored_bytes < budget) and part.stored_chunks < part.chunks:
                before = part.stored_chunks
                part.store(step)
                if part.stored_chunks == before:
                    break
                report(part.stored_chunks / part.chunks)
                room = min(budget - self.stored_bytes, _STORED_AT_ONCE)
                step = max(1, int(communicator.least(room * part.stored_chunks / max(part.stored_bytes, 1))))

    def apply(self, x: Vector, out: Vector | None = None) -> Vector:
        """The product with a vector, or with the columns of a matrix."""
        if out is not None and x.ndim == 1 and out.dtype.kind == "f":  # the solvers' case, with the least overhead
            self._parts[1].multiply(x, out, 1)
            return out
        x = np.ascontiguousarray(x, complex if x.dtype.kind == "c" else self.dtype)
        if out is None:
            out = np.empty((self.rows.dim, *x.shape[1:]), x.dtype)
        self._apply_part(self._parts[1], x, out)
        if 1j in self._parts:
            other = np.empty_like(out)
            self._apply_part(self._parts[1j], x, other)
            other *= 1j
            out += other
        return out

    def _apply_part(self, part: RealOperator, x: Vector, out: Vector) -> None:
        width = 1 if x.ndim == 1 else x.shape[1]
        if not self.rows.sector.complex_basis:
            part.multiply(x.view(float), out.view(float), width * x.itemsize // 8)
        elif width == 1:
            part.multiply(x.view(float), out.view(float), 1)
        else:
            result = np.empty((len(out), 2, width))
            part.multiply(np.stack([x.real, x.imag], axis=1), result, width)
            out.real, out.imag = result[:, 0], result[:, 1]

    def apply_adjoint(self, x: Vector, out: Vector, parts: int) -> None:
        """For a real operator. Each of the `parts` that run side by side, but the first, needs a vector."""
        self._parts[1].multiply_transposed(x.view(float), out.view(float), parts)

    def bracket(self, left: Vector, right: Vector) -> complex:
        """<left| A |right>."""
        if self.dtype == left.dtype == right.dtype == float:
            return self._parts[1].bilinear(left, right)
        return complex(self.rows.communicator.sum(np.vdot(left, self.apply(right))))

    def _combined(self, matrix_of: Callable[[_core.BlockOperator], Any]) -> Any:
        total = None
        for factor, part in self._local_parts.items():
            matrix = matrix_of(part)
            if self.rows.sector.complex_basis:
                matrix = matrix[::2, ::2] + 1j * matrix[1::2, ::2]
            total = matrix if total is None else total + factor * matrix
        return total

    def dense(self) -> Vector:
        return self._combined(_core.BlockOperator.dense)

    def csr(self) -> Any:
        from scipy.sparse import csr_array

        shape = (self.rows.basis.dim, self.columns.basis.dim)
        return self._combined(lambda part: csr_array(part.csr(), shape=shape))


def sampled(local_terms: LocalTerms, source: Space, vector: Vector, target: Space) -> Vector:
    """The amplitudes of local terms @ state at the representatives of the target, for an operator of any symmetry.

    Of a two-dimensional irrep the state is the wave whose amplitudes C_n multiplies by exp(2 pi i p / n).
    """
    d, paired = source.basis.d, source.sector.complex_basis
    rows = _core.Basis.free(target.orbits, d)
    width = 1 if paired else vector.itemsize // 8
    mixture = np.kron([1, 1j][:d], [1, 1j][:width]) / (1 if paired else np.sqrt(d))
    total, values = np.zeros(target.orbits.size, complex), np.empty((target.orbits.size, d * width))
    for factor, part in ((1, local_terms.real_part()), (1j, local_terms.imaginary_part())):
        block = _core.BlockOperator.from_bands(rows, source.basis, core_terms(part))
        _over_ranks(block, rows, source).multiply(vector.view(float), values, width)
        for column, weight in enumerate(factor * mixture):
            total += weight * values[:, column]
    return total


def core_terms(local_terms: LocalTerms) -> list[_core.Band]:
    return [_core.Band(sites, steps, amplitudes) for (sites, steps), amplitudes in local_terms]


def fitted_to(local_terms: LocalTerms, space: Space) -> LocalTerms:
    """Without what would leave the block: for an operator that has passed the checks, that is rounding noise."""
    if local_terms is space.model.local_terms and space.model.traits.real:
        local_terms = local_terms.real_part()
    return local_terms if space.sector.M is None else local_terms.keeping_m()
