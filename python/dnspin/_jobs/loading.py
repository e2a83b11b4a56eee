"""From files to results."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from dnspin._base.numbers import read_choice
from dnspin._base.paths import read_path
from dnspin._base.text import decode_text
from dnspin._run.documents.document import Document, Unreadable
from dnspin._run.documents.hdf5 import SIGNATURE, read_hdf5
from dnspin._run.documents.json_reader import read_json
from dnspin._run.documents.saving import result_of

# Each kind of document, and the public class that it becomes. A class is imported only when a file needs it.
KINDS = {
    "spectrum": "Spectrum",
    "state": "State",
    "wavefunction": "Wavefunction",
    "thermodynamics": "Thermodynamics",
    "fit": "Fit",
}

_START_BYTES = 2**16  # tell the format of a file, and whether it is worth reading on


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Turn whatever is wrong with the content into one ValueError that names the file."""
    try:
        yield
    except Unreadable as error:
        raise ValueError(f"{path} {error}") from None
    except KeyError as error:
        raise ValueError(f"{path} is damaged: it lacks {error.args[0]}") from None
    except (ValueError, TypeError, AttributeError, IndexError, OverflowError, RecursionError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None


def read_document(path: Path) -> Document:
    """Read an HDF5 or JSON file, whatever its suffix."""
    with path.open("rb") as file, _blaming(path):
        start = file.read(_START_BYTES)
        if not start:
            raise Unreadable("is empty")
        if SIGNATURE.startswith(start[: len(SIGNATURE)]):
            return read_hdf5(file)
        if decode_text(start).lstrip().startswith("{"):
            return read_json(start, file)
        if path.suffix.lower() == ".csv":
            raise Unreadable("is a CSV table, which does not hold the model: save a result as .h5 or .json to load it")
        raise Unreadable("was not written by dnspin: it is neither HDF5 nor JSON")


def load(path: str | os.PathLike[str]) -> Any:
    """Read a result back from a file. No code from the file is run.

    Parameters
    ----------
    path : str or path
        An HDF5 or JSON file that `save` or `--output` has written, or what a command has printed with `--json`.

    Returns
    -------
    Spectrum, State, Thermodynamics, Fit or Wavefunction
        The result that was saved. A cut-off, damaged, foreign or newer file raises ValueError with the cause.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     dn.ground_state(dn.Ring(6, s=1)).save(f"{folder}/ground.h5")
    ...     state = dn.load(f"{folder}/ground.h5")
    >>> state.model, round(state.correlation(0, 1), 8)
    (Ring(6, s=1), -1.4362372)
    """
    source = read_path(path, "path")
    document = read_document(source)
    with _blaming(source):
        kind = read_choice(document.kind, "kind", tuple(KINDS))
        return result_of(getattr(import_module("dnspin"), KINDS[kind]), document)
