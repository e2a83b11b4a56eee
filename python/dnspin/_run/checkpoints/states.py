"""The states of solvers. A save is one generation, with a file for each rank."""

from __future__ import annotations

import hashlib
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from dnspin._base.version import __version__
from dnspin._base.writing import whole_file
from dnspin._run.checkpoint import Record
from dnspin._run.checkpoints.frames import read_frame, write_frame
from dnspin._run.checkpoints.migration import converted_state, old_names
from dnspin._run.collective import on_first_rank
from dnspin._run.communicator import Communicator

_DIGEST_LENGTH = 16  # of a key, in the name of a file
_CLOCK_DIGITS = 20  # so that names sort by time


class SavedState(NamedTuple):
    """This rank's share of the state of a solver, and the products that it had made."""

    products: int
    record: Record


def _generation_of(path: Path) -> str:
    return path.name.partition(".")[0]


def generations_in(folder: Path) -> set[str]:
    """Name the generations of which a folder has at least one file."""
    return {_generation_of(path) for path in folder.glob("*.state")}


def remove_generations(folder: Path, generations: list[str]) -> None:
    """Remove the files of all ranks."""
    if not generations:
        return
    for path in folder.glob("*.state"):
        if _generation_of(path) in generations:
            with suppress(OSError):
                path.unlink()


def _prefix(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:_DIGEST_LENGTH] + "-"


class States:
    """The states in a folder. All ranks call together, and a generation goes only once all have written the next."""

    def __init__(self, folder: Path, communicator: Communicator) -> None:
        self._folder = folder
        self._communicator = communicator
        self._generations = on_first_rank(communicator, lambda: generations_in(folder))

    def _path(self, generation: str) -> Path:
        return self._folder / f"{generation}.{self._communicator.rank}-of-{self._communicator.size}.state"

    def generations_of(self, key: str) -> list[str]:
        """List the generations of one solver, the newest first."""
        prefixes = tuple(_prefix(name) for name in (key, *old_names(key)))
        own = [name for name in self._generations if name.startswith(prefixes)]
        return sorted(own, key=lambda name: name[-_CLOCK_DIGITS:], reverse=True)

    def _read_share(self, key: str, generation: str) -> SavedState | None:
        try:
            with self._path(generation).open("rb") as file:
                frame = read_frame(file)
        except FileNotFoundError:
            return None
        if frame is None:
            return None
        record = None
        if frame.header["key"] in old_names(key):
            record = converted_state(key, frame.record)
        elif frame.header["key"] == key and frame.header["dnspin"] == __version__:
            record = frame.record  # another version may order the basis in another way
        return None if record is None else SavedState(frame.header["products"], record)

    def read(self, key: str) -> SavedState | None:
        """Read the newest generation that is whole on every rank."""
        for generation in self.generations_of(key):
            share = self._read_share(key, generation)
            if self._communicator.everywhere(share is not None):
                return share
            del share  # before the next one takes as much memory
        return None

    def write(self, key: str, products: int, state: Record) -> str | None:
        """Write a generation in place of the older ones. Return the reason if some rank could not."""
        older = self.generations_of(key)
        # Named by the clock. A counter would repeat after a kill, and so pair the shares of two different saves.
        now = self._communicator.greatest(time.time_ns())
        generation = f"{_prefix(key)}{now:0{_CLOCK_DIGITS}}"
        own_problem = None
        try:
            with whole_file(self._path(generation)) as file:
                write_frame(file, {"key": key, "products": products, "dnspin": __version__}, state)
        except OSError as error:
            own_problem = error.strerror or str(error)
        problems = [problem for problem in self._communicator.gather(own_problem) if problem]
        self._generations.add(generation)
        self.remove([generation] if problems else older)
        return problems[0] if problems else None

    def remove(self, generations: list[str]) -> None:
        """Forget these generations, and remove their files."""
        self._generations.difference_update(generations)
        if self._communicator.rank == 0:
            remove_generations(self._folder, generations)
