"""The average of an operator over all rotations of the spins, and its form as a polynomial in dot products."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict, deque
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base import limits
from dnspin._model.operators.algebra import Operator, dot
from dnspin._model.operators.invariance import Invariance
from dnspin._model.operators.local_terms import (
    LocalTerms,
    Sites,
    local_terms_of,
    local_terms_of_matrix,
    require_sites,
    spin_component,
)

Pair = tuple[int, int]
DotPolynomial = dict[tuple[Pair, ...], float]  # from products of s_i . s_j to their coefficients

MOST_STATES = limits.AVERAGED_STATES.most

# Each of these is relative to the matrix at hand.
_NEGLIGIBLE = 1e-14  # an element of an average
_RESIDUAL = 1e-13  # what a polynomial may leave of its operator, and its least term
_WORST_RESIDUAL = 1e-11  # the same after the coefficients are solved for
_DEPENDENT = 1e-9  # what is new in a product of dot products that the shorter ones span


def _dense(local_terms: LocalTerms, sites: Sites) -> NDArray[Any]:
    states = math.prod(local_terms.dims[site] for site in sites)
    way_out = "ask for one member of the multiplet with M=, and use basis='configuration'"
    limits.AVERAGED_STATES.require(states, f"the term on the sites {sites}", way_out)
    return local_terms.matrix_on(sites)


def _rotation_about_y(sy_eigenbases: list[Any], angle: float) -> NDArray[np.float64]:
    """exp(-i angle Sy) of some sites, from the eigenvalues and the eigenvectors of sy on each."""
    rotations = [((vectors * np.exp(-1j * angle * m)) @ vectors.conj().T).real for m, vectors in sy_eigenbases]
    return reduce(np.kron, rotations)


def _average_on(local_terms: LocalTerms, sites: Sites) -> LocalTerms:
    """For terms that keep M only the polar angle is left, and Gauss-Legendre nodes integrate it exactly."""
    dims = local_terms.dims
    matrix = _dense(local_terms, sites)
    sy_eigenbases = [np.linalg.eigh(spin_component(dims, "sy", site).matrix_on((site,))) for site in sites]
    highest_rank = sum(dims[site] - 1 for site in sites)
    cosines, weights = np.polynomial.legendre.leggauss(highest_rank // 2 + 1)
    average = np.zeros_like(matrix)
    for cosine, weight in zip(cosines, weights, strict=True):
        rotation = _rotation_about_y(sy_eigenbases, math.acos(cosine))
        average += weight / 2 * rotation @ matrix @ rotation.T
    digit_sums = reduce(np.add.outer, [np.arange(dims[site]) for site in sites]).ravel()
    average[np.not_equal.outer(digit_sums, digit_sums)] = 0  # the mean over the azimuth
    average[np.abs(average) < _NEGLIGIBLE * np.abs(matrix).max()] = 0
    return local_terms_of_matrix(dims, sites, average)


def _is_isotropic(local_terms: LocalTerms) -> bool:
    return Invariance(local_terms).breaks_isotropy() is None


def states_to_average(local_terms: LocalTerms) -> int:
    """Count the rows of the largest dense matrix that `rotation_average` has to turn; 0 if there is none."""
    parts = local_terms.keeping_m().by_sites()
    turned = (sites for sites, part in parts.items() if not _is_isotropic(part))
    return max((math.prod(local_terms.dims[site] for site in sites) for sites in turned), default=0)


def rotation_average(local_terms: LocalTerms) -> LocalTerms:
    """Average an operator over all rotations. Its value in any member of a multiplet is the mean over them all."""
    terms = []
    for sites, part in local_terms.keeping_m().by_sites().items():
        terms += list(part if _is_isotropic(part) else _average_on(part, sites))
    return LocalTerms(local_terms.dims, terms)


def _spanning_products(target: NDArray[Any], dots: dict[Pair, NDArray[Any]]) -> dict[tuple[Pair, ...], NDArray[Any]]:
    """Take ever longer products of dot products that are independent, until they span the target matrix."""
    products = {}
    directions = np.empty((0, target.size))  # orthonormal
    rest = target.ravel()
    waiting: deque[tuple[tuple[Pair, ...], NDArray[Any]]] = deque([((), np.eye(len(target)))])
    while waiting and np.linalg.norm(rest) > _RESIDUAL * np.linalg.norm(target):
        product, without_last = waiting.popleft()
        matrix = without_last @ dots[product[-1]] if product else without_last
        new = matrix.ravel()
        for _ in range(2):  # Gram-Schmidt needs a second pass
            new = new - (directions @ new) @ directions
        if np.linalg.norm(new) <= _DEPENDENT * np.linalg.norm(matrix):
            continue
        direction = new / np.linalg.norm(new)
        directions = np.vstack([directions, direction])
        rest = rest - (direction @ rest) * direction
        products[product] = matrix
        waiting.extend(((*product, pair), matrix) for pair in dots)
    return products


def _fit_dots(local_terms: LocalTerms, sites: Sites) -> DotPolynomial:
    """Write a real isotropic operator as a polynomial in the dot products of its sites."""
    target = _dense(local_terms, sites)
    pairs = itertools.combinations(sites, 2)
    dots = {pair: local_terms_of(dot(*pair), local_terms.dims).matrix_on(sites) for pair in pairs}
    products = _spanning_products(target, dots)
    if not products:
        return {}
    columns = np.transpose([matrix.ravel() for matrix in products.values()])
    norms = np.linalg.norm(columns, axis=0)
    sizes = np.linalg.lstsq(columns / norms, target.ravel(), rcond=None)[0]
    coefficients = sizes / norms
    if np.linalg.norm(columns @ coefficients - target.ravel()) > _WORST_RESIDUAL * np.linalg.norm(target):
        raise ValueError(f"the term on the sites {sites} is too intricate for diagrams; use basis='configuration'")
    least = _RESIDUAL * np.linalg.norm(target)
    terms = zip(products, coefficients.tolist(), sizes, strict=True)
    return {product: coefficient for product, coefficient, size in terms if abs(size) > least}


def dot_polynomials(operator: Operator, dims: tuple[int, ...]) -> tuple[DotPolynomial, DotPolynomial]:
    """Write the real and the imaginary part of an operator's rotation average in dot products."""
    parts: tuple[DotPolynomial, DotPolynomial] = (defaultdict(float), defaultdict(float))
    others = []
    for monomial, coefficient in operator.terms.items():
        require_sites(monomial, len(dims))
        if all(factor.kind == "dot" for factor in monomial.factors):
            product = tuple((factor.sites[0], factor.sites[1]) for factor in monomial.factors)
            parts[monomial.imaginary][product] += float(coefficient)
        else:
            others.append((monomial, coefficient))
    average = rotation_average(local_terms_of(Operator(others), dims))
    for polynomial, local_terms in zip(parts, (average.real_part(), average.imaginary_part()), strict=True):
        for sites, part in local_terms.by_sites().items():
            for product, value in _fit_dots(part, sites).items():
                polynomial[product] += value
    return parts
