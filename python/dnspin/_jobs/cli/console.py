"""What a command says on standard error, and what it does about a standard output that is closed or full."""

from __future__ import annotations

import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from dnspin._base.reading import shortened
from dnspin._jobs.cli.flags import with_flags
from dnspin._jobs.cli.launch import is_first_rank


class Console:
    """Prints errors and warnings, each in one line and in the words of the command line."""

    def __init__(self, words: Sequence[str]) -> None:
        self.words = words
        self.flags: dict[str, str] = {}  # those of the command, once it is known

    def say(self, kind: str, message: object) -> None:
        text = with_flags(shortened(str(message)), self.flags, self.words)
        if is_first_rank():
            with suppress(OSError):  # the exit code still tells
                print(f"dnspin: {kind}: {' '.join(text.split())}", file=sys.stderr, flush=True)

    @contextmanager
    def showing_notes(self) -> Iterator[None]:
        """Show warnings, and the library's log, such as what a resumed run has reused."""

        def show_warning(message: object, *_: Any, **__: Any) -> None:
            self.say("warning", message)

        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("dnspin: %(message)s"))
        log = logging.getLogger("dnspin")
        level = log.level
        log.addHandler(handler)
        log.setLevel(logging.INFO if is_first_rank() else logging.WARNING)
        try:
            with warnings.catch_warnings():
                warnings.showwarning = show_warning
                yield
        finally:
            log.removeHandler(handler)
            log.setLevel(level)


@contextmanager
def usable_streams() -> Iterator[bool]:
    """Let a closed stream swallow what is printed. Yield whether the standard output is open."""
    closed = [name for name in ("stdout", "stderr") if getattr(sys, name) is None or getattr(sys, name).closed]
    originals = {name: getattr(sys, name) for name in closed}
    if "stdout" not in closed and isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale lacks must not cost the result
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        for name in closed:
            setattr(sys, name, nowhere)
        try:
            yield "stdout" not in closed
        finally:
            for name, stream in originals.items():
                setattr(sys, name, stream)


def drop_unwritable_output() -> None:
    """Discard what the standard output cannot take, or Python would complain of it again at its exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
