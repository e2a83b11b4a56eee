"""The paths that users give, and the checks that refuse an output path before any work is done."""

from __future__ import annotations

import os
import stat
from collections.abc import Collection
from pathlib import Path

import numpy as np

from dnspin._base.writing import unfinished_path

_SHOWN_CHARACTERS = 200  # of a path that is too long to be one


def read_path(value: object, name: str) -> Path:
    """Read the argument `name` as a path, with ~ for the home folder."""
    text = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(text, str):
        raise TypeError(f"{name} = {value!r} is not valid: give a path")
    if not text or "\0" in text:
        raise ValueError(f"{name} = {text!r} is not valid: give a path")
    try:
        os.fsencode(text)
        return Path(text).expanduser()
    except UnicodeEncodeError:
        raise ValueError(f"{name} = {text!r} is not valid: it has a character that no file name can have") from None
    except RuntimeError:
        home = Path(text).parts[0]
        raise ValueError(
            f"{name} = {text!r} is not valid: there is no home folder {home}; for a name with ~, begin it with the "
            "full path of its folder"
        ) from None


def _unwritable(path: Path, name: str, reason: str, error: type[OSError] = OSError) -> OSError:
    shown = str(path)
    if len(shown) > _SHOWN_CHARACTERS:
        shown = f"{shown[:_SHOWN_CHARACTERS]}..."
    return error(f"{name} = {shown!r} cannot be written: {reason}")


def _mode(path: Path, name: str) -> int | None:
    """Return the type and the permissions of what a path leads to, or None if there is nothing."""
    try:
        return path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:  # a name too long, a loop of links, or a folder that may not be entered
        raise _unwritable(path, name, str(error.strerror).lower(), type(error)) from None


def _require_new_files(folder: Path, path: Path, name: str) -> None:
    """Try to make a file in the folder. Its permissions do not tell of quotas, or of what a file server allows."""
    trial = unfinished_path(folder)
    try:
        trial.touch(exist_ok=False)
        trial.unlink(missing_ok=True)
    except OSError as error:
        reason = f"the folder {folder} does not allow it ({str(error.strerror).lower()})"
        raise _unwritable(path, name, reason, PermissionError) from None


def read_target(
    path: object,
    overwrite: bool,
    suffixes: Collection[str],
    name: str = "path",
    permission: str = "overwrite=True",
) -> Path:
    """Read the path of a file to write, and refuse one that cannot or may not be written.

    `name` and `permission` are the arguments or flags that give the path and allow a file to be replaced.
    A link is followed, so the file is written where it points.
    """
    target = read_path(path, name)
    if not isinstance(overwrite, bool | np.bool_):
        raise TypeError(f"overwrite = {overwrite!r} is not valid: give True or False")
    mode = _mode(target, name)
    if mode is not None and stat.S_ISDIR(mode):
        raise IsADirectoryError(f"{target} is a folder: give {name} the name of a file")
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"{name} = {str(target)!r} is not valid: end it in one of {', '.join(suffixes)}")
    if mode is not None and not stat.S_ISREG(mode):
        raise _unwritable(target, name, "it is a device or a pipe, not a file")
    if mode is not None and not overwrite:
        raise FileExistsError(f"{target} exists already: give another name, or {permission} to replace it")
    folder = Path(os.path.realpath(target)).parent
    if not folder.is_dir():
        reason = f"it is a link into {folder}, and there is no folder of that name"
        if not target.is_symlink():
            reason = f"there is no folder {target.parent}"
        raise _unwritable(target, name, reason, FileNotFoundError)
    _require_new_files(folder, target, name)
    return target


def require_writable_folder(folder: Path, name: str) -> None:
    """Refuse a folder that cannot be written, or that is missing and cannot be made. Nothing is made."""
    nearest = folder.absolute()
    missing_names = []
    while _mode(nearest, name) is None:
        if nearest.is_symlink():
            reason = f"{nearest} is a link to {os.readlink(nearest)}, which does not exist"
            raise _unwritable(folder, name, reason, FileNotFoundError)
        missing_names.append(nearest.name)
        nearest = nearest.parent
    if not nearest.is_dir():
        raise _unwritable(folder, name, f"{nearest} is a file, not a folder", NotADirectoryError)
    for missing in missing_names:
        _mode(nearest / missing, name)  # the system looks at the length of a name only in a folder that exists
    _require_new_files(nearest, folder, name)
