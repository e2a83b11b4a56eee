"""A pool of processes that stop, and so save their state, as soon as the job does."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import Connection


def _follow(lifeline: Connection, log_level: int) -> None:
    """Set up a worker: it logs as the job does, and stops when the lifeline closes."""

    def stop_when_it_closes() -> None:
        lifeline.poll(None)
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C would end one step, and the worker would take the next
    logging.basicConfig(format="dnspin: %(message)s")
    logging.getLogger("dnspin").setLevel(log_level)
    threading.Thread(target=stop_when_it_closes, daemon=True).start()


@contextmanager
def worker_pool(workers: int) -> Iterator[Executor]:
    """Start the workers. They watch a pipe, which closes on an error here and also when this process is killed."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    level = logging.getLogger("dnspin").getEffectiveLevel()
    pool = ProcessPoolExecutor(workers, context, _follow, (lifeline, level))
    try:
        yield pool
        pool.shutdown()
    except BrokenProcessPool:
        raise ChildProcessError("a worker was killed, perhaps for lack of memory: run the job again to go on") from None
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()
