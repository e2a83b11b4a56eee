"""The average of an operator over all rotations of the spins, and its form as a polynomial in dot products."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict, deque
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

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

MOST_STATES = 2500
_RESIDUAL = 1e-13


def _dense(local_terms: LocalTerms, sites: Sites) -> NDArray[Any]:
    if math.prod(local_terms.dims[site] for site in sites) > MOST_STATES:
        raise ValueError(
            f"the term on the sites {sites} has more than {MOST_STATES} states, too many to average over "
            "rotations; ask for one member of the multiplet with M=, and use basis='configuration'"
        )
    return local_terms.matrix_on(sites)


def _average_on(local_terms: LocalTerms, sites: Sites) -> LocalTerms:
    """For local terms that keep M only the polar angle is left, and Gauss-Legendre nodes integrate it exactly."""
    matrix = _dense(local_terms, sites)
    axes = [np.linalg.eigh(spin_component(local_terms.dims, "sy", site).matrix_on((site,))) for site in sites]
    highest_rank = sum(local_terms.dims[site] - 1 for site in sites)
    total = np.zeros_like(matrix)
    for cosine, weight in zip(*np.polynomial.legendre.leggauss(highest_rank // 2 + 1), strict=True):
        turns = [((u * np.exp(-1j * math.acos(cosine) * m)) @ u.conj().T).real for m, u in axes]
        turn = reduce(np.kron, turns)
        total += weight / 2 * turn @ matrix @ turn.T
    digit_sums = reduce(np.add.outer, [np.arange(local_terms.dims[site]) for site in sites]).ravel()
    negligible = np.abs(total) < 1e-14 * np.abs(matrix).max()
    total[negligible | np.not_equal.outer(digit_sums, digit_sums)] = 0
    return local_terms_of_matrix(local_terms.dims, sites, total)


def states_to_average(local_terms: LocalTerms) -> int:
    """The rows of the largest dense matrix that `rotation_average` has to turn; 0 if there is none."""
    parts = local_terms.keeping_m().by_sites().items()
    turned = (sites for sites, part in parts if Invariance(part).breaks_isotropy())
    return max((math.prod(local_terms.dims[site] for site in sites) for sites in turned), default=0)


def rotation_average(local_terms: LocalTerms) -> LocalTerms:
    """The operator whose expectation value in any member of a multiplet is the mean over the multiplet."""
    parts = (
        part if Invariance(part).breaks_isotropy() is None else _average_on(part, sites)
        for sites, part in local_terms.keeping_m().by_sites().items()
    )
    return LocalTerms(local_terms.dims, (term for part in parts for term in part))


def _fit_dots(local_terms: LocalTerms, sites: Sites) -> DotPolynomial:
    """Write a real isotropic operator in ever longer products of dot products, until nothing is left."""
    target = _dense(local_terms, sites).ravel()
    dots = {
        pair: local_terms_of(dot(*pair), local_terms.dims).matrix_on(sites) for pair in itertools.combinations(sites, 2)
    }
    size = math.isqrt(len(target))
    waiting: deque[tuple[tuple[Pair, ...], NDArray[Any]]] = deque([((), np.eye(size))])
    products, columns, directions, rest = [], [], np.empty((0, len(target))), target
    while waiting and np.linalg.norm(rest) > _RESIDUAL * np.linalg.norm(target):
        product, matrix = waiting.popleft()
        if product:
            matrix = matrix @ dots[product[-1]]
        column = new = matrix.ravel()
        for _ in range(2):
            new = new - (directions @ new) @ directions
        if np.linalg.norm(new) <= 1e-9 * np.linalg.norm(column):
            continue
        directions = np.vstack([directions, new / np.linalg.norm(new)])
        rest = rest - (directions[-1] @ rest) * directions[-1]
        products.append(product)
        columns.append(column)
        waiting.extend(((*product, pair), matrix) for pair in dots)
    if not products:
        return {}
    norms = np.linalg.norm(columns, axis=1)
    coefficients = np.linalg.lstsq(np.transpose(columns) / norms, target, rcond=None)[0]
    if np.linalg.norm(coefficients / norms @ columns - target) > 1e-11 * np.linalg.norm(target):
        raise ValueError(f"the term on the sites {sites} is too intricate for diagrams; use basis='configuration'")
    needed = np.abs(coefficients) > _RESIDUAL * np.linalg.norm(target)
    return {product: float(c) for product, c, keep in zip(products, coefficients / norms, needed, strict=True) if keep}


def dot_polynomials(operator: Operator, dims: tuple[int, ...]) -> tuple[DotPolynomial, DotPolynomial]:
    """The real and the imaginary part of the operator's rotation average."""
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
