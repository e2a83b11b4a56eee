"""Linear algebra modulo primes, and the way back to integers and rationals."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import flint
import gmpy2
import numpy as np
from numpy.typing import NDArray

from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import Integers, dtype_for, largest, product, slices, times

_ROWS_AT_ONCE = 512
_SKETCH_ENTRIES = 8  # in each column


@dataclass(frozen=True)
class Embedding:
    """A map from the integers of a field to the residues modulo a prime."""

    prime: int
    basis: list[int]

    def __call__(self, array: Integers) -> NDArray[np.int64]:
        dtype = dtype_for((largest(array) + 1) * sum(self.basis))
        sums = array[..., 0] if len(self.basis) == 1 else array.astype(dtype, copy=False) @ np.array(self.basis, dtype)
        return (sums % self.prime).astype(np.int64, copy=False)


def split_primes(field: Field, limit: int) -> Iterator[list[Embedding]]:
    """All embeddings of the field, for each prime p = 1 (mod order) from the limit down."""
    order = field.order
    for prime in filter(gmpy2.is_prime, range(limit - limit % order - order + 1, 2, -order)):
        powers = (pow(base, (prime - 1) // order, prime) for base in range(2, prime))
        root = next(x for x in powers if all(pow(x, k, prime) != 1 for k in range(1, order) if order % k == 0))
        yield [Embedding(prime, field.basis_modulo(pow(root, k, prime), prime)) for k in field.embeddings]


def prime_limit(rank: int, length: int) -> int:
    """Keeps exact a sum of `rank` products in an Echelon, and one of `length` products in int64."""
    return math.isqrt(min(2**53 // (rank + 8), 2**62 // length))


def sketch(rank: int, length: int, prime: int) -> Any:
    """A sparse random matrix that shortens vectors to little more than `rank` entries.

    What is independent after it was so before. The converse is likely, and a failure costs only another prime.
    """
    from scipy.sparse import csr_array

    height, random = rank + rank // 64 + 16, np.random.default_rng(prime)
    columns = np.repeat(np.arange(length), _SKETCH_ENTRIES)
    entries = random.integers(1, prime, len(columns)), (random.integers(height, size=len(columns)), columns)
    return reduced(csr_array(entries, shape=(height, length)), prime)


def reduced(sparse: Any, prime: int) -> Any:
    sparse.data %= prime
    return sparse


class Echelon:
    """Rows in reduced echelon form modulo a prime, without their pivot columns.

    The residues are integers of at most half the prime held in doubles, so that BLAS multiplies them exactly.
    """

    def __init__(self, width: int, prime: int) -> None:
        self.prime, self.pivots, self.free, self.rows = prime, np.arange(0), np.arange(width), np.empty((0, width))

    def _centred(self, values: NDArray[Any]) -> NDArray[Any]:
        multiples = np.rint(values / self.prime)
        multiples *= self.prime
        return np.subtract(values, multiples, out=multiples)

    def _remainders(self, rows: NDArray[Any]) -> NDArray[Any]:
        return self._centred(rows[:, self.free] - rows[:, self.pivots] @ self.rows) if len(self.rows) else rows

    def add(self, rows: NDArray[Any]) -> list[int]:
        """Takes in rows of residues, and tells which are independent of all before them."""
        parts = slices(len(rows), _ROWS_AT_ONCE)
        return [part.start + i for part in parts for i in self._add(self._centred(rows[part]))]

    def _add(self, rows: NDArray[Any]) -> list[int]:
        rows = self._remainders(rows)
        alive = np.flatnonzero(rows.any(axis=1))
        if not len(alive):
            return []
        new = Echelon(len(self.free), self.prime)
        if len(alive) == 1:
            row, kept = rows[alive], [0]
            pivot = np.flatnonzero(row)[0]
            new.pivots, new.free = np.array([pivot]), np.delete(new.free, pivot)
            new.rows = self._centred(row[:, new.free] * pow(int(row[0, pivot]), -1, self.prime))
        else:
            half = len(alive) // 2
            kept = new._add(rows[alive[:half]]) + [half + i for i in new._add(rows[alive[half:]])]
        self.rows = np.vstack([new._remainders(self.rows), new.rows])
        self.pivots, self.free = np.concatenate([self.pivots, self.free[new.pivots]]), self.free[new.free]
        return alive[kept].tolist()


def lifts(
    field: Field, limit: int, residues_of: Callable[[Embedding], Integers | None]
) -> Iterator[tuple[Integers, int]]:
    """The coordinates of an array modulo ever more primes, with the product of these (Chinese remainders).

    `residues_of` gives the array in one embedding, or None if the prime does not suit it.
    """
    known, modulus = np.zeros(1, np.int64), 1
    for embeddings in split_primes(field, limit):
        prime, images = embeddings[0].prime, [residues_of(embedding) for embedding in embeddings]
        if any(image is None for image in images):
            continue
        residues = np.stack(images, axis=-1)  # type: ignore[arg-type]
        if field.degree > 1:
            inverse = flint.nmod_mat([embedding.basis for embedding in embeddings], prime).inv()
            residues = product(residues, np.array([list(map(int, row)) for row in inverse.tolist()]).T)
        steps = times((residues - known % prime) % prime, np.array([pow(modulus, -1, prime)])) % prime
        known = known + steps.astype(dtype_for(modulus * prime)) * modulus
        modulus *= prime
        yield known, modulus
    raise RuntimeError("the numbers of this block are too long for the primes at hand")


def centred(residues: Integers, modulus: int) -> Integers:
    return (residues.astype(dtype_for(modulus + largest(residues)), copy=False) + modulus // 2) % modulus - modulus // 2


def _denominator(residue: int, modulus: int, most: int) -> int:
    """Of the fraction with a numerator up to `most` that has this residue (Wang's rational reconstruction)."""
    previous, remainder, before, factor = gmpy2.mpz(modulus), gmpy2.mpz(residue % modulus), 0, 1
    while remainder > most:
        quotient = previous // remainder
        previous, remainder = remainder, previous - quotient * remainder
        before, factor = factor, before - quotient * factor
    return abs(int(factor))


def as_fractions(residues: Integers, modulus: int) -> tuple[Integers, int] | None:
    """Numerators and a common denominator, all below the root of the modulus, if there are any."""
    most, denominator = math.isqrt(modulus // 2), 1
    entries = residues[residues != 0]
    for part in slices(len(entries), 4096):
        while largest(scaled := centred(times(entries[part], np.array([denominator], object)), modulus)) > most:
            denominator *= _denominator(int(scaled[np.abs(scaled) > most][0]), modulus, most)
            if denominator > most:
                return None
    return centred(times(residues, np.array([denominator], object)), modulus), denominator
