"""When a job is saved, and what it takes up again."""

from __future__ import annotations

import logging
import math
import os
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from dnspin._model.model import Model
from dnspin._run.checkpoint import Checkpoint, Record, show_key
from dnspin._run.checkpoints.folder import claim
from dnspin._run.checkpoints.journal import Journal
from dnspin._run.checkpoints.signals import Interruption, Signals
from dnspin._run.checkpoints.states import States
from dnspin._run.collective import on_first_rank
from dnspin._run.communicator import Communicator, mark_as_on_every_rank

_INTERVAL_VARIABLE = "DNSPIN_CHECKPOINT_SECONDS"
_USUAL_INTERVAL = 60  # seconds
_SHORTEST_INTERVAL = 1  # seconds of work that are worth a save
_WORK_PER_SAVE = 30  # so that saving takes about 3% of the time at most
_DISK_SPEED = 200e6  # bytes a second, to judge a save before it is made

_log = logging.getLogger("dnspin")


def chosen_interval() -> float | None:
    """Return the seconds between two saves, if the environment sets them."""
    text = os.environ.get(_INTERVAL_VARIABLE, "").strip()
    if not text:
        return None
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise ValueError(f"{_INTERVAL_VARIABLE} = {text!r} is not valid: give a number of seconds, 0 or more")


@dataclass
class _Solver:
    """The solver that is watched."""

    key: str
    state: Callable[[], Record]
    products: int
    saved_products: int
    saved_at: float = field(default_factory=time.monotonic)
    save_seconds: float = 0  # that the last save took


@dataclass
class _Work:
    """A count of work, for the log."""

    tasks: int = 0
    products: int = 0


class Saver(Checkpoint):
    """A checkpoint in a folder. Rank 0 keeps the results, and each rank its share of a solver's state.

    Every method is collective.
    """

    _journal: Journal  # on rank 0
    _solver: _Solver  # within `watching`

    def __init__(self, folder: Path, model: Model, communicator: Communicator, until: ExitStack) -> None:
        self._folder = folder
        self._communicator = communicator
        self._signals = Signals(prompt=communicator.size == 1)
        self._chosen_interval = on_first_rank(communicator, chosen_interval)
        on_first_rank(communicator, lambda: self._claim(model, until))
        self._states = States(folder, communicator)
        self._solvers: dict[str, int] = {}  # of the task at hand, with the products that they had at the start
        self._reused = _Work()
        self._new = _Work()
        until.callback(self._close)

    def _claim(self, model: Model, until: ExitStack) -> None:
        self._journal = claim(self._folder, model, until)
        if len(self._journal):
            self._tell(f"resuming from {self._folder}, which holds {len(self._journal)} finished tasks")

    def _tell(self, message: str) -> None:
        if self._communicator.rank == 0:
            _log.info(message)

    def _warn(self, message: str) -> None:
        if self._communicator.rank == 0:
            warnings.warn(message, RuntimeWarning, stacklevel=2)

    def _warn_unsaved(self, problem: str) -> None:
        self._warn(f"the checkpoint {self._folder} cannot be written ({problem}); what it held before is still whole")

    def _sync(self) -> None:
        if self._communicator.rank == 0:
            try:
                self._journal.sync()
            except OSError as error:
                self._warn_unsaved(error.strerror or str(error))

    def _close(self) -> None:
        self._sync()
        if self._reused.tasks or self._reused.products:
            self._tell(
                f"reused {self._reused.tasks} finished tasks and {self._reused.products} products from "
                f"{self._folder}; new are {self._new.tasks} tasks and {self._new.products} products"
            )
        self._signals.release()  # in case a signal struck just as `watching` began or ended

    def result(self, key: str) -> Record | None:
        record = on_first_rank(self._communicator, lambda: self._journal.read(key))
        if record is not None:
            self._reused.tasks += 1
        return record

    def _append(self, key: str, record: Record, supersedes: list[str]) -> bool:
        try:
            self._journal.append(key, record, supersedes)
        except OSError as error:
            self._warn_unsaved(error.strerror or str(error))
            return False
        return True

    def keep_result(self, key: str, record: Record) -> None:
        needless = [generation for solver in self._solvers for generation in self._states.generations_of(solver)]
        if on_first_rank(self._communicator, lambda: self._append(key, record, needless)):
            self._states.remove(needless)
        self._solvers.clear()
        self._new.tasks += 1

    def holds_state(self, key: str) -> bool:
        return bool(self._states.generations_of(key))

    def state(self, key: str) -> Record | None:
        saved = self._states.read(key)
        if saved is None:
            if self._states.generations_of(key):
                self._warn(
                    f"{show_key(key)} starts again: its state in {self._folder} is not whole, or is from another "
                    "number of ranks or another version of dnspin"
                )
            self._solvers[key] = 0
            return None
        self._tell(f"resuming {show_key(key)} from {self._folder} after {saved.products} products")
        self._solvers[key] = saved.products
        self._reused.products += saved.products
        return saved.record

    @property
    def _interval(self) -> float:
        if self._chosen_interval is not None:
            return self._chosen_interval
        return max(_USUAL_INTERVAL, _WORK_PER_SAVE * self._solver.save_seconds)

    def _save(self) -> None:
        solver = self._solver
        start = time.monotonic()
        if solver.products > solver.saved_products:
            self._sync()  # the key of a solver depends on the results before it
            problem = self._states.write(solver.key, solver.products, solver.state())
            if problem:
                self._warn_unsaved(problem)
            else:
                solver.saved_products = solver.products
        solver.saved_at = time.monotonic()
        solver.save_seconds = solver.saved_at - start

    def _save_and_obey(self, signal_number: int) -> None:
        """Save, and let the signal have its effect, on every rank whether or not it was sent there."""
        solver = self._solver
        try:
            self._save()
            self._tell(f"stopped: {self._folder} holds {show_key(solver.key)} after {solver.saved_products} products")
        finally:
            self._signals.waiting = self._communicator.greatest(max(self._signals.waiting, signal_number))
            try:
                self._signals.release()
            except BaseException as error:
                mark_as_on_every_rank(error)
                raise

    def _save_after(self, seconds: float) -> None:
        """Save if on any rank a signal waits, or the last save is this long ago."""
        is_due = time.monotonic() - self._solver.saved_at >= seconds
        answers = self._communicator.gather((self._signals.waiting, is_due))
        signal_number = max(waiting for waiting, _ in answers)
        if signal_number:
            self._signals.hold()
            self._save_and_obey(signal_number)
            self._signals.catch()  # a handler of the user's has let the run go on
        elif any(due for _, due in answers):
            with self._signals.held():
                self._save()

    @contextmanager
    def watching(self, key: str, state: Callable[[], Record]) -> Iterator[None]:
        products = self._solvers.setdefault(key, 0)
        self._solver = _Solver(key, state, products, products)
        is_abandoned = False
        try:
            self._signals.catch()
            yield
            self._signals.hold()
            # Its task may go on for long with other solvers, so the last state is kept too, if that is cheap.
            seconds_to_save = math.fsum(array.nbytes for array in state().values()) / _DISK_SPEED
            self._save_after(min(self._interval, max(_WORK_PER_SAVE * seconds_to_save, _SHORTEST_INTERVAL)))
        except Interruption:
            self._save_and_obey(self._signals.waiting)
        except GeneratorExit:
            # An Interruption struck on the very line of the `with`, and has passed this by. Python ignores whatever
            # is raised here, so the signal waits for `_close`.
            is_abandoned = True
            if self._signals.waiting:
                self._save()
            raise
        finally:
            del self._solver  # and with it the vectors
            if not is_abandoned:
                self._signals.release()

    def step(self) -> None:
        self._solver.products += 1
        self._new.products += 1
        self._save_after(self._interval)

    @contextmanager
    def overwriting(self) -> Iterator[None]:
        self._signals.hold()
        yield
        self._signals.unhold()
        self.step()  # it obeys a signal that has waited

    @contextmanager
    def atomic(self) -> Iterator[None]:
        with self._signals.held():
            yield
