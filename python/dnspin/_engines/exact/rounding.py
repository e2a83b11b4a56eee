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

from dnspin._engines.exact.cyclotomic import Cyclotomic, ball, ball_precision, midpoint
from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import (
    ENTRIES_AT_ONCE,
    Integers,
    bytes_for,
    largest,
    narrowed,
    product,
    python_integers,
    require_memory,
    slices,
)
from dnspin._engines.exact.matrix import ExactMatrix
from dnspin._engines.exact.orbit_basis import OrbitBasis

_MOST_ERROR_GROWTH = 1e3  # of the rounding errors, in a QR decomposition that is accepted
_SAFE_BITS = 400  # the squares of such numbers and of their inverses are floats


def _fixed_point(field: Field, bits: int) -> Integers:
    """The real and the imaginary parts of the field's basis, times 2^bits."""
    with ball_precision(bits + 16):
        balls = [ball(value) for value in field.basis]
    return np.array([[int(midpoint(part) * 2**bits) for part in (z.real, z.imag)] for z in balls], object)


class _Rounder:
    """Rounds combinations of the vectors, whose coefficients are integers of `target`: Q, or Q(i)."""

    def __init__(self, basis: OrbitBasis, vectors: ExactMatrix) -> None:
        self.vectors, self.field = vectors, basis.field
        self.target = Field(4, False) if basis.block._sector.complex_basis else Field(1, True)
        self.dtype = float if self.target.real else complex
        numerators, denominator = basis.squared_norms
        norms = list(map(tuple, numerators.tolist()))
        squares = {norm: self.field.number(list(norm), denominator) for norm in set(norms)}
        roots = {key: gmpy2.sqrt(x.approximate(20) if isinstance(x, Cyclotomic) else x) for key, x in squares.items()}
        self.lengths = np.array([roots[norm] for norm in norms], object)
        self._length_bits = max(abs(gmpy2.get_exp(root)) for root in roots.values())

    def _parts(self, combinations: Integers | None, basis: NDArray[Any]) -> Iterator[tuple[slice, NDArray[Any]]]:
        dim, width = self.vectors.shape
        for columns in slices(width, ENTRIES_AT_ONCE // (dim * self.field.degree * self.target.degree)):
            part = self.vectors._numerators(columns=columns)
            if self.field.degree > 1:
                part = part.astype(float) @ basis if basis.dtype == float else product(part, basis)
            yield columns, part if combinations is None else self.target.matmul(combinations, part)

    def columns(self, combinations: Integers | None) -> tuple[NDArray[Any], list[int]]:
        """On the orthonormal basis, each divided by a power of two, and the exponents of these."""
        dim, width = self.vectors.shape
        size = (self.vectors._largest * (1 if combinations is None else largest(combinations))).bit_length()
        bits = 0 if self.field.degree == 1 else 2 * size + 96  # outlasts what cancels in the combinations
        basis = _fixed_point(self.field, bits)[:, : self.target.degree]
        result = np.empty((width, dim), self.dtype, order="F")
        if size + bits + self._length_bits < _SAFE_BITS:
            lengths = self.lengths.astype(float)
            for columns, part in self._parts(combinations, basis.astype(float) if combinations is None else basis):
                result[columns] = (np.ascontiguousarray(part, float).view(self.dtype)[..., 0] * lengths[columns]).T
            return result, [0] * dim
        require_memory(2 * result.size * self.target.degree * bytes_for(2 ** (size + bits)), "an orthonormal basis")
        shifts = []
        for column, row in zip(result.T, np.hstack([p for _, p in self._parts(combinations, basis)]), strict=True):
            values = row * self.lengths[:, None]
            shifts.append(gmpy2.get_exp(np.abs(values).max()))
            column[:] = np.ascontiguousarray(values * gmpy2.exp2(-shifts[-1]), float).view(self.dtype)[:, 0]
        return result, shifts


def _orthonormalized(rounder: _Rounder) -> NDArray[Any]:
    from scipy.linalg import qr, solve_triangular

    dim, combinations = len(rounder.vectors), None
    while True:
        columns, shifts = rounder.columns(combinations)
        exponents = np.frexp([np.linalg.norm(column) for column in columns.T])[1]
        columns *= 0.5**exponents
        columns, r = qr(columns, overwrite_a=True, mode="economic", check_finite=False)
        diagonal = r.diagonal().real
        signs = np.where(diagonal < 0, -1, 1)
        np.fill_diagonal(r, signs * np.maximum(np.abs(diagonal), 2.0**-52))
        inverse = solve_triangular(r, np.diag(signs), check_finite=False)
        if np.linalg.norm(inverse, axis=0).max() <= _MOST_ERROR_GROWTH:
            columns *= signs
            return columns
        del columns
        # Cutting the fractions off changes each combination by a small part of its length.
        step = np.ascontiguousarray(inverse.T * 16 * dim).view(float).reshape(dim, dim, -1)
        powers = (exponents + shifts).tolist()
        scales = 2 ** (max(powers) - np.array(powers, object))
        integers = np.stack([narrowed(python_integers(row) * scales[:, None]) for row in step])
        combinations = integers if combinations is None else rounder.target.matmul(integers, combinations)


def orthonormal_columns(basis: OrbitBasis, vectors: ExactMatrix) -> NDArray[Any]:
    """What Gram-Schmidt gives, on the orthonormal basis of the block of M."""
    with gmpy2.context(precision=64):
        return _orthonormalized(_Rounder(basis, vectors))
