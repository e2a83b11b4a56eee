"""The results of finished tasks, one after another in one file."""

from __future__ import annotations

import os
import time
from pathlib import Path

from dnspin._run.checkpoint import Record
from dnspin._run.checkpoints.frames import read_frame, write_frame
from dnspin._run.checkpoints.migration import converted_result, find_old_result, is_old

_SYNC_SECONDS = 5  # An entry outlasts a kill at once. Only a power cut needs the sync, which is slow.


class Journal:
    """A file of results. Whatever follows its last whole entry was cut off by a kill or a full disk, and is lost."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._offsets: dict[str, int] = {}  # of the entry of each key
        self._end = 0  # of the last whole entry
        self._synced_end = 0
        self._synced_at = time.monotonic()
        self.superseded: list[str] = []  # the generations of solver states that the last entry has made needless
        with path.open("a+b") as file:
            file.seek(0)
            for frame in iter(lambda: read_frame(file), None):
                self._offsets[frame.header["key"]] = self._end
                self.superseded = frame.header["supersedes"]
                self._end = file.tell()
        self._old_names = dict.fromkeys(filter(is_old, self._offsets))

    def __len__(self) -> int:
        return len(self._offsets)

    def read(self, key: str) -> Record | None:
        """Return the result of a task, or None if it is not here."""
        name = key if key in self._offsets else find_old_result(key, self._old_names)
        if name is None:
            return None
        with self._path.open("rb") as file:
            file.seek(self._offsets[name])
            frame = read_frame(file)
        if frame is None:
            return None
        return frame.record if name == key else converted_result(frame.record)

    def append(self, key: str, record: Record, supersedes: list[str]) -> None:
        """Add the result of a task, with the solver states that may be removed once it is on the disk."""
        with self._path.open("r+b") as file:
            file.truncate(self._end)
            file.seek(self._end)
            write_frame(file, {"key": key, "supersedes": supersedes}, record)
            end = file.tell()
        self._offsets[key] = self._end
        self._end = end
        if supersedes or time.monotonic() - self._synced_at > _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        """Make all entries outlast a power cut."""
        if self._synced_end != self._end:
            with self._path.open("r+b") as file:
                os.fsync(file.fileno())
        self._synced_end = self._end
        self._synced_at = time.monotonic()
