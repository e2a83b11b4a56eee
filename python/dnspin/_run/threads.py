"""How many threads the core and BLAS use."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from dnspin import _core
from dnspin._run import machine
from dnspin._run.background import in_background


@contextmanager
def using_threads(threads: int | None = None) -> Iterator[None]:
    """Let the core use this many threads, or the default, for the calls from this thread."""
    before = _core.thread_count()
    _core.set_thread_count(threads or machine.default_threads())
    try:
        yield
    finally:
        _core.set_thread_count(before)


class _Request(NamedTuple):
    threads: int
    may_raise: bool  # the number above what the library had before


class _Blas:
    """The BLAS libraries of this process.

    Each has one number of threads for the whole process, while calls on several threads may ask for different ones.
    So the least that is asked for holds, and the library's own number comes back when the last request ends.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._requests: list[_Request] = []
        self._libraries: list[Any] = []
        self._own_threads: dict[str, int] = {}  # of each library's file, while there is a request
        self._searched_with_scipy: bool | None = None

    def renew_lock(self) -> None:
        """In a forked child the thread that held the lock is gone."""
        self._lock = threading.RLock()

    def add(self, request: _Request) -> None:
        with self._lock:
            self._requests.append(request)
            self.apply()

    def remove(self, request: _Request) -> None:
        with self._lock:
            self._requests.remove(request)
            if self._requests:
                self.apply()
                return
            for library in self._libraries:
                library.set_num_threads(self._own_threads.get(library.filepath, library.num_threads))
            self._own_threads.clear()

    def apply(self) -> None:
        with self._lock:
            if not self._requests:
                return
            self._search()
            for library in self._libraries:
                own = self._own_threads.setdefault(library.filepath, library.num_threads)
                threads = min(request.threads for request in self._requests)
                if not any(request.may_raise for request in self._requests):
                    threads = min(threads, own)
                library.set_num_threads(threads)

    def _search(self) -> None:
        """The search takes milliseconds, so it is repeated only for SciPy, which brings a library of its own."""
        with_scipy = "scipy.linalg" in sys.modules
        if with_scipy != self._searched_with_scipy:
            from threadpoolctl import ThreadpoolController

            self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
            self._searched_with_scipy = with_scipy


_blas = _Blas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_blas.renew_lock)


@contextmanager
def blas_threads(threads: int, may_raise: bool = True) -> Iterator[None]:
    """Let BLAS use this many threads, or fewer if another call asks for fewer."""
    if in_background():  # its starter has asked already, and an abandoned thread must not hold later calls back
        yield
        return
    request = _Request(threads, may_raise)
    try:
        _blas.add(request)
        yield
    finally:
        _blas.remove(request)


def notice_new_blas() -> None:
    """Hold a library that has just been loaded to the number of threads that is in force."""
    _blas.apply()
