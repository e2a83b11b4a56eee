"""Arrays over a number field. Their last axis holds integer coordinates on an integral basis of the field."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gmpy2 import mpq, mpz

from dnspin._engines.exact.cyclotomic import Cyclotomic, Exact, conjugate, coordinates, from_powers
from dnspin._engines.exact.integers import Integers, largest, narrowed, product


@dataclass(frozen=True)
class Field:
    """Q(z) with z = exp(2 pi i / order) and the basis z^k, or its real part with the basis 1, z^k + z^-k."""

    order: int
    real: bool

    @cached_property
    def embeddings(self) -> list[int]:
        """The powers of z that can stand for z."""
        last = max(self.order // 2, 1) if self.real else self.order
        return [power for power in range(1, last + 1) if math.gcd(power, self.order) == 1]

    @property
    def degree(self) -> int:
        """The number of coordinates."""
        return len(self.embeddings)

    @cached_property
    def basis(self) -> list[Exact]:
        """The numbers that the coordinates multiply."""
        return [self.number(unit) for unit in np.eye(self.degree, dtype=int).tolist()]

    def number(self, integers: list[int], denominator: int = 1) -> Exact:
        """Make the number that has these coordinates, over the denominator."""
        if not any(integers[1:]):
            return mpz(integers[0]) if denominator == 1 else mpq(integers[0], denominator)
        if self.real:  # z^-k is z^(order - k)
            gap = [0] * (self.order + 1 - 2 * len(integers))
            integers = integers + gap + integers[:0:-1]
        return from_powers(self.order, integers) / denominator

    def _coordinates(self, value: Exact) -> list[Exact]:
        if isinstance(value, Cyclotomic):
            return coordinates(value, self.order, self.real)
        return [value] + [0] * (self.degree - 1)

    def integers(self, values: Iterable[Exact]) -> tuple[Integers, int]:
        """Give the coordinates of some numbers times their least common denominator, and that denominator."""
        if self.degree == 1:
            rationals = list(values)
        else:
            rationals = [rational for value in values for rational in self._coordinates(value)]
        denominator = math.lcm(*{int(rational.denominator) for rational in rationals})
        numerators = np.array([int(rational * denominator) for rational in rationals], object)
        return narrowed(numerators.reshape(-1, self.degree)), denominator

    def numerators(self, values: Iterable[Exact]) -> Integers:
        """Give the coordinates of some numbers, all times one positive integer: 1 if they are algebraic integers."""
        numerators, _ = self.integers(values)
        return numerators

    def size_bound(self, array: Integers) -> int:
        """Bound the entries of an array in every embedding into the complex numbers."""
        return self.sum_of_basis_bound * largest(array)

    @property
    def sum_of_basis_bound(self) -> int:
        """A bound on the sum of the moduli of the basis: the first is 1, and the others are at most 2."""
        return 2 * self.degree - 1

    def basis_modulo(self, root: int, prime: int) -> list[int]:
        """Give the residues of the basis, with z standing for a root of unity modulo the prime."""
        residues = [1]
        for k in range(1, self.degree):
            inverse_power = pow(root, -k, prime) if self.real else 0
            residues.append((pow(root, k, prime) + inverse_power) % prime)
        return residues

    @cached_property
    def _products_of_basis(self) -> Integers:
        """Row i holds the coordinates of basis[i] * basis[j] for all j."""
        return self.numerators(a * b for a in self.basis for b in self.basis).reshape(self.degree, -1)

    def multipliers(self, array: Integers) -> Integers:
        """Give for each entry the matrix that multiplies a row of coordinates by it."""
        if self.degree == 1:
            return array[..., None]
        return product(array, self._products_of_basis).reshape(*array.shape, -1)

    def conjugated(self, array: Integers) -> Integers:
        """Conjugate each entry."""
        if self.real:
            return array
        return product(array, self.numerators(map(conjugate, self.basis)))

    def matmul(self, a: Integers, b: Integers) -> Integers:
        """Multiply two matrices, as one product of larger matrices of integers."""
        inner = b.shape[0] * self.degree
        width = b.shape[1] * self.degree
        right = self.multipliers(b).transpose(0, 2, 1, 3).reshape(inner, width)
        return product(a.reshape(len(a), inner), right).reshape(len(a), *b.shape[1:])


RATIONALS = Field(1, real=True)
GAUSSIAN_RATIONALS = Field(4, real=False)


def transposed(matrix: Integers) -> Integers:
    """Transpose a matrix over a field."""
    return matrix.transpose(1, 0, 2)
