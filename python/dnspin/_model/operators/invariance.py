"""Which symmetries an operator has, and which of its terms breaks one."""

from __future__ import annotations

from collections.abc import Sequence

from dnspin._model.operators.algebra import Operator
from dnspin._model.operators.local_terms import LocalTerms, Sites, spin_component

_TOLERANCE = 1e-12  # of the largest amplitude: couplings that come from sines differ by rounding


class Invariance:
    """Each `breaks_*` gives the sites on which the operator and its image differ, or None."""

    def __init__(self, local_terms: LocalTerms) -> None:
        canonical = local_terms.canonical()
        self._tolerance = _TOLERANCE * canonical.without_constant().largest()
        self._tolerance += 1e-15 * local_terms.without_constant().largest()
        self.local_terms = canonical.cleaned(self._tolerance / 4)

    def _first(self, difference: LocalTerms) -> Sites | None:
        found = [sites for (sites, _), _ in difference.cleaned(self._tolerance)]
        own = {sites for (sites, _), _ in self.local_terms}
        return min(found, key=lambda sites: (sites not in own, -len(sites), sites), default=None)

    def breaks_hermiticity(self) -> Sites | None:
        return self._first(self.local_terms - self.local_terms.adjoint())

    def breaks_permutation(self, images: Sequence[int]) -> Sites | None:
        """The sites of a term whose image is not in the operator."""
        back = sorted(range(len(images)), key=images.__getitem__)
        return self._first(self.local_terms - self.local_terms.permuted(back))

    def breaks_m(self) -> Sites | None:
        return self._first(self.local_terms - self.local_terms.keeping_m())

    def breaks_flip(self) -> Sites | None:
        return self._first(self.local_terms - self.local_terms.flipped())

    def breaks_reality(self) -> Sites | None:
        return self._first(self.local_terms.imaginary_part())

    def breaks_isotropy(self) -> Sites | None:
        """An operator that commutes with Sz and S+ commutes with all rotations."""
        if (sites := self.breaks_m()) is not None:
            return sites
        for sites, part in self.local_terms.by_sites().items():
            raising = LocalTerms(part.dims, (term for site in sites for term in spin_component(part.dims, "sp", site)))
            if sites and self._first((part @ raising - raising @ part) * (1 / raising.largest())) is not None:
                return sites
        return None


def name_terms(operator: Operator, sites: Sites) -> str:
    """The terms of the operator on these sites, as text for a message."""
    terms = [term for term in operator.terms.items() if term[0].sites == sites]
    terms = terms or [term for term in operator.terms.items() if {*sites} <= {*term[0].sites}]
    return repr(Operator(terms[:4])) + " + ..." * (len(terms) > 4)
