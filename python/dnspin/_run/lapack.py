"""Long calls of LAPACK and BLAS."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from dnspin import _core
from dnspin._run.background import BackgroundThread, stop_if_abandoned
from dnspin._run.threads import blas_threads, notice_new_blas

T = TypeVar("T")

_SMALL = 200  # rows: done before anyone could press Ctrl-C
_THREADED_FROM = 600  # rows; below, waking the threads of BLAS costs more than they give
_LISTENING_SECONDS = 0.1  # between two looks for Ctrl-C, where a signal does not end a wait


def run_dense(size: int, work: Callable[[], T]) -> T:
    """Run dense algebra on matrices of this size, on the job's threads, and so that Ctrl-C returns at once.

    The work must release the GIL, as NumPy's linear algebra does.
    """
    stop_if_abandoned()
    hears_ctrl_c = threading.current_thread() is threading.main_thread()
    if size <= _SMALL or not hears_ctrl_c:
        notice_new_blas()
        return work()
    outcome: dict[str, Any] = {}

    def keep_outcome() -> None:
        try:
            outcome["result"] = work()
        except BaseException as error:
            outcome["error"] = error

    worker = BackgroundThread(keep_outcome)
    with blas_threads(_core.thread_count() if size >= _THREADED_FROM else 1):
        try:
            worker.start()
            while not worker.finished.wait(_LISTENING_SECONDS):
                pass
        finally:
            worker.abandoned = True
    if "error" in outcome:
        raise outcome.pop("error")
    return outcome.pop("result")
