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

_PATIENCE = 5.0  # seconds that a failed rank waits for the others to fail too


class Communicator:
    """One process. Every method is collective: all ranks of a larger communicator must call it together."""

    rank = 0
    size = 1
    ranks_on_this_machine = 1

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value, on every rank."""
        return [value]

    def sum(self, value: Any) -> Any:
        return value

    def least(self, value: Any) -> Any:
        return min(self.gather(value))

    def greatest(self, value: Any) -> Any:
        return max(self.gather(value))

    def everywhere(self, condition: bool) -> bool:
        return all(self.gather(condition))

    def exchange_counts(self, counts: NDArray[np.int64]) -> NDArray[np.int64]:
        """From how many items go to each rank, how many come from each."""
        return counts

    def exchange(
        self, items: NDArray[Any], sent: NDArray[np.int64], into: NDArray[Any], received: NDArray[np.int64]
    ) -> None:
        """Send consecutive rows of `items` to each rank, and receive theirs."""
        into[:] = items

    @contextmanager
    def ending_together(self) -> Iterator[None]:
        """An error that may have struck one rank alone ends the job, for the others would wait forever."""
        yield


class MpiCommunicator(Communicator):
    def __init__(self, comm: Any) -> None:
        mpi = import_extra("mpi4py.MPI", "mpi")
        if not isinstance(comm, mpi.Intracomm):
            raise TypeError(f"comm = {comm!r} is not valid: give an mpi4py communicator such as MPI.COMM_WORLD")
        self.comm, self.rank, self.size = comm, comm.Get_rank(), comm.Get_size()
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
            time.sleep(0.5)  # the launcher drops what it has not yet passed on
            self.comm.Abort(1)
        finally:
            failures.Free()


def _all_arrive(comm: Any) -> bool:
    """Bad input and refusals strike all ranks at the same point, and are then ordinary exceptions."""
    barrier, deadline = comm.Ibarrier(), time.monotonic() + _PATIENCE
    while not barrier.Test():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.002)
    return True


ALONE = Communicator()
