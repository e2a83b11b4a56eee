"""Tables of exact matrices on normalized vectors, with their square roots."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gmpy2 import mpq

from dnspin._engines.exact.cyclotomic import Cyclotomic, Exact, conjugate
from dnspin._engines.exact.text import show_root, show_sum


def _show_times_root(value: Exact, square: Exact) -> str:
    """Write a value times the root of a positive number."""
    total_square = value * value * square
    if value == conjugate(value):
        sign = "-" if value < 0 else ""
        return sign + (f"sqrt({total_square})" if isinstance(total_square, Cyclotomic) else show_root(total_square))
    root = f"sqrt({square})" if isinstance(square, Cyclotomic) else show_root(square)
    return show_sum([(value, "" if root == "1" else root)])


def normalized_rows(
    names: Iterable[str], matrix: Iterable[Iterable[Exact]], row_norms: Iterable[Exact], column_norms: Sequence[Exact]
) -> list[list[str]]:
    """Write each row with its name, on normalized vectors. The norms given are the squared ones."""
    inverses = [mpq(1) / norm for norm in column_norms]
    rows = []
    for name, values, row_norm in zip(names, matrix, row_norms, strict=True):
        cells = [_show_times_root(value, row_norm * inverse) for value, inverse in zip(values, inverses, strict=True)]
        rows.append([name, *cells])
    return rows
