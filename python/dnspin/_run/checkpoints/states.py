"""The states of solvers. A save is one generation, with a file for each rank."""

from __future__ import annotations

import hashlib
import time
from contextlib import suppress
from pathlib import Path

from dnspin._base.version import __version__
from dnspin._base.writing import whole_file
from dnspin._run.checkpoint import Record
from dnspin._run.checkpoints.frames import read_frame, write_frame
from dnspin._run.collective import on_first_rank
from dnspin._run.communicator import Communicator


def generations_in(folder: Path) -> set[str]:
    return {path.name.partition(".")[0] for path in folder.glob("*.state")}


def remove_generations(folder: Path, generations: list[str]) -> None:
    for path in folder.glob("*.state") if generations else ():
        if path.name.partition(".")[0] in generations:
            with suppress(OSError):
                path.unlink()


def _prefix(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:16] + "-"


class States:
    """Every method is collective. A generation is removed only once all ranks have written the next."""

    def __init__(self, folder: Path, communicator: Communicator) -> None:
        self._folder, self._communicator = folder, communicator
        self._generations = on_first_rank(communicator, lambda: generations_in(folder))

    def _path(self, generation: str) -> Path:
        return self._folder / f"{generation}.{self._communicator.rank}-of-{self._communicator.size}.state"

    def generations_of(self, key: str) -> list[str]:
        """The newest first."""
        prefix = _prefix(key)
        return sorted((name for name in self._generations if name.startswith(prefix)), reverse=True)

    def _read_share(self, key: str, generation: str) -> tuple[int, Record] | None:
        try:
            with self._path(generation).open("rb") as file:
                frame = read_frame(file)
        except FileNotFoundError:
            return None
        # Another version may order the basis in another way.
        usable = frame and frame[0]["key"] == key and frame[0]["dnspin"] == __version__
        return (frame[0]["products"], frame[1]) if frame and usable else None

    def read(self, key: str) -> tuple[int, Record] | None:
        """The count of products and the state, from the newest generation that is whole on every rank."""
        for generation in self.generations_of(key):
            share = self._read_share(key, generation)
            if self._communicator.everywhere(share is not None):
                return share
            del share  # before the next one takes as much memory
        return None

    def write(self, key: str, products: int, state: Record) -> str | None:
        """The reason, if some rank could not write."""
        # Named by the clock. A counter would repeat after a kill, and so pair the shares of two different saves.
        older, generation = self.generations_of(key), f"{_prefix(key)}{self._communicator.greatest(time.time_ns()):020}"
        problem = None
        try:
            with whole_file(self._path(generation)) as file:
                write_frame(file, {"key": key, "products": products, "dnspin": __version__}, state)
        except OSError as error:
            problem = error.strerror or str(error)
        problem = next(filter(None, self._communicator.gather(problem)), None)
        self._generations.add(generation)
        self.remove([generation] if problem else older)
        return problem

    def remove(self, generations: list[str]) -> None:
        self._generations.difference_update(generations)
        if self._communicator.rank == 0:
            remove_generations(self._folder, generations)
