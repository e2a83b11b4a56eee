"""Orthonormal floats from exact vectors, accurate however nearly dependent these are.

The triangular factor of a QR decomposition gives combinations that are closer to orthogonal. They are formed in
integers before they are rounded, which takes up to 15 digits off the condition number each time.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from dnspin._engines.exact.cyclotomic import accurate_parts
from dnspin._engines.exact.field import GAUSSIAN_RATIONALS, RATIONALS, Field
from dnspin._engines.exact.integers import (
    Integers,
    integer_bytes,
    largest,
    narrowed,
    product,
    python_integers,
    require_memory,
)
from dnspin._engines.exact.sparse import SparseMatrix
from dnspin._engines.exact.wave_basis import WaveBasis

_MOST_ERROR_GROWTH = 1e3  # of the rounding errors, in a QR decomposition that is accepted
_SAFE_BITS = 400  # the squares of such numbers and of their inverses are floats
_LONG_FLOAT_BITS = 64  # of the numbers beyond that range
_BITS_LEFT_AFTER_CANCELLING = 96  # in a fixed-point sum
_FINENESS = 16  # cutting the fractions off a combination changes it by less than 1 part in so many


def fixed_point_basis(field: Field, bits: int) -> Integers:
    """Give the real and the imaginary parts of the field's basis, times 2^bits, as integers."""
    parts = [accurate_parts(value, bits + 2) for value in field.basis]  # they are at most 2 in size
    return np.array([[int(real * 2**bits), int(imaginary * 2**bits)] for real, imaginary in parts], object)


def _lengths_of_columns(basis: WaveBasis) -> NDArray[Any]:
    """Give the norms of the columns as `mpfr`, since they can lie beyond the range of floats."""
    numerators, denominator = basis.squared_norms
    squared_norms = list(map(tuple, numerators.tolist()))
    roots = {}
    for coordinates in set(squared_norms):
        square, _ = accurate_parts(basis.field.number(list(coordinates), denominator), _LONG_FLOAT_BITS)
        roots[coordinates] = gmpy2.sqrt(square)
    return np.array([roots[coordinates] for coordinates in squared_norms], object)


class _Rounder:
    """Rounds combinations of the vectors, whose coefficients are integers of the field `target`: Q, or Q(i)."""

    def __init__(self, basis: WaveBasis, vectors: SparseMatrix) -> None:
        self.target = GAUSSIAN_RATIONALS if basis.sector.complex_basis else RATIONALS
        self._dtype = float if self.target.real else complex
        self._vectors = vectors
        self._field = basis.field
        self._lengths = _lengths_of_columns(basis)
        self._length_bits = max(abs(gmpy2.get_exp(length)) for length in (self._lengths.min(), self._lengths.max()))

    def _strips(self, combinations: Integers | None, field_basis: NDArray[Any]) -> Iterator[tuple[slice, NDArray[Any]]]:
        """Go through the combinations by a few columns at a time, with a last axis of real and imaginary parts."""
        for columns, strip in self._vectors.strips(self._field.degree * self.target.degree):
            if self._field.degree > 1:
                strip = strip.astype(float) @ field_basis if field_basis.dtype == float else product(strip, field_basis)
            if combinations is not None:
                strip = self.target.matmul(combinations, strip)
            yield columns, strip

    def _as_floats(self, parts: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray(parts, float).view(self._dtype)[..., 0]

    def rounded(self, combinations: Integers | None) -> tuple[NDArray[Any], list[int]]:
        """Give the combinations, or the vectors themselves, as columns on the orthonormal basis.

        Each is divided by a power of two to keep it in range, and their exponents come second.
        """
        vectors = self._vectors
        size_bits = (vectors.largest * (1 if combinations is None else largest(combinations))).bit_length()
        point_bits = 0 if self._field.degree == 1 else 2 * size_bits + _BITS_LEFT_AFTER_CANCELLING
        field_basis = fixed_point_basis(self._field, point_bits)[:, : self.target.degree]
        result = np.empty((vectors.width, vectors.height), self._dtype, order="F")
        if size_bits + point_bits + self._length_bits < _SAFE_BITS:
            lengths = self._lengths.astype(float)
            if combinations is None:  # nothing has cancelled yet, so floats will do
                field_basis = field_basis.astype(float)
            for columns, strip in self._strips(combinations, field_basis):
                result[columns] = (self._as_floats(strip) * lengths[columns]).T
            return result, [0] * vectors.height

        need = integer_bytes(2, result.size, self.target.degree, bound=2 ** (size_bits + point_bits))
        require_memory(need, "an orthonormal basis")
        rows = np.hstack([strip for _, strip in self._strips(combinations, field_basis)])
        exponents = []
        for column, row in zip(result.T, rows, strict=True):
            values = row * self._lengths[:, None]
            exponent = gmpy2.get_exp(np.abs(values).max())
            column[:] = self._as_floats(values * gmpy2.exp2(-exponent))
            exponents.append(exponent)
        return result, exponents


def _in_integers(inverse: NDArray[Any], exponents: list[int]) -> Integers:
    """Turn the columns of R^-1 into integer combinations of vectors that had been divided by these powers of two."""
    dim = len(inverse)
    coefficients = np.ascontiguousarray(inverse.T * _FINENESS * dim).view(float).reshape(dim, dim, -1)
    scales = 2 ** (max(exponents) - np.array(exponents, object))
    return np.stack([narrowed(python_integers(row) * scales[:, None]) for row in coefficients])


def _orthonormalized(rounder: _Rounder) -> NDArray[Any]:
    from scipy.linalg import qr, solve_triangular

    combinations = None
    while True:
        columns, range_exponents = rounder.rounded(combinations)
        _, norm_exponents = np.frexp([np.linalg.norm(column) for column in columns.T])
        columns *= 0.5**norm_exponents
        columns, triangle = qr(columns, overwrite_a=True, mode="economic", check_finite=False)
        diagonal = triangle.diagonal().real
        signs = np.where(diagonal < 0, -1, 1)
        np.fill_diagonal(triangle, signs * np.maximum(np.abs(diagonal), np.finfo(float).eps))
        inverse = solve_triangular(triangle, np.diag(signs), check_finite=False)
        if np.linalg.norm(inverse, axis=0).max() <= _MOST_ERROR_GROWTH:
            columns *= signs
            return columns
        del columns  # before the next are made
        step = _in_integers(inverse, (norm_exponents + range_exponents).tolist())
        combinations = step if combinations is None else rounder.target.matmul(step, combinations)


def orthonormal_columns(basis: WaveBasis, vectors: SparseMatrix) -> NDArray[Any]:
    """Give what Gram-Schmidt makes of the vectors, as columns of floats on the orthonormal basis of the block of M."""
    with gmpy2.context(precision=_LONG_FLOAT_BITS):
        return _orthonormalized(_Rounder(basis, vectors))
