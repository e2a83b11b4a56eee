"""Arrays over a number field. Their last axis holds integer coordinates on an integral basis of the field."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from dnspin._engines.exact.cyclotomic import Cyclotomic, Exact, coordinates, from_powers
from dnspin._engines.exact.integers import Integers, largest, narrowed, product


def conjugate(value: Exact) -> Exact:
    return value.conjugate() if isinstance(value, Cyclotomic) else value


@dataclass(frozen=True)
class Field:
    """Q(z) with z = exp(2 pi i / order) and the basis z^k, or its real part with the basis 1, z^k + z^-k."""

    order: int
    real: bool

    @cached_property
    def embeddings(self) -> list[int]:
        """The powers of z that can stand for it."""
        last = max(self.order // 2, 1) if self.real else self.order
        return [power for power in range(1, last + 1) if math.gcd(power, self.order) == 1]

    @property
    def degree(self) -> int:
        return len(self.embeddings)

    @cached_property
    def basis(self) -> list[Exact]:
        return [self.number(unit) for unit in np.eye(self.degree, dtype=int).tolist()]

    def number(self, integers: list[int], denominator: int = 1) -> Exact:
        if not any(integers[1:]):
            return mpz(integers[0]) if denominator == 1 else mpq(integers[0], denominator)
        if self.real:
            integers = integers + [0] * (self.order + 1 - 2 * len(integers)) + integers[:0:-1]
        return from_powers(self.order, integers) / denominator

    def integers(self, values: Iterable[Exact]) -> tuple[Integers, int]:
        """The coordinates of some numbers times their least common denominator, and that denominator."""
        zeros = [0] * (self.degree - 1)
        rows = [coordinates(v, self.order, self.real) if isinstance(v, Cyclotomic) else [v, *zeros] for v in values]
        denominator = math.lcm(*{int(c.denominator) for row in rows for c in row})
        array = np.array([[int(c * denominator) for c in row] for row in rows], object)
        return narrowed(array.reshape(len(rows), self.degree)), denominator

    def size_bound(self, array: Integers) -> int:
        """No entry is larger in any embedding into the complex numbers."""
        return (2 * self.degree - 1) * largest(array)

    def basis_modulo(self, root: int, prime: int) -> list[int]:
        """With z standing for a root of unity modulo the prime."""
        return [
            (pow(root, k, prime) + (pow(root, -k, prime) if self.real and k else 0)) % prime for k in range(self.degree)
        ]

    @cached_property
    def _products(self) -> Integers:
        """Row i holds the coordinates of basis[i] * basis[j] for all j."""
        return self.integers(a * b for a in self.basis for b in self.basis)[0].reshape(self.degree, -1)

    def multipliers(self, array: Integers) -> Integers:
        """For each entry, the matrix that multiplies a row of coordinates by it."""
        return array[..., None] if self.degree == 1 else product(array, self._products).reshape(*array.shape, -1)

    def conjugated(self, array: Integers) -> Integers:
        return array if self.real else product(array, self.integers(map(conjugate, self.basis))[0])

    def matmul(self, a: Integers, b: Integers) -> Integers:
        inner, width = b.shape[0] * self.degree, b.shape[1] * self.degree
        right = self.multipliers(b).transpose(0, 2, 1, 3).reshape(inner, width)
        return product(a.reshape(len(a), inner), right).reshape(len(a), *b.shape[1:])


def primitive(array: Integers) -> Any:
    """Divided by the greatest common divisor of its entries, of which the first that is not zero becomes positive."""
    entries = array[array != 0]
    return array // (abs(np.gcd.reduce(entries)) * (1 if entries[0] > 0 else -1)) if entries.size else array
