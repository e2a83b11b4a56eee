"""The vectors of a level, found when they are first needed, and the means of operators over them."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._engines import memory
from dnspin._engines.product import Product
from dnspin._engines.space import Space, Vector
from dnspin._levels.accuracy import DEFAULT_ACCURACY, Accuracy
from dnspin._levels.block_plan import plan_block
from dnspin._levels.block_solver import Solution, solve_block
from dnspin._levels.eigenspace import SAME_LEVEL, Eigenspace, schur_form
from dnspin._levels.problems import Problem
from dnspin._levels.total_spin import lowered_to
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.operators.algebra import Operator
from dnspin._model.operators.invariance import Invariance
from dnspin._model.operators.isotropy import (
    MOST_STATES,
    DotPolynomial,
    dot_polynomials,
    rotation_average,
    states_to_average,
)
from dnspin._model.operators.local_terms import LocalTerms, local_terms_of
from dnspin._model.symmetry import SymmetryGroup
from dnspin._run.run import Options, Run
from dnspin._sectors.sector import Sector
from dnspin._sectors.theorems import sign_rule

_QUICKLY_AVERAGED_STATES = 300
_KEPT_BYTES = 2**28  # of the vectors of earlier blocks of one spectrum


@dataclass(frozen=True)
class Level:
    """A row of a spectrum, as far as it takes to find its states again."""

    model: Model
    energy: float
    S: Fraction | None
    M: Fraction | None
    irrep: Irrep
    flip: int | None
    position: int  # among the levels that have all the same labels, from the lowest
    one_m: bool  # the row has this M alone, and not the whole multiplet or both signs of M

    def problem(self, source: VectorSource, in_configurations: bool = False) -> Problem:
        """For a multiplet it gives the member M = S."""
        rule = sign_rule(self.model) if self.position == 0 and self.M is not None else None
        if self.S is not None:
            sector = Sector.of_multiplets(self.model, self.S, self.irrep)
            certain = bool(rule and rule.ground_spin <= self.S and self.irrep == rule.irrep(self.S))
        else:
            sector = Sector(self.model, self.M, self.irrep, self.flip)
            certain = bool(rule and self.irrep == rule.irrep(self.M or Fraction()) and self.flip in (None, rule.flip))
        return Problem(sector, self.position + 1, certain, source.basis, source.accuracy, in_configurations)


@dataclass(frozen=True)
class LevelVectors:
    """Rows that span a level within its block. For diagrams, `left` holds the dual basis."""

    space: Space
    right: Vector
    left: Vector


def _span(levels: Eigenspace, energy: float) -> Vector:
    assert levels.vectors is not None

    def close(values: NDArray[np.float64]) -> NDArray[np.bool_]:
        return np.abs(values - energy) <= levels.same_level

    if levels.triangle is None:
        return levels.vectors[close(levels.energies)]
    if close(levels.energies).all():
        return levels.vectors
    return schur_form(levels.triangle, close)[1].T @ levels.vectors


class VectorSource:
    """Finds the vectors for the states of one result, and keeps them for those of the same block."""

    def __init__(self, basis: str, options: Options, accuracy: Accuracy = DEFAULT_ACCURACY) -> None:
        self.accuracy = accuracy
        self.basis, self.options = basis, replace(options, checkpoint=None, executor=None)
        self._solved: dict[tuple[Sector, bool], Solution] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return VectorSource, (self.basis, self.options.portable(), self.accuracy)

    def _solution(self, problem: Problem, run: Run) -> Solution:
        plan = plan_block(problem, run, vectors=True)
        key = (problem.sector, plan.engine.gives_configurations)
        known = self._solved.get(key)
        if known is None or len(known.spins) < problem.wanted:
            if (
                sum(getattr(kept.levels.vectors, "nbytes", 0) for kept in self._solved.values())
                > _KEPT_BYTES / run.communicator.size
            ):
                self._solved.clear()
            if plan.dense:
                problem = replace(problem, wanted=problem.sector.size if not problem.certain else 1)
            known = solve_block(problem, run, vectors=True)
            assert known, "only a search over several S can fail to label its levels"
            self._solved[key] = known
        return known

    def vectors(self, level: Level, run: Run, in_configurations: bool = False) -> LevelVectors:
        solution = self._solution(level.problem(self, in_configurations), run)
        levels, space = solution.levels, solution.space
        assert space is not None
        energy = levels.energies[level.position]
        if abs(energy - level.energy) > 100 * max(SAME_LEVEL, self.accuracy.tolerance) * max(levels.norm, abs(energy)):
            raise RuntimeError(
                f"the level at {level.energy} was found again at {energy}: the result is not this model's"
            )
        right = _span(levels, energy)
        if solution.left is None:
            return LevelVectors(space, right, right)
        left = _span(solution.left, energy)
        return LevelVectors(space, right, np.linalg.solve(space.communicator.sum(left @ right.conj().T), left))

    def configuration_vectors(self, level: Level, run: Run, M: Fraction | None) -> LevelVectors:
        """In the configuration basis; of a multiplet, the members with this M."""
        found = self.vectors(level, run, in_configurations=True)
        if level.S is None or M is None or level.S == M:
            return found
        sector = Sector(level.model, M, level.irrep)
        need = 2 * (memory.basis_bytes(sector) + (len(found.right) + 1) * memory.vector_bytes(sector))
        way_out = "Use a member nearer to M = S, more MPI ranks (comm=) or more memory"
        run.require(
            need / run.communicator.size, f"the member M = {M} of the multiplet ({sector.size:,} rows)", way_out
        )
        space, vectors = lowered_to(found.space, found.right, M)
        return LevelVectors(space, vectors, vectors)


def _permutations(group: SymmetryGroup) -> list[tuple[int, ...]]:
    return [group.permutation(element) for element in range(group.order)]


def _group_average(local_terms: LocalTerms, group: SymmetryGroup) -> LocalTerms:
    invariance = Invariance(local_terms)
    if all(invariance.breaks_permutation(images) is None for images in group.generators().values()):
        return local_terms
    images = (term for images in _permutations(group) for term in local_terms.permuted(images))
    return LocalTerms(local_terms.dims, images) * (1 / group.order)


def _average_of_dots(polynomial: DotPolynomial, group: SymmetryGroup) -> DotPolynomial:
    """Over the group, and over each product and its reverse, which is its transpose."""
    average: DotPolynomial = defaultdict(float)
    for images in _permutations(group):
        for product, coefficient in polynomial.items():
            moved = tuple((min(images[i], images[j]), max(images[i], images[j])) for i, j in product)
            for version in (moved, moved[::-1]):
                average[version] += coefficient / (2 * group.order)
    return average


def _mean(product: Product, vectors: LevelVectors) -> complex:
    return sum(map(product.bracket, vectors.left, vectors.right)) / len(vectors.right)


def _reach(polynomials: tuple[DotPolynomial, ...], sites: int) -> int:
    return max((min(j - i, sites - j + i) for p in polynomials for product in p for i, j in product), default=0)


def _stays_on_diagrams(operator: Operator, level: Level, source: VectorSource, run: Run) -> bool:
    """A term across r sites has up to 2.6^r elements in a row of diagrams, so for far ones the other basis wins."""
    plan = plan_block(level.problem(source), run, vectors=True)
    if plan.engine.gives_configurations or source.basis != "auto":
        return not plan.engine.gives_configurations
    other = plan_block(level.problem(source, in_configurations=True), run, vectors=True)
    if other.least_bytes > run.memory:
        return True
    others = Operator(term for term in operator.terms.items() if any(f.kind != "dot" for f in term[0].factors))
    if states_to_average(local_terms_of(others, level.model.dims)) > _QUICKLY_AVERAGED_STATES:
        return False
    try:
        reach = _reach(dot_polynomials(operator, level.model.dims), level.model.N)
    except ValueError:
        return False
    return plan.rows * 1.7 ** min(reach, 10) < 30 * other.rows


def expectation(operator: Operator, level: Level, source: VectorSource, run: Run) -> float | complex:
    """The trace of the operator over the level, which is that of its average over the level's symmetries."""
    model = level.model
    if level.S == 0 and _stays_on_diagrams(operator, level, source, run):
        polynomials = dot_polynomials(operator, model.dims)
        vectors = source.vectors(level, run)
        if not vectors.space.orthonormal:
            averages = (_average_of_dots(polynomial, model.group) for polynomial in polynomials)
            real, imaginary = (_mean(Product.of_dots(a, vectors.space), vectors).real if a else 0.0 for a in averages)
            size = max((abs(c) for polynomial in polynomials for c in polynomial.values()), default=0)
            return complex(real, imaginary) if abs(imaginary) > 1e-12 * max(abs(real), size) else real

    local_terms = local_terms_of(operator, model.dims)
    turned = states_to_average(local_terms) if level.S else 0
    whole_multiplet = level.S is not None and not (level.one_m and turned)  # a scalar is alike in all members
    if level.S and whole_multiplet and turned > MOST_STATES:
        members = [replace(level, M=level.S - step, one_m=True) for step in range(int(2 * level.S) + 1)]
        return sum(expectation(operator, member, source, run) for member in members) / len(members)
    if level.S and level.M and level.M < 0 and not whole_multiplet:  # spares the way down through M = 0
        local_terms, level = local_terms.flipped(), replace(level, M=-level.M)
    vectors = source.configuration_vectors(level, run, None if whole_multiplet else level.M)
    if model.traits.keeps_m:
        local_terms = rotation_average(local_terms) if whole_multiplet and level.S else local_terms.keeping_m()
    if vectors.space.sector.flip or (model.traits.keeps_flip and not level.one_m):
        local_terms = (local_terms + local_terms.flipped()) * 0.5
    if model.traits.real:  # the level then has a real basis
        local_terms = (local_terms + local_terms.transposed()) * 0.5
    local_terms = _group_average(local_terms, model.group).cleaned()
    mean = _mean(Product.of_local_terms(local_terms, vectors.space), vectors)
    return float(mean.real) if Invariance(local_terms).breaks_hermiticity() is None else complex(mean)


def probability(digits: NDArray[np.int64], level: Level, source: VectorSource, run: Run) -> float:
    model = level.model
    M, members = model.highest_m - int(digits.sum()), 1
    if level.S is not None and not level.one_m:
        if abs(M) > level.S:
            return 0.0
        members = int(2 * level.S + 1)
    elif level.M is not None:
        members = 2 if level.M and model.traits.keeps_flip and not level.one_m else 1
        if M not in (level.M, -level.M)[:members]:
            return 0.0
    if (level.S is not None and M < 0) or (level.S is None and level.M not in (M, None)):
        digits, M = np.array(model.dims) - 1 - digits, -M
    vectors = source.configuration_vectors(level, run, M)
    weights = [np.mean(np.abs(vectors.space.amplitudes(vector, digits[None])) ** 2) for vector in vectors.right]
    return math.fsum(weights) / len(weights) / members
