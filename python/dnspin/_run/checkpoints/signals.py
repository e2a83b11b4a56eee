"""SIGTERM and Ctrl-C while a solver runs: they wait until its state is saved, and then do what they always do."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_CAUGHT = (signal.SIGINT, signal.SIGTERM)
_STATUS_OF_SIGNALS = 128  # a shell reports this plus the number of the signal that has ended a process


class Interruption(BaseException):
    """Leaves a product half done, so that the state before it can be saved at once."""


class Signals:
    """Stands between the signals and their handlers. Without `prompt` they are only noted, as ranks stop together."""

    def __init__(self, prompt: bool) -> None:
        self._prompt = prompt
        self._holds = 0
        self._handlers: dict[int, Any] = {}  # that were there before
        self.waiting = 0  # the number of a signal that has not had its effect yet

    def catch(self) -> None:
        """Put this object before the handlers. Only the main thread can."""
        self._holds = 0
        if threading.current_thread() is not threading.main_thread():
            return
        for number in _CAUGHT:
            handler = signal.getsignal(number)
            if handler not in (signal.SIG_IGN, None):
                self._handlers[number] = handler
                signal.signal(number, self._note)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.waiting = max(self.waiting, number)
        self._interrupt()

    def _interrupt(self) -> None:
        # A handler of the user's may let the run go on, so for that one the product is finished first.
        ends_the_run = self._handlers.get(self.waiting) in (signal.SIG_DFL, signal.default_int_handler)
        if ends_the_run and self._prompt and not self._holds:
            self.hold()
            raise Interruption

    def hold(self) -> None:
        """Let signals wait until `unhold`, or the next `catch`."""
        self._holds += 1

    def unhold(self) -> None:
        """End one `hold`. A signal that has waited goes on waiting."""
        self._holds -= 1

    @contextmanager
    def held(self) -> Iterator[None]:
        """Let signals wait until the end of a block."""
        self.hold()
        yield
        self.unhold()
        self._interrupt()

    def release(self) -> None:
        """Put the handlers back, and send the signal that has waited."""
        self.hold()
        while self._handlers:
            signal.signal(*self._handlers.popitem())
        number = self.waiting
        self.waiting = 0
        if not number:
            return
        fatal = signal.getsignal(number) == signal.SIG_DFL
        try:
            signal.raise_signal(number)
            if fatal:  # and still alive, as the first process of a container is
                raise SystemExit(_STATUS_OF_SIGNALS + number)
        except BaseException as error:
            raise error from None
