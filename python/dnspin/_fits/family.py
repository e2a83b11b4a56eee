"""All trial Hamiltonians of a fit, as sums of a few fixed ones."""

from __future__ import annotations

import numpy as np

from dnspin._fits.parameters import COUPLINGS, ENERGIES, Parameters
from dnspin._model.model import Model
from dnspin._model.ring import Ring, independent_terms
from dnspin._observables.thermal.curves import Floats

_RINGS_PER_COUPLING = 4  # more than can be independent: delta times each exchange is a term of its own
_DEPENDENT = 1e-12  # of the largest term: what rounding leaves of a sum of the members so far


def _ring_at(parameters: Parameters, values: Floats) -> Ring:
    ring = parameters.model(values)
    assert isinstance(ring, Ring)
    return ring


def _random_rings(parameters: Parameters) -> list[Ring]:
    """Make rings with random values of the varied couplings, about as large as the fixed ones."""
    varied = parameters.indices(*COUPLINGS)
    fixed_part = parameters.start
    fixed_part[varied] = 0
    fixed_ring = parameters.model(fixed_part)
    size = max(float(np.abs(np.array(getattr(fixed_ring, kind), float)).max()) for kind in ENERGIES)
    trials = np.tile(parameters.start, (_RINGS_PER_COUPLING * len(varied) + 1, 1))
    trials[:, varied] = np.random.default_rng(0).uniform(-2, 2, (len(trials), len(varied)))
    trials[:, parameters.indices(*ENERGIES)] *= size or 1
    return [_ring_at(parameters, values) for values in trials]


def _independent_rows(vectors: Floats) -> list[int]:
    """Choose rows that span all the others, by Gram-Schmidt with pivoting."""
    chosen: list[int] = []
    rest = vectors
    while True:
        lengths = np.linalg.norm(rest, axis=1)
        longest = int(lengths.argmax())
        if lengths[longest] <= _DEPENDENT * np.abs(vectors).max(initial=0):
            return chosen
        chosen.append(longest)
        axis = rest[longest] / lengths[longest]
        rest = rest - np.outer(rest @ axis, axis)


class Family:
    """The Hamiltonians H = sum_k coefficients[k] * members[k].hamiltonian, but for a constant.

    The members are the model at random values of the couplings. So they have the symmetry that all trials share,
    whatever more the start has, and as many are kept as are linearly independent. A cluster is its only member.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.members: list[Model] = [parameters.base.model]
        if isinstance(parameters.base.model, Ring):
            rings = _random_rings(parameters)
            self._terms = sorted(independent_terms(rings[0]))
            vectors = np.array([self._amplitudes(ring) for ring in rings])
            chosen = _independent_rows(vectors) or [0]  # H = 0 has one member too
            self.members = [rings[row] for row in chosen]
            self._inverse = np.linalg.pinv(vectors[chosen])
        self._last_couplings: list[float] | None = None
        self._last_coefficients = np.empty(0)

    def _amplitudes(self, ring: Ring) -> Floats:
        amplitudes = independent_terms(ring)
        return np.array([float(amplitudes.get(term, 0)) for term in self._terms])

    def coefficients(self, values: Floats) -> Floats:
        """Give the factor of each member in the Hamiltonian that has these values of the parameters."""
        if not isinstance(self.members[0], Ring):
            return np.array([self._parameters.value("scale", values)])
        couplings = values[self._parameters.indices(*COUPLINGS)].tolist()
        if couplings != self._last_couplings:  # making a small ring takes as long as its curves
            self._last_coefficients = self._amplitudes(_ring_at(self._parameters, values)) @ self._inverse
            self._last_couplings = couplings
        return self._last_coefficients
