"""The results of finished tasks, one after another in one file."""

from __future__ import annotations

import os
import time
from pathlib import Path

from dnspin._run.checkpoint import Record
from dnspin._run.checkpoints.frames import read_frame, write_frame

_SYNC_SECONDS = 5  # An entry outlasts a kill at once. Only a power cut needs the sync, which is slow.


class Journal:
    """Whatever follows the last whole entry was cut off by a kill or a full disk, and is written over."""

    def __init__(self, path: Path) -> None:
        self._path, self._end = path, 0
        self._offsets: dict[str, int] = {}
        self._synced_at, self._synced_end = time.monotonic(), 0
        self.superseded: list[str] = []  # the solver states that the last entry has made needless
        with path.open("a+b") as file:
            file.seek(0)
            while frame := read_frame(file):
                self._offsets[frame[0]["key"]], self.superseded = self._end, frame[0]["supersedes"]
                self._end = file.tell()

    def __len__(self) -> int:
        return len(self._offsets)

    def read(self, key: str) -> Record | None:
        if key not in self._offsets:
            return None
        with self._path.open("rb") as file:
            file.seek(self._offsets[key])
            frame = read_frame(file)
        return frame[1] if frame else None

    def append(self, key: str, record: Record, supersedes: list[str]) -> None:
        with self._path.open("r+b") as file:
            file.truncate(self._end)
            file.seek(self._end)
            write_frame(file, {"key": key, "supersedes": supersedes}, record)
            end = file.tell()
        self._offsets[key], self._end = self._end, end
        if supersedes or time.monotonic() - self._synced_at > _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        if self._synced_end != self._end:
            with self._path.open("r+b") as file:
                os.fsync(file.fileno())
        self._synced_at, self._synced_end = time.monotonic(), self._end
