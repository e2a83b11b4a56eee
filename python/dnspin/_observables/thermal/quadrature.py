"""Lanczos recurrences for several vectors at once, as Gauss rules for <r| f(H) |r> (Golub and Meurant, 2010)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dnspin._engines.linear_map import LinearMap
from dnspin._engines.product import Product
from dnspin._engines.space import Vector
from dnspin._levels.lanczos import Lanczos
from dnspin._observables.thermal.curves import Floats
from dnspin._run.checkpoint import Checkpoint

WIDTH = 8


class GaussRules(NamedTuple):
    """A row for each starting vector. Its weights add up to 1."""

    nodes: Floats
    weights: Floats

    def traces(self, T: Floats, origin: float) -> Floats:
        """<r| exp(-(H - origin) / T) |r>, with a column for each T."""
        x = np.maximum(self.nodes - origin, 0)[..., None] / T
        return np.sum(self.weights[..., None] * np.exp(-x), axis=1)


class Recurrence:
    """It needs no reorthogonalization: the copies of a converged node share its weight."""

    def __init__(self, product: Product, start: Vector) -> None:
        """`start` has WIDTH columns."""
        self._lanczos = Lanczos(LinearMap.of(product), lambda w: np.copyto(w, start), start.shape, Checkpoint(), None)

    def rules(self, steps: int) -> GaussRules:
        self._lanczos.advance(steps)
        return GaussRules(*self._lanczos.gauss_rule(steps))
