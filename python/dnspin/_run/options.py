"""The resources that a user gives to a call: threads, memory, progress, a checkpoint and other processes."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dnspin._base import limits
from dnspin._base.numbers import read_bytes, read_integer
from dnspin._base.paths import read_path
from dnspin._base.warning import warn

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _read_threads(threads: Any) -> int | None:
    """Return None for the default. A program may give a huge number to say that it sets no limit."""
    if threads is None:
        return None
    count = read_integer(threads, "threads", 1)
    if count <= limits.THREADS.most:
        return count
    warn(f"threads = {count} is past the limit of {limits.THREADS.most:,}, so all usable cores are taken instead")
    return None


@dataclass(frozen=True)
class Options:
    """The checked resources of a call. None stands for the default."""

    threads: int | None = None
    memory: int | None = None  # bytes for each process
    progress: bool | None = None
    checkpoint: Path | None = None
    executor: Executor | None = None
    comm: Any = None
    processes: int = 1  # of an executor on this machine, which share its cores and memory

    @classmethod
    def of(
        cls,
        *,
        threads: int | None = None,
        memory: int | float | str | None = None,
        progress: bool | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        executor: Executor | None = None,
        comm: Any = None,
    ) -> Options:
        """Check the arguments that a user has given to a public function."""
        if not isinstance(progress, bool | None):
            raise TypeError(f"progress = {progress!r} is not valid: give True, False or None")
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor = {executor!r} is not valid: give a concurrent.futures.Executor")
        if executor is not None and comm is not None:
            raise ValueError("executor and comm are both given: choose whether to spread blocks or to split them")
        return cls(
            threads=_read_threads(threads),
            memory=None if memory is None else read_bytes(memory, "memory"),
            progress=progress,
            checkpoint=None if checkpoint is None else read_path(checkpoint, "checkpoint").absolute(),
            executor=executor,
            comm=comm,
        )

    def portable(self) -> Options:
        """Return those that can be pickled and make sense in another process."""
        return Options(self.threads, self.memory, self.progress)
