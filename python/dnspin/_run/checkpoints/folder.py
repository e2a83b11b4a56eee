"""Taking a folder as the checkpoint of one model."""

from __future__ import annotations

import json
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from dnspin._base.paths import require_writable_folder
from dnspin._base.version import __version__
from dnspin._base.writing import UNFINISHED, locked, whole_file
from dnspin._model.description import describe_model, fingerprint
from dnspin._model.model import Model
from dnspin._run.checkpoints.journal import Journal
from dnspin._run.checkpoints.states import generations_in, remove_generations

_FORMAT = "dnspin checkpoint"
_FORMAT_VERSION = 1
_MANIFEST = "checkpoint.json"
_JOURNAL = "finished.log"
_WAY_OUT = "give a new or empty folder"


def _read_manifest(folder: Path) -> dict[str, Any] | None:
    """Return None for a folder that holds nothing yet, and refuse one that holds anything but a checkpoint."""
    names = {path.name for path in folder.glob("*") if not path.name.startswith(".")}
    if not names:
        return None
    if _MANIFEST not in names:
        raise ValueError(f"checkpoint = {str(folder)!r} is not a checkpoint, and holds {min(names)}: {_WAY_OUT}")
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        is_ours = manifest["format"] == _FORMAT
        is_newer = manifest["format_version"] > _FORMAT_VERSION
    except (ValueError, TypeError, KeyError, RecursionError):
        is_ours = False
    if not is_ours:
        raise ValueError(f"{folder / _MANIFEST} is damaged, or was not written by dnspin: {_WAY_OUT}")
    if is_newer:
        raise ValueError(
            f"the checkpoint {folder} has the format {manifest['format_version']}, and dnspin {__version__} reads "
            f"format {_FORMAT_VERSION}: use a newer dnspin, or {_WAY_OUT}"
        )
    return manifest


def _write_manifest(folder: Path, model: Model) -> None:
    manifest = {
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "dnspin": __version__,
        "name": repr(model),
        "fingerprint": fingerprint(model),
        "model": describe_model(model),
    }
    with whole_file(folder / _MANIFEST) as file:
        file.write(json.dumps(manifest).encode())


def _holds_work(folder: Path) -> bool:
    return bool(len(Journal(folder / _JOURNAL)) or generations_in(folder))


def claim(folder: Path, model: Model, until: ExitStack) -> Journal:
    """Check, lock and tidy the folder. One that holds no work yet may pass to another model."""
    if os.path.isfile(folder):
        raise ValueError(f"checkpoint = {str(folder)!r} is a file: {_WAY_OUT}")
    require_writable_folder(folder, "checkpoint")
    _read_manifest(folder)  # before a lock is put into a folder that may not be a checkpoint
    folder.mkdir(parents=True, exist_ok=True)
    until.enter_context(locked(folder, "the checkpoint"))
    manifest = _read_manifest(folder)
    if manifest is None or manifest.get("fingerprint") != fingerprint(model):
        if manifest and _holds_work(folder):
            raise ValueError(
                f"the checkpoint {folder} belongs to another model, {manifest.get('name')}, and not to {model!r}: "
                f"{_WAY_OUT}"
            )
        _write_manifest(folder, model)
    for leftover in folder.glob(f".*{UNFINISHED}"):
        leftover.unlink(missing_ok=True)
    journal = Journal(folder / _JOURNAL)
    remove_generations(folder, journal.superseded)
    return journal
