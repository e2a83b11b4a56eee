"""Work on files that one rank does for all."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from dnspin._run.communicator import Communicator, mark_as_on_every_rank

T = TypeVar("T")


def on_first_rank(communicator: Communicator, work: Callable[[], T]) -> T:
    """Let rank 0 do the work. Every rank gets its result, or raises its error."""
    if communicator.size == 1:
        return work()
    result: Any = None
    error = None
    if communicator.rank == 0:
        try:
            result = work()
        except Exception as failure:
            error = failure
    result, error = communicator.gather((result, error))[0]
    if error is not None:
        mark_as_on_every_rank(error)
        raise error
    return result
