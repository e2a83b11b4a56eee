"""An operator on a block, or from one block to another: the one thing that solvers multiply by."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from dnspin import _core
from dnspin._engines.columns import Factors, as_reals, real_overlaps, update_columns
from dnspin._engines.distributed import DistributedOperator
from dnspin._engines.space import Space, Vector
from dnspin._model.operators.casimirs import casimir_terms
from dnspin._model.operators.isotropy import DotPolynomial
from dnspin._model.operators.local_terms import LocalTerms

_STORED_AT_ONCE = 32 * 2**20  # bytes between two reports of progress
_FIRST_STORED_CHUNKS = 2  # they show how large a chunk is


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
    def multiply(self, x: Vector, y: Vector, width: int, a: Factors = None, b: Factors = None) -> Factors: ...
    def multiply_transposed(self, x: Vector, y: Vector, parts: int) -> None: ...
    def bilinear(self, left: Vector, right: Vector) -> float: ...


def _over_ranks(block: _core.BlockOperator, columns: Space) -> RealOperator:
    return block if columns.communicator.size == 1 else DistributedOperator(block, columns)


class Product:
    """A + iB, with A and B real operators that commute with the group.

    On diagrams the matrix is the transpose of the operator's, because the core gathers along rows.
    """

    def __init__(self, rows: Space, columns: Space, parts: dict[complex, _core.BlockOperator]) -> None:
        self.rows = rows
        self.columns = columns
        self._local_parts = parts
        self._parts: dict[complex, RealOperator] = {
            factor: _over_ranks(part, columns) for factor, part in parts.items()
        }
        self.dtype = np.dtype(complex if rows.sector.complex_basis or 1j in parts else float)

    @classmethod
    def of_local_terms(cls, local_terms: LocalTerms, rows: Space, columns: Space | None = None) -> Product:
        """Build a sum of local terms. They must lead from the M of the columns to that of the rows."""
        columns = columns or rows

        def block_of(real_terms: LocalTerms) -> _core.BlockOperator:
            return _core.BlockOperator.from_local_terms(rows.basis, columns.basis, core_terms(real_terms))

        parts: dict[complex, _core.BlockOperator] = {1: block_of(local_terms.real_part())}
        imaginary_part = local_terms.imaginary_part()
        if imaginary_part:
            parts[1j] = block_of(imaginary_part)
        return cls(rows, columns, parts)

    @classmethod
    def of_dots(cls, polynomial: DotPolynomial, space: Space) -> Product:
        """Build a polynomial in the dot products of spins, on diagrams."""
        terms = casimir_terms(polynomial, space.model.dims)
        return cls(space, space, {1: _core.BlockOperator.from_casimirs(space.basis, space.basis, terms)})

    @classmethod
    def of_hamiltonian(cls, space: Space) -> Product:
        """Build the Hamiltonian in the configuration basis."""
        return cls.of_local_terms(fitted_to(space.model.local_terms, space), space)

    @property
    def stored_bytes(self) -> int:
        """The bytes of the rows that this rank has stored."""
        return sum(part.stored_bytes for part in self._parts.values())

    @property
    def entries_per_orbit(self) -> float:
        """The mean number of elements off the diagonal, from a sample of the orbits."""
        return sum(part.entries_per_orbit for part in self._parts.values())

    def store(self, budget: float, report: Callable[[float], None] = lambda fraction: None) -> None:
        """Keep as many rows as fit into `budget` bytes. The others are generated in every product."""
        communicator = self.rows.communicator
        for part in self._parts.values():
            step = _FIRST_STORED_CHUNKS
            while communicator.everywhere(self.stored_bytes < budget) and part.stored_chunks < part.chunks:
                before = part.stored_chunks
                part.store(step)
                if part.stored_chunks == before:
                    break
                report(part.stored_chunks / part.chunks)
                room = min(budget - self.stored_bytes, _STORED_AT_ONCE)
                chunk_bytes = max(part.stored_bytes, 1) / part.stored_chunks
                step = max(1, int(communicator.least(room / chunk_bytes)))

    def apply(self, x: Vector, out: Vector | None = None) -> Vector:
        """Multiply a vector, or the columns of a matrix, in double precision."""
        x = np.ascontiguousarray(x, complex if x.dtype.kind == "c" else self.dtype)
        if out is None:
            out = np.empty((self.rows.dim, *x.shape[1:]), x.dtype)
        self._multiply_part(self._parts[1], x, out, None, None)
        if 1j in self._parts:
            self._add_imaginary_part(x, out, 1.0)
        return out

    def multiply(self, x: Vector, y: Vector, a: Factors, b: Factors) -> Factors:
        """Set y <- a H x + b y, in single or double precision: the product of a `LinearMap`.

        It returns this rank's part of Re <x|y>, which means something only within one block.
        """
        overlaps = self._multiply_part(self._parts[1], x, y, a, b)
        if 1j not in self._parts:
            return overlaps
        self._add_imaginary_part(x, y, a)
        return real_overlaps(x, y, like=a) if self.rows is self.columns else overlaps

    def _add_imaginary_part(self, x: Vector, y: Vector, a: Factors) -> None:
        """y + i a B x = i (a B x + y / i), which needs no third vector."""
        y *= -1j
        self._multiply_part(self._parts[1j], x, y, a, 1.0)
        y *= 1j

    def _multiply_part(self, part: RealOperator, x: Vector, y: Vector, a: Factors, b: Factors) -> Factors:
        """Without the factors, y is simply the product."""
        columns = 1 if x.ndim == 1 else x.shape[1]
        if not self.rows.sector.complex_basis:
            width = 2 * columns if x.dtype.kind == "c" else columns
            return part.multiply(as_reals(x), as_reals(y), width, a, b)
        if columns == 1:
            return part.multiply(as_reals(x), as_reals(y), 1, a, b)
        # In a complex basis the core takes the two parts of a number as two rows, and not as two columns.
        rows_of_x = np.stack([x.real, x.imag], axis=1)
        rows_of_y = np.stack([y.real, y.imag], axis=1)
        overlaps = part.multiply(rows_of_x, rows_of_y, columns, a, b)
        y.real = rows_of_y[:, 0]
        y.imag = rows_of_y[:, 1]
        return overlaps

    def multiply_adjoint(self, x: Vector, y: Vector, a: Factors, b: Factors, parts: int) -> Factors:
        """Do as `multiply` does with the transpose of a real operator, for one vector.

        Each of the `parts` that run side by side, but the first, needs a vector. So does a b that is not zero, and
        single precision needs two of double precision.
        """
        in_place = b == 0 and y.dtype == self.dtype
        image = y if in_place else np.empty(len(y), self.dtype)
        self._parts[1].multiply_transposed(as_reals(x.astype(self.dtype, copy=False)), as_reals(image), parts)
        return update_columns(image.astype(y.dtype, copy=False), y, a, b, partner=x)

    def bracket(self, left: Vector, right: Vector) -> complex:
        """Compute <left| A |right>."""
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
        """Build the matrix, on one process."""
        return self._combined(_core.BlockOperator.dense)

    def csr(self) -> Any:
        """Build the matrix as a SciPy CSR array, on one process."""
        from scipy.sparse import csr_array

        shape = (self.rows.basis.dim, self.columns.basis.dim)
        return self._combined(lambda part: csr_array(part.csr(), shape=shape))


def sampled(local_terms: LocalTerms, source: Space, vector: Vector, target: Space, flipped: bool = False) -> Vector:
    """Find the amplitudes of local terms @ state at the representatives of the target, with a column for each partner.

    The operator may have any symmetry, and the target any group. If `flipped`, the representatives are taken with
    all spins reversed. A complex basis has one column, its own partner.
    """
    d = source.basis.d
    rows = _core.Basis.free(target.orbits, d, flipped)
    numbers = as_reals(np.ascontiguousarray(vector, complex if source.sector.complex_basis else None))
    width = 2 if np.iscomplexobj(vector) and not source.sector.complex_basis else 1

    def product_with(real_terms: LocalTerms) -> Vector:
        values = np.empty((target.orbits.size, d * width))
        block = _core.BlockOperator.from_local_terms(rows, source.basis, core_terms(real_terms))
        _over_ranks(block, source).multiply(numbers, values, width)
        return values.view(complex) if source.sector.complex_basis or width == 2 else values

    amplitudes = product_with(local_terms.real_part())
    imaginary_part = local_terms.imaginary_part()
    if imaginary_part:
        amplitudes = amplitudes + 1j * product_with(imaginary_part)
    return amplitudes


def core_terms(local_terms: LocalTerms) -> list[_core.LocalTerm]:
    """Convert real local terms to the core's."""
    return [_core.LocalTerm(sites, steps, amplitudes) for (sites, steps), amplitudes in local_terms]


def fitted_to(local_terms: LocalTerms, space: Space) -> LocalTerms:
    """Drop what would leave the block: for an operator that has passed the checks, that is rounding noise."""
    if local_terms is space.model.local_terms and space.model.traits.real:
        local_terms = local_terms.real_part()
    return local_terms if space.sector.M is None else local_terms.keeping_m()
