"""The paper's basis of a block of one M, Eq. (4), scaled so that no square root is left.

A site's state of digit k = s - m is |k) = |m> / sqrt(binomial(2s, k)). It behaves as the monomial x^(2s-k) y^k:
s+ |k) = k |k-1) and s- |k) = (2s - k) |k+1). A basis vector is the sum over the members g mu of an orbit of
wave(g) |g mu), where the wave is a positive multiple of the paper's (Gamma(g) A)_1r. docs/exact.md lists the waves.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from dnspin import _core
from dnspin._engines import memory
from dnspin._engines.exact.cyclotomic import Exact, conjugate, root_of_unity
from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import Integers, dtype_for, narrowed, product, require_memory, times
from dnspin._engines.space import Space
from dnspin._model.irreps import Irrep
from dnspin._model.symmetry import core_group
from dnspin._run.cost import array_bytes
from dnspin._run.threads import using_threads
from dnspin._sectors.sector import Sector

# The kinds of wave in an E irrep of D_n. Every other irrep has one kind.
_COSINE = 0
_SINE = 1
_SHIFTED_COSINE = 2

_BYTES_PER_COLUMN = 200  # its rows in the tables here, and the integers of its norm
_BYTES_PER_AMPLITUDE = 400  # its entries in two dictionaries, apart from their keys


def field_of(irrep: Irrep, needs_i: bool) -> Field:
    """Find the least field that holds the waves of the irrep, and i if that is asked for."""
    order = irrep.n // math.gcd(irrep.n, irrep.p) if irrep.is_wave else 1
    if needs_i:
        return Field(math.lcm(order, 4), real=False)
    return Field(order, real=not irrep.is_complex)


def _waves(sector: Sector) -> list[list[Exact]]:
    """List for each kind of wave its values at all elements g."""
    irrep = sector.irrep
    group = sector.model.group
    if not irrep.is_wave:
        characters = [core_group(group).matrix(irrep.core, g)[0, 0] for g in range(group.order)]
        return [[mpq(int(character)) for character in characters]]
    phases = [root_of_unity(j * irrep.p, irrep.n) for j in range(irrep.n)]
    if irrep.is_complex:
        return [phases]
    # U_j mu has the amplitude that C^-j mu has, because U_0 keeps the first partner.
    turns = [*range(irrep.n), *range(0, -irrep.n, -1)]
    over_sine = 1 / (phases[1] - phases[-1])
    over_half_cosine = 1 / (phases[1] + 1)
    cosines = [phases[j] + phases[-j] for j in turns]
    sines = [(phases[-j] - phases[j]) * over_sine for j in turns]
    shifted_cosines = [(phases[(j + 1) % irrep.n] + phases[-j]) * over_half_cosine for j in turns]
    return [cosines, sines, shifted_cosines]


def _kinds_of_wave(space: Space, stabilizer_type: int) -> list[int]:
    """List the waves of the basis vectors on an orbit of this type: the paper's Eqs. (24) to (27)."""
    irrep = space.sector.irrep
    if not space.basis.reduction(stabilizer_type).size:
        return []
    if not irrep.is_wave or irrep.is_complex:
        return [0]
    subgroup = space.orbits.stabilizer_types[stabilizer_type].subgroup
    standard, _ = core_group(space.model.group).standard_form(subgroup)
    if not standard.dihedral:
        return [_COSINE, _SINE]
    return [_SHIFTED_COSINE if standard.q == 1 else _COSINE]


class WaveBasis:
    """The unnormalized basis of a sector. Its vectors are called columns, and come in the order of `Block`.

    waves              the coordinates of wave(g), in the row kind * |G| + g
    dual_waves         a common multiple of conj(wave(g)) / sum |wave|^2, in the same rows
    stabilizer_orders  |U| for each column
    """

    def __init__(self, sector: Sector, field: Field) -> None:
        self.sector = sector
        self.field = field
        self.size = sector.size
        digit_bytes = array_bytes(memory.orbit_count(sector), sector.model.N, dtype=np.uint16)
        need = memory.basis_bytes(sector) + 2 * digit_bytes + self.size * _BYTES_PER_COLUMN
        require_memory(need, f"the exact basis of {sector}")
        with using_threads():
            space = Space(sector)
        self.orbits = space.orbits
        stabilizers = self.orbits.stabilizer_types
        kinds_by_type = [_kinds_of_wave(space, number) for number in range(len(stabilizers))]
        self.core = _core.WaveBasis(self.orbits, kinds_by_type)

        type_of_orbit = self.orbits.types()
        copies = np.array([len(kinds) for kinds in kinds_by_type])
        self._orbit_of_column = np.repeat(np.arange(self.orbits.size), copies[type_of_orbit])
        type_of_column = type_of_orbit[self._orbit_of_column]
        self.stabilizer_orders = np.array([stabilizer.subgroup.order for stabilizer in stabilizers])[type_of_column]
        first_kinds = np.array([kinds[0] if kinds else 0 for kinds in kinds_by_type])
        is_second = np.diff(self._orbit_of_column, prepend=-1) == 0
        self._kind_of_column = np.where(is_second, _SINE, first_kinds[type_of_column])

        waves = _waves(sector)
        self._wave_norms = [sum(value * conjugate(value) for value in wave) for wave in waves]
        duals = []
        for wave, norm in zip(waves, self._wave_norms, strict=True):
            inverse_norm = 1 / norm
            duals += [conjugate(value) * inverse_norm for value in wave]
        self.waves = field.numerators(value for wave in waves for value in wave)
        self.dual_waves = field.numerators(duals)

    @cached_property
    def _digits(self) -> NDArray[np.uint16]:
        """s - m on each site of mu, for each column."""
        return self.orbits.standard_digits()[self._orbit_of_column]

    @cached_property
    def squared_norms(self) -> tuple[Integers, int]:
        """The numerators of the squared norms of the columns, and their common denominator.

        A squared norm is sum |wave|^2 over |U| and over the binomial of each site.
        """
        model = self.sector.model
        binomials = {dim: [math.comb(dim - 1, k) for k in range(dim)] for dim in model.dim_counts}
        dtype = dtype_for(model.group.order * math.prod(max(binomials[dim]) for dim in model.dims))
        divisors = self.stabilizer_orders.astype(dtype)
        for site, dim in enumerate(model.dims):
            divisors *= np.array(binomials[dim], dtype)[self._digits[:, site]]
        distinct, which = np.unique(divisors, return_inverse=True)
        common = math.lcm(*distinct.tolist())
        cofactors = narrowed(common // distinct.astype(object))[which]
        wave_norms, denominator = self.field.integers(self._wave_norms)
        return narrowed(times(wave_norms[self._kind_of_column], cofactors[:, None])), common * denominator

    def weighted(self, vectors: Integers, columns: slice) -> Integers:
        """Multiply these columns of some vectors by the numerators of their squared norms."""
        norms, _ = self.squared_norms
        if self.field.degree == 1:
            return times(vectors, norms[columns])
        factors = self.field.multipliers(norms[columns])
        return np.stack([product(vectors[:, column], factor) for column, factor in enumerate(factors)], axis=1)

    def expanded(self, vector: Sequence[Exact]) -> dict[tuple[Fraction, ...], Exact]:
        """Give the amplitudes of a combination of the columns, by the m values of the states |m_0 m_1 ...)."""
        model = self.sector.model
        order = model.group.order
        columns = [column for column, value in enumerate(vector) if value]
        key_bytes = array_bytes(2, model.N, dtype=object)
        require_memory(len(columns) * order * (_BYTES_PER_AMPLITUDE + key_bytes), "an expanded state")
        sources = np.argsort([model.group.permutation(g) for g in range(order)], axis=1)  # of each site, under g
        wave_values = [self.field.number(row) for row in self.waves.tolist()]

        amplitudes: dict[tuple[int, ...], Exact] = defaultdict(int)
        for column in columns:
            members = map(tuple, self._digits[column][sources].tolist())
            wave = wave_values[self._kind_of_column[column] * order :][:order]
            for digits, value in dict(zip(members, wave, strict=True)).items():  # each member once
                amplitudes[digits] += value * vector[column]
        m_by_digit = [[spin - digit for digit in range(int(2 * spin) + 1)] for spin in model.spins]
        return {
            tuple(map(list.__getitem__, m_by_digit, digits)): value for digits, value in amplitudes.items() if value
        }
