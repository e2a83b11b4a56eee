"""From files to results, with a check of all that they hold."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.numbers import read_choice
from dnspin._base.text import decode_text
from dnspin._base.writing import read_path
from dnspin._levels.columns import COLUMNS, rows_of
from dnspin._levels.level import VectorSource
from dnspin._levels.problems import BASES
from dnspin._levels.results import Spectrum, State
from dnspin._model.model import Model
from dnspin._model.symmetry import read_irrep
from dnspin._observables.thermal.conditions import read_conditions, read_direction
from dnspin._observables.thermal.result import Thermodynamics
from dnspin._observables.thermal.units import OBSERVABLES
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document, Unreadable
from dnspin._run.documents.hdf5 import SIGNATURE, read_hdf5
from dnspin._run.documents.text import read_json
from dnspin._run.run import Options
from dnspin._sectors.labels import Labels, read_labels, require_conserved
from dnspin._sectors.sector import Sector

_KINDS_OF_DTYPE = {float: "fiu", int: "iu", str: "U"}


class CorrelatedState(State):
    """A state that knows some of its correlations, and needs no vector for those."""

    def __init__(self, _row: Spectrum, _sites: NDArray[np.int64], _values: NDArray[np.float64]) -> None:
        super().__init__(_row)
        self._sites, self._values = _sites, _values

    def correlation(self, i: int, j: int) -> float:
        """<s_i . s_j>."""
        group = self.model.group
        images = [
            sorted((moved[a], moved[b])) for moved in map(group.permutation, range(group.order)) for a, b in self._sites
        ]
        for pair in ([i, j], [j, i]):
            if pair in images:
                return float(self._values[images.index(pair) % len(self._values)])
        return super().correlation(i, j)

    def _document(self) -> Document:
        document = super()._document()
        known: Record = {"correlations/sites": self._sites, "correlations/value": self._values}
        return replace(document, arrays=document.arrays | known)


def _array(document: Document, name: str, kind: type, shape: tuple[int, ...]) -> NDArray[Any]:
    values = document.arrays[name]
    if values.shape != shape or (values.size and values.dtype.kind not in _KINDS_OF_DTYPE[kind]):
        raise ValueError(
            f"{name} has the shape {values.shape} and the type {values.dtype}, not {shape} and {kind.__name__}"
        )
    return values.astype(kind)


def _check_rows(model: Model, asked: Labels, rows: Record) -> None:
    if not np.isfinite(rows["energy"]).all() or np.any(np.diff(rows["energy"]) < 0):
        raise ValueError("the energies are not finite and ascending")
    if np.any(rows["position"] < 0):
        raise ValueError("a position is negative")
    spins, ms = (np.nan_to_num(rows[name], nan=math.inf).tolist() for name in ("S", "M"))
    others = (rows[name].tolist() for name in ("irrep", "flip", "degeneracy"))
    for S, M, irrep, flip, degeneracy in set(zip(spins, ms, *others, strict=True)):
        spin, m = (value if value < math.inf else None for value in (S, M))
        if (spin is not None, m is not None) != (model.traits.isotropic, model.traits.keeps_m):
            raise ValueError("the columns S and M do not have the labels that the model conserves")
        row = read_labels(model, M=m, S=spin, irrep=irrep, flip=flip or None)
        level = {"energy": np.zeros(1), "S": np.array([spin], float)}
        if (
            rows_of(Sector(model, row.M, read_irrep(model.group, irrep), row.flip), asked, level)["degeneracy"][0]
            != degeneracy
        ):
            raise ValueError(f"a level with {row} cannot have the degeneracy {degeneracy}")


def _spectrum(document: Document) -> Spectrum:
    model, shape = document.model, (document.arrays["energy"].size,)
    rows = {name: _array(document, name, kind, shape) for name, kind in (COLUMNS | {"position": int}).items()}
    asked = read_labels(model, **document.labels)
    require_conserved(model, asked)
    _check_rows(model, asked, rows)
    source = VectorSource(read_choice(document.settings["basis"], "basis", BASES), Options())
    return Spectrum(model, rows, asked, source, document.settings)


def _state(document: Document) -> State:
    if len(row := _spectrum(document)) != 1:
        raise ValueError(f"a state has one row, not {len(row)}")
    if "correlations/value" not in document.arrays:
        return State(row)
    count = document.arrays["correlations/value"].size
    sites = _array(document, "correlations/sites", int, (count, 2))
    if np.any((sites < 0) | (sites >= document.model.N)):
        raise ValueError("a correlation names a site that the model does not have")
    return CorrelatedState(row, sites, _array(document, "correlations/value", float, (count,)))


def _thermodynamics(document: Document) -> Thermodynamics:
    shape, settings = document.arrays["T"].shape, {**document.settings}
    values = {name: _array(document, name, float, shape)[()] for name in ("T", "B", *OBSERVABLES)}
    errors = {name: _array(document, f"errors/{name}", float, shape)[()] for name in OBSERVABLES}
    read_conditions(values["T"], values["B"])
    _, method, direction = map(settings.pop, ("function", "method", "direction"))
    read_direction(document.model, direction)
    direction = tuple(direction) if isinstance(direction, list) else direction
    return Thermodynamics(document.model, values, errors, str(method), direction, settings)


_RESULTS: dict[str, Callable[[Document], Any]] = {
    "spectrum": _spectrum,
    "state": _state,
    "thermodynamics": _thermodynamics,
}


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise ValueError(f"{path} {error}") from None
    except KeyError as error:
        raise ValueError(f"{path} is damaged: it lacks {error.args[0]}") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None


def read_document(path: Path) -> Document:
    with path.open("rb") as file, _blaming(path):
        start = file.read(256)
        if not start:
            raise Unreadable("is empty")
        if SIGNATURE.startswith(start[: len(SIGNATURE)]):
            return read_hdf5(file)
        if decode_text(start).lstrip().startswith("{"):
            return read_json(decode_text(start + file.read()))
        if path.suffix.lower() == ".csv":
            raise Unreadable("is a CSV table, which does not hold the model: save a result as .h5 or .json to load it")
        raise Unreadable("was not written by dnspin: it is neither HDF5 nor JSON")


def load(path: str | os.PathLike[str]) -> Any:
    """The `Spectrum`, `State` or `Thermodynamics` in an HDF5 or JSON file that `save` has written.

    Loading runs no code from the file. A cut-off, damaged, foreign or newer file raises ValueError with the cause.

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
        return _RESULTS[read_choice(document.kind, "kind", tuple(_RESULTS))](document)
