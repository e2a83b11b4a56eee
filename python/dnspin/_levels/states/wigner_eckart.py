"""The Wigner-Eckart theorem for terms with one or two spin components, which spares finding a multiplet's members.

Such a term is a scalar, a vector and a tensor of rank 2. In the member M their expectation values are proportional
to 1, M and 3 M^2 - S(S + 1), and over all members the last two add up to zero.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from dnspin._levels.states.level import Level
from dnspin._model.operators.algebra import Factor, Monomial, Operator
from dnspin._model.operators.local_terms import require_sites

# Each component is this vector times s.
_DIRECTIONS: dict[str, tuple[complex, complex, complex]] = {
    "sx": (1, 0, 0),
    "sy": (0, 1, 0),
    "sz": (0, 0, 1),
    "sp": (1, 1j, 0),
    "sm": (1, -1j, 0),
}
# What half a turn about x makes of each component, and with which sign.
_HALF_TURNED = {"sx": ("sx", 1), "sy": ("sy", -1), "sz": ("sz", -1), "sp": ("sm", 1), "sm": ("sp", 1)}


def is_scalar(monomial: Monomial) -> bool:
    """Tell whether a term is a product of s_i . s_j, which no rotation of the spins changes."""
    return all(factor.kind == "dot" for factor in monomial.factors)


def _has_low_rank(monomial: Monomial) -> bool:
    return 1 <= len(monomial.factors) <= 2 and all(factor.kind in _DIRECTIONS for factor in monomial.factors)


def _scalar_part(operator: Operator) -> Operator:
    """Over all rotations, u . s_i averages to zero and (u . s_i)(v . s_j) to (u . v)(s_i . s_j) / 3."""
    terms: list[tuple[Monomial, Fraction]] = []
    for monomial, coefficient in operator.terms.items():
        if len(monomial.factors) == 2:
            first, second = monomial.factors
            pairs = zip(_DIRECTIONS[str(first.kind)], _DIRECTIONS[str(second.kind)], strict=True)
            u_dot_v = complex(sum(u * v for u, v in pairs)) * (1j if monomial.imaginary else 1)
            product = (Factor("dot", tuple(sorted(first.sites + second.sites))),)
            terms.append((Monomial(product), coefficient * Fraction(int(u_dot_v.real), 3)))
            terms.append((Monomial(product, imaginary=True), coefficient * Fraction(int(u_dot_v.imag), 3)))
    return Operator(terms)


def _half_turned(operator: Operator) -> Operator:
    """It changes the sign of the z component of a vector, and keeps the others that have an expectation value."""
    terms = []
    for monomial, coefficient in operator.terms.items():
        factors = []
        for factor in monomial.factors:
            kind, sign = _HALF_TURNED[str(factor.kind)]
            factors.append(Factor(kind, factor.sites))
            coefficient *= sign
        terms.append((Monomial(tuple(factors), monomial.imaginary), coefficient))
    return Operator(terms)


def simplified(operator: Operator, level: Level) -> tuple[Operator, Level]:
    """Give an operator and a level that have the same mean, and need no member but M = S if that can be helped."""
    S = level.sector.S
    if S is None or level.member == S != 0:
        return operator, level
    for monomial in operator.terms:  # a term that averages to zero must still make sense
        require_sites(monomial, level.model.N)
    low = Operator(term for term in operator.terms.items() if _has_low_rank(term[0]))
    rest = Operator(term for term in operator.terms.items() if not _has_low_rank(term[0]))
    if level.member is None or S == 0:
        return rest + _scalar_part(low), level
    if not all(map(is_scalar, rest.terms)):
        return operator, level
    M = level.member
    vector = M / S
    tensor = Fraction(1) if abs(M) == S else (3 * M**2 - S * (S + 1)) / (S * (2 * S - 1))
    turned = _half_turned(low)
    even = (low + turned) / 2
    odd = (low - turned) / 2
    return rest + (1 - tensor) * _scalar_part(low) + tensor * even + vector * odd, replace(level, member=S)
