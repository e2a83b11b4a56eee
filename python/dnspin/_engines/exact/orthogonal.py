"""Exact scalar products, and exact Gram-Schmidt."""

from __future__ import annotations

import math
from collections.abc import Iterable

import gmpy2
import numpy as np
from gmpy2 import mpq

from dnspin._engines.exact.cyclotomic import Exact
from dnspin._engines.exact.field import transposed
from dnspin._engines.exact.integers import (
    Integers,
    dtype_for,
    integer_bytes,
    largest,
    narrowed,
    python_integers,
    require_memory,
)
from dnspin._engines.exact.sparse import Row, SparseMatrix
from dnspin._engines.exact.wave_basis import WaveBasis

_COPIES_OF_GRAM = 4  # the sum so far, the next term, the new sum and the sparse result


def gram_matrix(basis: WaveBasis, vectors: SparseMatrix) -> SparseMatrix:
    """Find the scalar products of all pairs of vectors."""
    field = basis.field
    dim = vectors.height
    norms, denominator = basis.squared_norms
    bound = vectors.largest**2 * largest(norms) * basis.size * field.degree**4
    need = integer_bytes(_COPIES_OF_GRAM, dim, dim, field.degree, bound=bound)
    require_memory(need, f"the exact Gram matrix of {dim} x {dim}")
    total = np.zeros((dim, dim, field.degree), np.int64)
    for columns, strip in vectors.strips(field.degree**2):
        term = field.matmul(field.conjugated(strip), transposed(basis.weighted(strip, columns)))
        total = total.astype(dtype_for(largest(total) + largest(term)), copy=False) + term
    return SparseMatrix.of(field, total, denominator)


def _gram_schmidt(gram: SparseMatrix) -> Integers:
    """Give a row for each vector: its combination with those before it that is orthogonal to them.

    Its own coefficient is a positive integer. This is Gaussian elimination without fractions.
    """
    field = gram.field
    dim = gram.height
    largest_minor = gram.largest ** (dim * field.degree // 2 + 1)  # of the usual size
    need = integer_bytes(dim, 2 * dim, field.degree, bound=largest_minor)
    require_memory(need, f"an exactly orthogonal basis of {dim} vectors")
    # A row holds the scalar products of all vectors with a combination, and then its coefficients.
    rows = np.zeros((dim, 2 * dim, field.degree), object)
    rows[:, :dim] = transposed(gram.numerators())
    rows[range(dim), range(dim, 2 * dim), 0] = 1
    rows *= gmpy2.mpz(1)  # which multiplies long numbers faster than Python
    for k in range(dim):
        (inverse,) = field.numerators([mpq(1) / field.number(rows[k, k].tolist())])
        pivot_row = rows[k] @ field.multipliers(inverse).astype(object)  # its pivot is a plain integer
        pivot_row //= gmpy2.gcd(*pivot_row.flat)
        for row in rows[k + 1 :]:
            if row[k].any():
                factor = field.multipliers(python_integers(row[k])).astype(object)
                row[k:] = row[k:] * pivot_row[k, 0] - pivot_row[k:] @ factor
                row[k:] //= gmpy2.gcd(*row[k:].flat)
    return narrowed(python_integers(rows[:, dim:]))


class OrthogonalBasis:
    """The `vectors` u_i = sum_k T_ik v_k / f_i, where T is triangular and f_i takes out the common factor."""

    def __init__(self, vectors: SparseMatrix, gram: SparseMatrix) -> None:
        field = vectors.field
        self._source_gram = gram
        self._combinations = _gram_schmidt(gram)
        bound = largest(self._combinations) * vectors.largest * vectors.height
        need = integer_bytes(2, vectors.height, vectors.width, field.degree, bound=bound)
        require_memory(need, f"an exactly orthogonal basis of {vectors.height} x {vectors.width}")
        strips = [field.matmul(self._combinations, strip) for _, strip in vectors.strips(field.degree**2)]
        dense = np.concatenate(strips, axis=1)
        self._factors = [math.gcd(*row.ravel().tolist()) for row in dense]
        rows = [Row.of(row // factor) for row, factor in zip(dense, self._factors, strict=True)]
        self.vectors = SparseMatrix(field, rows, vectors.width)

    def gram(self) -> SparseMatrix:
        """Find the scalar products of the u_i."""
        return self._sparse(self._brackets())

    def block_of(self, block: SparseMatrix, squared_norms: list[Exact]) -> SparseMatrix:
        """Take the block of an operator from the v_i to the u_i, which have these squared norms."""
        rows = []
        for brackets, squared_norm in zip(self._brackets(block), squared_norms, strict=True):
            inverse = mpq(1) / squared_norm
            rows.append([bracket * inverse for bracket in brackets])
        return self._sparse(rows)

    def _brackets(self, *blocks: SparseMatrix) -> list[list[Exact]]:
        """Find <u_i| A |u_j>, where the product of the blocks is that of A on the v_i."""
        field = self.vectors.field
        numerators = field.conjugated(self._combinations)
        denominator = 1
        for matrix in (self._source_gram, *blocks):
            numerators = field.matmul(numerators, matrix.numerators())
            denominator *= matrix.denominator
        numerators = field.matmul(numerators, transposed(self._combinations))
        brackets = []
        for row, left_factor in zip(numerators.tolist(), self._factors, strict=True):
            divisors = [mpq(denominator * left_factor * right_factor) for right_factor in self._factors]
            brackets.append([field.number(value) / divisor for value, divisor in zip(row, divisors, strict=True)])
        return brackets

    def _sparse(self, rows: Iterable[Iterable[Exact]]) -> SparseMatrix:
        field = self.vectors.field
        return SparseMatrix(field, [Row.of(*field.integers(row)) for row in rows], self.vectors.height)
