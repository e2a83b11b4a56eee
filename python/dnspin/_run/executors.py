"""Handing independent calls to an executor."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

T = TypeVar("T")


def local_workers(executor: Any) -> int:
    """Count the workers of an executor that share this machine's cores and memory. It is 1 for any other executor."""
    # The pools of concurrent.futures have no public name for their size, and a wrong guess would leave cores idle or
    # overfill the memory. The standard library's own attribute is the only way to learn it.
    return getattr(executor, "_max_workers", None) or 1


def spread(executor: Any, calls: Sequence[Callable[[], T]]) -> Generator[tuple[int, T], None, None]:
    """Submit the calls in their order, and yield the place and the result of each as it ends."""
    from concurrent.futures import as_completed

    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor()
    places = {}
    try:
        for place, call in enumerate(calls):
            places[executor.submit(call)] = place
        for future in as_completed(places):
            yield places[future], future.result()
    finally:
        for future in places:
            future.cancel()
