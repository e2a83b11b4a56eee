"""One call's resources as they really are, and the running of its independent tasks."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Protocol, TypeVar

from dnspin import _core
from dnspin._base.numbers import show_bytes
from dnspin._run import machine
from dnspin._run.checkpoint import Checkpoint, Record
from dnspin._run.communicator import ALONE, Communicator, MpiCommunicator
from dnspin._run.executors import local_workers, spread
from dnspin._run.options import Options
from dnspin._run.progress import Progress
from dnspin._run.threads import blas_threads, using_threads

if TYPE_CHECKING:
    from dnspin._model.model import Model

_USABLE = 0.9  # of the free memory; the rest is left to the system and to other programs

if os.environ.get("DNSPIN_INSTRUCTION_SET"):
    _core.use_instruction_set(os.environ["DNSPIN_INSTRUCTION_SET"])


class Task(Protocol):
    """A piece of work that can be pickled."""

    @property
    def key(self) -> str:
        """Its name in a checkpoint."""

    @property
    def cost(self) -> float:
        """Its size, in any unit. An executor gets the largest first."""


TaskT = TypeVar("TaskT", bound=Task)


@dataclass(frozen=True)
class Run:
    """What a calculation works with. `running` makes it from the user's options and from the machine."""

    options: Options
    communicator: Communicator
    threads: int
    memory: int  # the bytes that this process may use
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
        """Return the resources that each task of `map` will have, for checks before any has started."""
        memory = self.memory if self.options.memory else self.memory // local_workers(self.options.executor)
        return replace(self, options=replace(self.options, executor=None), memory=memory)

    def remote(self) -> Options:
        """Return the options of a task on the executor, whose worker finds its own cores and memory."""
        return replace(self.options.portable(), progress=False, processes=local_workers(self.options.executor))

    def finish(self, work: Callable[[TaskT, Run], Record], task: TaskT) -> Record:
        """Do one task here, or take its result from the checkpoint if it is there."""
        record = self.checkpoint.result(task.key)
        if record is None:
            record = work(task, self)
            self.checkpoint.keep_result(task.key, record)
        return record

    def map(self, work: Callable[[TaskT, Run], Record], tasks: Sequence[TaskT], label: str) -> list[Record]:
        """Return work(task, run) for independent tasks, done here or on the executor. `work` is a module's function."""
        total_cost = sum(float(task.cost) for task in tasks) or 1
        done_cost = 0.0
        records: dict[int, Record] = {}
        if self.options.executor is None:
            finished = ((number, self.finish(work, task)) for number, task in enumerate(tasks))
        else:
            finished = self._finish_on_executor(work, tasks)
        with self.progress.stage(label) as report, closing(finished):
            for number, record in finished:
                records[number] = record
                done_cost += float(tasks[number].cost)
                report(done_cost / total_cost)
        return [records[number] for number in range(len(tasks))]

    def _finish_on_executor(
        self, work: Callable[[TaskT, Run], Record], tasks: Sequence[TaskT]
    ) -> Generator[tuple[int, Record], None, None]:
        """Yield the number and the result of each task as it ends."""
        waiting = []
        for number in largest_first(tasks):
            record = self.checkpoint.result(tasks[number].key)
            if record is None:
                waiting.append(number)
            else:
                yield number, record
        calls = [partial(_work_elsewhere, work, tasks[number], self.remote()) for number in waiting]
        with closing(spread(self.options.executor, calls)) as outcomes:
            for place, record in outcomes:
                number = waiting[place]
                self.checkpoint.keep_result(tasks[number].key, record)
                yield number, record


def largest_first(tasks: Sequence[Task]) -> list[int]:
    """Return the numbers of the tasks by falling cost, so that no large one is left to run alone at the end."""
    return sorted(range(len(tasks)), key=lambda number: -tasks[number].cost)


def _work_elsewhere(work: Callable[[TaskT, Run], Record], task: TaskT, options: Options) -> Record:
    with running(options) as run:
        return work(task, run)


def _usable_memory(options: Options, processes: int, threads: int) -> int:
    """Count the bytes that one of the processes on this machine may use."""
    sharing = 1 if options.memory else processes
    free = min(machine.shared_memory() / sharing, machine.own_memory(threads))
    return int(min(options.memory or free, _USABLE * free))


@contextmanager
def running(options: Options, model: Model | None = None) -> Iterator[Run]:
    """Set up a calculation. A checkpoint belongs to the `model`, and without one none is kept."""
    communicator = ALONE if options.comm is None else MpiCommunicator(options.comm)
    processes = options.processes * communicator.ranks_on_this_machine
    threads = options.threads or machine.default_threads(processes)
    memory = communicator.least(_usable_memory(options, processes, threads))
    progress = Progress(options.progress if communicator.rank == 0 else False)
    with using_threads(threads), communicator.ending_together(), ExitStack() as until:
        # Left alone, BLAS takes every core. A call that may use them all is spared the search for the libraries.
        if (options.threads or processes > 1) and threads < (os.cpu_count() or 1):
            until.enter_context(blas_threads(threads, may_raise=False))
        checkpoint = Checkpoint()
        if options.checkpoint is not None and model is not None:
            from dnspin._run.checkpoints.saver import Saver

            checkpoint = Saver(options.checkpoint, model, communicator, until)
        yield Run(options, communicator, threads, memory, progress, checkpoint)
