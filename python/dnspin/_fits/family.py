"""All trial Hamiltonians of a fit, as sums of a few fixed ones."""

from __future__ import annotations

import numpy as np

from dnspin._fits.parameters import COUPLINGS, ENERGIES, Parameters
from dnspin._model.model import Model
from dnspin._model.ring import Coupling, Ring
from dnspin._observables.thermal.curves import Floats


class Family:
    """H = sum_k coefficients[k] * members[k].hamiltonian, but for a constant.

    The members are the model at random values of the couplings. So they have the symmetry that all trials share,
    whatever more the start has, and as many are kept as are linearly independent.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters, model = parameters, parameters.base.model
        self.members: list[Model] = [model]
        if not isinstance(model, Ring):
            return
        varied, random = parameters.indices(*COUPLINGS), np.random.default_rng(0)
        fixed = parameters.start
        fixed[varied] = 0
        size = max(float(np.abs(np.array(getattr(parameters.model(fixed), kind), float)).max()) for kind in ENERGIES)
        trials = np.tile(parameters.start, (4 * len(varied) + 1, 1))
        trials[:, varied] = random.uniform(-2, 2, (len(trials), len(varied)))
        trials[:, parameters.indices(*ENERGIES)] *= size or 1
        rings = [parameters.model(values) for values in trials]
        self._couplings = sorted(self.terms(rings[0]))
        vectors = np.array([self._vector(ring) for ring in rings])
        self.members, rest = rings[:1], vectors
        if self._couplings:
            self.members = []
            while (lengths := np.linalg.norm(rest, axis=1)).max() > 1e-12 * np.abs(vectors).max():
                self.members.append(rings[lengths.argmax()])
                axis = rest[lengths.argmax()] / lengths.max()
                rest = rest - np.outer(rest @ axis, axis)
        self._inverse = np.linalg.pinv([self._vector(member) for member in self.members])

    @staticmethod
    def terms(ring: Model) -> dict[Coupling, float]:
        assert isinstance(ring, Ring)
        return {coupling: float(value) for coupling, value in ring._independent_terms(ring.N).items()}

    def _vector(self, ring: Model) -> Floats:
        terms = self.terms(ring)
        return np.array([terms.get(coupling, 0.0) for coupling in self._couplings])

    def coefficients(self, values: Floats) -> Floats:
        if not isinstance(self.members[0], Ring):
            return np.array([self._parameters.value("scale", values)])
        return self._vector(self._parameters.model(values)) @ self._inverse
