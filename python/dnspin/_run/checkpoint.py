"""What a job keeps so that it can go on after it was stopped."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

Record = dict[str, NDArray[Any]]


def key_of(kind: str, **values: Any) -> str:
    """Name a piece of work by the values that define it, so that no change of a display text can lose it.

    Exact numbers and irreps are written as their text, and a value of None is left out.
    """
    given = {name: value for name, value in values.items() if value is not None}
    return json.dumps({"kind": kind, **given}, sort_keys=True, default=str)


def show_key(key: str) -> str:
    """Write a key for a message."""
    if not key.startswith("{"):
        return key
    values = json.loads(key)
    kind = values.pop("kind")
    return f"the {kind} ({', '.join(f'{name}={value}' for name, value in values.items())})"


class Checkpoint:
    """Keeps nothing; `checkpoints.saver.Saver` does. Keys come from `key_of`, and hold within one model."""

    def result(self, key: str) -> Record | None:
        """Return what a finished task gave, or None if it has not been done."""
        return None

    def keep_result(self, key: str, record: Record) -> None:
        """Keep what a task has given. The states of all solvers so far are not needed after this."""

    def holds_state(self, key: str) -> bool:
        """Tell whether a solver has saved a state, without reading it."""
        return False

    def state(self, key: str) -> Record | None:
        """Return the last saved state of a solver, or None if it has to start afresh."""
        return None

    @contextmanager
    def watching(self, key: str, state: Callable[[], Record]) -> Iterator[None]:
        """Within this, `state()` may be saved at each `step`, on the way out, and on a signal. It does not nest."""
        yield

    def step(self) -> None:
        """Note that the watched solver has made one product. All ranks call this together."""

    @contextmanager
    def overwriting(self) -> Iterator[None]:
        """Within this the solver makes one `step` that overwrites its state, so signals wait for the end of it."""
        yield

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """Within this, the solver's state is not whole: signals wait, and nothing is saved."""
        yield
