"""Exact scalar products, and exact Gram-Schmidt."""

from __future__ import annotations

import math

import gmpy2
import numpy as np

from dnspin._engines.exact.integers import (
    ENTRIES_AT_ONCE,
    Integers,
    bytes_for,
    dtype_for,
    largest,
    narrowed,
    python_integers,
    require_memory,
    slices,
)
from dnspin._engines.exact.matrix import ExactMatrix, Row
from dnspin._engines.exact.orbit_basis import OrbitBasis


def gram_matrix(basis: OrbitBasis, vectors: ExactMatrix) -> ExactMatrix:
    field, dim, (norms, denominator) = basis.field, len(vectors), basis.squared_norms
    bound = vectors._largest**2 * largest(norms) * basis.size * field.degree**4
    require_memory(4 * dim**2 * field.degree * bytes_for(bound), f"the exact Gram matrix of {dim} x {dim}")
    total = np.zeros((dim, dim, field.degree), np.int64)
    for columns in slices(basis.size, ENTRIES_AT_ONCE // (dim * field.degree**2)):
        part = vectors._numerators(columns=columns)
        addend = field.matmul(field.conjugated(part), basis.weighted(part, columns).transpose(1, 0, 2))
        total = total.astype(dtype_for(largest(total) + largest(addend)), copy=False) + addend
    return ExactMatrix._of(field, total, denominator)


def gram_schmidt(gram: ExactMatrix) -> Integers:
    """Row i combines the vectors up to i, the last with a positive integer, into one orthogonal to those before."""
    field, dim = gram._field, len(gram)
    longest = gram._largest ** (dim * field.degree // 2 + 1)  # the entries are minors
    require_memory(2 * dim**2 * field.degree * bytes_for(longest), f"an exactly orthogonal basis of {dim} vectors")
    # A row holds the scalar products of all vectors with a combination, and then its coefficients.
    rows = np.zeros((dim, 2 * dim, field.degree), object)
    rows[:, :dim], rows[range(dim), range(dim, 2 * dim), 0] = gram._numerators().transpose(1, 0, 2), 1
    rows *= gmpy2.mpz(1)
    for k in range(dim):
        inverse = field.integers([gmpy2.mpq(1) / field.number(rows[k, k].tolist())])[0]
        pivot = rows[k] @ field.multipliers(inverse[0]).astype(object)
        pivot //= gmpy2.gcd(*pivot.flat)
        for row in rows[k + 1 :]:
            if row[k].any():
                factor = field.multipliers(python_integers(row[k])).astype(object)
                row[k:] = row[k:] * pivot[k, 0] - pivot[k:] @ factor
                row[k:] //= gmpy2.gcd(*row[k:].flat)
    return narrowed(python_integers(rows[:, dim:]))


def combined(combinations: Integers, vectors: ExactMatrix) -> tuple[ExactMatrix, list[int]]:
    """The combinations without their common factors, and those factors."""
    field, (dim, width) = vectors._field, vectors.shape
    each = field.degree * bytes_for(largest(combinations) * vectors._largest * dim)
    require_memory(2 * dim * width * each, f"an exactly orthogonal basis of {dim} x {width}")
    parts = slices(width, ENTRIES_AT_ONCE // (dim * field.degree**2))
    dense = np.concatenate([field.matmul(combinations, vectors._numerators(columns=part)) for part in parts], axis=1)
    factors = [math.gcd(*row.ravel().tolist()) for row in dense]
    return ExactMatrix(field, [Row.of(row // f) for row, f in zip(dense, factors, strict=True)], width), factors
