"""How a fit resumes.

The search is deterministic. So a fit keeps the curve of each trial, and a resumed one runs through the same trials
at once, up to where it was stopped.
"""

from __future__ import annotations

from dataclasses import replace

from dnspin._model.description import fingerprint
from dnspin._model.model import Model
from dnspin._run.checkpoint import Checkpoint, Record, key_of
from dnspin._run.run import Run


class _OfOtherModel(Checkpoint):
    """Keeps the finished tasks of a trial's model apart from those of the model that the folder belongs to."""

    def __init__(self, folder: Checkpoint, model: Model) -> None:
        self._folder = folder
        self._fingerprint = fingerprint(model)

    def _key(self, task: str) -> str:
        return key_of("task of a fit", model=self._fingerprint, task=task)

    def result(self, key: str) -> Record | None:
        return self._folder.result(self._key(key))

    def keep_result(self, key: str, record: Record) -> None:
        self._folder.keep_result(self._key(key), record)


def run_for(model: Model, run: Run) -> Run:
    """Give the run in which a fit solves a model other than the user's."""
    return replace(run, checkpoint=_OfOtherModel(run.checkpoint, model))
