"""Threads for work that cannot be interrupted, so that Ctrl-C need not wait for it.

LAPACK cannot be stopped. It runs on a thread of its own while the caller waits, and Ctrl-C ends the waiting. The
thread is then abandoned: it finishes the call at hand, unheard, and stops at the next point that looks for this.
"""

from __future__ import annotations

import atexit
import os
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

from dnspin import _core

# At exit: long enough for a thread in the core to come to its next look for Ctrl-C, and too short to be felt.
_GRACE_SECONDS = 0.25

_running: set[BackgroundThread] = set()


class _Abandoned(BaseException):
    """Ends work whose result nobody waits for."""


class BackgroundThread(threading.Thread):
    """Runs a function with as many threads of the core as its starter has. It does not hold up the exit."""

    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__(name="dnspin", daemon=True)
        self._work = work
        self._core_threads = _core.thread_count()
        self.abandoned = False
        # Thread.join is of no use: once Ctrl-C has struck it, some versions of Python take the thread for ended.
        self.finished = threading.Event()

    def run(self) -> None:
        _running.add(self)
        try:
            _core.set_thread_count(self._core_threads)
            self._work()
        finally:
            _running.discard(self)
            self.finished.set()


def in_background() -> bool:
    """Tell whether this is a `BackgroundThread`."""
    return isinstance(threading.current_thread(), BackgroundThread)


def stop_if_abandoned() -> None:
    """End this thread's work if nobody waits for it."""
    thread = threading.current_thread()
    if isinstance(thread, BackgroundThread) and thread.abandoned:
        raise _Abandoned


class BackgroundPool:
    """An executor on `BackgroundThread`s. Python would wait at its exit for the threads of its own pools."""

    def __init__(self, workers: int) -> None:
        self._waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = [BackgroundThread(self._serve) for _ in range(workers)]
        for thread in self._threads:
            thread.start()

    def submit(self, call: Callable[[], Any]) -> Any:
        """Return the `concurrent.futures.Future` of a call."""
        from concurrent.futures import Future

        future: Future[Any] = Future()
        self._waiting.put((future, call))
        return future

    def _serve(self) -> None:
        for future, call in iter(self._waiting.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    stop_if_abandoned()
                    future.set_result(call())
                except BaseException as error:
                    future.set_exception(error)
            del future, call  # their arrays need not stay while the thread waits

    def abandon(self) -> None:
        """Let the threads end, without waiting for them."""
        for thread in self._threads:
            thread.abandoned = True
            self._waiting.put(None)


@atexit.register
def _exit_beside_abandoned_threads() -> None:
    """Python and BLAS take themselves apart at exit, and a thread that still uses them would abort the process."""
    threads = list(_running)
    if not threads:
        return
    for thread in threads:
        thread.abandoned = True
    _core.stop_other_threads()
    deadline = time.monotonic() + _GRACE_SECONDS
    for thread in threads:
        thread.finished.wait(max(deadline - time.monotonic(), 0))
    if _running and not _core.exit_without_cleanup():
        for thread in threads:
            thread.finished.wait()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_running.clear)  # a child has none of the threads
