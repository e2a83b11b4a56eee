"""Means over all states of a level.

The trace of an operator over a level is that of its average over the level's symmetries. That average keeps the
sector, so the level's vectors in this one sector are enough.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.product import Product
from dnspin._engines.space import Space, Vector
from dnspin._levels.states.level import Level
from dnspin._levels.states.level_vectors import LevelVectors, VectorSource
from dnspin._levels.states.members import members_down_to
from dnspin._levels.states.wigner_eckart import is_scalar, simplified
from dnspin._model.operators.algebra import Factor, Monomial, Operator
from dnspin._model.operators.invariance import Invariance
from dnspin._model.operators.isotropy import (
    MOST_STATES,
    DotPolynomial,
    dot_polynomials,
    rotation_average,
    states_to_average,
)
from dnspin._model.operators.local_terms import LocalTerms, local_terms_of
from dnspin._model.symmetry import Permutation, SymmetryGroup, permutations_of
from dnspin._run.run import Run
from dnspin._sectors.sector import Sector

_QUICKLY_AVERAGED_STATES = 300  # of one term: its average over all rotations takes dense matrices of this size
_ROUNDING = 1e-12  # an imaginary part this much smaller than the real one, or than the operator, is noise

# The time of a product on diagrams grows by this factor with each site that a term reaches across, up to some limit.
_GROWTH_WITH_REACH = 1.7
_LONGEST_REACH = 10
_PRODUCTS_OF_A_SOLUTION = 30  # that solving again in the configuration basis is worth


def _dots_and_others(operator: Operator) -> tuple[Operator, Operator]:
    """Split off the products of s_i . s_j, which no rotation of the spins changes."""
    dots = Operator(term for term in operator.terms.items() if is_scalar(term[0]))
    others = Operator(term for term in operator.terms.items() if not is_scalar(term[0]))
    return dots, others


def _moved_dots(polynomial: DotPolynomial, images: Permutation) -> DotPolynomial:
    moved = {}
    for product, coefficient in polynomial.items():
        pairs = [(images[i], images[j]) for i, j in product]
        moved[tuple((min(pair), max(pair)) for pair in pairs)] = coefficient
    return moved


def _average_of_dots(polynomial: DotPolynomial, level: Level) -> DotPolynomial:
    """Average over the group. Complex conjugation and time reversal both reverse the order of a product."""
    group = level.model.group
    versions = [polynomial]
    if any(_moved_dots(polynomial, images) != polynomial for images in group.generators().values()):
        versions = [_moved_dots(polynomial, images) for images in permutations_of(group)]
    if level.model.traits.real or level.with_time_reversed:
        versions += [{product[::-1]: value for product, value in version.items()} for version in versions]
    average: DotPolynomial = defaultdict(float)
    for version in versions:
        for product, coefficient in version.items():
            average[product] += coefficient / len(versions)
    return average


def _averaged_dots(dots: Operator, level: Level) -> LocalTerms:
    terms = []
    for imaginary, polynomial in enumerate(dot_polynomials(dots, level.model.dims)):
        for product, coefficient in _average_of_dots(polynomial, level).items():
            factors = tuple(Factor("dot", pair) for pair in product)
            terms.append((Monomial(factors, bool(imaginary)), Fraction(coefficient)))
    return local_terms_of(Operator(terms), level.model.dims)


def _group_average(local_terms: LocalTerms, group: SymmetryGroup) -> LocalTerms:
    generators = group.generators().values()
    if not any((local_terms - local_terms.permuted(images)).cleaned(0) for images in generators):
        return local_terms
    terms = (term for images in permutations_of(group) for term in local_terms.permuted(images))
    return LocalTerms(local_terms.dims, terms) * (1 / group.order)


def _symmetry_average(local_terms: LocalTerms, level: Level) -> LocalTerms:
    """Average over all symmetries of the level but the rotations of a multiplet."""
    model = level.model
    if model.traits.keeps_m:
        local_terms = local_terms.keeping_m()
    if level.with_time_reversed:  # <T psi| O |T psi> = <psi| (T^-1 O T)^+ |psi>
        local_terms = (local_terms + local_terms.time_reversed().adjoint()) * 0.5
    if level.sector.flip or level.with_flipped or level.is_whole_multiplet:
        local_terms = (local_terms + local_terms.flipped()) * 0.5
    if model.traits.real:  # the level then has a real basis
        local_terms = (local_terms + local_terms.transposed()) * 0.5
    return _group_average(local_terms, model.group)


def _trace(product: Product, left: Vector, right: Vector) -> complex:
    """Give the mean of <left| product |right> over some pairs of vectors."""
    return sum(map(product.bracket, left, right)) / len(right)


def _mean_in(space: Space, vectors: Vector, local_terms: LocalTerms) -> complex:
    return _trace(Product.of_local_terms(local_terms, space), vectors, vectors)


def _mean_over_members(local_terms: LocalTerms, top: LevelVectors, run: Run) -> complex:
    """Add up the members of a multiplet, for an operator that is alike in M and -M."""
    S = top.space.sector.M
    assert S is not None
    total = 0j
    for space, vectors in members_down_to(top.space, top.right, S % 1, run):
        total += (2 if space.sector.M else 1) * _mean_in(space, vectors, local_terms)
    return total / float(2 * S + 1)


def _members_are_cheaper(local_terms: LocalTerms, level: Level) -> bool:
    """Compare a sum over the members with an average of the operator over rotations, which is slow for large spins."""
    states = states_to_average(local_terms)
    if states <= _QUICKLY_AVERAGED_STATES:
        return False
    widest = Sector(level.model, level.model.highest_m % 1, level.sector.irrep)
    return states > MOST_STATES or widest.size < states**2


def _is_hermitian(local_terms: LocalTerms) -> bool:
    return Invariance(local_terms).breaks_hermiticity() is None


def _mean_on_configurations(operator: Operator, level: Level, source: VectorSource, run: Run) -> float | complex:
    model = level.model
    dots, rest = _dots_and_others(operator)
    others = local_terms_of(rest, model.dims)
    by_members = False
    if level.sector.S and level.member is None:
        by_members = _members_are_cheaper(others, level)
        if not by_members:
            others = rotation_average(others)
    M = level.member
    if M not in (None, level.sector.S) and Invariance(others.keeping_m()).breaks_isotropy() is None:
        M = None  # a scalar is alike in all members, and the first of them is the cheapest
    average = (_averaged_dots(dots, level) + _symmetry_average(others, level)).cleaned()
    vectors = source.configuration_vectors(level, run, M)
    mean = _mean_over_members(average, vectors, run) if by_members else _mean_in(vectors.space, vectors.right, average)
    is_symmetric_and_real = model.traits.real and not average.imaginary_part()
    if is_symmetric_and_real or _is_hermitian(average) or _is_hermitian(local_terms_of(operator, model.dims)):
        return float(mean.real)
    return complex(mean)


def _reach(polynomials: tuple[DotPolynomial, ...], sites: int) -> int:
    """Give the greatest distance round the ring between two sites of a dot product."""
    reach = 0
    for polynomial in polynomials:
        for product in polynomial:
            for i, j in product:
                reach = max(reach, min(j - i, sites - j + i))
    return reach


def _suits_diagrams(operator: Operator, level: Level, source: VectorSource, run: Run) -> bool:
    """Choose the basis for a singlet. A far-reaching term has so many elements on diagrams that the other one wins."""
    plan = source.plan(level, run)
    if plan.engine.gives_configurations:
        return False
    other = source.plan(level, run, in_configurations=True)
    if source.basis != "auto" or not other.fits:
        return True
    dims = level.model.dims
    _, others = _dots_and_others(operator)
    if states_to_average(local_terms_of(others, dims)) > _QUICKLY_AVERAGED_STATES:
        return False
    try:
        reach = _reach(dot_polynomials(operator, dims), level.model.N)
    except ValueError:  # it cannot be written in dot products
        return False
    return plan.rows * _GROWTH_WITH_REACH ** min(reach, _LONGEST_REACH) < _PRODUCTS_OF_A_SOLUTION * other.rows


def _mean_on_diagrams(polynomials: tuple[DotPolynomial, ...], level: Level, vectors: LevelVectors) -> float | complex:
    means = []
    size = 0.0
    for polynomial in polynomials:
        mean = 0.0
        if polynomial:
            product = Product.of_dots(_average_of_dots(polynomial, level), vectors.space)
            mean = _trace(product, vectors.left, vectors.right).real
            size = max(size, *map(abs, polynomial.values()))
        means.append(mean)
    real, imaginary = means
    return complex(real, imaginary) if abs(imaginary) > _ROUNDING * max(abs(real), size) else real


def expectation(operator: Operator, level: Level, source: VectorSource, run: Run) -> float | complex:
    """Give the mean of any operator over the states of a level."""
    operator, level = simplified(operator, level)
    if level.sector.S == 0 and _suits_diagrams(operator, level, source, run):
        polynomials = dot_polynomials(operator, level.model.dims)
        vectors = source.vectors(level, run)
        if not vectors.space.orthonormal:
            return _mean_on_diagrams(polynomials, level, vectors)
    return _mean_on_configurations(operator, level, source, run)


def _weight(digits: NDArray[np.int64], vectors: LevelVectors) -> float:
    """Give the mean of |amplitude|^2 over the vectors and their partners."""
    weights = [np.mean(np.abs(vectors.space.amplitudes(vector, digits[None])) ** 2) for vector in vectors.right]
    return math.fsum(weights) / len(weights)


def probability(digits: NDArray[np.int64], level: Level, source: VectorSource, run: Run) -> float:
    """Give the mean probability, over the states of a level, of the configuration with these digits s - m."""
    model = level.model
    M = model.highest_m - int(digits.sum())
    reversed_digits = np.array(model.dims) - 1 - digits
    S = level.sector.S
    if S is not None:
        if abs(M) > S or level.member not in (None, M):
            return 0.0
        members = int(2 * S + 1) if level.member is None else 1
        vectors = source.configuration_vectors(level, run, abs(M))
        return _weight(reversed_digits if M < 0 else digits, vectors) / members
    configurations = [(digits, M)]
    if level.with_flipped or level.with_time_reversed:
        configurations.append((reversed_digits, -M))
    inside = [each for each, its_m in configurations if level.sector.M in (None, its_m)]
    weights = [_weight(each, source.configuration_vectors(level, run)) for each in inside]
    return math.fsum(weights) / len(configurations)
