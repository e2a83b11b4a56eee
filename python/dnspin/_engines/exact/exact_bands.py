"""The Hamiltonian as bands of exact numbers, on the scaled states |k) of `orbit_basis`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache, reduce
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from dnspin._base.numbers import exact
from dnspin._engines.exact.cyclotomic import Exact, root_of_unity
from dnspin._engines.exact.field import conjugate
from dnspin._model.model import Model
from dnspin._model.operators.algebra import Factor, LocalMatrix
from dnspin._model.operators.invariance import name_terms
from dnspin._model.operators.local_terms import Key, LocalTerms, local_terms_of_matrix
from dnspin._model.ring import Ring

_I = root_of_unity(1, 4)
_HALF = mpq(1, 2)


def _component(dims: tuple[int, ...], kind: str, site: int) -> LocalTerms:
    top = dims[site] - 1
    digits = np.array([mpq(k) for k in range(top + 1)], object)
    if kind == "sz":
        return LocalTerms(dims, [(((site,), (0,)), top * _HALF - digits)])
    raising, lowering = np.roll(digits, -1), np.roll(digits[::-1], 1)
    up, down = {"sp": (1, 0), "sm": (0, 1), "sx": (_HALF, _HALF), "sy": (-_I / 2, _I / 2)}[kind]
    steps = [(1, raising, up), (-1, lowering, down)]
    return LocalTerms(dims, ((((site,), (step,)), values * factor) for step, values, factor in steps if factor))


def _norm_ratios(dims: Any, key: Key) -> NDArray[Any]:
    """The squared norm of the state that a band starts from, over that of the state that it leads to."""
    ratios = np.array(mpq(1), object)
    for site, step in zip(*key, strict=True):
        top = dims[site] - 1
        own = [mpq(math.comb(top, k), math.comb(top, k + step)) if 0 <= k + step <= top else 0 for k in range(top + 1)]
        ratios = np.multiply.outer(ratios, np.array(own, object))
    return np.asarray(ratios)


def _scaled_entry(value: complex, ratio: Any) -> Exact:
    if not value:
        return mpq(0)
    if not gmpy2.is_square(ratio.numerator * ratio.denominator):
        raise ValueError(
            f"the entry {value:.17g} of a dn.local matrix cannot be exact: between these states a rational coupling "
            f"gives a multiple of sqrt({ratio}). Write the term with dn.dot, or use dn.spectrum for floats"
        )
    root = mpq(gmpy2.isqrt(ratio.numerator), gmpy2.isqrt(ratio.denominator))
    return (mpq(exact(float(value.real))) + _I * exact(float(value.imag))) * root


def _of_factor(dims: tuple[int, ...], factor: Factor) -> LocalTerms:
    if isinstance(factor.kind, LocalMatrix):
        scale, bands = (
            np.frompyfunc(_scaled_entry, 2, 1),
            local_terms_of_matrix(dims, factor.sites, factor.kind.array()),
        )
        return LocalTerms(
            dims, ((key, scale(a if a.imag.any() else a.real, _norm_ratios(dims, key))) for key, a in bands)
        )
    if factor.kind != "dot":
        return _component(dims, factor.kind, factor.sites[0])
    (i, j), parts = factor.sites, [("sz", "sz", 1), ("sp", "sm", _HALF), ("sm", "sp", _HALF)]
    return reduce(
        LocalTerms.__add__, (_component(dims, a, i) @ _component(dims, b, j) * weight for a, b, weight in parts)
    )


@lru_cache(maxsize=64)
def _of_product(dims: tuple[int, ...], factors: tuple[Factor, ...]) -> LocalTerms:
    return reduce(LocalTerms.__matmul__, (_of_factor(dims, factor) for factor in factors), identity(dims))


def identity(dims: tuple[int, ...]) -> LocalTerms:
    return LocalTerms(dims, [(((), ()), np.array(mpq(1), object))])


def terms(model: Model) -> Iterator[tuple[Key, NDArray[Any]]]:
    for monomial, coefficient in model.hamiltonian.terms.items():
        sites = monomial.sites
        renumbered = tuple(Factor(kind, tuple(map(sites.index, on))) for kind, on in monomial.factors)
        bands = _of_product(tuple(model.dims[site] for site in sites), renumbered)
        for (places, steps), values in bands * (mpq(coefficient) * (_I if monomial.imaginary else 1)):
            yield (tuple(sites[place] for place in places), steps), values


def _defects(model: Model, bands: LocalTerms) -> Iterator[tuple[str, LocalTerms]]:
    """Properties of the Hamiltonian, each with an operator that vanishes if it holds."""
    dims, conjugated = model.dims, np.frompyfunc(conjugate, 1, 1)
    adjoint = LocalTerms(dims, ((key, conjugated(a) * _norm_ratios(dims, key)) for key, a in bands.transposed()))
    yield "Hermitian", bands - adjoint
    for generator, images in model.group.generators().items():
        yield f"symmetric under the {generator}", bands - bands.permuted(images)
    # A Hermitian operator that commutes with S+ does so with S- too, and so with all rotations.
    pairs = ((part, _component(dims, "sp", site)) for sites, part in bands.by_sites().items() for site in sites)
    yield "isotropic", LocalTerms(dims, (term for part, raising in pairs for term in part @ raising - raising @ part))


def exact_hamiltonian(model: Model) -> LocalTerms:
    """A Cluster has passed its checks only to within rounding, so they are repeated exactly."""
    bands = LocalTerms(model.dims, terms(model))
    for quality, defect in [] if isinstance(model, Ring) else _defects(model, bands):
        rational = defect * mpq(1)  # the mean of Python's integers would be a float
        if broken := [sites for (sites, _), values in rational.canonical() if np.any(values != 0)]:
            raise ValueError(
                f"an exact block needs a Hamiltonian that is exactly {quality}, and this one is so only to within "
                f"rounding, at the term {name_terms(model.hamiltonian, max(broken, key=len))}. Floats count as "
                "their shortest decimal: give equal couplings the same number, or use dn.spectrum for floats"
            )
    return LocalTerms(model.dims, ((key, values) for key, values in bands.keeping_m() if np.any(values != 0)))
