"""A penalty on total spin, which lifts the levels with S > M out of the way of those with S = M."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dnspin._engines.columns import Factors, real_overlaps, update_columns
from dnspin._engines.engine import Engine
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.product import Product
from dnspin._engines.space import Vector

_MORE_ROUNDINGS = 2  # the raised vector is rounded, and the result a second time


def with_penalty(matrix: LinearMap, engine: Engine, raising: Product, lowering: Product, strength: float) -> LinearMap:
    """Give H + strength * S- S+, from the engine's H. The ladders act in `engine.space`."""
    converts = engine.space_bytes > 0
    raised = np.empty(raising.rows.dim, engine.sector.dtype if converts else matrix.dtype)

    def product(x: Vector, y: Vector, a: Factors, b: Factors) -> Factors:
        matrix.product(x, y, a, b)
        if converts:
            penalty = engine.from_space(lowering.apply(raising.apply(engine.to_space(x), raised)))
            return update_columns(penalty, y, a * strength, 1.0, partner=x)
        raising.multiply(x, raised, 1.0, 0.0)
        lowering.multiply(raised, y, a * strength, 1.0)
        return real_overlaps(x, y, like=a)

    return replace(matrix, product=product, rounding=matrix.rounding + _MORE_ROUNDINGS)
