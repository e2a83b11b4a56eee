"""The processes that share one block: MPI ranks, or this process alone."""

from __future__ import annotations

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.errors import import_extra

_PATIENCE_SECONDS = 5.0  # that a failed rank waits for the others to fail too
_POLL_SECONDS = 0.002
_FORWARDING_SECONDS = 0.5  # before an abort, at which the launcher drops the output that it has not yet passed on


def mark_as_on_every_rank(error: BaseException) -> None:
    """Note that all ranks raise this error together, so that none is left waiting and the job need not be aborted."""
    error.on_every_rank = True  # type: ignore[attr-defined]


class Communicator:
    """One process. Every method is collective: all ranks of a larger communicator must call it together."""

    rank = 0
    size = 1
    ranks_on_this_machine = 1

    def gather(self, value: Any) -> list[Any]:
        """Return every rank's value, on every rank."""
        return [value]

    def sum(self, value: Any) -> Any:
        """Add up the ranks' numbers or arrays. All get the same bits."""
        return value

    def least(self, value: Any) -> Any:
        """Return the least of the ranks' values."""
        return min(self.gather(value))

    def greatest(self, value: Any) -> Any:
        """Return the greatest of the ranks' values."""
        return max(self.gather(value))

    def everywhere(self, condition: bool) -> bool:
        """Tell whether a condition holds on every rank."""
        return all(self.gather(condition))

    def exchange_counts(self, counts: NDArray[np.int64]) -> NDArray[np.int64]:
        """Given how many items go to each rank, return how many come from each."""
        return counts

    def exchange(
        self, items: NDArray[Any], sent: NDArray[np.int64], into: NDArray[Any], received: NDArray[np.int64]
    ) -> None:
        """Send consecutive rows of `items` to each rank, and receive theirs."""
        into[:] = items

    @contextmanager
    def ending_together(self) -> Iterator[None]:
        """End the job at an error that may have struck one rank alone, for the others would wait forever."""
        yield


class MpiCommunicator(Communicator):
    """The ranks of an mpi4py communicator."""

    def __init__(self, comm: Any) -> None:
        mpi = import_extra("mpi4py.MPI", "mpi")
        if not isinstance(comm, mpi.Intracomm):
            raise TypeError(f"comm = {comm!r} is not valid: give an mpi4py communicator such as MPI.COMM_WORLD")
        self.comm = comm
        self.rank = comm.Get_rank()
        self.size = comm.Get_size()
        machine = comm.Split_type(mpi.COMM_TYPE_SHARED)
        self.ranks_on_this_machine = machine.Get_size()
        machine.Free()

    def gather(self, value: Any) -> list[Any]:
        return self.comm.allgather(value)

    def sum(self, value: Any) -> Any:
        # Added in rank order on every rank. MPI does not promise equal bits from Allreduce, and the ranks
        # must take the same branches.
        own = np.asarray(value)
        everyone = np.empty((self.size, *own.shape), own.dtype)
        self.comm.Allgather(np.ascontiguousarray(own), everyone)
        return everyone.sum(axis=0)

    def exchange_counts(self, counts: NDArray[np.int64]) -> NDArray[np.int64]:
        received = np.empty_like(counts)
        self.comm.Alltoall(counts, received)
        return received

    def exchange(
        self, items: NDArray[Any], sent: NDArray[np.int64], into: NDArray[Any], received: NDArray[np.int64]
    ) -> None:
        width = items.shape[1]
        self.comm.Alltoallv([items, (sent * width).tolist()], [into, (received * width).tolist()])

    @contextmanager
    def ending_together(self) -> Iterator[None]:
        failures = self.comm.Dup()  # apart from the messages that the other ranks may be waiting for
        try:
            yield
        except BaseException as error:
            if self.size == 1 or getattr(error, "on_every_rank", False) or _all_arrive(failures):
                raise
            sys.stderr.write(f"dnspin: rank {self.rank} failed, so the job ends\n{traceback.format_exc()}")
            sys.stderr.flush()
            time.sleep(_FORWARDING_SECONDS)
            self.comm.Abort(1)
        finally:
            failures.Free()


def _all_arrive(comm: Any) -> bool:
    """Tell whether all ranks fail here. Bad input and refusals strike all at the same point."""
    barrier = comm.Ibarrier()
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not barrier.Test():
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_SECONDS)
    return True


ALONE = Communicator()
