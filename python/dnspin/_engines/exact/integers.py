"""Arrays of integers of any size: int64 where that is proved to suffice, and Python's integers otherwise."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from dnspin._run.run import Options, running

Integers = NDArray[Any]

ENTRIES_AT_ONCE = 2**22
_PRODUCTS_AT_ONCE = 2**29  # per word of the result; flint cannot be interrupted within a call
_ALWAYS_FREE = 2**24  # bytes

python_integers: Any = np.frompyfunc(int, 1, 1)


def require_memory(need: float, what: str, way_out: str = "Use a smaller block, or dn.spectrum for floats") -> None:
    if need > _ALWAYS_FREE:
        with running(Options()) as run:
            run.require(need, what, way_out)


def slices(count: int, size: int) -> Iterator[slice]:
    size = max(size, 1)
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


def largest(array: Integers) -> int:
    return max(int(array.max(initial=0)), -int(array.min(initial=0)))


def dtype_for(bound: int) -> Any:
    """Holds integers up to the bound, and the sum of two of them."""
    return np.int64 if bound < 2**62 else object


def bytes_for(bound: int) -> int:
    return 8 if dtype_for(bound) is np.int64 else 48 + bound.bit_length() // 7


def narrowed(array: Integers) -> Integers:
    return array.astype(dtype_for(largest(array)), copy=False)


def times(a: Integers, b: Integers) -> Integers:
    """Entry by entry."""
    dtype = dtype_for((largest(a) + 1) * (largest(b) + 1))
    return a.astype(dtype, copy=False) * b.astype(dtype, copy=False)


def product(a: Integers, b: Integers) -> Integers:
    """Contracts the last axis of `a` with the first of the matrix `b`."""
    shape, (inner, width) = (*a.shape[:-1], b.shape[1]), b.shape
    bound = (largest(a) + 1) * (largest(b) + 1) * inner
    a = a.reshape(int(np.prod(a.shape[:-1])), inner)
    if bound < 2**53:  # doubles hold every partial sum exactly, and BLAS is fastest
        return (a.astype(float) @ b.astype(float)).astype(np.int64).reshape(shape)
    right = flint.fmpz_mat(inner, width, b.ravel().tolist())
    result = np.empty((len(a), width), dtype_for(bound))
    rows = min(_PRODUCTS_AT_ONCE // (b.size * (bound.bit_length() // 64 + 1) + 1), ENTRIES_AT_ONCE // (inner + width))
    for part in slices(len(a), rows):
        entries = (flint.fmpz_mat(len(a[part]), inner, a[part].ravel().tolist()) * right).entries()
        result[part] = np.array(list(map(int, entries)), result.dtype).reshape(result[part].shape)
    return result.reshape(shape)
