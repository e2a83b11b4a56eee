"""The Hamiltonian as local terms of exact numbers, on the scaled states |k) of `wave_basis`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from dnspin._base.numbers import exact
from dnspin._engines.exact.cyclotomic import Exact, conjugate, root_of_unity
from dnspin._engines.exact.integers import require_memory
from dnspin._model.model import Model
from dnspin._model.operators.algebra import Factor, LocalMatrix
from dnspin._model.operators.invariance import name_terms
from dnspin._model.operators.local_terms import Key, LocalTerms, local_terms_of_matrix
from dnspin._model.ring import Ring

_I = root_of_unity(1, 4)
_HALF = mpq(1, 2)
# The factors of s+ and of s- in each component.
_LADDER_FACTORS = {"sp": (1, 0), "sm": (0, 1), "sx": (_HALF, _HALF), "sy": (-_I / 2, _I / 2)}
_BYTES_PER_STATE = 600  # of the sites of a term: an `mpq` in each of a few arrays


def identity(dims: Sequence[int]) -> LocalTerms:
    """Make the unit operator."""
    return LocalTerms(dims, [(((), ()), np.array(mpq(1), object))])


def _spin_component(dims: Sequence[int], kind: str, site: int) -> LocalTerms:
    twice_s = dims[site] - 1
    digits = np.array([mpq(k) for k in range(twice_s + 1)], object)
    if kind == "sz":
        return LocalTerms(dims, [(((site,), (0,)), twice_s * _HALF - digits)])
    raising_factor, lowering_factor = _LADDER_FACTORS[kind]
    terms = []
    if raising_factor:  # (k| s+ |k+1) = k + 1
        terms.append((((site,), (1,)), np.roll(digits, -1) * raising_factor))
    if lowering_factor:  # (k| s- |k-1) = 2s - k + 1
        terms.append((((site,), (-1,)), np.roll(digits[::-1], 1) * lowering_factor))
    return LocalTerms(dims, terms)


def _dot_product(dims: Sequence[int], i: int, j: int) -> LocalTerms:
    def product(first: str, second: str) -> LocalTerms:
        return _spin_component(dims, first, i) @ _spin_component(dims, second, j)

    return product("sz", "sz") + (product("sp", "sm") + product("sm", "sp")) * _HALF


def _norm_ratios(dims: Sequence[int], key: Key) -> NDArray[Any]:
    """Give the squared norm of the state that a term starts from, over that of the state that it leads to."""
    ratios = np.array(mpq(1), object)
    for site, step in zip(*key, strict=True):
        twice_s = dims[site] - 1
        of_site = np.zeros(dims[site], object)
        for k in range(max(-step, 0), dims[site] - max(step, 0)):
            of_site[k] = mpq(math.comb(twice_s, k), math.comb(twice_s, k + step))
        ratios = np.multiply.outer(ratios, of_site)
    return np.asarray(ratios)


def _scaled_entry(value: complex, norm_ratio: Any) -> Exact:
    """Take an entry of a user's matrix to the scaled states."""
    if not value:
        return mpq(0)
    if not gmpy2.is_square(norm_ratio.numerator * norm_ratio.denominator):
        raise ValueError(
            f"the entry {value:.17g} of a dn.local matrix cannot be exact: between these states a rational coupling "
            f"gives a multiple of sqrt({norm_ratio}). Write the term with dn.dot, or use dn.spectrum for floats"
        )
    root = mpq(gmpy2.isqrt(norm_ratio.numerator), gmpy2.isqrt(norm_ratio.denominator))
    return (mpq(exact(float(value.real))) + _I * exact(float(value.imag))) * root


def _of_matrix(dims: Sequence[int], sites: Sequence[int], matrix: NDArray[Any]) -> LocalTerms:
    scaled = np.frompyfunc(_scaled_entry, 2, 1)
    terms = []
    for key, amplitudes in local_terms_of_matrix(dims, sites, matrix):
        entries = amplitudes if amplitudes.imag.any() else amplitudes.real
        terms.append((key, scaled(entries, _norm_ratios(dims, key))))
    return LocalTerms(dims, terms)


@lru_cache(maxsize=64)
def _of_product(dims: tuple[int, ...], factors: tuple[Factor, ...]) -> LocalTerms:
    """Multiply factors on sites that count from 0, so that all bonds of a ring share one result."""
    product = identity(dims)
    for factor in factors:
        if isinstance(factor.kind, LocalMatrix):
            product = product @ _of_matrix(dims, factor.sites, factor.kind.array())
        elif factor.kind == "dot":
            product = product @ _dot_product(dims, *factor.sites)
        else:
            product = product @ _spin_component(dims, factor.kind, factor.sites[0])
    return product


def _terms_of(model: Model) -> Iterator[tuple[Key, NDArray[Any]]]:
    monomials = model.hamiltonian.terms
    states = sum(math.prod(model.dims[site] for site in monomial.sites) for monomial in monomials)
    require_memory(states * _BYTES_PER_STATE, "the table of the exact terms of H", "Use smaller spins")
    for monomial, coefficient in monomials.items():
        sites = monomial.sites
        factors = tuple(Factor(kind, tuple(map(sites.index, on))) for kind, on in monomial.factors)
        product = _of_product(tuple(model.dims[site] for site in sites), factors)
        weight = mpq(coefficient) * (_I if monomial.imaginary else 1)
        for (places, steps), values in product * weight:
            yield (tuple(sites[place] for place in places), steps), values


def _defects(model: Model, hamiltonian: LocalTerms) -> Iterator[tuple[str, LocalTerms]]:
    """List the properties that H must have, each with an operator that vanishes if it holds."""
    dims = model.dims
    conjugated = np.frompyfunc(conjugate, 1, 1)
    adjoint = [(key, conjugated(values) * _norm_ratios(dims, key)) for key, values in hamiltonian.transposed()]
    yield "Hermitian", hamiltonian - LocalTerms(dims, adjoint)

    for generator, images in model.group.generators().items():
        yield f"symmetric under the {generator}", hamiltonian - hamiltonian.permuted(images)

    # A Hermitian operator that commutes with S+ does so with S- too, and so with all rotations.
    commutator: list[tuple[Key, NDArray[Any]]] = []
    for sites, part in hamiltonian.by_sites().items():
        for site in sites:
            raising = _spin_component(dims, "sp", site)
            commutator.extend(part @ raising - raising @ part)
    yield "isotropic", LocalTerms(dims, commutator)


def _require_exact_symmetry(model: Model, hamiltonian: LocalTerms) -> None:
    for quality, defect in _defects(model, hamiltonian):
        rational = defect * mpq(1)  # the mean of Python's integers would be a float
        broken = [sites for (sites, _), values in rational.canonical() if np.any(values != 0)]
        if broken:
            raise ValueError(
                f"an exact block needs a Hamiltonian that is exactly {quality}, and this one is so only to within "
                f"rounding, at the term {name_terms(model.hamiltonian, max(broken, key=len))}. Floats count as "
                "their shortest decimal: give equal couplings the same number, or use dn.spectrum for floats"
            )


def exact_hamiltonian(model: Model) -> LocalTerms:
    """Write H in exact numbers. A Cluster has passed its checks only to within rounding, so they are repeated."""
    hamiltonian = LocalTerms(model.dims, _terms_of(model))
    if not isinstance(model, Ring):
        _require_exact_symmetry(model, hamiltonian)
    return LocalTerms(model.dims, ((key, values) for key, values in hamiltonian.keeping_m() if np.any(values != 0)))
