"""Reading and printing the numbers that users give."""

from __future__ import annotations

import math
import numbers
import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsFloat

Real = int | float | Fraction
RealLike = SupportsFloat | str  # an int, float, Fraction, mpq, or text such as "0.1" or "1/3"

_BYTE_PREFIXES = "kmgtpe"
_BYTE_UNITS = ("B", "kB", "MB", "GB", "TB", "PB", "EB")
_BYTES = re.compile(
    rf"\s*(?P<number>\d+\.?\d*(?:e\d+)?|\.\d+)\s*(?:(?P<prefix>[{_BYTE_PREFIXES}])(?P<binary>i?))?b?\s*"
)
_LARGEST_EXPONENT = 400  # past the floats; a Fraction would spend minutes on a much larger power of ten
_LISTED_VALUES = 11  # of a range, before it is shown with dots


def _as_real(value: RealLike) -> Real:
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not isinstance(value, str | Decimal):
        return float(value)
    if "/" not in str(value) and abs(Decimal(value).adjusted()) > _LARGEST_EXPONENT:
        raise OverflowError
    return Fraction(value)


def read_real(value: RealLike, name: str) -> Real:
    """Read a finite real number. An int or a float stays what it is, and any other becomes a Fraction."""
    valid = 'a finite real number, a Fraction, or text such as "0.1" or "1/3"'
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str | Decimal):
        raise TypeError(f"{name} = {value!r} is not valid: give {valid}")
    with suppress(ValueError, ArithmeticError):
        number = _as_real(value)
        if math.isfinite(number):
            return number
    raise ValueError(f"{name} = {value!r} is not valid: give {valid}")


def exact(value: Real) -> Fraction:
    """Turn a number into a Fraction. A float counts as its shortest decimal, so that 0.1 is 1/10."""
    return Fraction(repr(value)) if isinstance(value, float) else Fraction(value)


def read_half_integer(value: RealLike, name: str) -> Fraction:
    """Read a multiple of 1/2."""
    number = Fraction(read_real(value, name))
    if number.denominator > 2:
        raise ValueError(f'{name} = {value!r} is not valid: give a multiple of 1/2, such as 1, 1.5 or "3/2"')
    return number


def read_spin(value: RealLike, name: str) -> Fraction:
    """Read the spin of a site."""
    spin = read_half_integer(value, name)
    if spin <= 0:
        raise ValueError(f"{name} = {value!r} is not valid: a spin is 1/2, 1, 3/2, ...")
    return spin


def read_integer(value: Any, name: str, least: int) -> int:
    """Read an integer that is `least` or more."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} = {value!r} is not valid: give an integer, {least} or more")
    if int(value) < least:
        raise ValueError(f"{name} = {value!r} is not valid: give an integer, {least} or more")
    return int(value)


def read_choice(value: Any, name: str, choices: tuple[Any, ...]) -> Any:
    """Read one of some words."""
    if not isinstance(value, str | None) or value not in choices:
        raise ValueError(f"{name} = {value!r} is not valid: choose one of {', '.join(map(repr, choices))}")
    return value


def read_bytes(value: Any, name: str) -> int:
    """Read a number of bytes, or text such as "8GB" (powers of 1000) or "8GiB" (powers of 1024)."""
    problem = f'{name} = {value!r} is not valid: give a positive number of bytes, or text such as "8GB"'
    if isinstance(value, str):
        match = _BYTES.fullmatch(value.lower())
        if not match:
            raise ValueError(problem)
        power = _BYTE_PREFIXES.index(match["prefix"]) + 1 if match["prefix"] else 0
        base = 1024 if match["binary"] else 1000
        value = float(match["number"]) * base**power
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(problem)
    if not 1 <= float(value) < math.inf:
        raise ValueError(problem)
    return int(float(value))


def show_bytes(count: float) -> str:
    """Write a number of bytes with three digits and a unit."""
    if count >= 1000 ** len(_BYTE_UNITS):
        return f"10^{math.floor(math.log10(count))} bytes"
    rounded_up = max(count, 1) * 1.0005  # 999.6 kB is shown as 1 MB
    power = min(int(math.log10(rounded_up) // 3), len(_BYTE_UNITS) - 1)
    return f"{count / 1000**power:.3g} {_BYTE_UNITS[power]}"


def show_real(value: Real) -> str:
    """Write a number as a short fraction, or else as a decimal."""
    if isinstance(value, Fraction) and value.denominator >= 10 and exact(float(value)) == value:
        return repr(float(value))
    return str(value)


def show_half_integer(value: float) -> str:
    """Write a multiple of 1/2 as a fraction, and NaN as a dash."""
    return "-" if math.isnan(value) else str(Fraction(value))


def show_range(first: Fraction, last: Fraction) -> str:
    """List the values from `first` to `last` in steps of 1."""
    if last - first < _LISTED_VALUES:
        return ", ".join(str(first + step) for step in range(int(last - first) + 1))
    return f"{first}, {first + 1}, ..., {last}"
