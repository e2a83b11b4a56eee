"""Long calls of LAPACK and BLAS."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any, TypeVar

from dnspin import _core

T = TypeVar("T")

_SMALL = 200  # rows: done before anyone could press Ctrl-C
_THREADED_FROM = 600  # rows; below, waking the threads of BLAS costs more than they give


@lru_cache(maxsize=1)
def _blas_libraries(scipy_is_loaded: bool) -> Any:
    """Finding them takes milliseconds. SciPy may bring a second one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def blas_threads(threads: int) -> AbstractContextManager[Any]:
    return _blas_libraries("scipy.linalg" in sys.modules).limit(limits=threads)


def run_dense(size: int, work: Callable[[], T]) -> T:
    """Run dense algebra on matrices of this size, on the job's threads, and so that Ctrl-C returns at once.

    LAPACK cannot be stopped, so the work runs on a thread that an interrupt leaves to finish unheard. It must
    release the GIL, as NumPy's linear algebra does.
    """
    if size <= _SMALL or threading.current_thread() is not threading.main_thread():
        return work()  # only the main thread hears Ctrl-C
    outcome: dict[str, Any] = {}
    threads = _core.thread_count()

    def run() -> None:
        _core.set_thread_count(threads)
        try:
            outcome["result"] = work()
        except BaseException as error:
            outcome["error"] = error

    with blas_threads(threads if size >= _THREADED_FROM else 1):
        worker = threading.Thread(target=run, daemon=True)
        worker.start()
        while worker.is_alive():
            worker.join(0.1)
    if "error" in outcome:
        raise outcome["error"]
    return outcome["result"]
