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

_FORMAT, _FORMAT_VERSION = "dnspin checkpoint", 1
_MANIFEST, _JOURNAL = "checkpoint.json", "finished.log"
_WAY_OUT = "give a new or empty folder"


def _read_manifest(folder: Path) -> dict[str, Any] | None:
    """None for a folder that holds nothing yet."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"checkpoint = {str(folder)!r} is a file: {_WAY_OUT}")
    names = {path.name for path in folder.glob("*") if not path.name.startswith(".")}
    if not names:
        return None
    if _MANIFEST not in names:
        raise ValueError(f"checkpoint = {str(folder)!r} is not a checkpoint, and holds {min(names)}: {_WAY_OUT}")
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        known, newer = manifest["format"] == _FORMAT, manifest["format_version"] > _FORMAT_VERSION
    except (ValueError, TypeError, KeyError):
        known = False
    if not known:
        raise ValueError(f"{folder / _MANIFEST} is damaged, or was not written by dnspin: {_WAY_OUT}")
    if newer:
        raise ValueError(
            f"the checkpoint {folder} has the format {manifest['format_version']}, and dnspin {__version__} reads "
            f"format {_FORMAT_VERSION}: use a newer dnspin, or {_WAY_OUT}"
        )
    return manifest


def claim(folder: Path, model: Model, until: ExitStack) -> Journal:
    """Check, lock and tidy the folder. One that holds no work yet may pass to another model."""
    if not os.path.isfile(folder):
        require_writable_folder(folder, "checkpoint")
    _read_manifest(folder)  # before anything is put into a folder that may not be a checkpoint
    folder.mkdir(parents=True, exist_ok=True)
    until.enter_context(locked(folder, "the checkpoint"))
    manifest, identity = _read_manifest(folder), fingerprint(model)
    if manifest is None or manifest.get("fingerprint") != identity:
        if manifest and (len(Journal(folder / _JOURNAL)) or generations_in(folder)):
            raise ValueError(
                f"the checkpoint {folder} belongs to another model, {manifest.get('name')}, and not to {model!r}: "
                f"{_WAY_OUT}"
            )
        content = {"format": _FORMAT, "format_version": _FORMAT_VERSION, "dnspin": __version__, "name": repr(model)}
        with whole_file(folder / _MANIFEST) as file:
            file.write(json.dumps(content | {"fingerprint": identity, "model": describe_model(model)}).encode())
    for leftover in folder.glob(f".*{UNFINISHED}"):
        leftover.unlink()
    journal = Journal(folder / _JOURNAL)
    remove_generations(folder, journal.superseded)
    return journal
