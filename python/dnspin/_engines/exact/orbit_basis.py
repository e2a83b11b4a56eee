"""The basis of a block of one M, scaled so that no square root is left.

A site's state of digit k = s - m is |k) = |m> / sqrt(binomial(2s, k)). It behaves as the monomial x^(2s-k) y^k:
s+ |k) = k |k-1) and s- |k) = (2s - k) |k+1). A basis vector is the sum over the members g mu of an orbit of
wave(g) |g mu), where the wave is a positive multiple of the paper's (Gamma(g) A)_1r.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from dnspin._engines.block import Block, labels_of_block
from dnspin._engines.exact.cyclotomic import Exact, root_of_unity
from dnspin._engines.exact.field import Field, conjugate
from dnspin._engines.exact.integers import Integers, dtype_for, largest, narrowed, product, require_memory, times
from dnspin._model.symmetry import core_group, read_irrep
from dnspin._sectors.counting import block_size

Codes = NDArray[np.uint64]

_COSINE, _SINE, _SHIFTED_COSINE = range(3)


def field_of(block: Block, needs_i: bool) -> Field:
    """The least one that holds the waves of the irrep, and i if that is asked for."""
    group = block.model.group
    order = group.n // math.gcd(group.n, read_irrep(group, block.irrep).core.p) if block.irrep[0] == "E" else 1
    return Field(math.lcm(order, 4), False) if needs_i else Field(order, not read_irrep(group, block.irrep).is_complex)


def _waves(block: Block) -> list[list[Exact]]:
    """For each kind of basis vector, its amplitude at g mu for all elements g."""
    group = block.model.group
    irrep, n = read_irrep(group, block.irrep).core, group.n
    if irrep.dim == 1:
        return [[mpq(int(core_group(group).matrix(irrep, g)[0, 0])) for g in range(group.order)]]
    phases = [root_of_unity(j * irrep.p, n) for j in range(n)]
    if read_irrep(group, block.irrep).is_complex:
        return [phases]
    # U_j mu has the amplitude that C^-j mu has, because U_0 keeps the first partner.
    turns = [*range(n), *range(0, -n, -1)]
    cosines = [phases[j] + phases[-j] for j in turns]
    over_sine, over_half_cosine = 1 / (phases[1] - phases[-1]), 1 / (phases[1] + 1)
    sines = [(phases[-j] - phases[j]) * over_sine for j in turns]
    shifted = [(phases[(j + 1) % n] + phases[-j]) * over_half_cosine for j in turns]
    return [cosines, sines, shifted]


class OrbitBasis:
    """Its vectors, here called columns, come in the order of the block's."""

    def __init__(self, block: Block, field: Field) -> None:
        self.block, self.field, self.size = block, field, block.dim
        model, orbits = block.model, block._space.orbits
        self.legs = [dim - 1 for dim in model.dims]
        self.permutations = np.array([model.group.permutation(g) for g in range(model.group.order)])
        self.digits = orbits.standard_digits()
        self.orbit = labels_of_block(block).orbit
        self._copies = np.bincount(self.orbit, minlength=orbits.size)
        self._first_column = np.cumsum(self._copies) - self._copies

        subgroups = [core_group(model.group).standard_form(kind.subgroup)[0] for kind in orbits.stabilizer_types]
        types = orbits.types()[self.orbit]
        self._stabilizer_order = np.array([u.k * (2 if u.dihedral else 1) for u in subgroups])[types]
        waves = _waves(block)
        self._wave = np.where(np.arange(self.size) > self._first_column[self.orbit], _SINE, _COSINE)
        if len(waves) > 1:
            self._wave[np.array([u.q == 1 for u in subgroups])[types]] = _SHIFTED_COSINE
        self._wave_norms = [sum(value * conjugate(value) for value in wave) for wave in waves]
        self.waves = field.integers(value for wave in waves for value in wave)[0]
        inverses = [1 / norm for norm in self._wave_norms]
        self._dual_waves = field.integers(conjugate(v) * x for w, x in zip(waves, inverses, strict=True) for v in w)[0]

    @cached_property
    def places(self) -> Codes:
        """The code of a configuration is digits @ places modulo 2^64, so moves add to it."""
        dims = self.block.model.dims
        if math.prod(dims) <= 2**64:
            return np.array([math.prod(dims[site + 1 :]) for site in range(len(dims))], np.uint64)
        return np.random.default_rng(0).integers(2**64, size=len(dims), dtype=np.uint64)

    @cached_property
    def _index(self) -> tuple[Codes, NDArray[np.intp]]:
        """The sorted codes of all configurations g mu, and orbit * order + g for each."""
        need = len(self.digits) * (42 * len(self.permutations) + 8 * len(self.legs))
        require_memory(need, f"the table of the configurations with M = {self.block.M}")
        codes, members = np.unique(self.digits @ self.places[self.permutations].T, return_index=True)
        if len(codes) != block_size(self.block.model, self.block.M, None):
            raise RuntimeError(f"two configurations of the block {self.block._sector} have one code")
        return codes, members

    def locate(self, codes: Codes) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
        """For every column that holds one of the configurations: which one, the column, and its row of `waves`."""
        known, members = self._index
        orbits, elements = np.divmod(members[known.searchsorted(codes)], len(self.permutations))
        copies, first = self._copies[orbits], self._first_column[orbits]
        once, twice = np.flatnonzero(copies), np.flatnonzero(copies > 1)
        which, columns = np.concatenate([once, twice]), np.concatenate([first[once], first[twice] + 1])
        return which, columns, self._wave[columns] * len(self.permutations) + elements[which]

    def project(self, codes: Codes, amplitudes: Integers) -> tuple[NDArray[np.intp], Integers]:
        """A fixed multiple of the part of a state that lies in the block: ascending columns and their values."""
        which, columns, waves = self.locate(codes)
        distinct, position = np.unique(columns, return_inverse=True)
        bound = largest(amplitudes) * largest(self._dual_waves) * len(self.permutations)
        sums = np.zeros((len(distinct), self.field.degree), dtype_for(bound))
        np.add.at(sums, position, times(amplitudes[which, None], self._dual_waves[waves]).astype(sums.dtype))
        return distinct, sums * self._stabilizer_order[distinct, None]

    def moved(self, digits: NDArray[Any], element: int) -> NDArray[Any]:
        return digits[..., np.argsort(self.permutations[element])]

    def members(self, column: int) -> dict[tuple[int, ...], Exact]:
        """The amplitudes of a column, by the digits of the configuration."""
        order, digits = len(self.permutations), self.digits[self.orbit[column]]
        wave = self.waves[self._wave[column] * order :][:order].tolist()
        return {tuple(self.moved(digits, g).tolist()): self.field.number(wave[g]) for g in range(order)}

    @cached_property
    def squared_norms(self) -> tuple[Integers, int]:
        """Numerators and their common denominator."""
        divisors = self._stabilizer_order.astype(object)
        for site, legs in enumerate(self.legs):
            binomials = np.array([math.comb(legs, k) for k in range(legs + 1)], object)
            divisors = divisors * binomials[self.digits[self.orbit, site]]
        common = math.lcm(*set(divisors))
        wave_norms, denominator = self.field.integers(self._wave_norms)
        return narrowed(times(wave_norms[self._wave], (common // divisors)[:, None])), common * denominator

    def weighted(self, vectors: Integers, columns: slice) -> Integers:
        """These columns of some vectors, times the numerators of their squared norms."""
        norms = self.squared_norms[0][columns]
        if self.field.degree == 1:
            return times(vectors, norms)
        factors = self.field.multipliers(norms)
        return np.stack([product(vectors[:, column], factor) for column, factor in enumerate(factors)], axis=1)
