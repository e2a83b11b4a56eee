"""The exact block of H and its characteristic polynomial, from their residues modulo many primes.

Both are proved by one argument: an algebraic integer that is a multiple of P, and smaller than P in every
embedding, is zero.
"""

from __future__ import annotations

import math
from typing import Any

import flint
import numpy as np

from dnspin import _core
from dnspin._engines.exact.echelon import Echelon, prime_limit, sketch, sparse_modulo
from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import ENTRIES_AT_ONCE, Integers, integer_bytes, narrowed, require_memory, slices
from dnspin._engines.exact.local_terms import identity
from dnspin._engines.exact.modular import Embedding, growing_residues
from dnspin._engines.exact.sparse import SparseMatrix
from dnspin._engines.exact.wave_basis import WaveBasis
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._run.cost import array_bytes

_LARGEST_PRIME_FOR_FLINT = 2**61  # its matrices take any prime of one word, and our arrays any below 2^62

# What the memory is estimated from.
_BYTES_PER_ENTRY = 110  # of an operator: in the core, as indices, and modulo a prime
_SKETCH_ENTRIES = 8  # in a column, each of which takes about as much
_SQUARES_IN_ELIMINATION = 6  # of floats, in the equations and their echelon form
_COPIES_OF_RESIDUES = 5  # while a further prime is joined to them
_LARGEST_PRIME_FOR_BLAS = 2**24  # about
_BYTES_PER_FLINT_ENTRY = 120  # with the Python list that it is made from


class IntegerOperator:
    """An operator times the common denominator of its elements, so that its eigenvalues are algebraic integers.

    elements  the coordinates of the amplitudes of all its local terms in turn
    terms     these for the core, which needs to know only which amplitudes are zero
    bound     on the sum over a row, and so on every eigenvalue
    """

    def __init__(self, local_terms: LocalTerms, field: Field) -> None:
        self.elements, self.denominator = field.integers(value for _, values in local_terms for value in values.flat)
        moduli = np.abs(self.elements.astype(object)).sum(axis=1)  # no less, for rationals and Gaussian rationals
        self.terms = []
        self.bound = 0
        first = 0
        for (sites, steps), values in local_terms:
            own_moduli = moduli[first : first + values.size]
            self.terms.append(_core.LocalTerm(sites, steps, own_moduli != 0))
            self.bound += own_moduli.max()
            first += values.size


class _AmplitudesOfImage:
    """The sparse map from a vector v of the block to amplitudes of `operator` v: so many that they determine it."""

    def __init__(self, operator: IntegerOperator, basis: WaveBasis) -> None:
        self._operator = operator
        self._basis = basis
        self._entries = basis.core.entries(operator.terms)

    def modulo(self, embedding: Embedding) -> Any:
        """Make the map as a CSR array of residues."""
        rows, columns, elements, waves = self._entries.view(np.int32).T
        values = embedding(self._operator.elements)[elements] * embedding(self._basis.waves)[waves]
        shape = (self._basis.size, self._basis.size)
        return sparse_modulo(values % embedding.prime, rows, columns, shape, embedding.prime)


def _solve_modulo(sides: list[_AmplitudesOfImage], vectors: SparseMatrix, embedding: Embedding) -> Integers | None:
    """Solve V X = H V modulo a prime, given the maps of 1 and of H. It fails if V is singular there."""
    dim = vectors.height
    prime = embedding.prime
    shorten = sketch(dim, vectors.width, prime)
    maps = [side.modulo(embedding) for side in sides]
    equations = np.empty((shorten.shape[0], len(sides), dim))
    for part in slices(dim, ENTRIES_AT_ONCE // (vectors.width * vectors.field.degree)):
        columns = np.ascontiguousarray(embedding(vectors.numerators(part)).T)
        for side, amplitudes_of in enumerate(maps):
            equations[:, side, part] = shorten @ (amplitudes_of @ columns % prime) % prime
    echelon = Echelon(len(sides) * dim, prime)
    echelon.add(equations.reshape(len(equations), -1))
    if sorted(echelon.pivots) != list(range(dim)):
        return None
    return echelon.rows[np.argsort(echelon.pivots)].astype(np.int64)


def block_of(operator: IntegerOperator, basis: WaveBasis, vectors: SparseMatrix) -> SparseMatrix:
    """Solve H v_j = sum_i X_ij v_i for X."""
    field = basis.field
    dim = vectors.height
    what = f"the exact Hamiltonian of {dim} x {dim}"
    entries = basis.size * (len(operator.terms) + _SKETCH_ENTRIES)
    squares = _SQUARES_IN_ELIMINATION + _COPIES_OF_RESIDUES * field.degree
    require_memory(entries * _BYTES_PER_ENTRY + array_bytes(squares, dim, dim), what)
    unit = IntegerOperator(identity(basis.sector.model.dims), field)
    sides = [_AmplitudesOfImage(unit, basis), _AmplitudesOfImage(operator, basis)]

    # A configuration lies in at most two columns, so no amplitude of a vector is larger than this.
    largest_amplitude = 2 * field.size_bound(basis.waves) * field.sum_of_basis_bound * vectors.largest
    solutions = growing_residues(
        field, prime_limit(dim, basis.size), lambda embedding: _solve_modulo(sides, vectors, embedding)
    )
    while True:
        residues = next(solutions)
        fractions = residues.as_fractions()
        if fractions:
            numerators, denominator = fractions
            # This bounds the amplitudes of denominator * (H V - V X), which are multiples of the modulus.
            largest_defect = largest_amplitude * (denominator * operator.bound + dim * field.size_bound(numerators))
            if largest_defect < residues.modulus:
                return SparseMatrix.of(field, numerators, denominator * operator.denominator)
        next_modulus = residues.modulus * _LARGEST_PRIME_FOR_BLAS
        require_memory(integer_bytes(_COPIES_OF_RESIDUES, residues.values.size, bound=next_modulus), what)


def characteristic_polynomial(operator: IntegerOperator, block: SparseMatrix) -> Integers:
    """Find the polynomial of the block times the operator's denominator, highest power first."""
    field = block.field
    dim = block.height
    need = dim**2 * _BYTES_PER_FLINT_ENTRY + integer_bytes(2, dim, dim, field.degree, bound=block.largest)
    require_memory(need, f"a polynomial of degree {dim}")
    numerators = block.numerators()
    denominator = block.denominator // operator.denominator

    def polynomial_modulo(embedding: Embedding) -> Integers | None:
        prime = embedding.prime
        if math.gcd(denominator, prime) > 1:
            return None
        matrix = flint.nmod_mat(dim, dim, embedding(numerators).ravel().tolist(), prime) * pow(denominator, -1, prime)
        return np.array([int(coefficient) for coefficient in reversed(matrix.charpoly().coeffs())])

    largest_coefficient = (1 + operator.bound) ** dim  # their sum, if every root had the bound for its size
    polynomials = growing_residues(field, _LARGEST_PRIME_FOR_FLINT, polynomial_modulo)
    while True:
        residues = next(polynomials)
        coefficients = residues.as_integers()
        if largest_coefficient + field.size_bound(coefficients) < residues.modulus:
            return narrowed(coefficients)
