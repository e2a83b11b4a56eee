"""The precision of FLINT's ball arithmetic, and the way from its numbers to gmpy2's.

FLINT has one precision for the whole process, so threads take turns at it. gmpy2 has a context for each thread, but
that belongs to the caller, whose rounding, range and traps must not reach our results.
"""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flint
import gmpy2

from dnspin._base import limits
from dnspin._base.numbers import read_integer

GUARD_BITS = 8  # beyond those that are wanted, so that rounding to these is the only error that shows

_precision_lock = threading.RLock()


def _renew_lock() -> None:
    """Give a forked child a lock of its own, since the thread that holds the parent's does not exist there."""
    global _precision_lock
    _precision_lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    """Within this, FLINT's balls have so many bits. The code inside must wait for no other lock."""
    with _precision_lock:
        before = flint.ctx.prec
        try:
            flint.ctx.prec = bits
            yield
        finally:
            flint.ctx.prec = before


def bits_for(digits: int) -> int:
    """Check the argument `digits`, and count the bits that hold so many decimal digits."""
    digits = read_integer(digits, "digits", 1)
    limits.EXACT_DIGITS.require(digits, f"digits = {digits}")
    return math.ceil(digits * math.log2(10)) + GUARD_BITS


def midpoint(ball: Any) -> Any:
    """Give the centre of a real ball as an `mpq`."""
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * gmpy2.mpq(2) ** int(exponent)


def rounded(rational: Any, bits: int) -> Any:
    """Give the nearest `mpfr` of so many bits."""
    with gmpy2.context():
        return gmpy2.mpfr(rational, bits)
