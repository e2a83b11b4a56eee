"""Progress bars on standard error or in a notebook. Work that is done within moments shows none."""

from __future__ import annotations

import importlib.util
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

Report = Callable[[float], None]  # takes the fraction that is done

_DELAY = 1.5  # seconds


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None


def _new_bar(label: str) -> Any:
    widgets = _in_notebook() and importlib.util.find_spec("ipywidgets") is not None
    tqdm = importlib.import_module("tqdm.notebook" if widgets else "tqdm").tqdm
    quiet = type("Bar", (tqdm,), {"monitor_interval": 0})  # its monitor thread would not survive a fork
    layout = "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
    return quiet(total=1, desc=label, leave=False, miniters=0, mininterval=0.25, smoothing=0, bar_format=layout)


class Progress:
    """`wanted` is True, False, or None for: in a terminal or a notebook, once the job has taken a while.

    The outermost stage has the bar, and the stage within it shows as text beside it.
    """

    def __init__(self, wanted: bool | None) -> None:
        self._shown = _in_notebook() or bool(sys.stderr and sys.stderr.isatty()) if wanted is None else wanted
        self._from = time.monotonic() + (0 if wanted else _DELAY)
        self._labels: list[str] = []
        self._bar: Any = None
        self._done = 0.0

    def _report(self, depth: int, fraction: float) -> None:
        if depth == 0:
            self._done = max(min(fraction, 1), self._done)
        if self._bar is None and self._shown and time.monotonic() >= self._from:
            self._bar = _new_bar(self._labels[0])
        if self._bar is not None:
            self._bar.set_postfix_str(f"{self._labels[depth]} {fraction:.0%}" if depth else "", refresh=False)
            self._bar.update(self._done - self._bar.n)

    @contextmanager
    def stage(self, label: str) -> Iterator[Report]:
        report = partial(self._report, len(self._labels))
        self._labels.append(label)
        try:
            report(0)
            yield report
        finally:
            self._labels.pop()
            if not self._labels:
                if self._bar is not None:
                    self._bar.close()
                self._bar, self._done = None, 0.0
