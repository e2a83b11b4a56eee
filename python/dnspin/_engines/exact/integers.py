"""Arrays of integers of any size: int64 where that is proved to suffice, and Python's integers otherwise."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from dnspin._run.cost import array_bytes
from dnspin._run.run import Options, running

Integers = NDArray[Any]

ENTRIES_AT_ONCE = 2**22  # of a work array, which the allowance of the cost model covers
EXACT_IN_FLOATS = 2**53  # every integer below this is a float
SAFE_IN_INT64 = 2**62  # the sum of two integers below this does not overflow

_PRODUCTS_AT_ONCE = 2**29  # of machine words: about a second, for FLINT cannot be interrupted within a call
_ALWAYS_FREE_BYTES = 2**24  # asking the system about less would take longer than the work
_PYTHON_INTEGER_BYTES = 48  # its header, the pointer to it and the allocator's rounding
_BITS_PER_BYTE_OF_DIGITS = 7  # Python keeps 30 bits in four bytes

python_integers: Any = np.frompyfunc(int, 1, 1)


def require_memory(need: float, what: str, way_out: str = "Use a smaller block, or dn.spectrum for floats") -> None:
    """Refuse a step that needs more bytes than the process may use."""
    if need > _ALWAYS_FREE_BYTES:
        with running(Options()) as run:
            run.require(need, what, way_out)


def slices(count: int, size: int) -> Iterator[slice]:
    """Cut the numbers below `count` into slices of this size, or of 1 if that is more."""
    size = max(size, 1)
    for first in range(0, count, size):
        yield slice(first, min(first + size, count))


def largest(array: Integers) -> int:
    """Find the largest absolute value."""
    return max(int(array.max(initial=0)), -int(array.min(initial=0)))


def dtype_for(bound: int) -> Any:
    """Choose a type that holds integers up to the bound, and the sum of two of them."""
    return np.int64 if bound < SAFE_IN_INT64 else object


def integer_bytes(*shape: float, bound: int) -> int:
    """Count the bytes of an array of integers up to the bound."""
    if bound < SAFE_IN_INT64:
        return array_bytes(*shape, dtype=np.int64)
    return array_bytes(*shape, _PYTHON_INTEGER_BYTES + bound.bit_length() // _BITS_PER_BYTE_OF_DIGITS, dtype=np.uint8)


def narrowed(array: Integers) -> Integers:
    """Give the array the smaller type if its entries allow it."""
    return array.astype(dtype_for(largest(array)), copy=False)


def times(a: Integers, b: Integers) -> Integers:
    """Multiply entry by entry."""
    dtype = dtype_for((largest(a) + 1) * (largest(b) + 1))
    return a.astype(dtype, copy=False) * b.astype(dtype, copy=False)


def product(a: Integers, b: Integers) -> Integers:
    """Contract the last axis of `a` with the first of the matrix `b`."""
    inner, width = b.shape
    shape = (*a.shape[:-1], width)
    bound = (largest(a) + 1) * (largest(b) + 1) * inner
    left = a.reshape(math.prod(a.shape[:-1]), inner)
    if bound < EXACT_IN_FLOATS:  # then so is every partial sum, and BLAS is fastest
        return (left.astype(float) @ b.astype(float)).astype(np.int64).reshape(shape)

    right = flint.fmpz_mat(inner, width, b.ravel().tolist())
    result = np.empty((len(left), width), dtype_for(bound))
    products_per_row = b.size * (bound.bit_length() // 64 + 1) + 1
    rows_at_once = min(_PRODUCTS_AT_ONCE // products_per_row, ENTRIES_AT_ONCE // (inner + width))
    for part in slices(len(left), rows_at_once):
        rows = left[part]
        entries = (flint.fmpz_mat(len(rows), inner, rows.ravel().tolist()) * right).entries()
        result[part] = np.array(list(map(int, entries)), result.dtype).reshape(len(rows), width)
    return result.reshape(shape)


def primitive(array: Integers) -> Integers:
    """Divide by the greatest common divisor of the entries, and make the first that is not zero positive."""
    entries = array[array != 0]
    if not entries.size:
        return array
    divisor = abs(np.gcd.reduce(entries))
    return array // (divisor if entries[0] > 0 else -divisor)
