"""Lanczos recurrences for several vectors at once, as Gauss rules for <r| f(H) |r> (Golub and Meurant, 2010)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dnspin import _core
from dnspin._engines.product import Product
from dnspin._engines.space import Vector
from dnspin._observables.thermal.curves import Floats

WIDTH = _core.COLUMNS

_EXHAUSTED = 1e-13  # of the norm: the vectors so far span an invariant subspace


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
        """`start` has WIDTH columns, and is overwritten."""
        self._product, self._ring = product, [np.zeros_like(start), start, np.empty_like(start)]
        numbers = start.view(float)
        self._scales = 1 / np.sqrt(np.einsum("ij,ij->j", numbers, numbers).reshape(WIDTH, -1).sum(axis=1))
        self._recoils, self._norm = np.zeros(WIDTH), 0.0
        self._alphas: list[Floats] = []
        self._betas: list[Floats] = []

    def _step(self) -> None:
        previous, current, image = self._ring
        self._product.apply(current, image)
        alphas, squares = _core.lanczos_columns(
            previous.view(float), current.view(float), image.view(float), self._scales, self._recoils
        )
        betas = np.sqrt(squares)
        self._norm = max(self._norm, float(np.max(np.abs(alphas) + betas)))
        betas[betas <= _EXHAUSTED * self._norm] = 0
        # An exhausted column goes on with nodes of no weight, which must lie within the spectrum.
        self._alphas.append(np.where(self._scales > 0, alphas, self._alphas[0]) if self._alphas else alphas)
        self._betas.append(betas)
        self._recoils, self._scales = betas * self._scales, 1 / np.where(betas > 0, betas, np.inf)
        self._ring = [current, image, previous]

    def rules(self, steps: int) -> GaussRules:
        while len(self._alphas) < steps:
            self._step()
        matrices, places = np.zeros((WIDTH, steps, steps)), np.arange(steps)
        matrices[:, places, places] = np.transpose(self._alphas[:steps])
        matrices[:, places[1:], places[:-1]] = np.transpose(self._betas[: steps - 1])
        nodes, vectors = np.linalg.eigh(matrices)
        return GaussRules(nodes, vectors[:, 0] ** 2)
