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


class Checkpoint:
    """Keeps nothing; `checkpoints.saver.Saver` does. Keys come from `key_of`, and hold within one model."""

    def result(self, key: str) -> Record | None:
        """What a finished task gave."""
        return None

    def keep_result(self, key: str, record: Record) -> None:
        """The states of all solvers so far are no longer needed after this."""

    def state(self, key: str) -> Record | None:
        """The last state of a solver."""
        return None

    @contextmanager
    def watching(self, key: str, state: Callable[[], Record]) -> Iterator[None]:
        """Within this, `state()` may be saved at each `step`, on the way out, and on a signal. It does not nest."""
        yield

    def step(self) -> None:
        """The solver that is watched has made one product. All ranks call this together."""

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """Within this, the solver's state is not whole: signals wait, and nothing is saved."""
        yield
