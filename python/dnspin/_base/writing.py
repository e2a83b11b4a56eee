"""Writing a file so that it appears whole or not at all, and locking a folder."""

from __future__ import annotations

import errno
import fcntl
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

UNFINISHED = ".unfinished"  # the suffix of a file while it is written
_LOCK = ".lock"

_locks: set[BinaryIO] = set()


def _close_inherited_locks() -> None:
    """Let go of the locks in a forked worker. A lock lasts while any process has its file open."""
    while _locks:
        _locks.pop().close()


os.register_at_fork(after_in_child=_close_inherited_locks)


def unfinished_path(folder: Path) -> Path:
    """Return a new hidden name for a file that is being written in this folder."""
    return folder / f".{os.urandom(8).hex()}{UNFINISHED}"


def _sync_folder(folder: Path) -> None:
    """Make a new name in this folder outlast a power cut."""
    with suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _rename_to_new(source: Path, target: Path) -> None:
    """Give a file a name that must be free."""
    try:
        os.link(source, target)  # fails if the name is taken, where a rename would replace it
    except OSError:
        if target.exists():
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST)) from None
        os.replace(source, target)  # a file system without hard links


@contextmanager
def whole_file(path: Path, overwrite: bool = True) -> Iterator[BinaryIO]:
    """Open a file that gets its name once it is whole. Until then, and after any error, an older one stays."""
    target = Path(os.path.realpath(path))
    temporary = unfinished_path(target.parent)
    try:
        with temporary.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if overwrite:
            os.replace(temporary, target)
        else:
            _rename_to_new(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
    _sync_folder(target.parent)


@contextmanager
def locked(folder: Path, what: str) -> Iterator[None]:
    """Keep other runs out of a folder. The system lifts the lock when this process ends, in whatever way."""
    with (folder / _LOCK).open("ab", buffering=0) as file:
        _locks.add(file)
        try:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise ValueError(
                    f"{what} {folder} is in use by another run: wait until that one ends, or give another folder"
                ) from None
            except OSError as error:
                problem = f"{what} {folder} cannot be locked ({error.strerror}): see that no other run uses it"
                warnings.warn(problem, RuntimeWarning, stacklevel=2)
            yield
        finally:
            _locks.discard(file)
