"""The paper's labels of the basis vectors of a block."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._base.numbers import show_half_integer
from dnspin._base.pickling import Picklable, public
from dnspin._base.table import ShowsAsTable, Table, abridged
from dnspin._engines.orbit_labels import OrbitLabels
from dnspin._engines.space import Space
from dnspin._model.symmetry import read_irrep
from dnspin._sectors.partitions import Partition, kinds_of, split_counts
from dnspin._sectors.sector import Sector


@public()
class BasisState(NamedTuple):
    """|U [k] mu; Gamma r>. The repetition index r counts from 1, as in the paper."""

    stabilizer: str
    partition: Partition
    representative: tuple[float, ...]
    r: int


@public()
class BasisStates(ShowsAsTable, Picklable, Sequence[BasisState]):
    """The labels of each basis vector, made as they are asked for."""

    def __init__(self, labels: OrbitLabels) -> None:
        self._labels = labels

    def __len__(self) -> int:
        return len(self._labels.orbit)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        index = range(len(self))[index]
        labels = self._labels
        model = labels.space.model
        digits = labels.digits[labels.orbit[index]]
        return BasisState(
            stabilizer=str(labels.subgroup_names[labels.type[index]]),
            partition=split_counts(labels.partition_counts(digits).tolist(), kinds_of(model)),
            representative=tuple((dim - 1) / 2 - digit for dim, digit in zip(model.dims, digits.tolist(), strict=True)),
            r=1 + labels.copy(index),
        )

    def _pickled(self) -> dict[str, Any]:
        sector = self._labels.space.sector
        return {"model": sector.model, "M": sector.M, "irrep": sector.irrep.name, "flip": sector.flip}

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> BasisStates:
        model = content["model"]
        sector = Sector(model, content["M"], read_irrep(model.group, content["irrep"]), content["flip"])
        return cls(OrbitLabels(Space(sector)))

    def _table(self) -> Table:
        return table_in_order(self, range(len(self)))


def table_in_order(states: BasisStates, order: Sequence[int] | NDArray[np.intp], most: int | None = 40) -> Table:
    """Tabulate the basis vectors in this order, with the middle left out if there are more than `most`."""

    def row(place: int) -> list[Any]:
        state = states[order[place]]
        values = " ".join(map(show_half_integer, state.representative))
        return [order[place], state.stabilizer, state.partition, values, state.r]

    title = f"{len(states)} basis vectors with {states._labels.space.sector}"
    return abridged(["index", *BasisState._fields], len(states), row, title, most)
