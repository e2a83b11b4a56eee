"""Linear maps of matrices that a test makes up."""

from dataclasses import replace

import numpy as np

from dnspin._engines.linear_map import LinearMap


def map_of(matrix, dtype=float):
    """As an engine does it: the sums are in double precision, and the result is rounded once."""

    def product(x, y, a, b):
        y[:] = a * (matrix @ x) + (b * y.astype(float) if b else 0)
        return x.astype(float) @ y

    return LinearMap(product, matrix.shape[0], matrix.shape[0], np.dtype(dtype))


def counting(matrix):
    """The same map, and a list that gains an item with each product."""
    products = []

    def product(*arguments):
        products.append(None)
        return matrix.product(*arguments)

    return replace(matrix, product=product), products
