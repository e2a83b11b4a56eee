"""All that an iterative solver sees: a product, and dot products of vectors that ranks may share."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dnspin import _core
from dnspin._engines.product import Product
from dnspin._engines.space import Vector
from dnspin._run.communicator import Communicator

_STRIP = 2**16
_WIDEST_SCALE = 1e60  # beyond it, and below its inverse, the cubes in a Lanczos step leave the range of a float


@dataclass(frozen=True)
class LinearMap:
    apply: Callable[[Vector, Vector], Any]  # (x, out)
    dim: int  # this rank's share
    dtype: np.dtype[Any]
    communicator: Communicator
    hermitian: bool = True
    add_guess: Callable[[Vector], None] | None = None  # of the lowest level, with components of about 1

    @classmethod
    def of(cls, product: Product) -> LinearMap:
        space = product.rows
        if (scale := space.model.largest_amplitude) and not 1 / _WIDEST_SCALE <= scale <= _WIDEST_SCALE:
            raise ValueError(
                f"couplings of the size {scale:.0e} are not valid for a large block: choose a unit of energy in which "
                f"they lie between {1 / _WIDEST_SCALE:.0e} and {_WIDEST_SCALE:.0e}"
            )
        return cls(product.apply, space.dim, product.dtype, space.communicator, space.orthonormal)

    def dots(self, vectors: Vector, w: Vector) -> Vector:
        """<v|w> for each row v of `vectors`."""
        return self.communicator.sum(_core.dots(vectors, w) if w.dtype == float else (vectors @ w.conj()).conj())

    def combine(self, vectors: Vector, factors: ArrayLike, w: Vector, scale: float = 1) -> float:
        """Set w to scale * w + factors @ vectors, and return its norm."""
        if w.dtype.kind == "c":
            if np.iscomplexobj(factors):
                w *= scale
                w += np.asarray(factors) @ vectors
                vectors, factors, scale = vectors[:0], (), 1
            vectors, w = vectors.view(float), w.view(float)
        return math.sqrt(self.communicator.sum(_core.combine(vectors, factors, scale, w)))

    def rescale(self, w: Vector, scale: float) -> float:
        return self.combine(w[None][:0], (), w, scale)

    def recombine(self, vectors: Vector, columns: Vector) -> None:
        """Replace the first vectors by the combinations of all that the columns give."""
        if vectors.dtype == float:
            _core.recombine(vectors, columns.T)
            return
        for first in range(0, self.dim, _STRIP):
            vectors[: columns.shape[1], first : first + _STRIP] = columns.T @ vectors[:, first : first + _STRIP]

    def fill_randomly(self, w: Vector, seed: int, orthogonal_to: Vector | None = None) -> None:
        """A unit vector that depends on the seed and the rank alone. That of seed 0 leans towards the guess."""
        generator, numbers = np.random.default_rng([seed, self.communicator.rank]), w.view(float)
        for first in range(0, len(numbers), _STRIP):
            strip = numbers[first : first + _STRIP]
            generator.random(out=strip)
            strip -= 0.5
        if seed == 0 and self.add_guess:
            self.add_guess(w)
        if orthogonal_to is not None and len(orthogonal_to):
            for _ in range(2):
                self.combine(orthogonal_to, -self.dots(orthogonal_to, w), w)
        self.rescale(w, 1 / self.rescale(w, 1))
