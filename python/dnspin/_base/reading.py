"""Reading a file whose size is limited, and quoting from it."""

from __future__ import annotations

from pathlib import Path

from dnspin._base.limits import Limit

_LONGEST_MESSAGE = 1500  # characters


def read_within(path: Path, limit: Limit) -> bytes:
    """Return the bytes of a file, a pipe or a device. Past the limit it is refused, and the rest is never read."""
    subject = "a file of this size"
    limit.require(path.stat().st_size, subject)
    with path.open("rb") as file:
        content = file.read(limit.most + 1)  # a pipe or a device states no size
    limit.require(len(content), subject)
    return content


def shortened(message: str) -> str:
    """Cut out the middle of a message that quotes too much of a file."""
    half = _LONGEST_MESSAGE // 2
    return message if len(message) <= _LONGEST_MESSAGE else f"{message[:half]} ... {message[-half:]}"
