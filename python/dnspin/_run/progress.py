"""Progress bars on standard error or in a notebook. Work that is done within moments shows none."""

from __future__ import annotations

import importlib.util
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from dnspin._run.background import stop_if_abandoned

Report = Callable[[float], None]  # takes the fraction that is done

_DELAY_SECONDS = 1.5  # before a bar appears that nobody has asked for
_REDRAW_SECONDS = 0.25
_BAR_FORMAT = "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"


def _in_notebook() -> bool:
    if "IPython" not in sys.modules:
        return False
    shell = sys.modules["IPython"].get_ipython()
    return getattr(shell, "kernel", None) is not None


def _someone_watches() -> bool:
    return _in_notebook() or bool(sys.stderr and sys.stderr.isatty())


def _new_bar(label: str) -> Any:
    has_widgets = _in_notebook() and importlib.util.find_spec("ipywidgets") is not None
    tqdm = importlib.import_module("tqdm.notebook" if has_widgets else "tqdm").tqdm
    unmonitored = type("Bar", (tqdm,), {"monitor_interval": 0})  # its monitor thread would not survive a fork
    return unmonitored(
        total=1, desc=label, leave=False, miniters=0, mininterval=_REDRAW_SECONDS, smoothing=0, bar_format=_BAR_FORMAT
    )


class Progress:
    """The progress of one call. The outermost stage has the bar, and the stage within it shows as text beside it.

    `wanted` is True, False, or None for: in a terminal or a notebook, once the job has taken a while.
    """

    def __init__(self, wanted: bool | None) -> None:
        self._is_shown = _someone_watches() if wanted is None else wanted
        self._shown_from = time.monotonic() + (0 if wanted else _DELAY_SECONDS)
        self._labels: list[str] = []  # of the stages, from the outermost
        self._bar: Any = None
        self._done = 0.0  # of the outermost stage

    def _report(self, depth: int, fraction: float) -> None:
        stop_if_abandoned()  # all long work reports its progress
        if depth == 0:
            self._done = max(min(fraction, 1), self._done)
        if self._bar is None and self._is_shown and time.monotonic() >= self._shown_from:
            self._bar = _new_bar(self._labels[0])
        if self._bar is not None:
            inner_stage = f"{self._labels[depth]} {fraction:.0%}" if depth else ""
            self._bar.set_postfix_str(inner_stage, refresh=False)
            self._bar.update(self._done - self._bar.n)

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
        self._done = 0.0

    @contextmanager
    def stage(self, label: str) -> Iterator[Report]:
        """Begin a stage of the work, and yield the function to which it reports."""
        report = partial(self._report, len(self._labels))
        self._labels.append(label)
        try:
            report(0)
            yield report
        finally:
            self._labels.pop()
            if not self._labels:
                self._close_bar()
