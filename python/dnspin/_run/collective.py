"""Work on files that one rank does for all."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from dnspin._run.communicator import Communicator

T = TypeVar("T")


def on_first_rank(communicator: Communicator, work: Callable[[], T]) -> T:
    """Rank 0 does the work. Every rank gets its result, or raises its error."""
    if communicator.size == 1:
        return work()
    outcome: tuple[Any, Any] = (None, None)
    if communicator.rank == 0:
        try:
            outcome = (work(), None)
        except Exception as failure:
            outcome = (None, failure)
    result, error = communicator.gather(outcome)[0]
    if error is not None:
        error.on_every_rank = True
        raise error
    return result
