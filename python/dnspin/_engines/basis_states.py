"""The paper's labels of the basis vectors of a block."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin import _core
from dnspin._base.numbers import show_half_integer
from dnspin._base.pickling import Picklable, public
from dnspin._base.table import ShowsAsTable, Table, abridged
from dnspin._engines.space import Space
from dnspin._model.symmetry import core_group, read_irrep
from dnspin._sectors.orbit_counts import stabilizer_rank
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

    def __init__(self, space: Space) -> None:
        self._space, self._model = space, space.model
        group, orbits = core_group(self._model.group), space.orbits
        # For each stabilizer type: the paper's U, and A^{U Gamma} at the representative that has this stabilizer.
        self._subgroups: list[_core.Subgroup] = []
        self._reductions: list[NDArray[np.float64]] = []
        for number, kind in enumerate(orbits.stabilizer_types):
            standard, turns = group.standard_form(kind.subgroup)
            turn = group.matrix(space.sector.irrep.core, turns)
            self._subgroups.append(standard)
            self._reductions.append(turn @ space.basis.reduction(number))
        self._names = np.array([group.name(subgroup) for subgroup in self._subgroups], str)
        copies = np.array([a.shape[1] for a in self._reductions], int) // (2 if space.sector.complex_basis else 1)
        types = orbits.types()
        self._orbit = np.repeat(np.arange(orbits.size), copies[types])
        self._type = types[self._orbit]

    @cached_property
    def _digits(self) -> NDArray[np.uint16]:
        """s - m, for the representative of each orbit."""
        return self._space.orbits.standard_digits()

    def _copy(self, index: int) -> int:
        return int(index > 0 and self._orbit[index - 1] == self._orbit[index])

    def _counts(self, digits: NDArray[np.uint16]) -> NDArray[np.int16]:
        """The counts of the partitions, as a row for each m of each spin."""
        dims = np.array(self._model.dims)
        parts = ((dim, digits[..., dims == dim]) for dim, _ in kinds_of(self._model))
        return np.array([(part == dim - 1 - i).sum(-1, np.int16) for dim, part in parts for i in range(dim)])

    def __len__(self) -> int:
        return len(self._orbit)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        index = range(len(self))[index]
        digits = self._digits[self._orbit[index]]
        return BasisState(
            str(self._names[self._type[index]]),
            split_counts(self._counts(digits).tolist(), kinds_of(self._model)),
            tuple((dim - 1) / 2 - digit for dim, digit in zip(self._model.dims, digits.tolist(), strict=True)),
            1 + self._copy(index),
        )

    def _pickled(self) -> dict[str, Any]:
        sector = self._space.sector
        return {"model": sector.model, "M": sector.M, "irrep": sector.irrep.name, "flip": sector.flip}

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> BasisStates:
        model = content["model"]
        return cls(Space(Sector(model, content["M"], read_irrep(model.group, content["irrep"]), content["flip"])))

    def _ordering(self) -> NDArray[np.intp]:
        digits = self._digits
        keys = self._keys(digits)
        if self._space.sector.flip:  # a vector lies in a partition and in its reverse: take the earlier
            others = self._keys(np.array(self._model.dims, np.uint16) - 1 - digits)
            first_difference = (keys != others).argmax(axis=0)[None]
            keys = np.where(np.take_along_axis(others < keys, first_difference, 0), others, keys)
        ranks = np.array([stabilizer_rank(subgroup) for subgroup in self._subgroups], int).reshape(-1, 3)
        return np.lexsort([*ranks[self._type].T[::-1], *keys[::-1, self._orbit]])

    def _keys(self, digits: NDArray[np.uint16]) -> NDArray[Any]:
        """Descending M, then ascending counts."""
        return np.vstack([digits.sum(axis=1, dtype=np.int32), self._counts(digits)])

    def _table(self, most: int | None = 40, order: Any = None) -> Table:
        def row(place: int) -> list[Any]:
            index = place if order is None else order[place]
            state = self[index]
            values = " ".join(map(show_half_integer, state.representative))
            return [index, state.stabilizer, state.partition, values, state.r]

        title = f"{len(self)} basis vectors with {self._space.sector}"
        return abridged(["index", *BasisState._fields], len(self), row, title, most)
