"""All that a Krylov method sees of a block: a product, and the algebra of vectors that ranks may share.

A vector is a contiguous array of `dim` numbers of the map's `dtype`. Where a method takes columns, it is also an
array of shape (dim, columns), and its factors are one number for all, or an array with one for each. A stack has
a vector in each row. Whatever the type of the vectors, factors and sums are in double precision.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from dnspin import _core
from dnspin._engines.columns import Factors, as_reals, update_columns
from dnspin._engines.product import Product
from dnspin._engines.space import Vector
from dnspin._model.model import Model
from dnspin._run.communicator import ALONE, Communicator

# Beyond these sizes of a coupling, and below their inverses, its powers in a Lanczos step overflow or vanish.
WIDEST_SCALE = {"double": 1e60, "single": 1e12}
_RANDOM_AT_ONCE = 2**16  # numbers; they stay in the cache until they are centred


def scale_fits(model: Model, precision: str) -> bool:
    """Tell whether the couplings are neither too large nor too small for vectors of this precision."""
    scale = model.largest_amplitude
    return scale == 0 or 1 / WIDEST_SCALE[precision] <= scale <= WIDEST_SCALE[precision]


def require_scale(model: Model, precision: str) -> None:
    """Refuse couplings that a Krylov method cannot handle in this precision."""
    if not scale_fits(model, precision):
        widest = WIDEST_SCALE[precision]
        raise ValueError(
            f"couplings of the size {model.largest_amplitude:.0e} are not valid for a large block in {precision} "
            f"precision: choose a unit of energy in which they lie between {1 / widest:.0e} and {widest:.0e}"
        )


@dataclass(frozen=True)
class LinearMap:
    """A block of an operator, as an engine offers it. Over ranks every method is collective.

    product      product(x, y, a, b) sets y <- a H x + b y, and returns this rank's part of Re <x|y> with the new y.
                 It does not read y if b is zero.
    dim          the numbers in this rank's share of a vector
    size         the levels of the block; fewer than the numbers of a vector, if that holds some twice
    trial        trial(w) writes a vector of the sector, of any length, from which to find the lowest level
    project      project(w) removes what lies outside the sector, if a vector has room for such a part
    leak_growth  the most by which that part can grow in a Lanczos step; 1 if no lower level lies outside
    centre       a number, not positive, that is sure to be farther from the lowest level than from any other
    rounding     how far the product's rounding can move a level, in unit roundoffs of the norm of the block
    """

    product: Callable[[Vector, Vector, Factors, Factors], Factors]
    dim: int
    size: int
    dtype: np.dtype[Any]
    communicator: Communicator = ALONE
    hermitian: bool = True
    trial: Callable[[Vector], None] | None = None
    project: Callable[[Vector], None] | None = None
    leak_growth: float = 1.0
    rounding: float = 1.0
    centre: float | None = None

    @classmethod
    def of(cls, product: Product, dtype: DTypeLike | None = None) -> LinearMap:
        """Wrap an operator within one block. Its vectors may be of single precision, or complex where it is real."""
        space = product.rows
        numbers: np.dtype[Any] = product.dtype if dtype is None else np.dtype(dtype)
        require_scale(space.model, "single" if np.finfo(numbers).bits == 32 else "double")
        size = int(space.communicator.sum(space.dim))
        return cls(product.multiply, space.dim, size, numbers, space.communicator, space.orthonormal)

    @property
    def roundoff(self) -> float:
        """The largest relative error with which a vector holds a number."""
        return float(np.finfo(self.dtype).eps) / 2

    @property
    def is_single(self) -> bool:
        """Whether the vectors are of single precision."""
        return np.finfo(self.dtype).bits == 32

    def new_vectors(self, count: int) -> Vector:
        """Make a stack that is not yet filled."""
        return np.empty((count, self.dim), self.dtype)

    # Vectors or columns

    def multiply(self, x: Vector, y: Vector, a: Factors = 1.0, b: Factors = 0.0) -> Factors:
        """Set y <- a H x + b y, and return Re <x|y> for each a."""
        return self.communicator.sum(self.product(x, y, a, b))

    def add(self, x: Vector, y: Vector, a: Factors, b: Factors = 1.0) -> Factors:
        """Set y <- a x + b y with real factors, and return the length of y for each a."""
        return np.sqrt(self.communicator.sum(update_columns(x, y, a, b, partner=y)))

    def lengths(self, x: Vector) -> Factors:
        """Measure a vector, or each column."""
        return self.add(x, x, np.ones(x.shape[1:]), 0.0)

    def keep_in_sector(self, x: Vector) -> None:
        """Project a vector, or each column, onto the sector."""
        if self.project is None:
            return
        if x.ndim == 1:
            self.project(x)
            return
        for column in x.T:
            contiguous = column.copy()
            self.project(contiguous)
            column[:] = contiguous

    # Stacks

    def dots(self, stack: Vector, w: Vector) -> Vector:
        """Compute <v|w> for each vector v of a stack."""
        return self.communicator.sum(_core.dots(stack, w))

    def combine(self, stack: Vector, factors: ArrayLike, w: Vector, scale: float = 1) -> float:
        """Set w <- scale * w + factors @ stack, and return its length."""
        return math.sqrt(self.communicator.sum(_core.combine(stack, factors, scale, w)))

    def rescale(self, w: Vector, scale: float) -> float:
        """Set w <- scale * w, and return its length."""
        return float(self.add(w, w, scale, 0.0))

    def normalize(self, w: Vector) -> float:
        """Give w the length 1, unless it is zero. Returns the length that it had."""
        length = float(self.lengths(w))
        if length > 0:
            self.rescale(w, 1 / length)
        return length

    def recombine(self, stack: Vector, columns: Vector) -> None:
        """Replace the first vectors of a stack by the combinations of all that the columns give."""
        _core.recombine(stack, columns.T)

    # Starts

    def fill_randomly(self, w: Vector, seed: int, orthogonal_to: Vector | None = None) -> None:
        """Write a unit vector of the sector that depends on the seed and the rank alone."""
        generator = np.random.default_rng([seed, self.communicator.rank])
        numbers = as_reals(w)
        for first in range(0, len(numbers), _RANDOM_AT_ONCE):
            strip = numbers[first : first + _RANDOM_AT_ONCE]
            generator.random(out=strip, dtype=strip.dtype)
            strip -= 0.5
        self.keep_in_sector(w)
        if orthogonal_to is not None and len(orthogonal_to):
            for _ in range(2):  # the second pass removes the rounding of the first
                self.combine(orthogonal_to, -self.dots(orthogonal_to, w), w)
        self.normalize(w)

    def fill_start(self, w: Vector) -> None:
        """Write the vector from which to look for the lowest level: the trial vector, or else a random one."""
        if self.trial is None:
            self.fill_randomly(w, 0)
        else:
            self.trial(w)
