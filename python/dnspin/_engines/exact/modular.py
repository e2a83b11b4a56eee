"""Numbers modulo primes, and the way back to integers and rationals."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import flint
import gmpy2
import numpy as np
from numpy.typing import NDArray

from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import Integers, dtype_for, largest, product, slices, times

_FRACTIONS_AT_ONCE = 4096  # a modulus that is too small shows within the first few


@dataclass(frozen=True)
class Embedding:
    """A map from the integers of a field to the residues modulo a prime."""

    prime: int
    basis: list[int]  # the residues of the field's basis

    def __call__(self, array: Integers) -> NDArray[np.int64]:
        if len(self.basis) == 1:
            sums = array[..., 0]
        else:
            dtype = dtype_for((largest(array) + 1) * sum(self.basis))
            sums = array.astype(dtype, copy=False) @ np.array(self.basis, dtype)
        return (sums % self.prime).astype(np.int64, copy=False)


def _primitive_root_of_unity(order: int, prime: int) -> int:
    proper_divisors = [k for k in range(1, order) if order % k == 0]
    roots = (pow(base, (prime - 1) // order, prime) for base in range(2, prime))
    return next(root for root in roots if all(pow(root, k, prime) != 1 for k in proper_divisors))


def split_primes(field: Field, limit: int) -> Iterator[list[Embedding]]:
    """List all embeddings of the field, for each prime p = 1 (mod order) from the limit down."""
    first_candidate = (limit // field.order - 1) * field.order + 1
    for prime in filter(gmpy2.is_prime, range(first_candidate, 2, -field.order)):
        root = _primitive_root_of_unity(field.order, prime)
        yield [Embedding(prime, field.basis_modulo(pow(root, k, prime), prime)) for k in field.embeddings]


@dataclass(frozen=True)
class Residues:
    """An array of integers that is known modulo a number."""

    values: Integers  # from 0 up to the modulus
    modulus: int

    def joined_with(self, values: Integers, prime: int) -> Residues:
        """Take in the residues of the same integers modulo a further prime (Chinese remainders)."""
        missing = (values - self.values % prime) % prime
        steps = times(missing, np.array([pow(self.modulus, -1, prime)])) % prime
        modulus = self.modulus * prime
        return Residues(self.values + steps.astype(dtype_for(modulus)) * self.modulus, modulus)

    def as_integers(self) -> Integers:
        """Give the integers that are nearest to zero."""
        return _nearest_to_zero(self.values, self.modulus)

    def as_fractions(self) -> tuple[Integers, int] | None:
        """Find numerators and a common denominator, all below the root of half the modulus, if there are any."""
        most = math.isqrt(self.modulus // 2)
        denominator = 1
        nonzero = self.values[self.values != 0]
        for part in slices(len(nonzero), _FRACTIONS_AT_ONCE):
            numerators = self._numerators(nonzero[part], denominator)
            while largest(numerators) > most:
                too_large = int(numerators[np.abs(numerators) > most][0])
                denominator *= _denominator_of(too_large, self.modulus, most)
                if denominator > most:
                    return None
                numerators = self._numerators(nonzero[part], denominator)
        return self._numerators(self.values, denominator), denominator

    def _numerators(self, values: Integers, denominator: int) -> Integers:
        return _nearest_to_zero(times(values, np.array([denominator], object)), self.modulus)


def _nearest_to_zero(values: Integers, modulus: int) -> Integers:
    half = modulus // 2
    return (values.astype(dtype_for(modulus + largest(values)), copy=False) + half) % modulus - half


def _denominator_of(residue: int, modulus: int, most: int) -> int:
    """Find the denominator of the fraction that has this residue and a numerator up to `most`.

    This is Wang's rational reconstruction: Euclid's extended algorithm, stopped halfway.
    """
    remainders = (gmpy2.mpz(modulus), gmpy2.mpz(residue % modulus))
    factors = (0, 1)
    while remainders[1] > most:
        quotient, remainder = divmod(remainders[0], remainders[1])
        remainders = (remainders[1], remainder)
        factors = (factors[1], factors[0] - quotient * factors[1])
    return abs(int(factors[1]))


def _coordinates_from(images: list[Integers], embeddings: list[Embedding]) -> Integers:
    """Go from the residues of an array in all embeddings of one prime to those of its coordinates."""
    stacked = np.stack(images, axis=-1)
    if len(embeddings) == 1:
        return stacked
    inverse = flint.nmod_mat([embedding.basis for embedding in embeddings], embeddings[0].prime).inv()
    return product(stacked, np.array([list(map(int, row)) for row in inverse.tolist()]).T)


def growing_residues(field: Field, limit: int, image_of: Callable[[Embedding], Integers | None]) -> Iterator[Residues]:
    """Give the coordinates of an array modulo the product of ever more primes below the limit.

    `image_of` computes the array in one embedding, or gives None if the prime does not suit it.
    """
    known = Residues(np.zeros(1, np.int64), 1)
    for embeddings in split_primes(field, limit):
        images = [image for image in map(image_of, embeddings) if image is not None]
        if len(images) == len(embeddings):
            known = known.joined_with(_coordinates_from(images, embeddings), embeddings[0].prime)
            yield known
    raise RuntimeError("the numbers of this block are too long for the primes at hand")
