"""Which symmetries an operator has, and which of its terms breaks one."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from dnspin._base.numbers import show_real
from dnspin._model.operators.algebra import Operator, show_operator
from dnspin._model.operators.local_terms import LocalTerms, Sites, spin_component

_TOLERANCE = 1e-12  # of the largest amplitude: couplings that come from sines differ by rounding
_ROUNDING = 1e-15  # of the largest amplitude before the traces are taken out
_MOST_TERMS_NAMED = 4
_LONGEST_NUMBER = 9  # characters


class Invariance:
    """Tests the symmetries of an operator. Each `breaks_*` gives sites on which it and its image differ, or None."""

    def __init__(self, local_terms: LocalTerms) -> None:
        canonical = local_terms.canonical()
        self._tolerance = _TOLERANCE * canonical.without_constant().largest()
        self._tolerance += _ROUNDING * local_terms.without_constant().largest()
        self.local_terms = canonical.cleaned(self._tolerance / 4)

    def _first(self, difference: LocalTerms) -> Sites | None:
        """The sites of the difference that are best to name: those of a term of the operator, and as many as may be."""
        found = [sites for (sites, _), _ in difference.cleaned(self._tolerance)]
        own = {sites for (sites, _), _ in self.local_terms}
        return min(found, key=lambda sites: (sites not in own, -len(sites), sites), default=None)

    def breaks_hermiticity(self) -> Sites | None:
        """Find a term that lacks its conjugate."""
        return self._first(self.local_terms - self.local_terms.adjoint())

    def breaks_permutation(self, images: Sequence[int]) -> Sites | None:
        """Find a term whose image is not in the operator."""
        back = sorted(range(len(images)), key=images.__getitem__)
        return self._first(self.local_terms - self.local_terms.permuted(back))

    def breaks_m(self) -> Sites | None:
        """Find a term that changes M."""
        return self._first(self.local_terms - self.local_terms.keeping_m())

    def breaks_flip(self) -> Sites | None:
        """Find a term that spin reversal changes."""
        return self._first(self.local_terms - self.local_terms.flipped())

    def breaks_time_reversal(self) -> Sites | None:
        return self._first(self.local_terms - self.local_terms.time_reversed())

    def breaks_reality(self) -> Sites | None:
        """Find a term that is complex."""
        return self._first(self.local_terms.imaginary_part())

    def breaks_isotropy(self) -> Sites | None:
        """Find a term that a rotation changes. An operator that commutes with Sz and S+ commutes with all."""
        changing_m = self.breaks_m()
        if changing_m is not None:
            return changing_m
        for sites, part in self.local_terms.without_constant().by_sites().items():
            raising = LocalTerms(part.dims, (term for site in sites for term in spin_component(part.dims, "sp", site)))
            commutator = part @ raising - raising @ part
            if self._first(commutator * (1 / raising.largest())) is not None:
                return sites
        return None


def _short(number: Fraction) -> str:
    """A product of floats is a fraction of some 32 digits, which nobody would recognize."""
    text = show_real(number)
    return text if len(text) <= _LONGEST_NUMBER else f"{float(number):.6g}"


def name_terms(operator: Operator, sites: Sites) -> str:
    """Write the terms of an operator on these sites, or else those that include them, for a message."""
    terms = [(monomial, number) for monomial, number in operator.terms.items() if monomial.sites == sites]
    if not terms:
        terms = [(monomial, number) for monomial, number in operator.terms.items() if {*sites} <= {*monomial.sites}]
    text = show_operator(Operator(terms[:_MOST_TERMS_NAMED]), _short)
    return text if len(terms) <= _MOST_TERMS_NAMED else f"{text} + ..."
