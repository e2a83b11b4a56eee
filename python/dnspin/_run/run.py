"""The resources of one call, and the running of its independent tasks."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypedDict, TypeVar

from dnspin import _core
from dnspin._base import limits
from dnspin._base.numbers import read_bytes, read_integer, show_bytes
from dnspin._base.paths import read_path
from dnspin._run import machine
from dnspin._run.checkpoint import Checkpoint, Record
from dnspin._run.communicator import ALONE, Communicator, MpiCommunicator
from dnspin._run.progress import Progress

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from dnspin._model.model import Model

_USABLE = 0.9  # of the free memory

if _asked := os.environ.get("DNSPIN_INSTRUCTION_SET"):
    _core.use_instruction_set(_asked)


class OptionArguments(TypedDict, total=False):
    """The keyword arguments that every solver takes."""

    threads: int | None
    memory: int | float | str | None
    progress: bool | None
    checkpoint: str | os.PathLike[str] | None
    executor: Executor | None
    comm: Any


@dataclass(frozen=True)
class Options:
    threads: int | None = None
    memory: int | None = None  # per process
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
        if threads is not None:
            threads = min(read_integer(threads, "threads", 1), limits.THREADS.most)
        if not isinstance(progress, bool | None):
            raise TypeError(f"progress = {progress!r} is not valid: give True, False or None")
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor = {executor!r} is not valid: give a concurrent.futures.Executor")
        if executor is not None and comm is not None:
            raise ValueError("executor and comm are both given: choose whether to spread blocks or to split them")
        return cls(
            threads=threads,
            memory=None if memory is None else read_bytes(memory, "memory"),
            progress=progress,
            checkpoint=None if checkpoint is None else read_path(checkpoint, "checkpoint").absolute(),
            executor=executor,
            comm=comm,
        )

    @classmethod
    def read(cls, arguments: OptionArguments) -> Options:
        """Check the same arguments, given as a dictionary."""
        unknown = set(arguments) - set(OptionArguments.__annotations__)
        if unknown:
            valid = ", ".join(OptionArguments.__annotations__)
            raise TypeError(f"{min(unknown)} is not a valid argument: the options of a solver are {valid}")
        return cls.of(**arguments)

    def portable(self) -> Options:
        """What can be pickled and makes sense in another process."""
        return Options(self.threads, self.memory, self.progress)


class Task(Protocol):
    """A piece of work that can be pickled."""

    @property
    def key(self) -> str:
        """Names it in a checkpoint and in a progress bar."""

    @property
    def cost(self) -> float:
        """In any unit. An executor gets the largest first."""


T = TypeVar("T")
TaskT = TypeVar("TaskT", bound=Task)


@dataclass(frozen=True)
class Run:
    options: Options
    communicator: Communicator
    threads: int
    memory: int
    progress: Progress
    checkpoint: Checkpoint

    def require(self, need: float, what: str, way_out: str) -> None:
        """Refuse a job that needs more bytes than it may use."""
        if need > self.memory:
            source = "memory= allows" if self.memory == self.options.memory else "this process may use"
            raise MemoryError(
                f"{what} needs {show_bytes(need)} of memory, and {source} {show_bytes(self.memory)}. {way_out}"
            )

    def for_workers(self) -> Run:
        """The resources that each task of `map` will have, for checks before any has started."""
        processes = self._local_processes()
        memory = self.memory if self.options.memory else self.memory // processes
        return replace(self, options=replace(self.options, executor=None), memory=memory)

    def _local_processes(self) -> int:
        # The pools of concurrent.futures, which run on this machine, have no public name for their size.
        return getattr(self.options.executor, "_max_workers", None) or 1

    def finish(self, work: Callable[[TaskT, Run], Record], task: TaskT) -> Record:
        """The result of one task, from the checkpoint if it is there."""
        record = self.checkpoint.result(task.key)
        if record is None:
            record = work(task, self)
            self.checkpoint.keep_result(task.key, record)
        return record

    def map(self, work: Callable[[TaskT, Run], Record], tasks: Sequence[TaskT], label: str) -> list[Record]:
        """work(task, run) for independent tasks: here, or on the executor. `work` must be a module's function."""
        total, done = sum(float(task.cost) for task in tasks) or 1, 0.0
        records: dict[int, Record] = {}
        with self.progress.stage(label) as report:
            for number, record in self._completed(work, tasks):
                records[number] = record
                report((done := done + float(tasks[number].cost)) / total)
        return [records[number] for number in range(len(tasks))]

    def _completed(self, work: Callable[[TaskT, Run], Record], tasks: Sequence[TaskT]) -> Iterator[tuple[int, Record]]:
        executor = self.options.executor
        if executor is None:
            yield from enumerate(self.finish(work, task) for task in tasks)
            return
        waiting = []
        for number in sorted(range(len(tasks)), key=lambda number: -tasks[number].cost):
            if (record := self.checkpoint.result(tasks[number].key)) is None:
                waiting.append(number)
            else:
                yield number, record
        calls = [partial(_work_elsewhere, work, tasks[number], self.remote()) for number in waiting]
        with closing(spread(executor, calls)) as outcomes:
            for place, record in outcomes:
                self.checkpoint.keep_result(tasks[waiting[place]].key, record)
                yield waiting[place], record

    def remote(self) -> Options:
        """For a task on the executor, whose worker finds its own cores and memory."""
        return replace(self.options.portable(), progress=False, processes=self._local_processes())


def spread(executor: Any, calls: Sequence[Callable[[], T]]) -> Generator[tuple[int, T], None, None]:
    """Submit the calls in their order, and yield the place and the result of each as it ends."""
    from concurrent.futures import as_completed

    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor()
    futures = {}
    try:
        for place, call in enumerate(calls):
            futures[executor.submit(call)] = place
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()


def _work_elsewhere(work: Callable[[TaskT, Run], Record], task: TaskT, options: Options) -> Record:
    with running(options) as run:
        return work(task, run)


@contextmanager
def using_threads(threads: int | None = None) -> Iterator[None]:
    """Let the core use this many threads, or the default, for the calls from this thread."""
    before = _core.thread_count()
    _core.set_thread_count(threads or machine.default_threads())
    try:
        yield
    finally:
        _core.set_thread_count(before)


@contextmanager
def running(options: Options, model: Model | None = None) -> Iterator[Run]:
    """Set up a job. A checkpoint belongs to the `model`."""
    communicator = ALONE if options.comm is None else MpiCommunicator(options.comm)
    processes = options.processes * communicator.ranks_on_this_machine
    threads = options.threads or machine.default_threads(processes)
    free = min(machine.shared_memory() / (1 if options.memory else processes), machine.own_memory(threads))
    memory = communicator.least(int(min(options.memory or free, _USABLE * free)))
    progress = Progress(options.progress if communicator.rank == 0 else False)
    with using_threads(threads), communicator.ending_together(), ExitStack() as until:
        checkpoint = Checkpoint()
        if options.checkpoint is not None and model is not None:
            from dnspin._run.checkpoints.saver import Saver

            checkpoint = Saver(options.checkpoint, model, communicator, until)
        yield Run(options, communicator, threads, memory, progress, checkpoint)
