"""The exact block of H and its characteristic polynomial, from their residues modulo many primes.

Both are proved by one argument: an algebraic integer that is a multiple of P, and smaller than P in every
embedding, is zero.
"""

from __future__ import annotations

import math
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from dnspin._engines.exact.exact_bands import identity
from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import ENTRIES_AT_ONCE, Integers, bytes_for, narrowed, require_memory, slices
from dnspin._engines.exact.matrix import ExactMatrix
from dnspin._engines.exact.modular import Echelon, Embedding, as_fractions, centred, lifts, prime_limit, reduced, sketch
from dnspin._engines.exact.orbit_basis import OrbitBasis
from dnspin._model.operators.local_terms import LocalTerms


class IntegerOperator:
    """An operator times the common `denominator` of its elements, so that its eigenvalues are algebraic integers."""

    def __init__(self, bands: LocalTerms, field: Field) -> None:
        self.keys, sizes = list(bands.terms), [values.size for _, values in bands]
        self.elements, self.denominator = field.integers(value for _, values in bands for value in values.flat)
        self.starts = np.cumsum([0, *sizes])[:-1].tolist()
        moduli = np.abs(self.elements.astype(object)).sum(axis=1)  # elements are rational, or Gaussian
        # Bounds the sum over a row, and so every eigenvalue.
        self.bound: int = sum(
            moduli[start : start + size].max() for start, size in zip(self.starts, sizes, strict=True)
        )


class _Amplitudes:
    """The sparse map from a vector of the block to the amplitudes of its image at some configurations."""

    def __init__(self, operator: IntegerOperator, basis: OrbitBasis, digits: NDArray[Any]) -> None:
        self.operator, self.basis, self.shape = operator, basis, (len(digits), basis.size)
        codes, present = digits @ basis.places, (operator.elements != 0).any(axis=1)
        parts = [np.zeros((4, 0), np.int32)]
        for (sites, steps), start in zip(operator.keys, operator.starts, strict=True):
            elements = np.zeros(len(digits), int)
            for site in sites:
                elements = elements * (basis.legs[site] + 1) + digits[:, site]
            rows = np.flatnonzero(present[start + elements])
            move = sum(step * int(basis.places[site]) for site, step in zip(sites, steps, strict=True))
            which, columns, waves = basis.locate(codes[rows] + np.uint64(move % 2**64))
            parts.append(np.array([rows[which], columns, start + elements[rows[which]], waves], np.int32))
        self.rows, self.columns, self.elements, self.waves = np.concatenate(parts, axis=1)

    def modulo(self, embedding: Embedding) -> Any:
        from scipy.sparse import csr_array

        values = embedding(self.operator.elements)[self.elements] * embedding(self.basis.waves)[self.waves]
        return reduced(csr_array((values % embedding.prime, (self.rows, self.columns)), self.shape), embedding.prime)


def block_of(operator: IntegerOperator, basis: OrbitBasis, vectors: ExactMatrix) -> ExactMatrix:
    """Solves H v_j = sum_i X_ij v_i for X."""
    field, dim = basis.field, len(vectors)
    # A state of the block is known from its amplitudes at mu, and at C mu if the orbit has two columns.
    digits, second = basis.digits[basis.orbit], np.flatnonzero(np.diff(basis.orbit) == 0) + 1
    if len(second):
        digits[second] = basis.moved(digits[second], 1)
    what = f"the exact Hamiltonian of {dim} x {dim}"
    require_memory(110 * len(digits) * (len(operator.keys) + 8) + (48 + 32 * field.degree) * dim**2, what)
    unit = IntegerOperator(identity(basis.block.model.dims), field)
    maps = [_Amplitudes(side, basis, digits) for side in (unit, operator)]

    def solve(embedding: Embedding) -> Integers | None:
        prime = embedding.prime
        shorten, sides = sketch(dim, basis.size, prime), [side.modulo(embedding) for side in maps]
        equations = np.empty((shorten.shape[0], 2, dim))
        for part in slices(dim, ENTRIES_AT_ONCE // (basis.size * field.degree)):
            columns = np.ascontiguousarray(embedding(vectors._numerators(part)).T)
            for number, side in enumerate(sides):
                equations[:, number, part] = shorten @ (side @ columns % prime) % prime
        echelon = Echelon(2 * dim, prime)
        echelon.add(equations.reshape(len(equations), -1))
        if sorted(echelon.pivots) != list(range(dim)):
            return None
        return echelon.rows[np.argsort(echelon.pivots)].astype(np.int64)

    amplitude = 2 * field.size_bound(basis.waves) * (2 * field.degree - 1) * vectors._largest
    solutions = lifts(field, prime_limit(dim, basis.size), solve)
    while True:
        residues, modulus = next(solutions)
        if fractions := as_fractions(residues, modulus):
            numerators, denominator = fractions
            if amplitude * (denominator * operator.bound + dim * field.size_bound(numerators)) < modulus:
                return ExactMatrix._of(field, numerators, denominator * operator.denominator)
        require_memory(5 * residues.size * bytes_for(modulus << 24), what)


def characteristic_polynomial(operator: IntegerOperator, block: ExactMatrix) -> Integers:
    """Of the block times the operator's denominator, highest power first."""
    field, dim = block._field, len(block)
    require_memory(dim**2 * (120 + 2 * field.degree * bytes_for(block._largest)), f"a polynomial of degree {dim}")
    numerators = block._numerators()
    denominator = block._rows[0].denominator // operator.denominator

    def residues_of(embedding: Embedding) -> Integers | None:
        if math.gcd(denominator, prime := embedding.prime) > 1:
            return None
        matrix = flint.nmod_mat(dim, dim, embedding(numerators).ravel().tolist(), prime) * pow(denominator, -1, prime)
        return np.array([int(coefficient) for coefficient in reversed(matrix.charpoly().coeffs())])

    bound, polynomials = (1 + operator.bound) ** dim, lifts(field, 2**61, residues_of)
    while True:
        residues, modulus = next(polynomials)
        if bound + field.size_bound(coefficients := centred(residues, modulus)) < modulus:
            return narrowed(coefficients)
