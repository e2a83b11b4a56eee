"""The table behind a `Spectrum` and a `State`: its rows, and the call that found them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.numbers import read_choice, show_half_integer
from dnspin._base.table import ShowsAsTable, Table, abridged
from dnspin._engines.available import BASES
from dnspin._levels.accuracy import DEFAULT_ACCURACY, Accuracy
from dnspin._levels.columns import COLUMNS, selected
from dnspin._levels.states.level import Level
from dnspin._levels.states.level_vectors import VectorSource
from dnspin._levels.states.spectrum_document import level_columns, read_levels
from dnspin._model.model import Model
from dnspin._model.symmetry import SymmetryGroup, cycles_of, irrep_of_wave, read_irrep
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document
from dnspin._run.documents.saving import Savable
from dnspin._run.run import Options
from dnspin._sectors.labels import Labels, describe_labels

_DECIMALS = 10  # of an energy between the next two sizes; other energies get as many significant digits
_SMALLEST_USUAL_ENERGY = 0.1
_LARGEST_USUAL_ENERGY = 1000


def _turns_for_one_cell(group: SymmetryGroup) -> int:
    """Count the rotations that move each site on to the next higher number of its ring; 1 if no number of them does."""
    forwards = list(group.rotation)
    for cycle in cycles_of(group.rotation):
        ring = sorted(cycle)
        for site, following in zip(ring, ring[1:] + ring[:1], strict=True):
            forwards[site] = following
    images = list(group.rotation)
    for turns in range(1, group.n):
        if images == forwards:
            return turns
        images = [group.rotation[site] for site in images]
    return 1


@dataclass(frozen=True, eq=False)
class LevelTable:
    """Rows of levels, in any order.

    columns  an array for each of `COLUMNS`, and the `position` of each row among all that have its labels
    asked    the labels that the call asked for
    call     the name of its function and its other settings
    """

    model: Model
    columns: Record
    asked: Labels
    source: VectorSource
    call: dict[str, Any]

    def __len__(self) -> int:
        return len(self.columns["energy"])

    @property
    def function(self) -> str | None:
        """The name of the public function that found the levels."""
        return self.call.get("function")

    @property
    def repeats_a_level(self) -> bool:
        """Whether some level stands in more than one row."""
        labels = [np.nan_to_num(self.columns[name]) for name in ("S", "M", "flip", "position")]
        _, irreps = np.unique(self.columns["irrep"], return_inverse=True)
        return np.unique([*labels, irreps], axis=1).shape[1] < len(self)

    @property
    def is_complete(self) -> bool:
        """Whether the rows hold every state of the model, each of them once."""
        return int(self.columns["degeneracy"].sum()) == math.prod(self.model.dims) and not self.repeats_a_level

    def with_rows(self, chosen: NDArray[np.intp]) -> LevelTable:
        """Take these rows, in this order."""
        return replace(self, columns=selected(self.columns, chosen))

    def row(self, index: int) -> dict[str, Any]:
        """Give the value of each column in one row."""
        return {name: values[index].item() for name, values in self.columns.items()}

    def level(self, index: int) -> Level:
        """Give the level of one row."""
        return Level.of_row(self.model, self.asked, self.row(index))

    def wave_numbers(self) -> NDArray[np.float64]:
        """Give the wave number of each row, per unit cell."""
        group = self.model.group
        turns = _turns_for_one_cell(group)
        names, which = np.unique(self.columns["irrep"], return_inverse=True)
        waves = [irrep_of_wave(group, turns * read_irrep(group, name).p) for name in names.tolist()]
        return np.array([wave.wave_number for wave in waves])[which]

    def _decimals(self) -> int:
        sizes = np.abs(self.columns["energy"])
        size = float(sizes.max(initial=0, where=sizes > self.columns["error"]))
        if size == 0 or _SMALLEST_USUAL_ENERGY <= size < _LARGEST_USUAL_ENERGY:
            return _DECIMALS
        return max(_DECIMALS - math.floor(math.log10(size)), 0)

    def shown(self) -> Table:
        """Make the table that users see. It has the labels that the model conserves."""
        traits = self.model.traits
        names = ["S"] if traits.isotropic else []
        if traits.keeps_m and (self.asked.M is not None or not traits.isotropic):
            names.append("M")
        columns = self.columns
        decimals = self._decimals()

        def cells(index: int) -> list[Any]:
            energy = f"{columns['energy'][index]:z.{decimals}f}"
            labels = [show_half_integer(columns[name][index]) for name in names]
            return [energy, *labels, columns["irrep"][index], columns["degeneracy"][index]]

        heading = f"energy ({self.model.unit})" if self.model.unit else "energy"
        return abridged([heading, *names, "irrep", "degeneracy"], len(self), cells)

    def document(self, kind: str) -> Document:
        """Describe the rows and the call for a file."""
        source = self.source
        options = source.options
        settings = {
            "basis": source.basis,
            "tolerance": source.accuracy.tolerance,
            "precision": source.accuracy.precision,
            "threads": options.threads,
            "memory": options.memory,
            "ranks": 1 if options.comm is None else options.comm.Get_size(),
            **self.call,  # a loaded result keeps here the settings of the run that found it
        }
        units = dict.fromkeys(("energy", "error"), self.model.unit) if self.model.unit else {}
        resources = {"threads": options.threads, "memory": options.memory, "progress": options.progress}
        labels = describe_labels(self.asked)
        return Document(kind, self.model, settings, self.columns, labels, units, resources=resources)

    @classmethod
    def of_document(cls, document: Document) -> LevelTable:
        """Read the table from a document, and check it."""
        columns, asked = read_levels(document)
        settings = document.settings
        accuracy = DEFAULT_ACCURACY
        if "precision" in settings:  # without it, the file's tolerance is that of a residual
            accuracy = Accuracy.read(settings["tolerance"], settings["precision"])
        source = VectorSource(read_choice(settings["basis"], "basis", BASES), Options(**document.resources), accuracy)
        return cls(document.require_model(), columns, asked, source, settings)


class HasLevels(ShowsAsTable, Savable):
    """What a `Spectrum` and a `State` share. Other modules get their table from `level_table`."""

    model: Model
    _levels: LevelTable

    def _current_levels(self) -> LevelTable:
        """The table with the columns that the object has now: a user may have set `energy`, say."""
        columns = {name: np.atleast_1d(getattr(self, name)) for name in COLUMNS}
        return replace(self._levels, columns=self._levels.columns | columns)

    def _table(self) -> Table:
        return self._current_levels().shown()

    def _columns(self) -> Record:
        return level_columns(self._document())


def level_table(result: HasLevels) -> LevelTable:
    """Give the table of a `Spectrum` or a `State`."""
    return result._current_levels()
